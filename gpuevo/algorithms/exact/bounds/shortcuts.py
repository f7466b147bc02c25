"""Bounds for a small step of a large graph, without direction or weights, and without any full search.

A core pair's new path is a sequence of new edges, linked by old paths. It changed by at most the *gains* of those
edges, each one's old distance less 1; and by at most its ends' hops from the survey's root, less the sequence's
length. Most new edges close a triangle and lie far apart, so a sequence that gains much is too long.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.bounds import Advance, Bound
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.for_paths.meeting import FAR, short_distances


class _NewArcs(NamedTuple):
    """The arcs that a sequence can consist of. Their ends are numbered as in `before`, and a new node is -1."""

    tails: Array
    heads: Array
    gains: Array
    links: Array  # (arcs, arcs): at most the old distance from the head of one to the tail of the next


class ShortcutBound(Bound):
    """Suggests the ends of the edges that gain most, and then bounds all other pending nodes."""

    name = "shortcuts"

    def applies(self) -> bool:
        """It needs a small step of a large small world. It runs on the host uncounted, so a budget turns it off."""
        comparison = self.comparison
        if comparison.directed or comparison.difference.weighted or self.situation.budget.is_limited:
            return False
        if comparison.n < tuning.LEAST_NODES_FOR_SHORTCUTS or comparison.survey.long:
            return False
        return self._arcs is not None

    @cached_property
    def _arcs(self) -> _NewArcs | None:
        return _new_arcs(self.comparison.difference)

    def steps(self) -> Iterator[Advance]:
        arcs = self._arcs
        assert arcs is not None
        (pending,) = self.region.pending()
        gains = np.zeros(self.comparison.n + 1)  # the extra entry takes the new nodes
        np.maximum.at(gains, arcs.tails, arcs.gains)
        remoteness = 1 / (1 + self.comparison.difference.before.degrees[pending])  # it only breaks ties
        promise = np.minimum(gains[pending], self._bounds(arcs, pending)) + remoteness
        yield Advance(
            SOURCES, promising=pending[largest(promise, min(tuning.FIRST_ENDS, self.situation.budget.nodes_left))]
        )
        (pending,) = self.region.pending()
        yield Advance(SOURCES, pending, self._bounds(arcs, pending))

    def _bounds(self, arcs: _NewArcs, pending: Array) -> Array:
        """For each of the ascending nodes `pending`, a bound on its core pairs with the others."""
        hops = self.comparison.survey.hops
        costs = _least_costs(arcs, np.where(np.isin(arcs.heads, pending), -hops[arcs.heads], np.inf))
        # A sequence whose gains add up to g changes its pair by at most g, unless g stands for all larger sums too.
        caps = np.append(np.arange(tuning.MOST_GAIN), np.inf)[:, None]
        by_first_arc = np.minimum(caps, hops[arcs.tails] - costs).max(axis=0)
        bounds = np.full(len(pending), -np.inf)
        starting = np.isin(arcs.tails, pending)
        np.maximum.at(bounds, np.searchsorted(pending, arcs.tails[starting]), by_first_arc[starting])
        return bounds


def _least_costs(arcs: _NewArcs, ending: Array) -> Array:
    """The least cost of a sequence, by the gain that it must reach and by its first arc.

    A sequence costs its length, plus what `ending` asks for ending after its last arc.
    """
    count = len(arcs.gains)
    costs = np.full((tuning.MOST_GAIN + 1, count), np.inf)
    while True:
        lowered = 1 + np.minimum(ending, (arcs.links + costs[0]).min(axis=1))
        if not (lowered < costs[0]).any():
            break
        costs[0] = lowered
    onward = [costs[0] - 1]  # by the gain that is still to be made: the least cost of what follows each arc
    for gain in range(1, tuning.MOST_GAIN + 1):
        costs[gain] = 1 + np.array(onward)[np.maximum(gain - arcs.gains, 0), np.arange(count)]
        onward.append((arcs.links + costs[gain]).min(axis=1))
    return costs


def _new_arcs(difference: Difference) -> _NewArcs | None:
    """None unless the step is small, and the balls around it are."""
    before, after = difference.before, difference.after
    in_before = difference.in_before
    newcomers = np.flatnonzero(in_before < 0)
    if after.arcs - before.arcs > 2 * len(newcomers) + tuning.MOST_CHAINED_ARCS:
        return None  # there would be too many even if every newcomer were a dead end
    is_passable = (in_before >= 0) | (after.degrees > 1)  # no path between old nodes runs through a new dead end
    entries = np.append(difference.improved.arcs, after.entries(newcomers[is_passable[newcomers]]))
    entries = np.sort(entries[is_passable[after.host.indices[entries]]])
    if not 0 < len(entries) <= tuning.MOST_CHAINED_ARCS:
        return None
    tails = np.searchsorted(after.host.indptr, entries, side="right") - 1
    heads = after.host.indices[entries]
    ends = np.unique(heads)  # every edge is there both ways, so these are the tails too
    apart = short_distances(before, in_before[ends])
    if apart is None:
        return None
    apart[in_before[ends] < 0] = np.inf
    apart[:, in_before[ends] < 0] = np.inf
    np.fill_diagonal(apart, 0)
    starts, stops = np.searchsorted(ends, tails), np.searchsorted(ends, heads)
    gains = np.where(apart[starts, stops] < FAR, apart[starts, stops] - 1, tuning.MOST_GAIN).astype(int)
    # A shortest path never comes back to a node.
    revisits = (tails[:, None] == tails) | (tails[:, None] == heads) | (heads[:, None] == heads)
    return _NewArcs(in_before[tails], in_before[heads], gains, np.where(revisits, np.inf, apart[stops][:, starts]))
