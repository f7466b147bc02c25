"""Bounds for the periphery of a directed graph, from probes: small searches on the host, which spend no budget.

A sample comes first, to raise the threshold. Then the cheaper side is probed in stages, and if need be the other.
"""

from collections.abc import Iterator

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.bounds import Advance, Bound
from gpuevo.algorithms.search.goal import TARGETS
from gpuevo.base.arrays import Array, largest, mask_of
from gpuevo.engine.host.probes.prober import Prober


class Probes(Bound):
    """Bounds the nodes of one stage after the other, and suggests the best whenever they fill a round."""

    name = "probes"

    def applies(self) -> bool:
        """A probe follows only old paths that stay in small strong components."""
        return self.region.is_periphery and self._is_worth_going_on()

    def _is_worth_going_on(self) -> bool:
        few = tuning.round_width(self.comparison) // tuning.UNPROBED_SHARE
        return self.region.left() > few and self.situation.budget.nodes_left > 0

    def steps(self) -> Iterator[Advance]:
        region = self.region
        # The side with more pending nodes has the smaller searches, which stay in the cache.
        first, second = sorted(self.comparison.sides, key=lambda side: -len(region.pending()[side]))
        probers = {side: self._prober(side) for side in self.comparison.sides}
        sample, rest = self._sample(first)
        yield from self._probe(first, probers[first], np.split(sample, [tuning.FIRST_PROBES]))
        waiting = {first: region.still_pending(first, rest), second: region.pending()[second]}
        cost_of_first = len(waiting[first]) * probers[first].joint_arcs / len(sample)
        cost_of_second = len(waiting[second]) * self.comparison.difference.before.arcs / tuning.PROBE_SHARING
        for side in (second, first) if cost_of_second < cost_of_first else (first, second):
            if not self._is_worth_going_on():
                return
            nodes = region.still_pending(side, waiting[side])
            probers[side].aim(self._wanted(side))
            count = min(tuning.PROBE_STAGES, len(nodes) // (tuning.LEAST_STAGE * tuning.FIRST_PROBES) + 1)
            yield from self._probe(side, probers[side], probers[side].stages(nodes, count, self._is_late))

    def _prober(self, side: int) -> Prober:
        nearest = self.situation.ends[side].nearest
        return Prober(self.comparison.difference, side == TARGETS, nearest, ~self.region.members, self._wanted(side))

    def _wanted(self, side: int) -> Array:
        """A mask of the nodes that are pending at the other end."""
        return mask_of(self.region.pending()[self.comparison.opposite(side)], self.comparison.n)

    def _is_late(self) -> bool:
        return self.situation.budget.late

    def _sample(self, side: int) -> tuple[Array, Array]:
        """The pending nodes nearest to an improved arc, since large changes have short new paths; and the others."""
        nodes = self.situation.random.permutation(self.region.pending()[side])
        chosen = largest(-self.situation.ends[side].nearest[nodes], tuning.SAMPLED_PROBES * tuning.FIRST_PROBES)
        return nodes[chosen], np.delete(nodes, chosen)

    def _probe(self, side: int, prober: Prober, stages: list[Array]) -> Iterator[Advance]:
        """The higher the threshold, the less is left to probe. So the best are suggested once they fill a round."""
        region = self.region
        budget = self.situation.budget
        width = tuning.round_width(self.comparison)
        uncleared = stages[0][:0]
        has_searched = True  # since the prober was aimed; only a search changes who is pending at the other end
        for number, stage in enumerate(stages, 1):
            if not budget.nodes_left or (has_searched and not self._is_worth_going_on()):
                return
            if has_searched:
                prober.aim(self._wanted(side))
            nodes = region.still_pending(side, stage)
            yield Advance(side, nodes, prober.bounds(nodes, self.situation.threshold.harmless, self._is_late))
            uncleared = region.still_pending(side, np.append(uncleared, nodes))
            has_searched = len(uncleared) >= width or number == len(stages)
            if has_searched:
                best = largest(region.bounds(side, uncleared), min(width, budget.nodes_left))
                yield Advance(side, promising=uncleared[best])
