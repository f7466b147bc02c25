"""Which nodes to search, by their distances to a sample, and how many of the top that is expected to miss."""

import math

import numpy as np

from gpuevo.algorithms.exact.ends import End
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.analyses.hot_spots.means import Means
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.probes.prober import Prober

ROUND = 64  # candidates, which fill a batch
LEAST_SAMPLES = 16  # that a node must be connected to, for its estimate to count
DOUBT = 0.01  # candidates are searched until fewer nodes than this are expected to be missing
HOPELESS = 6  # standard errors below the threshold, from which a node's chance is nil
FEW_HITS = 4  # with no more changed distances than this in the sample, a standard error means little


class RankingSample:
    """Estimates every node's mean change from its distances to some random targets."""

    def __init__(self, means: Means, size: int, random: np.random.Generator) -> None:
        self._means = means
        difference = means.comparison.difference
        targets = difference.reversed.candidates
        totals = means.totals_to(random.choice(targets, min(size, len(targets)), replace=False))
        self._sampled_others = totals.others
        is_covered = totals.others[difference.candidates] >= LEAST_SAMPLES
        self._uncovered = difference.candidates[~is_covered]
        self._nodes = difference.candidates[is_covered]
        count, old, new, squares = (column[self._nodes] for column in totals)
        self._estimates = (old - new) / count
        self._errors = np.sqrt(np.maximum(squares / count - self._estimates**2, 0) / (count - 1))

    def search_candidates(self, most: int) -> None:
        """Search the likeliest nodes in rounds, and those whose estimates mean nothing."""
        scores = self._estimates + self._errors
        for _ in range(math.ceil(most / ROUND)):
            free = np.flatnonzero(~self._means.searched[self._nodes])
            self._means.search(self._nodes[free[largest(scores[free], ROUND)]])
            scores = self._standard_scores()
            if self._underestimated() < DOUBT:
                break
        self._search_uncovered()

    def expected_missing(self) -> float:
        return min(self._underestimated() + self.overlooked(), self._means.k)

    def _standard_scores(self) -> Array:
        """By how many standard errors each estimate lies above the threshold."""
        threshold = self._means.threshold()
        with np.errstate(over="ignore"):
            return np.asarray((self._estimates - threshold) / (self._errors + 1e-9 * threshold + 1e-300))

    def _underestimated(self) -> float:
        """How many unsearched nodes are expected to belong in the table, of those that the sample saw change."""
        from scipy.special import ndtr

        scores = self._standard_scores()
        saw_change = (self._estimates != 0) | (self._errors > 0)
        return float(ndtr(scores[~self._means.searched[self._nodes] & saw_change & (scores > -HOPELESS)]).sum())

    def overlooked(self) -> float:
        """How many nodes are expected to belong in the table although the sample hardly saw them change.

        After a small step, a node's whole change may lie in a few distances, which a sample misses altogether. Each
        node in the table shows how many distances its own change lies in, and so its chance of having been missed like
        that. For each one that was found against odds of q to 1 − q, q / (1 − q) of its like were not.
        """
        from scipy.special import pdtr

        means = self._means
        top = means.top()
        unfilled = means.k - len(top)
        top = top[self._sampled_others[top] >= LEAST_SAMPLES]
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            typical_change = np.maximum(means.mean_square[top] / means.change[top], means.change[top])
        hits_a_unit = self._sampled_others[top] / typical_change
        # A node stayed unsearched if it had no more hits than the best of those that did.
        best_unsearched = self._estimates[~means.searched[self._nodes]].max(initial=0)
        most_hits = np.minimum(np.floor(best_unsearched * hits_a_unit), FEW_HITS)
        missed = pdtr(most_hits, means.change[top] * hits_a_unit)
        return unfilled + float((missed / np.maximum(1 - missed, 1 / means.k)).sum())

    def _search_uncovered(self) -> None:
        """These nodes reach too few of the sample. Their means change by no more than their largest change."""
        means = self._means
        comparison = means.comparison
        reach = comparison.survey.reach
        nodes = self._uncovered[reach[self._uncovered] > means.threshold()]
        everything = np.ones(comparison.n, bool)
        nearest = End(comparison, SOURCES).nearest if comparison.directed else np.zeros(comparison.n)
        prober = Prober(comparison.difference, False, nearest, ~everything, everything)
        means.search_by_bounds(nodes, np.minimum(reach[nodes], prober.bounds(nodes, means.threshold())), ROUND)
