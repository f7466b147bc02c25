"""Seeded random graphs. Nodes are the integers from 0."""

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, whole_number
from gpuevo.base.errors import InputError
from gpuevo.graph.history import History
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.events import Events

__all__ = ["erdos_renyi", "growing_network", "thinned_grid"]


def growing_network(n: int, *, links: int = 3, closing: float = 0.3, rewiring: float = 0.1, seed: int = 0) -> History:
    """Preferential attachment with triangle closing. Node t arrives at time t.

    Parameters
    ----------
    n : int
        How many nodes.
    links : int
        A newcomer makes from 1 to 2·`links` − 1 links. Its first goes to a node drawn in proportion to degree.
    closing : float
        The chance that a further link closes a triangle; otherwise it is drawn like the first.
    rewiring : float
        The chance that a further link leaves a random older node instead of the newcomer.
    seed : int
        For the random choices.

    Returns
    -------
    History

    Examples
    --------
    >>> growing_network(100).span
    (1, 99)
    """
    n = whole_number("n", n, 2)
    links = whole_number("links", links)
    closing = _probability("closing", closing)
    rewiring = _probability("rewiring", rewiring)
    random = np.random.default_rng(seed)
    counts = random.integers(1, 2 * links, n - 1)
    counts[0] = 1
    time = np.repeat(np.arange(1, n), counts)
    first = np.repeat(np.cumsum(counts) - counts, counts)
    further = np.arange(len(time)) > first
    # Edge e has its ends in slots 2e and 2e + 1. Copying a uniformly drawn earlier slot is drawing by degree.
    copied = (random.random(len(time)) * 2 * first).astype(np.int64)
    closes = further & (random.random(len(time)) < closing)
    copied[closes] = copied[first[closes]] ^ 1  # the far end of the edge by which the first link was drawn
    rewired = further & ~closes & (random.random(len(time)) < rewiring)
    ends = np.zeros(2 * len(time), dtype=np.int32)
    ends[::2] = np.where(rewired, (random.random(len(time)) * time).astype(np.int64), time)
    origin = np.arange(len(ends))
    origin[3::2] = copied[1:]
    while not np.array_equal(jumped := origin[origin], origin):
        origin = jumped
    u, v = ends[origin[::2]], ends[origin[1::2]]
    proper = u != v
    return History(Events(pd.Index(np.arange(n)), u[proper], v[proper], times=time[proper]))


def erdos_renyi(n: int, mean_degree: float, *, seed: int = 0) -> Snapshot:
    """A uniformly random graph.

    Parameters
    ----------
    n : int
        How many nodes.
    mean_degree : float
        It has n · `mean_degree` / 2 edges.
    seed : int
        For the random choices.

    Returns
    -------
    Snapshot

    Examples
    --------
    >>> erdos_renyi(100, 4)
    Snapshot(100 nodes, 200 edges)
    """
    n = whole_number("n", n, 2)
    pairs = n * (n - 1) // 2
    edges = round(n * number_between("mean_degree", mean_degree) / 2)
    if edges > pairs:
        raise InputError(f"mean_degree must be at most {n - 1} on {n} nodes, not {mean_degree!r}")
    chosen = np.random.default_rng(seed).choice(pairs, edges, replace=False)
    row_starts = np.cumsum(np.arange(n - 1))
    row = np.searchsorted(row_starts, chosen, side="right") - 1
    return Snapshot.from_edges(row + 1, chosen - row_starts[row], nodes=np.arange(n), directed=False)


def thinned_grid(side: int, *, removed: float = 0.33, seed: int = 0) -> tuple[Snapshot, pd.DataFrame]:
    """A road model: a square grid less some of its edges.

    Parameters
    ----------
    side : int
        Nodes along one side.
    removed : float
        The share of the edges that go.
    seed : int
        For the random choices.

    Returns
    -------
    Snapshot
    pandas.DataFrame
        The removed edges: u and v.

    Examples
    --------
    >>> roads, gone = thinned_grid(10, removed=0.5)
    >>> roads, len(gone)
    (Snapshot(100 nodes, 90 edges), 90)
    """
    grid = np.arange(whole_number("side", side, 2) ** 2).reshape(side, side)
    u: Array = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    v: Array = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    order = np.random.default_rng(seed).permutation(len(u))
    gone, kept = np.split(order, [round(_probability("removed", removed) * len(u))])
    return Snapshot.from_edges(u[kept], v[kept], nodes=grid.ravel(), directed=False), pd.DataFrame(
        {"u": u[gone], "v": v[gone]}
    )


def _probability(name: str, value: float) -> float:
    return value if value in (0, 1) else number_between(name, value, 0, 1)
