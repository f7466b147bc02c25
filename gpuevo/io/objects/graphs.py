"""Other libraries' graphs."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError
from gpuevo.graph.events import Events, Sense
from gpuevo.graph.labels import as_index
from gpuevo.io.options import Options
from gpuevo.io.tables.names import role_of
from gpuevo.io.tables.table import Table


def read_networkx(graph: Any, options: Options) -> Events:
    u, v, attributes = zip(*graph.edges(data=True), strict=True) if graph.number_of_edges() else ((), (), ())
    return _read_graph(graph.nodes, u, v, attributes, graph.is_directed(), options)


def read_igraph(graph: Any, options: Options) -> Events:
    named = "name" in graph.vs.attributes()
    nodes = as_index(graph.vs["name"] if named else np.arange(graph.vcount()))
    if not nodes.is_unique:
        raise InputError(f"two vertices are named {nodes[nodes.duplicated()][0]!r}")
    u, v = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    attributes = [edge.attributes() for edge in graph.es] if graph.es.attributes() else []
    return _read_graph(nodes, nodes[u], nodes[v], attributes, graph.is_directed(), options)


def _read_graph(
    nodes: Iterable[Any],
    u: Any,
    v: Any,
    attributes: Sequence[dict[Any, Any]],
    directed: bool,
    options: Options,
) -> Events:
    names = list(dict.fromkeys(itertools.chain.from_iterable(attributes)))
    if "weight" in names and options.weight in (None, True):
        options = dataclasses.replace(options, weight="weight")
    columns = [pd.Series(as_index(u)), pd.Series(as_index(v))]
    for name in names:
        # As in NetworkX, an edge without a weight weighs 1.
        absent = 1 if name == options.weight or role_of(name) == "weight" else None
        columns.append(pd.Series([absent if edge.get(name) is None else edge[name] for edge in attributes]))
    table = Table(pd.concat(columns, axis=1, ignore_index=True), ["source", "target", *names])
    table.sense = Sense.DIRECTED if directed else Sense.UNDIRECTED
    table.place = lambda row: f"edge {row + 1}"
    return table.events(dataclasses.replace(options, source=0, target=1), as_index(nodes))
