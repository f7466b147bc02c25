"""Bounds pair by pair, for the few nodes that a round of landmarks leaves in a graph without direction or weights.

A landmark's bound takes the one landmark that is best for all of a node's pairs. Here each pair takes its own best
landmark for its old distance, and small balls around its ends give a lower bound on the new one.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gpuevo.arrays import Array
from gpuevo.paths.exact import tuning
from gpuevo.paths.exact.bounds import Bound, Step
from gpuevo.paths.exact.bounds.landmarks import Radii
from gpuevo.paths.exact.regions import Region, Situation
from gpuevo.paths.search.goal import SOURCES
from gpuevo.structure.for_paths.meeting import by_way_of_landmarks, short_distances


class Pairwise(Bound):
    """Works on the host from the `radii` that `Landmarks` kept, and suggests one end of each doubtful pair."""

    name = "pair bounds"

    def __init__(self, situation: Situation, region: Region, radii: list[Radii]) -> None:
        super().__init__(situation, region)
        self._radii = radii
        self._pending = region.pending()[SOURCES]

    def applies(self) -> bool:
        """It needs radii, and so few pending nodes that their matrix and their balls stay small."""
        if not self._radii or self.comparison.difference.weighted or not 1 < len(self._pending) <= tuning.MOST_PAIRED:
            return False
        return self._new_distances is not None

    @cached_property
    def _new_distances(self) -> Array | None:
        difference = self.comparison.difference
        return short_distances(difference.after, difference.twins[self._pending])

    def steps(self) -> Iterator[Step]:
        pending = self._pending
        changes = self._old_distances() - self._new_distances
        yield Step(SOURCES, pending, changes.max(axis=1))
        cover = _cover(self.situation.threshold.matters(changes), tuning.MOST_COVERED)
        if cover is not None and len(cover) <= self.situation.budget.room:
            yield Step(SOURCES, promising=pending[cover])
            changes[:, self.situation.searched.mask[SOURCES][pending]] = -np.inf
            yield Step(SOURCES, pending, changes.max(axis=1))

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


def _cover(doubtful: Array, most: int) -> list[int] | None:
    """Rows, chosen greedily, that touch every true entry of a symmetric matrix. None if more than `most` are needed."""
    counts = doubtful.sum(axis=1)
    cover: list[int] = []
    while counts.max() > 0:
        if len(cover) == most:
            return None
        row = int(counts.argmax())
        cover.append(row)
        counts[row] = 0
        counts -= doubtful[row]
    return cover
