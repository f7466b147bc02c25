"""What is still unproven in a pair search. docs/distances.md has the argument."""

from functools import partial

import numpy as np

from gpuevo.arrays import Array, mask_of
from gpuevo.backends.paths import new_arcs
from gpuevo.jit.threads import side_by_side
from gpuevo.paths.driver import SOURCES, TARGETS, Driver
from gpuevo.paths.exact.ends import End
from gpuevo.paths.exact.regions import regions_of
from gpuevo.structure.survey import survey


class Proof:
    def __init__(self, driver: Driver) -> None:
        self._driver, shape = driver, survey(driver.difference.before)
        facings = [(driver.facing(side), driver.facing(driver.opposite(side))) for side in driver.sides]
        for facing, _ in facings:
            facing.take_new_arcs(new_arcs(driver.backend, facing.before, facing.after, facing.origins))
        self.ends = side_by_side(partial(End, facing, shape, turned) for facing, turned in facings)
        self.regions, self.may_try_savings = regions_of(driver, self.ends), True
        # On each side, the nodes behind which a pair may hide once they are searched, and those that no longer do.
        self._exposed, self._surrounded = np.array([end.active for end in self.ends]), np.zeros_like(driver.is_searched)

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
        """Recorded pairs of a searched exposed node and one of that side that is not: others may hide behind them."""
        driver, best, other = self._driver, self._driver.best, self._driver.opposite(side)
        loose = (driver.searched_sides[best.rank] == other) & self._exposed[other][driver.searched[best.rank]]
        loose &= ~driver.is_searched[side][best.node]
        return np.flatnonzero(loose & driver.matters(best.change + driver.cut.slack * best.before))

    def loose_pairs(self, side: int) -> tuple[Array, Array]:
        """Their searched ends, and those on that side."""
        pairs = self._driver.best.take(self._loose_pairs(side))
        return self._driver.searched[pairs.rank], pairs.node

    def behind(self, nodes: Array, side: int) -> tuple[Array, Array]:
        """For the old arcs by which that side's paths can reach `nodes`: the place among those, and the neighbour."""
        graph = self._driver.facing(self._driver.opposite(side)).before
        neighbours = graph.host.indices[graph.entries(nodes)]
        shared = self._driver.difference.twins[neighbours] >= 0
        return np.repeat(np.arange(len(nodes)), graph.degrees[nodes])[shared], neighbours[shared]

    def surrounded(self, nodes: Array, side: int) -> None:
        """All that lie behind `nodes` are searched, so whatever hid behind those now hides behind these."""
        self._exposed[side][self.behind(nodes, side)[1]] = self._surrounded[side][nodes] = True
        self._exposed[side] &= ~self._surrounded[side]

    def loose_ends(self, side: int) -> Array:
        """The nodes that closing has yet to search, those of the largest changes first."""
        if self._driver.pulls is not None:
            nodes, pulls = self.chosen(side, either=True), self._driver.pulls[side]
            nodes = nodes[self._driver.matters(pulls[nodes])]
            return np.asarray(nodes[np.argsort(-pulls[nodes], kind="stable")])
        pairs, peaks = self._driver.best.take(self._loose_pairs(side)), np.zeros(self._driver.n)
        np.maximum.at(peaks, pairs.node, pairs.change)
        nodes = np.flatnonzero(mask_of(pairs.node, self._driver.n))
        return nodes[np.argsort(-peaks[nodes], kind="stable")]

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

    def standing(self) -> str:
        return f"largest change {self._driver.best.change.max(initial=0):.6g}, others at most {self.verdict()[1]:.6g}"
