"""The largest change that the causes so far leave. It is always that of a core pair, so only active nodes count.

Adding edges only lowers changes. So one list of large changes is kept and patched, and each node's largest change
stays a bound for when the list runs out and has to be made again.
"""

from typing import Any

import numpy as np

from gpuevo.arrays import Array, largest
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Cut, Pairs, Searcher
from gpuevo.graph.adjacency import Adjacency
from gpuevo.paths.distances import searcher_for
from gpuevo.paths.driver import SOURCES, TARGETS, Driver, Goal, Norms, Settings
from gpuevo.paths.exact import order
from gpuevo.paths.exact.proof import Proof
from gpuevo.paths.exact.regions import regions_of
from gpuevo.paths.exact.repairs import Repair, Repairs
from gpuevo.progress import Progress
from gpuevo.structure.difference import Difference

LISTED, MOST_LISTED = (500, 6000), 1 << 20  # pairs for each cause, without weights and with; and in all
SAMPLE = 64
CHEAP = 5e7  # active nodes times all, up to which searching them costs less than rounds of clearing
ROWS_HELD = 128
AHEAD = 0.6


class Unexplained:
    def __init__(
        self, difference: Difference, backend: Backend, repairs: Repairs, k: int, seed: int, bar: Progress
    ) -> None:
        listed = min(k * LISTED[difference.weighted], MOST_LISTED)
        self._driver, self._repairs = _ListingDriver(difference, backend, Goal(listed, None, None), seed, bar), repairs
        self._proof = Proof(self._driver)
        self._proof.may_try_savings = False  # they would bound the changes without the causes so far
        self._driver.choose((self._proof.ends[SOURCES].active, self._proof.ends[-1].active))
        self._proven, self._stale = np.inf, False
        self._cheap = int(self._proof.ends[SOURCES].active.sum()) * self._driver.n <= CHEAP
        if not self._cheap:
            order.raise_threshold(self._driver, self._proof)

    def patch(self, repair: Repair) -> None:
        self._driver.patch(repair.waypoints or [])
        self._stale |= repair.waypoints is None

    def largest(self) -> tuple[int, int, float, float] | None:
        """Its ends, and its two distances."""
        driver, proof = self._driver, self._proof
        while True:
            if self._stale or driver.top() < driver.cut.change:  # a pair that was not listed may be larger
                driver.start_over(self._repairs.graph())
                self._proven, self._stale = np.inf, False
            if driver.top() >= self._proven:
                return driver.top_pair()
            if self._cheap:
                driver.search_all(np.flatnonzero(proof.ends[SOURCES].active))
                self._proven = 0
                continue
            # A node that was cleared for a higher threshold is pending again, and the others' bounds did not count it.
            proof.regions = regions_of(driver, proof.ends)
            for region in proof.regions:
                region.bounds = list(map(np.minimum, region.bounds, driver.peaks))
            # The first proof of a list finds its top. Later ones aim lower, so that each serves several causes.
            driver.aim = None if np.isinf(self._proven) else driver.top() * (AHEAD if driver.difference.weighted else 1)
            order.find_core_pairs(driver, proof)
            self._proven = driver.floor()


class _ListingDriver(Driver):
    """Lists many pairs, lowers their changes as causes are added, and has only the largest proven."""

    def __init__(self, difference: Difference, backend: Backend, goal: Goal, seed: int, bar: Progress) -> None:
        super().__init__(difference, backend, goal, Settings(), seed, bar)
        self.peaks: Array = np.full(self.is_searched.shape, np.inf)
        self._searcher: Searcher | None = None
        self._rows: list[tuple[Array, Array]] = []  # of the causes since the list was started
        self.aim: float | None = None  # None follows the largest change so far
        self._left, self._top = Pairs.none(), 0.0  # the listed pairs with those causes, and their largest change

    def top(self) -> float:
        return self._top

    def floor(self) -> float:
        """What is being proven: no unlisted pair changed by more."""
        return max(self._top if self.aim is None else self.aim, self.cut.change)

    def top_pair(self) -> tuple[int, int, float, float] | None:
        if not self._top:
            return None
        tied = self._left.take(self._left.change == self._top)
        first = tied.take(tied.keys == tied.keys.min())
        u, v = (int(end[0]) for end in self.ends_of(first))
        return u, v, float(first.before[0]), float(first.after[0])

    def matters(self, changes: Array) -> Array:
        return np.asarray(changes > self.floor())

    @property
    def harmless(self) -> float:
        return self.floor()

    def patch(self, waypoints: list[tuple[Array, Array]]) -> None:
        self._rows += waypoints
        self._lower(waypoints)

    def search_all(self, nodes: Array) -> None:
        """A sample first, which tells where the list will end, so that the rest need not collect what is below."""
        nodes = self.random.permutation(self.unsearched(nodes))
        self.search(nodes[:SAMPLE])
        expected = (self.goal.k or 0) * SAMPLE * (2 - self.difference.directed) // (2 * len(nodes) + 1) + 1
        if len(nodes) > 4 * SAMPLE and len(self.best.node) > expected:
            self.cut = max(self.cut, Cut(float(np.partition(self.best.change, -expected)[-expected])))
        self.search(nodes[SAMPLE:])

    def _lower(self, rows: list[tuple[Array, Array]]) -> None:
        """Pairs that fall below the cut are dropped: the list says nothing down there."""
        pairs, (u, v) = self._left, self.ends_of(self._left)
        for inward, outward in rows:
            pairs = pairs._replace(before=np.minimum(pairs.before, inward[u] + outward[v]))
            kept = (pairs.change >= self.cut.change) & (pairs.change > self.tolerance * pairs.before)
            pairs, u, v = pairs.take(kept), u[kept], v[kept]
        self._left, self._top = pairs, float(pairs.change.max(initial=0))

    def start_over(self, repaired: Adjacency) -> None:
        """List afresh, in the graph with the causes so far, from the nodes that had the largest changes."""
        self._rows, self._searcher = [], searcher_for(self.backend.local, repaired)
        self.forget()
        self._left, self._top, self.aim = Pairs.none(), 0.0, None
        for side in self.sides:
            known = np.flatnonzero(np.isfinite(self.peaks[side]))
            self.search(known[largest(self.peaks[side][known], order.round_width(self))], side)

    def search(self, nodes: Array, side: int = SOURCES, **options: Any) -> Norms:
        norms = (
            self._search_repaired(self._searcher, nodes, side)
            if self._searcher
            else super().search(nodes, side, **options)
        )
        self._left = self.best
        self._lower(self._rows)
        return norms

    def _search_repaired(self, searcher: Searcher, nodes: Array, side: int) -> Norms:
        for start in range(0, len(nodes), ROWS_HELD):
            part = nodes[start : start + ROWS_HELD]
            both = (s.columns(s.search(part, None, side == TARGETS)) for s in (self.comparer.before, searcher))
            self.spend(2 * len(part))
            # The causes may connect pairs that were not, and those do not count.
            rows = [self.backend.xp.where(old < np.inf, new, np.inf) for old, new in zip(*both, strict=True)]
            super().search(part, side, rows=rows)
        return Norms(*np.zeros((2, self.n)))
