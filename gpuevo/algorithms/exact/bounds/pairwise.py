"""Bounds pair by pair, for the few nodes that a round of landmarks leaves in a graph without direction or weights.

A landmark's bound takes the one landmark that is best for all of a node's pairs. Here each pair takes its own best
landmark for its old distance, and small balls around its ends give a lower bound on the new one. The pairs that
this leaves in doubt are measured, which costs far less than searching one of their ends.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.bounds import Advance, Bound
from gpuevo.algorithms.exact.bounds.landmarks import Radii
from gpuevo.algorithms.exact.regions import Region, Situation
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.for_paths.between import hops_between
from gpuevo.engine.host.for_paths.meeting import by_way_of_landmarks, short_distances


class Pairwise(Bound):
    """Works on the host from the `radii` that `Landmarks` kept, and suggests one end of each pair that matters."""

    name = "pair bounds"

    def __init__(self, situation: Situation, region: Region, radii: list[Radii]) -> None:
        super().__init__(situation, region)
        self.lanes = tuning.round_width(self.comparison) // 2
        self._radii = radii
        self._pending = region.pending()[SOURCES]

    def applies(self) -> bool:
        """It needs radii, and so few pending nodes that their matrix and their balls stay small."""
        difference = self.comparison.difference
        most = max(tuning.MOST_PAIRED, math.isqrt(difference.before.arcs // tuning.ARCS_A_PAIR))
        if not self._radii or difference.weighted or not 1 < len(self._pending) <= most:
            return False
        return self._new_distances is not None

    @cached_property
    def _new_distances(self) -> Array | None:
        difference = self.comparison.difference
        return short_distances(difference.after, difference.in_after[self._pending])

    def steps(self) -> Iterator[Advance]:
        pending = self._pending
        changes = self._old_distances()
        changes -= self._new_distances
        self._measure_the_doubtful(changes)
        yield Advance(SOURCES, pending, changes.max(axis=1))
        room = tuning.MOST_COVERED
        while room > 0:
            most = min(self.lanes, self.situation.budget.nodes_left)
            chosen = _cover(changes, self.situation.threshold.matters(changes), most)
            if not chosen:
                return
            room -= len(chosen)
            yield Advance(SOURCES, promising=pending[chosen])
            is_searched = self.situation.searched.mask[SOURCES][pending]
            changes[is_searched] = -np.inf
            changes[:, is_searched] = -np.inf
            yield Advance(SOURCES, pending, changes.max(axis=1))

    def _measure_the_doubtful(self, changes: Array) -> None:
        """Replace the largest bounds that matter by the true changes. Most are too high by a hop or two."""
        if self.situation.budget.is_limited:  # it is not counted
            return
        difference = self.comparison.difference
        rows, columns = np.nonzero(np.triu(self.situation.threshold.matters(changes)))
        chosen = largest(changes[rows, columns], tuning.MOST_MEASURED)
        rows, columns = rows[chosen], columns[chosen]
        u, v = self._pending[rows], self._pending[columns]
        allowance = difference.before.arcs // tuning.MEASURING_SHARE
        old = hops_between(difference.before, u, v, allowance)
        new = hops_between(difference.after, difference.in_after[u], difference.in_after[v], allowance)
        changes[rows, columns] = changes[columns, rows] = np.fmin(changes[rows, columns], old - new)

    def _old_distances(self) -> Array:
        """An upper bound for every two pending nodes, and minus infinity where they are no pair."""
        columns = []
        for nodes, distances in self._radii:
            order = np.argsort(nodes)
            rows = order[np.searchsorted(nodes, self._pending, sorter=order)]
            assert (nodes[rows] == self._pending).all(), "a node that one batch cleared is pending"
            columns.append(distances[rows])
        old = by_way_of_landmarks(np.hstack(columns))
        component = self.comparison.survey.component[self._pending]
        old[component[:, None] != component] = -np.inf
        np.fill_diagonal(old, -np.inf)
        return old


def _cover(changes: Array, doubtful: Array, most: int) -> list[int]:
    """Up to `most` rows that touch the `doubtful` entries of a symmetric matrix.

    Those of the largest changes come first, since they raise the threshold, and among them those that touch most.
    """
    counts = doubtful.sum(axis=1)
    peaks = changes.max(axis=1)
    cover: list[int] = []
    while counts.max() > 0 and len(cover) < most:
        row = int(np.lexsort((counts, np.where(counts > 0, peaks, -np.inf)))[-1])
        cover.append(row)
        counts[row] = 0
        counts -= doubtful[row]
    return cover
