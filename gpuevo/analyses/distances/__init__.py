"""Shortest-path distances from many sources."""

from typing import Any

from gpuevo.algorithms.distances import distances_between, distances_from, search_work
from gpuevo.base.arrays import AnyArray
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.rows.labels import locate


def distances(
    graph: Any,
    sources: Any,
    *,
    targets: Any = None,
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
    targets : labels, optional
        The columns, in this order. By default they are `graph.nodes`, which differ from one snapshot to another, so
        give the same `targets` to rows that you compare.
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
        (sources, targets): float32 hops, or float64 lengths if the graph has weights. Infinity means no path.

    Raises
    ------
    InputError
        For an unknown source or target.

    Examples
    --------
    >>> distances([("a", "b"), ("b", "c"), ("x", "y")], ["a"])
    array([[ 0.,  1.,  2., inf, inf]], dtype=float32)
    """
    given = door.lengths(graph)
    nodes = locate(given.nodes, sources)
    columns = None if targets is None else locate(given.nodes, targets)
    where = Where(device, client, progress).holding(on_device)
    work = search_work(len(nodes), given.adjacency)
    with where.job("distances", "searches", len(nodes), work, given.device) as (backend, bar):
        if columns is None:
            return distances_from(backend, given.network, nodes, bar, on_device)
        return distances_between(backend, given.network, nodes, columns, bar, on_device)
