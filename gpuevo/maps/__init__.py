"""Results with their nodes' attributes: as wider tables, as maps, and as GeoJSON."""

from gpuevo.maps.attributes import table_with_attributes
from gpuevo.maps.drawing import draw_map
from gpuevo.maps.features import as_geojson
from gpuevo.maps.layers import layers_of, layers_of_graph

__all__ = ["as_geojson", "draw_map", "layers_of", "layers_of_graph", "table_with_attributes"]
