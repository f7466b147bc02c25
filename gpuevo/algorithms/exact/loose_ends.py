"""The unsearched nodes that came so close to a searched one that more of their pairs may matter."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpuevo.algorithms.exact.ends import End
from gpuevo.algorithms.search.batches import Extras
from gpuevo.algorithms.search.driver import Driver, Findings
from gpuevo.algorithms.search.goal import SOURCES, TARGETS
from gpuevo.base.arrays import Array, mask_of
from gpuevo.engine.contracts.paths import Pairs


class RecordedEnds:
    """Where all pairs are wanted, the table itself shows the loose ends.

    At first, pairs may hide behind every active node. A recorded pair is *loose* if they may hide behind its searched
    end, and its other end is not searched.
    """

    def __init__(self, driver: Driver, ends: list[End]) -> None:
        self._driver = driver
        self._may_hide_pairs = np.array([end.active for end in ends])
        self._has_searched_neighbours = np.zeros_like(self._may_hide_pairs)

    def pairs(self, side: int) -> Pairs:
        """The loose pairs whose unsearched end is on that side."""
        table, searched = self._driver.table, self._driver.searched
        other = self._driver.comparison.opposite(side)
        pairs = table.pairs
        may_hide_pairs = (searched.sides[pairs.rank] == other) & self._may_hide_pairs[other][searched.nodes[pairs.rank]]
        matters = table.matters(pairs.change + table.cutoff.slack * pairs.before)
        return pairs.take(np.flatnonzero(may_hide_pairs & matters & ~searched.mask[side][pairs.node]))

    def nodes(self, side: int) -> Array:
        """The loose ends on that side, those of the largest changes first."""
        pairs = self.pairs(side)
        n = self._driver.comparison.n
        peaks = np.zeros(n)
        np.maximum.at(peaks, pairs.node, pairs.change)
        nodes = np.flatnonzero(mask_of(pairs.node, n))
        return nodes[np.argsort(-peaks[nodes], kind="stable")]

    def filled_up(self, nodes: Array, side: int, size: int) -> Array:
        """`nodes`, and loose ends in the lanes that they leave of `size`. Closing would need a round for those."""
        ends = self.nodes(side)
        return np.append(nodes, ends[~np.isin(ends, nodes)][: size - len(nodes)])

    def doubts(self) -> list[float]:
        changes = [self.pairs(side).change for side in self._driver.comparison.sides]
        return [float(change.max()) for change in changes if len(change)]

    def behind(self, nodes: Array, side: int) -> tuple[Array, Array]:
        """For each old arc by which that side's paths can reach one of `nodes`: its place there, and the neighbour."""
        comparison = self._driver.comparison
        graph = comparison.facing(comparison.opposite(side)).before
        neighbours = graph.host.indices[graph.entries(nodes)]
        shared = comparison.difference.in_after[neighbours] >= 0
        return np.repeat(np.arange(len(nodes)), graph.degrees[nodes])[shared], neighbours[shared]

    def pass_to_neighbours(self, nodes: Array, side: int) -> None:
        """All that lie behind `nodes` are searched, so whatever hid behind those now hides behind these."""
        _, neighbours = self.behind(nodes, side)
        assert self._driver.searched.mask[side][neighbours].all(), "a pair may still hide behind one of these nodes"
        self._may_hide_pairs[side][neighbours] = True
        self._has_searched_neighbours[side][nodes] = True
        self._may_hide_pairs[side] &= ~self._has_searched_neighbours[side]


class ChosenEnds:
    """Where only some pairs are wanted, the table does not show who came closer to a searched node.

    So this listens to every search, and keeps each node's *pull*: its largest fall in distance to a searched node.
    """

    extras = Extras(norms=True)

    def __init__(self, driver: Driver) -> None:
        assert driver.goal.ends is not None
        self._driver = driver
        self._masks = driver.goal.ends
        self._pulls = np.zeros_like(driver.searched.mask, float)
        self._closing = False
        driver.listen(self)

    def hear(self, findings: Findings) -> None:
        if self._closing:
            return
        comparison = self._driver.comparison
        rounding = 1 / comparison.norm_scale if comparison.difference.weighted else 0
        pulls = self._pulls[comparison.opposite(findings.side)]
        np.maximum(pulls, findings.peak + rounding, out=pulls)

    @contextmanager
    def closing(self) -> Iterator[None]:
        """Searches made within this leave no loose ends, which holds once every core pair has a searched end."""
        self._closing = True
        try:
            yield
        finally:
            self._closing = False

    def unsearched(self, side: int) -> Array:
        """The chosen nodes that can be searched on that side and have not been."""
        sources, targets = self._masks
        return self._unsearched_of(self._masks[side] if self._driver.comparison.directed else sources | targets, side)

    def _unsearched_of(self, mask: Array, side: int) -> Array:
        nodes = self._driver.searched.others(self._driver.comparison.facing(side).candidates, side)
        return np.asarray(nodes[mask[nodes]])

    def shorter_list(self) -> tuple[Array, int]:
        """The unsearched sources, or the targets if those are fewer, and their side. They would settle everything."""
        sides = [self._driver.comparison.side_of(end) for end in (SOURCES, TARGETS)]
        lists = [(self._unsearched_of(mask, side), side) for mask, side in zip(self._masks, sides, strict=True)]
        return min(lists, key=lambda listed: len(listed[0]))

    def nodes(self, side: int) -> Array:
        """The loose ends on that side, those of the largest pulls first."""
        nodes = self.unsearched(side)
        pulls = self._pulls[side]
        nodes = nodes[self._driver.table.matters(pulls[nodes])]
        return np.asarray(nodes[np.argsort(-pulls[nodes], kind="stable")])

    def doubts(self) -> list[float]:
        sides = self._driver.comparison.sides
        return [pull for side in sides for pull in self._pulls[side][self.nodes(side)[:1]].tolist()]
