"""The rounds in which one region is settled: how wide each is, and whether it goes to landmarks or to searches."""

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.loose_ends import RecordedEnds
from gpuevo.algorithms.exact.proof import CoreProof
from gpuevo.algorithms.exact.regions import Region
from gpuevo.base.arrays import Array, largest


class LandmarkRounds:
    """Remembers how a region's landmarks have done so far, and plans its next round by that."""

    def __init__(self, proof: CoreProof, region: Region) -> None:
        self._driver = proof.driver
        self._region = region
        self._comparison = proof.situation.comparison
        self._width = tuning.round_width(self._comparison)
        self._widest = self._width // 2 if tuning.goes_by_pairs(self._comparison) else self._width
        self._rounds_to_search = 0
        self._spare_landmarks = 0
        self._loose = proof.recorded_ends

    def next_size(self) -> int:
        """Rounds start narrow and at most double, since the first landmarks often clear nearly everything."""
        left = self._region.left()
        widths = 2 if left > tuning.DOUBLE_ROUND_FROM * self._width else 1
        widths = max(widths, left // (tuning.MOST_ROUNDS * self._width))
        size = min(widths * self._width, self._widest, self._driver.budget.nodes_left)
        self._widest = min(2 * self._widest, tuning.WIDEST_ROUND)
        return size

    def landmarks_pay(self, size: int) -> bool:
        """Decide whether this round goes to landmarks."""
        if self._rounds_to_search:
            self._rounds_to_search -= 1
            return False
        if tuning.is_large_small_world(self._comparison):
            few = tuning.ROUNDS_SEARCHED_IF_LARGE * self._width
        else:
            few = len(self._comparison.sides) * self._width
        if self._region.is_periphery or self._region.left() <= few or self._driver.budget.nodes_left < 2 * self._width:
            return False
        if self._loose is None or len(self._driver.table.pairs.node) <= self._comparison.n:
            return True
        # A long table needs most nodes anyway, so landmarks may cost only the searches that they save.
        self._spare_landmarks -= size
        if self._spare_landmarks < 0:
            self._spare_landmarks = self._count_spare_landmarks(self._loose) - size
        if self._spare_landmarks < 0:
            self._rounds_to_search = tuning.ROUNDS_WITHOUT_LANDMARKS - 1  # this round is the first
            return False
        return True

    def record_landmarks(self, paid: bool) -> None:
        self._rounds_to_search = 0 if paid else tuning.ROUNDS_AFTER_A_POOR_ONE

    def _count_spare_landmarks(self, loose: RecordedEnds) -> int:
        """How many more landmarks can be afforded before the search would cost more than all pairs do."""
        searched = self._driver.searched
        unneeded = 0
        for side, pending in enumerate(self._region.pending()):
            needed = searched.mask[side].copy()
            needed[pending] = True
            needed[loose.nodes(side)] = True
            unneeded += int((~needed[self._comparison.facing(side).candidates]).sum())
        landmarks_so_far = self._driver.budget.searches // 2 - len(searched)
        return int(unneeded * tuning.TRUSTED_SAVING) - landmarks_so_far

    def nodes_to_search(self, size: int) -> tuple[Array, int]:
        """The pending nodes of largest bound, and their side."""
        region = self._region
        pending = region.pending()
        side = int(np.argmin([len(nodes) for nodes in pending]))
        if len(pending[side]) > size and not region.is_periphery:
            # One target may be what keeps many sources pending, so the side with the largest bounds goes first.
            tops = [np.sort(region.bounds(each, nodes))[-size:].mean() for each, nodes in enumerate(pending)]
            side = int(np.argmax(tops))
        nodes = pending[side][largest(region.bounds(side, pending[side]), size)]
        if len(nodes) == len(pending[side]) and self._loose is not None:
            nodes = self._loose.filled_up(nodes, side, size)
        return nodes, side
