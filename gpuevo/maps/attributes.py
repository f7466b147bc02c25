"""The attributes of the nodes that a result names, and among them their coordinates."""

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError, Record
from gpuevo.base.text import brief, examples
from gpuevo.io.tables.cells.names import plain
from gpuevo.rows.labels import as_index, find
from gpuevo.rows.meaning import Meaning, rows_by_label

NODE_COLUMNS = "u", "v", "node", "root", "source"
# Degrees come first, since a GIS can place those.
_AXES = (
    *((east, north) for east in ("lon", "lng", "long", "longitude") for north in ("lat", "latitude")),
    ("stoplon", "stoplat"),
    ("x", "y"),
    ("xcoord", "ycoord"),
    ("easting", "northing"),
)
_POINTS = "geometry", "point", "pos", "position", "coordinates", "coords", "location", "wkt", "geom"
_NUMBER = re.compile(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?")


def known_attributes(record: Record) -> pd.DataFrame:
    """By label, those of all the graphs that an analysis read. The later graph's hold where they differ."""
    merged = functools.reduce(Meaning.with_node_data, record.node_data.values(), Meaning()).node_data
    return pd.DataFrame() if merged is None else merged


def table_with_attributes(table: pd.DataFrame, record: Record, names: Sequence[Any]) -> pd.DataFrame:
    attributes = known_attributes(record)
    if attributes.columns.empty:
        raise InputError("the nodes have no attributes; node_data= or with_node_data() gives them some")
    for name in names:
        if name not in attributes:
            raise InputError(f"the nodes have no attribute {brief(name)}; they have {examples(list(attributes), 12)}")
    ends = [column for column in NODE_COLUMNS if column in table]
    if not ends:
        raise InputError("this result's table names no nodes")
    chosen = attributes[list(names) or list(attributes)]
    rows = {end: rows_by_label(chosen, as_index(table[end])) for end in ends}
    return table.assign(**{f"{end}_{name}": rows[end][name].array for name in chosen for end in ends})


def has_coordinates(attributes: pd.DataFrame) -> bool:
    return _coordinates(attributes) is not None


def _coordinates(attributes: pd.DataFrame) -> Array | None:
    names = {plain(name): name for name in attributes}
    for axes in _AXES:
        if set(axes) <= names.keys():
            columns = (pd.to_numeric(attributes[names[axis]], errors="coerce") for axis in axes)
            return np.column_stack([column.to_numpy(float, na_value=np.nan) for column in columns])
    for name in _POINTS:
        points = np.array([_point(cell) for cell in attributes[names[name]].tolist()]) if name in names else np.empty(0)
        if np.isfinite(points).any():
            return points
    return None


def _point(cell: Any) -> tuple[float, float]:
    """From Shapely's points, "POINT (x y)", GeoJSON's, or a pair of numbers."""
    if hasattr(cell, "x") and hasattr(cell, "y"):
        cell = cell.x, cell.y
    elif isinstance(cell, dict):
        cell = cell.get("coordinates", (cell.get("x"), cell.get("y")))
    elif isinstance(cell, str):
        cell = _NUMBER.findall(cell.rpartition(";")[2])
    try:
        return float(cell[0]), float(cell[1])
    except (TypeError, ValueError, LookupError):
        return np.nan, np.nan


class Places:
    """Where the nodes are."""

    def __init__(self, attributes: pd.DataFrame) -> None:
        points = _coordinates(attributes)
        if points is None or not np.isfinite(points).all(axis=1).any():
            raise InputError("the nodes have no coordinates; give them x and y, or lon and lat, with node_data=")
        self._labels = attributes.index
        self._points = np.vstack([points, [np.nan, np.nan]])
        self._points[~np.isfinite(self._points).all(axis=1)] = np.nan
        self.in_degrees = bool((np.nanmax(np.abs(self._points), axis=0) <= (180, 90)).all())

    def of(self, labels: Any) -> Array:
        """(nodes, 2), with NaN for a node whose place is not known."""
        return np.asarray(self._points[find(self._labels, as_index(labels))])
