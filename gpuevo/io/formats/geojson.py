"""GeoJSON: each line is an edge, and each point describes a node."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice
from gpuevo.base.text import counted
from gpuevo.io.objects.graphs import node_table
from gpuevo.io.options import Options
from gpuevo.io.tables.cells.names import is_length, role_of
from gpuevo.io.tables.grids import names_an_edge_list
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events
from gpuevo.rows.labels import as_index, find

EARTH_RADIUS = 6_371_008.8  # the mean, in metres
MEASURED = "geometry_length"


def recognises(data: Mapping[Any, Any]) -> bool:
    kind = data.get("type")
    return isinstance(kind, str) and kind == "FeatureCollection" and isinstance(data.get("features"), list)


def _kind(feature: Mapping[str, Any]) -> Any:
    return (feature.get("geometry") or {}).get("type")


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    table = node_table(dict(enumerate(records)))
    return pd.DataFrame(index=range(len(records))) if table is None else table.reset_index(drop=True)


def points(data: Mapping[str, Any]) -> pd.DataFrame:
    """Their properties and coordinates, a row for each."""
    records = []
    for feature in data["features"]:
        place = dict(zip("xy", feature["geometry"]["coordinates"], strict=False)) if _kind(feature) == "Point" else {}
        own_id = {"id": feature["id"]} if "id" in feature else {}
        records.append(own_id | (feature.get("properties") or {}) | place)
    return _frame(records)


def read(data: Mapping[str, Any], options: Options) -> Events:
    """The properties name a line's ends. If they do not, lines meet where their ends have the same coordinates."""
    features = data["features"]
    numbers = [i for i, feature in enumerate(features) if _kind(feature) in ("LineString", "MultiLineString")]
    dots = [feature for feature in features if _kind(feature) == "Point"]
    if not numbers:
        raise InputError(
            Message("the GeoJSON has no lines; ", option("node_data"), " reads its points as the nodes of another file")
        )
    if others := len(features) - len(numbers) - len(dots):
        notice(f"{counted(others, 'feature')} left out: only lines and points are read")
    lines = [_parts_of(features[i]["geometry"]) for i in numbers]
    ends = np.array([(parts[0][0], parts[-1][-1]) for parts in lines])
    frame = _frame([features[i].get("properties") or {} for i in numbers])
    in_degrees = bool((np.abs(ends) <= (180, 90)).all())
    by_geometry = options.source is None and not names_an_edge_list(list(frame))
    if by_geometry or MEASURED in options.named_columns:
        frame[MEASURED] = [sum(_length(part, in_degrees) for part in parts) for parts in lines]
    if by_geometry:
        if options.weight in (None, True) and not any(
            role_of(name) == "weight" or is_length(name) for name in list(frame)
        ):
            options = dataclasses.replace(options, weight=MEASURED)
        for side, name in enumerate(("first point", "last point")):
            frame[name] = [f"{x!r} {y!r}" for x, y in ends[:, side].tolist()]
        options = dataclasses.replace(options, source="first point", target="last point")
    events = Table(frame, list(frame), lambda row: f"feature {numbers[row] + 1}").events(options)
    columns = {column.role: column.column for column in events.meaning.reading}
    labels = as_index(pd.concat([frame[columns["source"]], frame[columns["target"]]]).astype(object))
    places = pd.DataFrame(np.concatenate([ends[:, 0], ends[:, 1]]), labels, ["x", "y"])
    events.mean(node_data=places[~labels.duplicated() & labels.notna()])
    if events.meaning.weight_name == MEASURED:
        events.mean(called_lengths=True)
    if dots:
        events.meaning = events.meaning.with_node_data(_by_node(points({"features": dots}), events.nodes, by_geometry))
    return events


def _parts_of(geometry: Mapping[str, Any]) -> list[np.ndarray]:
    parts = [geometry["coordinates"]] if geometry["type"] == "LineString" else geometry["coordinates"]
    return [np.array([point[:2] for point in part], float) for part in parts]


def _length(line: np.ndarray, in_degrees: bool) -> float:
    """In metres along the sphere, or in the unit of projected coordinates."""
    if not in_degrees:
        return float(np.hypot(*np.diff(line, axis=0).T).sum())
    east, north = np.radians(line).T
    across = np.cos(north[1:]) * np.cos(north[:-1]) * np.sin(np.diff(east) / 2) ** 2
    return float(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(np.sin(np.diff(north) / 2) ** 2 + across, 1))).sum())


def _by_node(table: pd.DataFrame, nodes: pd.Index, by_geometry: bool) -> pd.DataFrame | None:
    if by_geometry:
        table = table.assign(node=[f"{float(x)!r} {float(y)!r}" for x, y in zip(table["x"], table["y"], strict=True)])
    for name in ("node", "node_id", "id", "osmid", "name"):
        if name in table and (find(nodes, as_index(table[name].dropna().astype(object))) >= 0).any():
            table = table.dropna(subset=name).drop_duplicates(name)
            return table.drop(columns=name).set_axis(as_index(table[name].astype(object)))
    return None
