"""What is still unproven in a pair search. docs/distances.md has the argument."""

from functools import partial

import numpy as np

from gpuevo.arrays import Array
from gpuevo.jit.threads import side_by_side
from gpuevo.paths.driver import SOURCES, TARGETS, Driver
from gpuevo.paths.exact.ends import End
from gpuevo.paths.exact.regions import regions_of
from gpuevo.structure.survey import survey


class Proof:
    def __init__(self, driver: Driver) -> None:
        self._driver, shape = driver, survey(driver.difference.before)
        facings = [(driver.facing(side), driver.facing(driver.opposite(side))) for side in driver.sides]
        self.ends = side_by_side(partial(End, facing, shape, turned) for facing, turned in facings)
        self.regions = regions_of(driver, self.ends)

    def left(self) -> int:
        """How many nodes' searches would leave no core pair missing."""
        return sum(region.left() for region in self.regions)

    def chosen(self, end: int, either: bool = False) -> Array:
        """The nodes that the user chose for that end of the pairs, or without direction for `either`, yet to search."""
        driver, side = self._driver, min(end, self._driver.sides[-1])
        assert driver.goal.ends is not None
        mask = np.logical_or(*driver.goal.ends) if either and not driver.difference.directed else driver.goal.ends[end]
        nodes = driver.unsearched(driver.facing(side).candidates, side)
        return np.asarray(nodes[mask[nodes]])

    def fewest_chosen(self) -> tuple[Array, int]:
        """The shorter of those two lists, whose searches would settle everything, and their side."""
        end = min((SOURCES, TARGETS), key=lambda end: len(self.chosen(end)))
        return self.chosen(end), min(end, self._driver.sides[-1])

    def _loose_pairs(self, side: int) -> Array:
        """Recorded pairs of a searched active node and one of that side that is not: others may hide behind them."""
        driver, best, other = self._driver, self._driver.best, self._driver.opposite(side)
        loose = (driver.searched_sides[best.rank] == other) & self.ends[other].active[driver.searched[best.rank]]
        loose &= ~driver.is_searched[side][best.node]
        return np.flatnonzero(loose & driver.matters(best.change + driver.cut.slack * best.before))

    def loose_ends(self, side: int) -> Array:
        """The nodes that closing has yet to search, those of the largest changes first."""
        if self._driver.pulls is not None:
            nodes, pulls = self.chosen(side, either=True), self._driver.pulls[side]
            nodes = nodes[self._driver.matters(pulls[nodes])]
            return np.asarray(nodes[np.argsort(-pulls[nodes], kind="stable")])
        ends = self._driver.best.take(self._loose_pairs(side)).ranked().node
        return ends[np.sort(np.unique(ends, return_index=True)[1])]

    def verdict(self) -> tuple[bool, float]:
        """Whether the table is proven, and by how much at most a pair outside it changed."""
        driver = self._driver
        if driver.goal.ends is not None and not len(self.fewest_chosen()[0]):
            return True, driver.cut.change
        doubts = [region.doubt() for region in self.regions if region.left()]
        for side in driver.sides:
            if driver.pulls is None:
                doubts += np.sort(driver.best.change[self._loose_pairs(side)])[-1:].tolist()
            else:
                doubts += driver.pulls[side][self.loose_ends(side)[:1]].tolist()
        return not doubts, float(max([driver.cut.change, *doubts]))
