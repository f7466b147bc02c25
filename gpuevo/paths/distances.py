"""Shortest-path distances from many sources."""

from typing import Any

import numpy as np

from gpuevo.arrays import AnyArray, Array, namespace
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Searcher, choose_route, prepare, search_work
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.labels import locate
from gpuevo.io import read_snapshot
from gpuevo.paths.routes import Network
from gpuevo.progress import Progress


def distances(
    graph: Any,
    sources: Any,
    *,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    on_device: bool = False,
) -> AnyArray:
    """The distance from each of `sources` to every node, along the arcs if the graph is directed.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    sources : labels
        Where the searches start.
    device : {"auto", "cpu", "cuda", "cuda:N"}
        "auto" takes a GPU if the job merits one, or if the snapshot is on one.
    client : dask.distributed.Client, optional
        Run on that cluster; `device` is then the workers'.
    progress : bool, optional
        By default a bar is shown on long runs in a terminal.
    on_device : bool
        Leave the result on the card, as a CuPy array. "auto" then demands a card.

    Returns
    -------
    numpy.ndarray
        (sources, graph.nodes): float32 hops, or float64 lengths if the graph has weights. Infinity means no path.

    Raises
    ------
    InputError
        For an unknown source.

    Examples
    --------
    >>> distances([("a", "b"), ("b", "c"), ("x", "y")], ["a"])
    array([[ 0.,  1.,  2., inf, inf]], dtype=float32)
    """
    snapshot = read_snapshot(graph)
    nodes = locate(snapshot.nodes, sources)
    where = Where(device, client, progress).holding(on_device)
    network = Network.of(snapshot)
    work = search_work(len(nodes), network.graph)
    with where.job("distances", "searches", len(nodes), work, snapshot.device) as (backend, bar):
        rows = distance_rows(backend, network.graph, nodes, bar, on_device=on_device)
        if not len(network.split):
            return rows
        xp = namespace(rows)
        rows = rows[:, xp.asarray(network.entrances)]
        rows[xp.arange(len(nodes)), xp.asarray(nodes)] = 0
        return rows


def searcher_for(backend: Backend, graph: Adjacency) -> Searcher:
    prepare(backend, graph)
    return backend.kernels("paths").Searcher(backend, graph, choose_route(graph))  # type: ignore[no-any-return]


def row_type(graph: Adjacency) -> type:
    return np.float64 if graph.weighted else np.float32


def distance_rows(
    backend: Backend, graph: Adjacency, nodes: Array, bar: Progress, backward: bool = False, on_device: bool = False
) -> AnyArray:
    out = (backend.xp if on_device else np).empty((len(nodes), graph.n), row_type(graph))
    searcher = backend.shared(searcher_for, graph)
    dtype = out.dtype
    in_place = out if backend is backend.local else None  # a copy would cost as much as the searches

    def work(backend: Backend, part: slice) -> tuple[slice, Array]:
        rows = np.empty((part.stop - part.start, graph.n), dtype) if in_place is None else in_place[part]
        searcher.export(searcher.search(nodes[part], None, backward), rows)
        return part, rows

    for part, rows in backend.map(work, len(nodes), searcher.batching):
        if in_place is None:
            out[part] = rows
        bar.advance(len(rows))
    return out
