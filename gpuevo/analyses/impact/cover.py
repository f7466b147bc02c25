"""A few origins and targets such that every pair whose distance changed has one of them as an end.

Both ends of every changed arc are searched first. Take a pair that changed, and its shorter path. Up to the first
searched node on that path, no arc has changed. So from that node to the target the distance has changed as well, and so
it has from the node before it. The searched nodes therefore only need to grow around those that still have a changed
pair which nothing covers, and where they cannot grow, no such pair is left.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.demand.sampling import Effort, in_batches
from gpuevo.analyses.impact.tallies import Searches, has_changed
from gpuevo.base.arrays import Array, mask_of
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend

LEAST_WAVE = 64  # searches. Fewer cost hardly less
WAVE_GROWTH = 0.25  # of the searches so far, so that a large cover takes few waves
URGENT_SHARE = 0.5  # of the most uncovered pairs that any node has. A wave grows around the nodes that have this many


class Cover(NamedTuple):
    """Nodes to search from, along the arcs and against them."""

    sources: Array
    targets: Array
    is_complete: bool  # if not, they only cover many of the changed pairs


class _Side:
    """The sources or the targets."""

    def __init__(self, graph: Adjacency, backward: bool) -> None:
        self.backward = backward
        self.is_searched = np.zeros(graph.n, bool)
        self.is_affected = np.zeros(graph.n, bool)  # by a changed pair with a searched node of the other side
        self.uncovered = np.zeros(graph.n, np.int64)  # the changed pairs of each searched node with unsearched ones
        self._outward = graph if backward else reverse(graph)

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.is_searched))

    def urgency(self) -> Array:
        """For each node that may be the end of an uncovered pair, a bound on how many of those it can lead to."""
        open_nodes = np.flatnonzero(self.is_searched & (self.uncovered > 0))
        bounds = np.zeros(len(self.uncovered), np.int64)
        np.maximum.at(
            bounds, self._beyond(open_nodes), np.repeat(self.uncovered[open_nodes], self._outward.degrees[open_nodes])
        )
        return np.where(self.is_affected & ~self.is_searched, bounds, 0)

    def wave(self, urgency: Array, size: int) -> Array:
        """The most urgent nodes, and then those beyond them, until there are that many."""
        ring = np.flatnonzero(urgency >= URGENT_SHARE * urgency.max())
        ring = ring[np.argsort(-urgency[ring], kind="stable")]
        is_free = self.is_affected & ~self.is_searched
        nodes = ring
        while len(ring) and len(nodes) < size:
            is_free[ring] = False
            ring = np.unique(self._beyond(ring))
            ring = ring[is_free[ring]]
            nodes = np.append(nodes, ring)
        return nodes[:size]

    def _beyond(self, nodes: Array) -> Array:
        return np.asarray(self._outward.host.indices[self._outward.entries(nodes)])


def find_cover(
    difference: Difference, searches: Searches, budget: int, effort: Effort, backend: Backend, bar: Progress
) -> Cover:
    """With at most `budget` nodes on either side. Both graphs must number their nodes alike."""
    sources, targets = sides = _Side(difference.before, False), _Side(difference.before, True)
    tails, heads = _ends_of_changed_arcs(difference)
    if max(len(tails), len(heads)) > budget:
        return Cover(tails[:0], heads[:0], False)
    _search(tails, sources, targets, searches, backend, bar)
    _search(heads, targets, sources, searches, backend, bar)
    while True:
        urgencies = [side.urgency() for side in sides]
        is_complete = not all(urgency.any() for urgency in urgencies)
        chosen = int(urgencies[1].max(initial=0) > urgencies[0].max(initial=0))
        side, other = sides[chosen], sides[1 - chosen]
        if is_complete or side.count == budget or effort.late:
            return Cover(np.flatnonzero(sources.is_searched), np.flatnonzero(targets.is_searched), is_complete)
        size = min(max(LEAST_WAVE, int(WAVE_GROWTH * side.count)), budget - side.count)
        _search(side.wave(urgencies[chosen], size), side, other, searches, backend, bar)


def _ends_of_changed_arcs(difference: Difference) -> tuple[Array, Array]:
    same = np.arange(difference.before.n)
    graphs = difference.before, difference.after
    shorter, longer = (Difference(*pair, same).improved for pair in (graphs, graphs[::-1]))
    return np.union1d(shorter.tails, longer.tails), np.union1d(shorter.heads, longer.heads)


def _search(nodes: Array, side: _Side, other: _Side, searches: Searches, backend: Backend, bar: Progress) -> None:
    everyone = np.arange(len(side.is_searched))
    is_unsearched = ~other.is_searched
    backward = side.backward

    def work(backend: Backend, batch: Array) -> tuple[Array, Array]:
        changed = has_changed(*searches.distances(batch, everyone, backward))
        return np.count_nonzero(changed & is_unsearched, axis=1), np.count_nonzero(changed, axis=0)

    bar.total = (bar.total or 0) + len(nodes)
    for batch, (uncovered, covered) in in_batches(work, nodes, backend, searches.batching(len(everyone)), bar):
        side.uncovered[batch] = uncovered
        other.uncovered -= covered
        other.is_affected |= covered > 0
    side.is_searched |= mask_of(nodes, len(everyone))
