"""Bounds for a small step of a large graph, without direction or weights, and without any full search.

A core pair's new path is a chain of new edges, linked by old paths. It changed by at most the *gains* of those edges,
each one's old distance less 1; and by at most its ends' hops from the survey's root, less the chain's length. Most
new edges close a triangle and lie far apart, so a chain that gains much is too long.
"""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.structure.difference import Difference
from gpuevo.structure.meeting import FAR, short_distances
from gpuevo.structure.survey import survey

MOST_ARCS, LEAST_NODES = 1024, 4096  # of the step, and of the graph
MOST_GAIN = 8  # beyond it, gains are not told apart


class Chains:
    def __init__(self, difference: Difference, arcs: Array, apart: Array) -> None:
        """`apart` holds the short old distances among the ends of `arcs`, which are entries of `after`."""
        after = difference.after
        tails, heads = np.searchsorted(after.host.indptr, arcs, side="right") - 1, after.host.indices[arcs]
        ends, (tails, heads) = np.unique([tails, heads], return_inverse=True)
        tails, heads, origins = tails.ravel(), heads.ravel(), difference.origins[ends]
        apart[origins < 0] = apart[:, origins < 0] = np.inf
        np.fill_diagonal(apart, 0)
        self.tails, self._heads, self._hops = origins[tails], origins[heads], survey(difference.before).hops
        self.gains = np.where(apart[tails, heads] < FAR, apart[tails, heads] - 1, MOST_GAIN).astype(int)
        # A shortest path never comes back to a node.
        self._links = np.where(
            (tails[:, None] == tails) | (tails[:, None] == heads) | (heads[:, None] == heads),
            np.inf,
            apart[heads][:, tails],
        )

    @classmethod
    def of(cls, difference: Difference) -> "Chains | None":
        """None unless the step is small, and the balls around it are."""
        before, after, origins = difference.before, difference.after, difference.origins
        if difference.directed or difference.weighted or before.n < LEAST_NODES or survey(before).long:
            return None
        if after.arcs - before.arcs > 2 * (after.n - np.count_nonzero(origins >= 0)) + MOST_ARCS:
            return None  # even if every newcomer is a dead end
        newcomers = np.flatnonzero((origins < 0) & (after.degrees > 1))
        arcs = np.append(difference.improved.arcs, after.entries(newcomers))
        heads = after.host.indices[arcs]
        arcs = arcs[(origins[heads] >= 0) | (after.degrees[heads] > 1)]  # no path runs through a dead end
        if not 0 < len(arcs) <= MOST_ARCS:
            return None
        apart = short_distances(before, origins[np.unique(after.host.indices[arcs])])
        return None if apart is None else cls(difference, np.sort(arcs), apart)

    def bounds(self, pending: Array) -> Array:
        """For each of the ascending nodes `pending`, on its core pairs with the others."""
        closing = np.where(np.isin(self._heads, pending), -self._hops[self._heads], np.inf)
        # By the gain that a chain must reach and its first arc: its least length, less the hops of its end.
        least, arcs = np.full((MOST_GAIN + 1, len(self.gains)), np.inf), np.arange(len(self.gains))
        while ((shorter := 1 + np.minimum(closing, (self._links + least[0]).min(axis=1))) < least[0]).any():
            least[0] = shorter
        onward = [least[0] - 1]
        for gain in range(1, MOST_GAIN + 1):
            least[gain] = 1 + np.array(onward)[np.maximum(gain - self.gains, 0), arcs]
            onward.append((self._links + least[gain]).min(axis=1))
        caps = np.append(np.arange(MOST_GAIN), np.inf)[:, None]
        by_arc, bounds = np.minimum(caps, self._hops[self.tails] - least).max(axis=0), np.full(len(pending), -np.inf)
        starting = np.isin(self.tails, pending)
        np.maximum.at(bounds, np.searchsorted(pending, self.tails[starting]), by_arc[starting])
        return bounds
