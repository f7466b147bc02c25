"""Shortest-path distances from many sources."""

from typing import Any

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends import choose_backend
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Searcher, choose_route
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.labels import locate
from gpuevo.io import read_snapshot
from gpuevo.progress import Progress


def distances(graph: Any, sources: Any, *, device: str = "auto", progress: bool | None = None) -> Array:
    """The distance from each of `sources` to every node.

    Returns an array (sources, graph.nodes): float32 hops, or float64 lengths if the graph has weights, with
    infinity where there is no path. Raises `InputError` for an unknown source.

    >>> distances([("a", "b"), ("b", "c"), ("x", "y")], ["a"])
    array([[ 0.,  1.,  2., inf, inf]], dtype=float32)
    """
    snapshot = read_snapshot(graph)
    nodes = locate(snapshot.nodes, sources)
    backend = choose_backend(device, len(nodes) * snapshot._adjacency.arcs, snapshot)
    with backend.active(), Progress(progress, "distances", "searches", len(nodes)) as bar:
        return distance_rows(backend, snapshot._adjacency, nodes, bar)


def searcher_for(backend: Backend, graph: Adjacency) -> Searcher:
    return backend.kernels("paths").Searcher(backend, graph, choose_route(graph))  # type: ignore[no-any-return]


def distance_rows(backend: Backend, graph: Adjacency, nodes: Array, bar: Progress | None = None) -> Array:
    out = np.empty((len(nodes), graph.n), np.float64 if graph.weighted else np.float32)
    searcher = searcher_for(backend, graph)

    def work(part: slice) -> int:
        searcher.export(searcher.search(nodes[part]), out[part])
        return int(part.stop - part.start)

    for done in backend.map(work, len(nodes), searcher.batching):
        if bar is not None:
            bar.advance(done)
    return out
