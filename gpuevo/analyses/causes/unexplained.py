"""The largest change that the causes so far leave. It is always that of a core pair, so only active nodes count.

Adding edges only lowers changes. So one list of large changes is kept and patched, and each node's largest change
stays a bound for when the list runs out and has to be made again.
"""

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.ends import ends_of
from gpuevo.algorithms.exact.proof import CoreProof
from gpuevo.algorithms.exact.schedule import Schedule
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import SOURCES, TARGETS, Goal
from gpuevo.algorithms.search.start import new_driver
from gpuevo.analyses.causes.listing import Floor, Listing
from gpuevo.analyses.causes.repairs import Repair, Repairs
from gpuevo.base.arrays import largest
from gpuevo.base.progress import Progress
from gpuevo.engine.host.changes.difference import Difference

# Pairs that are listed for each cause, without weights and with. Weights leave fewer ties, so a cause lowers more.
LISTED = 500, 6000
MOST_LISTED = 1 << 20  # in all, since every cause passes over the list
CHEAP = 5e7  # active nodes times all, up to which searching them costs less than rounds of clearing
SAMPLE = 64  # of those nodes, one batch, which shows where the list will end
AHEAD = 0.6  # of the list's top: with weights a proof aims this low, so that it serves several causes


class Unexplained:
    """Gives the largest change again and again, each time with the repairs that have been made since."""

    def __init__(self, comparison: Comparison, repairs: Repairs, k: int, seed: int, bar: Progress) -> None:
        self._comparison = comparison
        self._repaired = comparison
        self._repairs = repairs
        self._ends = ends_of(comparison)
        active = self._ends[SOURCES].active, self._ends[comparison.side_of(TARGETS)].active
        goal = Goal(k=min(k * LISTED[comparison.difference.weighted], MOST_LISTED), ends=active)
        self._peaks = np.full((len(comparison.sides), comparison.n), np.inf)
        self._listing = Listing(new_driver(comparison, goal, seed, bar), self._peaks)
        self._proven = np.inf  # no unlisted pair changed by more
        self._is_stale = False
        self._is_cheap = int(active[SOURCES].sum()) * comparison.n <= CHEAP
        if not self._is_cheap:
            self._schedule(Floor(self._listing)).raise_threshold()

    def patch(self, repair: Repair) -> None:
        if repair.waypoints is None:
            self._is_stale = True
        else:
            self._listing.add_cause(repair.waypoints)

    def largest(self) -> tuple[int, int, float, float] | None:
        """Its ends and its two distances, or None if no change is left."""
        while True:
            if self._is_stale or self._listing.top < self._listing.unlisted:
                self._start_over()
            if self._listing.top >= self._proven:
                return self._listing.top_pair()
            self._proven = self._search_all() if self._is_cheap else self._prove()

    def _prove(self) -> float:
        """The first proof of a list finds its top. Later ones keep to an aim, whatever they find above it."""
        if np.isinf(self._proven):
            floor = Floor(self._listing)
        elif self._comparison.difference.weighted:
            floor = Floor(self._listing, AHEAD * self._listing.top)
        else:
            floor = Floor(self._listing, self._listing.top)
        self._schedule(floor).find_core_pairs()
        return floor.harmless

    def _schedule(self, floor: Floor) -> Schedule:
        """Each floor needs a new proof: a node that was cleared for a higher one is pending again."""
        proof = CoreProof(self._listing.driver, self._ends, floor, self._with_repairs())
        for side, peaks in enumerate(self._peaks):
            known = np.flatnonzero(peaks < np.inf)
            for region in proof.regions:
                region.lower(side, known, peaks[known])
        return Schedule(proof, with_savings=False)  # each proof would eliminate both snapshots anew

    def _with_repairs(self) -> Comparison:
        """Bounds on the original changes would hold too, but would leave all nodes around the causes pending."""
        repaired = self._repairs.graph()
        latest = self._repaired.difference
        if repaired is not latest.before:
            self._repaired = Comparison(Difference(repaired, latest.after, latest.in_after), self._comparison.backend)
        return self._repaired

    def _search_all(self) -> float:
        """Search every active source. A sample tells where the list will end, so the rest need not collect less."""
        driver = self._listing.driver
        nodes = driver.random.permutation(driver.searched.others(np.flatnonzero(self._ends[SOURCES].active)))
        driver.search(nodes[:SAMPLE])
        ends_a_pair = 1 if self._comparison.directed else 2  # from which the sample can have found it
        expected = driver.table.k * SAMPLE * ends_a_pair // (2 * len(nodes) + 1) + 1
        changes = driver.table.pairs.change
        if len(nodes) > 4 * SAMPLE and len(changes) > expected:
            driver.table.give_up_below(float(np.partition(changes, -expected)[-expected]))
        driver.search(nodes[SAMPLE:])
        return 0.0

    def _start_over(self) -> None:
        """List afresh, in the graph with the causes so far, from the nodes that had the largest changes."""
        earlier = self._listing.driver
        # A cause may have joined nodes that had no path at first, and such a pair has no change to explain.
        original = self._comparison.comparer.before if self._repairs.may_have_connected else None
        driver = Driver(self._with_repairs(), earlier.goal, earlier.budget, earlier.random, earlier.settings, original)
        self._listing = Listing(driver, self._peaks)
        self._proven = np.inf
        self._is_stale = False
        for side in self._comparison.sides:
            known = np.flatnonzero(np.isfinite(self._peaks[side]))
            driver.search(known[largest(self._peaks[side][known], tuning.round_width(self._comparison))], side)
