"""Landmarks: a few nodes whose distances to all others stand in for the rest."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.algorithms.distances import distance_rows, row_type, search_work, searcher_for
from gpuevo.base.arrays import AnyArray, Array, to_host
from gpuevo.base.errors import InputError, one_of, whole_number
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import Searcher
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import without_terminals
from gpuevo.graph.door.weights import lengths_of
from gpuevo.io import read_snapshot
from gpuevo.rows.labels import locate

PLACEMENTS = ("random", "maxmin", "maxavg")
LEAST_COMPONENT = 0.1  # of the largest: smaller ones get no landmark


def in_large_components(graph: Adjacency, nodes: Array) -> Array:
    component = survey(graph).strong[nodes]
    sizes = np.bincount(component)
    return np.asarray(nodes[sizes[component] >= LEAST_COMPONENT * sizes.max(initial=0)])


def disperse(
    backend: Backend,
    searcher: Searcher,
    candidates: Array,
    average: bool,
    random: np.random.Generator,
    backward: bool = False,
) -> Iterator[tuple[int, AnyArray]]:
    """Candidates with their rows, one search each: a random one, then always the farthest from those before.

    Farthest means by the least or the average distance. A component without a landmark is infinitely far.
    """
    xp = backend.xp
    choice = int(random.integers(max(1, len(candidates))))
    places = xp.asarray(candidates)
    taken = xp.zeros(len(candidates), dtype=bool)
    nearest = xp.full(len(candidates), np.inf)
    total = xp.zeros(len(candidates))
    reached = xp.zeros(len(candidates))
    for _ in candidates:
        row = searcher.columns(searcher.search(candidates[[choice]], None, backward))[0]
        yield int(candidates[choice]), row
        lengths = row[places]
        taken[choice] = True
        nearest = xp.minimum(nearest, lengths)
        total += xp.where(lengths < np.inf, lengths, 0)
        reached += lengths < np.inf
        remoteness = xp.where(reached > 0, total / xp.maximum(reached, 1), np.inf) if average else nearest
        choice = int(xp.where(taken, -1, remoteness).argmax())


@dataclass(frozen=True, repr=False, eq=False)
class Landmarks:
    """`distances` is an array (nodes, graph.nodes), from each landmark in `nodes` to every node."""

    nodes: pd.Index
    distances: Array
    device: str
    _labels: pd.Index
    _slack: float  # the share of a distance that its rounding may be off by
    _inward: Array  # from every node to each landmark

    def upper(self, u: Any, v: Any) -> Array:
        """For each `u[i]`, `v[i]`: the shortest detour through a landmark, which is at least their distance."""
        u, v = self._nodes(u, v)
        bounds = np.full(len(u), np.inf, self.distances.dtype)
        for outward, inward in zip(self.distances, self._inward, strict=True):
            np.minimum(bounds, inward[u] + outward[v], out=bounds)
        bounds[u == v] = 0
        return bounds * (1 + self._slack)

    def lower(self, u: Any, v: Any) -> Array:
        """For each `u[i]`, `v[i]`: the widest gap in their distances from or to a landmark, at most their distance."""
        u, v = self._nodes(u, v)
        bounds = np.zeros(len(u), self.distances.dtype)
        for outward, inward in zip(self.distances, self._inward, strict=True):
            for far, near in ((outward[v], outward[u]), (inward[u], inward[v])):
                with np.errstate(invalid="ignore"):  # a landmark that reaches neither gives NaN, which `fmax` ignores
                    np.fmax(bounds, far * (1 - self._slack) - near * (1 + self._slack), out=bounds)
        return bounds

    def _nodes(self, u: Any, v: Any) -> tuple[Array, Array]:
        first, second = locate(self._labels, u), locate(self._labels, v)
        if len(first) != len(second):
            raise InputError(f"u has {len(first)} nodes but v has {len(second)}")
        return first, second

    def __repr__(self) -> str:
        return f"Landmarks({len(self.nodes)} among {len(self._labels):,} nodes, on {self.device})"


def _slack(graph: Adjacency) -> float:
    """Whole lengths add up exactly, as long as they fit a float. Otherwise each edge of a path may round once."""
    weights = graph.host.weights
    return 0.0 if weights is None or (2 * weights.sum() < 2**53 and not (weights % 1).any()) else graph.n * 2.0**-52


def landmarks(
    graph: Any,
    count: int = 10,
    *,
    method: str = "maxmin",
    seed: int = 0,
    device: str = "auto",
    progress: bool | None = None,
) -> Landmarks:
    """Place landmarks in the large components. Their distances bracket any other.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    count : int
        At most this many.
    method : {"maxmin", "maxavg", "random"}
        The first two take the node that is farthest from the others, by the least or the mean distance.
    seed : int
        For the random choices.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Landmarks
        With `nodes`, `distances`, `upper(u, v)` and `lower(u, v)`.

    Examples
    --------
    >>> marks = landmarks([(1, 2), (2, 3), (3, 4)], 2)
    >>> marks.lower(1, 4), marks.upper(1, 4)
    (array([3.], dtype=float32), array([3.], dtype=float32))
    """
    snapshot = read_snapshot(graph)
    count = whole_number("count", count)
    adjacency = lengths_of(without_terminals(snapshot, "the choice of landmarks"))
    random = np.random.default_rng(whole_number("seed", seed, 0))
    if not adjacency.n:
        raise InputError("a graph without nodes has no landmarks")
    candidates = in_large_components(adjacency, np.arange(adjacency.n))
    count = min(count, len(candidates))
    work = search_work(count, adjacency)
    searches = 2 * count if snapshot.directed else count
    with Where(device, None, progress).job("landmarks", "searches", searches, work, snapshot.device) as (backend, bar):
        if one_of("method", method, PLACEMENTS) == "random":
            nodes = random.choice(candidates, count, replace=False)
            rows = distance_rows(backend, adjacency, nodes, bar)
        else:
            picks = disperse(backend, searcher_for(backend, adjacency), candidates, method == "maxavg", random)
            nodes = np.empty(count, np.int64)
            rows = np.empty((count, adjacency.n), row_type(adjacency))
            for i, (node, row) in enumerate(itertools.islice(picks, count)):
                nodes[i] = node
                rows[i] = to_host(row)
                bar.advance(1)
        inward = distance_rows(backend, adjacency, nodes, bar, backward=True) if adjacency.directed else rows
    return Landmarks(snapshot.nodes[nodes], rows, backend.name, snapshot.nodes, _slack(adjacency), inward)
