"""What a result shows on a map, whether that is drawn or exported."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.text import brief
from gpuevo.graph.snapshot import Snapshot
from gpuevo.maps.attributes import Places, known_attributes
from gpuevo.plots.style import BLUE, GREEN, RED, pair_label
from gpuevo.rows.labels import as_index
from gpuevo.rows.meaning import beside

DRAWN_PAIRS = 20  # more straight lines would hide the network
_MEASURES = "change", "delay", "saving", "share", "commitment", "reaches", "value", "time"


class Layer(NamedTuple):
    """Rows of one kind, each with its shape: one point, or the points of a line."""

    name: str
    rows: pd.DataFrame
    shapes: list[Array] | Array
    colour: str = RED
    measure: str | None = None  # the column that colours them instead
    captions: str | None = None  # the column that is written beside the first few
    is_straight: bool = False  # a line that only joins two nodes, and is no edge

    @property
    def is_points(self) -> bool:
        return len(self.shapes) > 0 and len(self.shapes[0]) == 1


class Layers(NamedTuple):
    """A whole map."""

    title: str
    places: Places
    network: Snapshot | None  # the background
    layers: list[Layer]


def _lines(name: str, rows: pd.DataFrame, places: Places, **look: Any) -> Layer:
    return Layer(name, rows, np.stack([places.of(rows["u"]), places.of(rows["v"])], axis=1), **look)


def _points(name: str, rows: pd.DataFrame, places: Places, **look: Any) -> Layer:
    return Layer(name, rows, places.of(rows["node"])[:, None], **look)


def _paths(why: Any, places: Places, whose: str = "") -> list[Layer]:
    paths = []
    for when, colour in (("before", BLUE), ("after", GREEN)):
        path = getattr(why, f"path_{when}")
        row = pd.DataFrame({"u": as_index(path[:1]), "v": as_index(path[-1:]), "length": [getattr(why, when)]})
        paths.append(Layer(f"{whose}path {when}", row, [places.of(path)], colour))
    return paths


def _explanation(why: Any, places: Places, k: int | None) -> tuple[str, list[Layer]]:
    ends = pd.DataFrame({"node": as_index([why.path_before[0], why.path_before[-1]])})
    layers = [*_paths(why, places), _lines("responsible", why.edges, places)]
    layers.append(_points("ends", ends, places, colour="black", captions="node"))
    return (
        f"{pair_label(why.path_before[0], why.path_before[-1], why.directed)}: from {why.before:g} to {why.after:g}",
        layers,
    )


def _pairs(found: Any, places: Places, k: int | None) -> tuple[str, list[Layer]]:
    layers = [_lines("pair", found.table[:k], places, measure="change", is_straight=True)]
    if k is not None and len(found.table):
        top = found.explain(*(found.table[end].tolist()[0] for end in "uv"))
        layers = [*_paths(top, places, "the first pair's "), *layers]
    return f"Pairs that moved {'apart' if found._diverging else 'closer'}", layers


def _causes(why: Any, places: Places, k: int | None) -> tuple[str, list[Layer]]:
    table = why.table[:k]
    pairs = _lines("pair", table, places, colour=BLUE, is_straight=True)
    edges = _lines("cause", why.edges[why.edges["cause"] <= len(table)], places, captions="cause")
    return f"Why distances {'grew' if why.diverging else 'fell'}", [pairs, edges]


def _difference(delta: Any, places: Places, k: int | None) -> tuple[str, list[Layer]]:
    """All of it, however little `k` asks for: a map of some of the changes would pass for one of all."""
    colours = {"removed": RED, "added": BLUE, "vanished": RED, "cut off": "black", "appeared": BLUE}
    edges = delta.edges.groupby("status", sort=False)
    nodes = delta.nodes[delta.nodes["status"] != "kept"].groupby("status", sort=False)
    layers = [_lines(f"edge {status}", rows, places, colour=colours.get(status, GREEN)) for status, rows in edges]
    layers += [_points(f"node {status}", rows, places, colour=colours.get(status, GREEN)) for status, rows in nodes]
    return "What changed", layers


def _by_its_table(result: Any, places: Places, k: int | None) -> tuple[str, list[Layer]]:
    """Values by node, or else by edge or pair."""
    title, table = result._on_a_map()
    measures = getattr(result, "by", None), *_MEASURES
    measure = next((name for name in measures if name in table and table[name].dtype.kind in "iuf"), None)
    if "node" in table:
        return title, [_points("node", table, places, measure=measure, captions="node")]
    if {"u", "v"} <= set(table):
        return title, [_lines("edge", table[:k], places, measure=measure)]
    raise InputError(f"the table of a {type(result).__name__} names no nodes, so it has no map")


_MAPS: dict[str, Callable[[Any, Places, int | None], tuple[str, list[Layer]]]] = {
    "PairChanges": _pairs,
    "Explanation": _explanation,
    "Causes": _causes,
    "Diff": _difference,
}


def layers_of(result: Any, k: int | None = DRAWN_PAIRS) -> Layers:
    """With the first `k` rows of a table of pairs or edges, or with all."""
    places = Places(known_attributes(result._record))
    title, layers = _MAPS.get(type(result).__name__, _by_its_table)(result, places, k)
    network = max(result._record.graphs, key=lambda graph: graph.n_edges, default=None)
    return Layers(title, places, network, [layer for layer in layers if len(layer.rows)])


def layers_of_graph(graph: Snapshot, values: Any = None, with_edges: bool = False) -> Layers:
    """`values` is a Series by node, or an attribute's name. The edges are always the background, and maybe a layer."""
    places = Places(graph.node_data)
    layers = []
    if with_edges:
        layers.append(_lines("edge", beside(graph.edges, graph.edge_data), places))
    if values is not None:
        values = _by_node(graph, values)
        name = "value" if values.name in (None, "node") else str(values.name)
        rows = pd.DataFrame({"node": as_index(values.index), name: values.array})
        if values.dtype.kind in "iuf":
            layers.append(_points("node", rows, places, measure=name))
        else:
            layers += [_points(str(kind), part, places, colour="") for kind, part in rows.groupby(name, sort=False)]
    return Layers(f"{len(graph.nodes):,} nodes and {graph.n_edges:,} edges", places, graph, layers)


def _by_node(graph: Snapshot, values: Any) -> pd.Series:
    if isinstance(values, str):
        if values not in graph.node_data:
            raise InputError(f"the nodes have no attribute {brief(values)}")
        return graph.node_data[values]
    if isinstance(values, pd.Series | dict):
        return pd.Series(values)
    if np.shape(values) != (len(graph.nodes),):
        raise InputError(
            "give values as a Series by node, as an attribute's name, or as an array with one for each node"
        )
    return pd.Series(values, graph.nodes)
