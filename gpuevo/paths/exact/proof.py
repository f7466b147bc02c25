"""What is still unproven in a pair search. docs/distances.md has the argument."""

import numpy as np

from gpuevo.arrays import Array, run_starts
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import UNSEARCHED, Arcs
from gpuevo.paths.driver import Driver
from gpuevo.structure.survey import survey


class Proof:
    """Holds, for each active node, a bound on the core pairs that it could still be hiding."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        difference = driver.difference
        shape, improved = survey(difference.before), difference.improved
        self.component = shape.component
        # No path between old nodes runs through a new leaf.
        through = (difference.origins[improved.heads] >= 0) | (difference.after.degrees[improved.heads] > 1)
        self._tails, self._heads = improved.tails[through], improved.heads[through]
        self._weights = improved.weights[through]
        self._active = np.zeros(difference.before.n, dtype=bool)
        self._active[self._tails] = True
        # A core pair needs two active nodes in one old component.
        self._active &= np.bincount(self.component[self._active], minlength=len(self._active))[self.component] > 1
        self._rounding = driver.tolerance * shape.reach if driver.goal.min_change else np.zeros(len(shape.reach))
        self.bounds = np.full(difference.before.n, -np.inf)
        np.maximum.at(self.bounds, self._tails, shape.reach[self._tails] - self._weights)
        self._pending = np.flatnonzero(self._active)

    def pending(self) -> Array:
        """The active nodes that are neither searched nor cleared."""
        nodes = self._driver.unsearched(self._pending)
        self._pending = nodes[self._driver.matters(self.bounds[nodes] + 2 * self._rounding[nodes])]
        return self._pending

    def tighten(self, landmarks: Array, lanes: Array) -> None:
        """Bound the pending nodes from `landmarks`, for two searches a lane.

        Landmarks share a lane only if they lie in different old components; `lanes` ascends from 0.
        """
        driver, comparer, arcs = self._driver, self._driver.comparer, self._pending_arcs()

        def work(backend: Backend, part: slice) -> tuple[int, Array]:
            chosen = slice(*np.searchsorted(lanes, (part.start, part.stop)))
            old = comparer.before.search(landmarks[chosen], lanes[chosen] - part.start)
            return old.lanes, comparer.bounds(old, arcs)

        for used, bounds in driver.backend.map(work, int(lanes[-1]) + 1, driver.comparer.batching):
            driver.spend(2 * used)
            self.bounds[arcs.nodes] = np.minimum(self.bounds[arcs.nodes], bounds)

    def _pending_arcs(self) -> Arcs:
        is_pending = np.zeros(len(self._active) + 1, dtype=bool)  # the extra entry answers for node -1
        is_pending[self.pending()] = True
        kept = np.flatnonzero(is_pending[self._tails])
        tails, heads = self._tails[kept], self._heads[kept]
        starts, mates = np.flatnonzero(run_starts(tails)), self._driver.difference.origins[heads]
        mates[~is_pending[mates]] = -1
        return Arcs(tails[starts], np.append(starts, len(tails)), heads, mates, self._weights[kept])

    def _loose_pairs(self) -> Array:
        """Recorded pairs of a searched active node and an unsearched one, behind which others may hide."""
        driver, best = self._driver, self._driver.best
        loose = self._active[driver.searched[best.rank]] & (driver.ranks[best.node] == UNSEARCHED)
        return np.flatnonzero(loose & driver.matters(best.change + driver.cut.slack * best.before))

    def loose_ends(self) -> Array:
        """The nodes that closing has yet to search, those of the largest changes first."""
        ends = self._driver.best.node[self._loose_pairs()]
        return ends[np.sort(np.unique(ends, return_index=True)[1])]

    def verdict(self) -> tuple[bool, float]:
        """Whether the table is proven, and by how much at most a pair outside it changed."""
        doubts = np.concatenate([self.bounds[self.pending()], self._driver.best.change[self._loose_pairs()]])
        return not len(doubts), float(doubts.max(initial=self._driver.cut.change))
