"""A map as GeoJSON."""

from typing import Any

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.base.storage.as_json import for_json
from gpuevo.drawing.maps.layers import Map


def as_geojson(layers: Map) -> dict[str, Any]:
    """A feature for each row, with the row and its "layer" as properties. Coordinates stay as the nodes have them."""
    features = [
        {"type": "Feature", "geometry": _geometry(shape, layer.is_points), "properties": row | {"layer": layer.name}}
        for layer in layers.layers
        for shape, row in zip(layer.shapes, for_json(layer.rows.rename(columns=str)), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def _geometry(shape: Array, is_point: bool) -> dict[str, Any] | None:
    points = shape[~np.isnan(shape[:, 0])].tolist()
    if is_point and points:
        return {"type": "Point", "coordinates": points[0]}
    return {"type": "LineString", "coordinates": points} if len(points) > 1 else None
