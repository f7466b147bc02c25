"""A list of large changes that is lowered as causes are added."""

from collections.abc import Sequence

import numpy as np

from gpuevo.algorithms.search.batches import Extras
from gpuevo.algorithms.search.driver import Driver, Findings
from gpuevo.algorithms.search.goal import SOURCES, TARGETS
from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.contracts.paths import Pairs, Searcher

ROWS_HELD = 128  # at a time, since each is an array over all nodes
Waypoint = tuple[Array, Array]  # the distances to one node and from it, with the causes so far


class Listing:
    """The pairs in a driver's table, with the changes that the causes since its start leave them.

    It listens to the driver. It also keeps `peaks` up to date: each searched node's largest change, on each side.
    """

    extras = Extras(peaks=True)

    def __init__(self, driver: Driver, peaks: Array) -> None:
        self.driver = driver
        self._peaks = peaks
        self._waypoints: list[Waypoint] = []
        self._pairs = Pairs.none()
        self._top = 0.0
        driver.listen(self)

    @property
    def top(self) -> float:
        """The largest change that is listed."""
        return self._top

    @property
    def unlisted(self) -> float:
        """A pair with a searched end that is not listed changed by no more than this."""
        return self.driver.table.cut.change

    def hear(self, findings: Findings) -> None:
        for nodes, peaks in findings.peaks:
            self._peaks[findings.side][nodes] = peaks
        self._lower(self.driver.table.pairs, self._waypoints)

    def add_cause(self, waypoints: list[Waypoint]) -> None:
        """Every path that the cause shortens passes one of `waypoints`."""
        self._waypoints += waypoints
        self._lower(self._pairs, waypoints)

    def _lower(self, pairs: Pairs, waypoints: list[Waypoint]) -> None:
        """Pairs that fall below the cut are dropped, since the list says nothing down there."""
        u, v = self.driver.ends_of(pairs)
        tolerance = self.driver.comparison.tolerance
        for inward, outward in waypoints:
            pairs = pairs._replace(before=np.minimum(pairs.before, inward[u] + outward[v]))
            kept = (pairs.change >= self.unlisted) & (pairs.change > tolerance * pairs.before)
            pairs = pairs.take(kept)
            u, v = u[kept], v[kept]
        self._pairs = pairs
        self._top = float(pairs.change.max(initial=0))

    def top_pair(self) -> tuple[int, int, float, float] | None:
        """The ends and the two distances of the pair that changed most, if any did."""
        if not self._top:
            return None
        tied = self._pairs.take(self._pairs.change == self._top)
        first = tied.take(tied.keys == tied.keys.min())
        u, v = self.driver.ends_of(first)
        return int(u[0]), int(v[0]), float(first.before[0]), float(first.after[0])


class Floor:
    """The `Threshold` of a proof that no unlisted pair changed by more than `aim`, or else than the list's top."""

    def __init__(self, listing: Listing, aim: float | None = None) -> None:
        self._listing = listing
        self._aim = aim

    @property
    def harmless(self) -> float:
        return max(self._listing.top if self._aim is None else self._aim, self._listing.unlisted)

    def matters(self, changes: Array) -> Array:
        return np.asarray(changes > self.harmless)


class MaskingDriver(Driver):
    """In place of an unused `driver`, it leaves out the pairs that have no path in the `original` graph."""

    def __init__(self, driver: Driver, original: Searcher) -> None:
        super().__init__(driver.comparison, driver.goal, driver.budget, driver.random, driver.settings)
        self._original = original

    def search(
        self,
        nodes: Array,
        side: int = SOURCES,
        *,
        norms: bool = False,
        columns: bool = False,
        rows: Sequence[AnyArray] | None = None,
    ) -> Findings:
        assert (norms, columns, rows) == (False, False, None), "only the pairs and the peaks are found"
        xp = self.comparison.backend.xp
        for start in range(0, len(nodes), ROWS_HELD):
            part = nodes[start : start + ROWS_HELD]
            searchers = self._original, self.comparison.comparer.before
            original, repaired = (each.columns(each.search(part, None, side == TARGETS)) for each in searchers)
            self.budget.spend(2 * len(part))
            known = [xp.where(old < np.inf, new, np.inf) for old, new in zip(original, repaired, strict=True)]
            super().search(part, side, rows=known)
        return Findings(side, *np.broadcast_to(0.0, (2, self.comparison.n)))
