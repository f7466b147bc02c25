"""Shortest-path distances from many sources."""

from typing import Any

from gpuevo.algorithms.distances import distance_rows, prepare as prepare, search_work
from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import AnyArray, Array as Array, namespace
from gpuevo.base.progress import Progress as Progress
from gpuevo.engine.adjacency import Adjacency as Adjacency
from gpuevo.engine.contracts.paths import Searcher as Searcher, choose_route as choose_route
from gpuevo.engine.interface import Backend as Backend
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import _places
from gpuevo.graph.door.weights import lengths_of
from gpuevo.io import read_snapshot
from gpuevo.rows.labels import locate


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
    network = Network(lengths_of(snapshot), _places(snapshot.nodes, snapshot._meaning.terminals))
    work = search_work(len(nodes), network.graph)
    with where.job("distances", "searches", len(nodes), work, snapshot.device) as (backend, bar):
        rows = distance_rows(backend, network.graph, nodes, bar, on_device=on_device)
        if not len(network.split):
            return rows
        xp = namespace(rows)
        rows = rows[:, xp.asarray(network.entrances)]
        rows[xp.arange(len(nodes)), xp.asarray(nodes)] = 0
        return rows
