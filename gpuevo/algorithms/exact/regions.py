"""Core pairs by where their old path runs. Each region has bounds and pending nodes of its own.

A region is a large strong component, or one from each of several weak components, which can then share their
landmarks' lanes. Without direction, all components are one region. With it, a last region, the *periphery*, holds the
pairs whose old paths avoid all the others.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.ends import End, merits_landmarks
from gpuevo.algorithms.search.budget import Budget
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.algorithms.search.searched import Searched
from gpuevo.algorithms.search.top_pairs import Threshold
from gpuevo.base.arrays import Array, mask_of, places_in_runs


class Situation(NamedTuple):
    """What regions and bounds may look at. The driver is left out, so that they cannot search a node."""

    comparison: Comparison
    ends: list[End]  # by side
    threshold: Threshold
    searched: Searched
    budget: Budget
    random: np.random.Generator
    admits_rounding: bool  # whether a change that falls short of the threshold only by rounding is wanted too


class Region:
    """Holds, for each active node, a bound on the core pairs that it could still be hiding here.

    Its invariants:

    1. A core pair of this region that matters, and that has no searched end, has both ends pending.
    2. Such a pair changed by no more than the bound of either end.
    3. Bounds only fall, and the threshold only rises. So a node that is cleared stays cleared.
    """

    def __init__(self, situation: Situation, members: Array, possible: Array, is_periphery: bool = False) -> None:
        """The old paths run through `members`, or stay among them in the periphery. Only `possible` nodes have any."""
        self.members = members
        self.is_periphery = is_periphery
        self._situation = situation
        survey = situation.comparison.survey
        self._reaches = [survey.reach, survey.inward_reach][: len(situation.ends)]
        self._bounds = [reach - end.nearest for reach, end in zip(self._reaches, situation.ends, strict=True)]
        self._pending = [np.flatnonzero(end.active & possible) for end in situation.ends]
        self._harmless = -np.inf  # the threshold, and the number of searched nodes, when `_pending` was last sifted
        self._searched: int | None = None

    def bounds(self, side: int, nodes: Array) -> Array:
        return np.asarray(self._bounds[side][nodes])

    def lower(self, side: int, nodes: Array, bounds: Array) -> None:
        """Take those of `bounds` that are tighter. Infinity says nothing, and minus infinity that no pair is left."""
        assert not np.isnan(bounds).any(), "a bound that is not a number would clear its node"
        self._bounds[side][nodes] = np.minimum(self._bounds[side][nodes], bounds)
        self._searched = None

    def pending(self) -> list[Array]:
        """On each side, the active nodes that are neither searched nor cleared, in ascending order."""
        harmless = self._situation.threshold.harmless
        searched = len(self._situation.searched)
        assert harmless >= self._harmless, "the threshold fell, so nodes were cleared that may now matter"
        if (harmless, searched) != (self._harmless, self._searched):
            self._pending = [self.still_pending(side, nodes) for side, nodes in enumerate(self._pending)]
            self._harmless = harmless
            self._searched = searched
        return list(self._pending)

    def still_pending(self, side: int, nodes: Array) -> Array:
        """Those of the active `nodes` that are neither searched nor cleared."""
        situation = self._situation
        nodes = situation.searched.others(nodes, side)
        bounds = self._bounds[side][nodes]
        if situation.admits_rounding:
            bounds = bounds + 2 * situation.comparison.tolerance * self._reaches[side][nodes]
        return np.asarray(nodes[situation.threshold.matters(bounds)])

    def count_pending(self) -> int:
        """On all sides together."""
        return sum(map(len, self.pending()))

    def left(self) -> int:
        """How many nodes' searches would settle the region. By invariant 1, emptying the shorter side is enough."""
        return min(map(len, self.pending()))

    def doubt(self) -> float:
        """By how much at most a missing core pair changed."""
        return min(float(self.bounds(side, nodes).max(initial=-np.inf)) for side, nodes in enumerate(self.pending()))


def regions_of(situation: Situation) -> list[Region]:
    """Regions that hold every core pair between them."""
    comparison = situation.comparison
    survey = comparison.survey
    if not comparison.directed:
        everything = np.ones(comparison.n, bool)
        return [Region(situation, everything, everything)]
    sizes = np.bincount(survey.strong)
    weak = np.zeros(len(sizes), np.int64)  # the weak component of each strong one
    weak[survey.strong] = survey.component
    # Region i takes the i-th largest strong component of each weak one.
    large = np.flatnonzero(merits_landmarks(sizes))
    large = large[np.lexsort((-sizes[large], weak[large]))]
    periphery = tuning.MOST_REGIONS
    region_of = np.full(len(sizes), periphery)
    region_of[large] = np.minimum(places_in_runs(weak[large]), periphery)
    regions = []
    for region in np.unique(region_of[region_of < periphery]):
        inside = region_of == region
        possible = mask_of(weak[inside], comparison.n)[survey.component]
        regions.append(Region(situation, inside[survey.strong], possible))
    rest = (region_of == periphery)[survey.strong]
    return [*regions, Region(situation, rest, rest, is_periphery=True)]
