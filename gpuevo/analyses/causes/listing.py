"""A list of large changes that is lowered as causes are added."""

import numpy as np

from gpuevo.algorithms.search.batches import Extras
from gpuevo.algorithms.search.driver import Driver, Findings
from gpuevo.base.arrays import Array
from gpuevo.engine.contracts.paths import Pairs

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
        return self.driver.table.cutoff.change

    def hear(self, findings: Findings) -> None:
        for nodes, peaks in findings.peaks:
            self._peaks[findings.side][nodes] = peaks
        self._lower(self.driver.table.pairs, self._waypoints)

    def add_cause(self, waypoints: list[Waypoint]) -> None:
        """Every path that the cause shortens passes one of `waypoints`."""
        self._waypoints += waypoints
        self._lower(self._pairs, waypoints)

    def _lower(self, pairs: Pairs, waypoints: list[Waypoint]) -> None:
        """Pairs that fall below the cutoff are dropped, since the list says nothing down there."""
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
