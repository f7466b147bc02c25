"""Data frames, matrices and other libraries' graphs into events. No library is imported to recognise its types."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import beside, namespace, on_gpu
from gpuevo.errors import InputError, notice
from gpuevo.graph.events import Events, checked_weights
from gpuevo.graph.labels import as_index
from gpuevo.io.names import role_of
from gpuevo.io.options import Options, check_node_count
from gpuevo.io.table import Table

DIRECTED = "the input is directed; it was read as undirected"


def read_object(data: Any, options: Options) -> Events:
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if isinstance(data, pd.DataFrame):
        return Table.of(data).events(options)
    if libraries & {"cudf", "cugraph"}:
        from gpuevo.io.rapids import read_rapids

        return read_rapids(data, options)
    if "networkx" in libraries and hasattr(data, "is_directed"):
        return read_networkx(data, options)
    if "igraph" in libraries:
        return _read_igraph(data, options)
    if hasattr(data, "tocoo"):
        return read_matrix(data, options)
    if isinstance(data, np.ndarray) or on_gpu(data):
        return _read_array(data, options)
    if hasattr(data, "__arrow_c_stream__"):
        import pyarrow as pa

        return arrow_table(pa.table(data)).events(options)
    if isinstance(data, list | tuple) and all(isinstance(row, list | tuple) and len(row) > 1 for row in data):
        return Table.of(pd.DataFrame(list(data) or None, columns=None if data else [0, 1], dtype=object)).events(
            options
        )
    raise InputError(f"cannot read a graph from a {type(data).__name__}; give a path, a table, a matrix or a graph")


def arrow_table(table: Any) -> Table:
    return Table.of(table.to_pandas(ignore_metadata=True, integer_object_nulls=True))


def _read_array(array: Any, options: Options) -> Events:
    """A square array is an adjacency matrix, unless it is small and its columns are named as an edge list's."""
    if array.ndim != 2:
        raise InputError(f"an array must be a square matrix or have a row per edge, not shape {array.shape}")
    if array.shape[0] == array.shape[1] and options.source is None and not options.timed:
        if len(array) in (2, 3) and not bool((array == array.T).all()):
            notice("a square array is read as an adjacency matrix; source=0 reads it as a list of edges")
        return read_matrix(array, options)
    if on_gpu(array):
        from gpuevo.io.rapids import read_device_array

        return read_device_array(array, options)
    return Table.of(pd.DataFrame(array)).events(options)


def read_matrix(matrix: Any, options: Options, first_label: int = 0) -> Events:
    """A dense or sparse matrix, on the host or a GPU. Zero means no edge; a matrix of ones has no weights."""
    n = matrix.shape[0]
    if tuple(matrix.shape) != (n, n):
        raise InputError(f"an adjacency matrix must be square, not of shape {tuple(matrix.shape)}")
    if options.timed:
        raise InputError("a matrix has no times, so this is one snapshot and not a history")
    check_node_count(n)
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo(copy=True)
        with beside(entries.data):
            entries.sum_duplicates()
            stored = entries.data != 0
            u, v, weights = entries.row[stored], entries.col[stored], entries.data[stored]
    else:
        matrix = matrix if on_gpu(matrix) else np.asarray(matrix)
        with beside(matrix):
            u, v = matrix.nonzero()
            weights = matrix[u, v]
    with beside(u):
        events = Events(pd.Index(np.arange(n) + first_label), u.astype(np.int32), v.astype(np.int32))
        if options.weight is not False and not bool((weights == 1).all()):
            events.weights = checked_weights(weights, events, lambda entry: "the matrix")
        return _without_mirror(events, weights)


def _without_mirror(events: Events, weights: Any) -> Events:
    """A symmetric matrix holds each edge once, not as a repeated pair."""
    xp, u, v = namespace(weights), events.u.astype(np.int64), events.v.astype(np.int64)
    forward, backward = xp.argsort(u << 32 | v), xp.argsort(v << 32 | u)
    if not bool(
        ((u[forward] == v[backward]) & (v[forward] == u[backward]) & (weights[forward] == weights[backward])).all()
    ):
        notice(DIRECTED)
        return events
    upper = u <= v
    kept = None if events.weights is None else events.weights[upper]
    return Events(events.nodes, events.u[upper], events.v[upper], kept)


def read_networkx(graph: Any, options: Options) -> Events:
    u, v, attributes = zip(*graph.edges(data=True), strict=True) if graph.number_of_edges() else ((), (), ())
    return _read_graph(graph.nodes, u, v, attributes, graph.is_directed(), options)


def _read_igraph(graph: Any, options: Options) -> Events:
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
    if directed:
        notice(DIRECTED)
    names = list(dict.fromkeys(itertools.chain.from_iterable(attributes)))
    if "weight" in names and options.weight in (None, True):
        options = dataclasses.replace(options, weight="weight")
    columns = [pd.Series(as_index(u)), pd.Series(as_index(v))]
    for name in names:
        # As in NetworkX, an edge without a weight weighs 1.
        absent = 1 if name == options.weight or role_of(name) == "weight" else None
        columns.append(pd.Series([absent if edge.get(name) is None else edge[name] for edge in attributes]))
    table = Table(pd.concat(columns, axis=1, ignore_index=True), ["source", "target", *names])
    table.place = lambda row: f"edge {row + 1}"
    return table.events(dataclasses.replace(options, source=0, target=1), as_index(nodes))
