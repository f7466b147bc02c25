"""Bounds from what the edges save, for roads on which so many lengths changed that landmarks clear nobody.

Both snapshots are eliminated into one hierarchy, in which `Descents` finds a source's *peak*, its largest change.
Higher nodes go first, since a low peak there also bounds the nodes below.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.bounds import Advance, Bound
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.hierarchy.contraction import Joint
from gpuevo.engine.host.hierarchy.descents import Descents
from gpuevo.engine.host.hierarchy.elimination import Hierarchy, eliminate
from gpuevo.engine.jit.threads import in_order, thread_count

WHOLE_IN_FLOAT32 = 2**23  # sums of two whole numbers up to this are exact
FLOAT32_RANGE = 1e-20, 1e30  # within it, with room to spare, float32 neither underflows nor overflows


class Savings(Bound):
    """Each step bounds all pairs of every source, and suggests the nodes known to reach a peak that matters."""

    name = "savings"
    holds_in_all_regions = True

    def applies(self) -> bool:
        """It needs a graph of long diameter. It runs on the host uncounted, so a budget turns it off."""
        return self.comparison.survey.long and not self.situation.budget.is_limited

    def steps(self) -> Iterator[Advance]:
        n = self.comparison.n
        descents, position, margin = self._prepare()
        most_nodes = max(descents.n // tuning.WIDEST_DESCENT, tuning.LEAST_DESCENT)
        if descents.n - descents.eliminated >= most_nodes // 2:  # every search would have to take this large core
            return
        peaks = np.full(descents.n, np.inf)  # by position, a bound on each source's peak
        for share in tuning.SAVINGS_STAGES:
            first = min(descents.n - descents.n // share, descents.eliminated)
            reached = self._lower_peaks(descents, peaks, first, margin, most_nodes)
            descents.hand_down(peaks)
            bounds = peaks[position]
            leaders = self.situation.searched.others(np.flatnonzero(reached[position]))
            count = min(tuning.round_width(self.comparison), self.situation.budget.nodes_left)
            yield Advance(SOURCES, np.arange(n), bounds, leaders[largest(bounds[leaders], count)])

    def _prepare(self) -> tuple[Descents, Array, float]:
        """The searches, each old node's position in their hierarchy, and by how much their sums may be off."""
        n = self.comparison.n
        joint = Joint(self.comparison.difference)
        hierarchy = eliminate(joint.underlying_graph, joint.metrics, joint.directed, long=True)
        nodes = np.argsort(hierarchy.position)
        own_components = -1 - np.arange(len(nodes) - n)  # for the new nodes
        component = np.append(self.comparison.survey.strong, own_components)[nodes]
        dtype, margin = self._precision(hierarchy)
        return Descents(hierarchy, joint.shared[nodes], component, dtype), hierarchy.position[:n], margin

    def _precision(self, hierarchy: Hierarchy) -> tuple[type, float]:
        """The narrowest floats that will do, and by how much their sums may be off."""
        farthest = float(self.comparison.survey.reach.max())
        if not self.comparison.difference.weighted and farthest < WHOLE_IN_FLOAT32:
            return np.float32, 0.0
        additions = 2 * len(hierarchy.rounds) + len(hierarchy.position) - hierarchy.eliminated
        rounding = additions * farthest * float(np.finfo(np.float32).eps)
        longest = max(farthest, *(lengths[lengths < np.inf].max(initial=0) for lengths in hierarchy.lengths))
        fits = FLOAT32_RANGE[0] < rounding and longest < FLOAT32_RANGE[1]
        if fits and rounding < self.situation.threshold.harmless / tuning.NARROW_FLOAT_MARGIN:
            return np.float32, rounding
        return np.float64, 0.0

    def _lower_peaks(self, descents: Descents, peaks: Array, first: int, margin: float, most_nodes: int) -> Array:
        """Measure the sources from position `first` on. Returns a mask of those whose peak was reached and matters."""
        harmless = self.situation.threshold.harmless
        # A peak below its floor is low enough to clear the nodes that climb to it as well.
        floors = np.maximum(harmless - descents.climbs_from_under(first), 0)
        sources = first + np.flatnonzero(peaks[first:] > floors[first:])
        sources = sources[np.argsort(descents.place[sources])]
        size = tuning.SOURCES_A_TASK
        parts = [sources[start : start + size] for start in range(0, len(sources), size)]
        # Within the margin, a peak may be too low or a descent left out.
        tasks = (partial(descents.peaks, part, floors[part] - 2 * margin, most_nodes) for part in parts)
        reached = np.zeros(descents.n, bool)
        failed = 0.0  # tasks' worth of searches that grew too large
        for done, (part, found) in enumerate(zip(parts, in_order(tasks, thread_count()), strict=False), 1):
            peaks[part] = np.minimum(peaks[part], np.maximum(found + margin, 0))
            reached[part] = (found > harmless) & (found < np.inf)
            failed += np.isinf(found).mean()
            if self.situation.budget.late or failed > 1 + done / 2:
                break
        return reached
