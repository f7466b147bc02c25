"""The nodes that were cut off from most of those that they used to reach.

Their mean distance is taken over the few that they kept, so it can change by any amount and says nothing about them.
"""

from functools import cached_property

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.host.changes.connections import pieces_of
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.searches.bounded import distances_within
from gpuevo.engine.host.survey import survey

LEAST_KEPT = 1 / 3  # so that both parts of a graph that breaks roughly in two still count


class Islands:
    """Tells which nodes are stranded. Nodes are numbered as in the first snapshot of `difference`."""

    def __init__(self, difference: Difference, diverging: bool) -> None:
        """With `diverging`, the snapshots of `difference` are in the reverse order of time."""
        self._in_time = difference.swapped if diverging else difference
        self._numbers = difference.in_after if diverging else np.arange(difference.before.n)
        self._reached: dict[int, int] = {}  # by strong component

    def are_stranded(self, nodes: Array, others: Array) -> Array:
        """Whether each of `nodes`, which is connected to that many `others` in both snapshots, kept too few.

        Without direction that is measured against the largest piece of its old component, which is the most that it
        could have kept. With direction, it is measured against the shared nodes that it used to reach.
        """
        earlier = self._numbers[nodes]
        if self._in_time.directed:
            usual = np.array([self._count_reached(node) for node in earlier.tolist()])
        else:
            usual = self._largest_pieces[survey(self._in_time.before).component[earlier]]
        return np.asarray(others < LEAST_KEPT * (usual - 1))

    @cached_property
    def _largest_pieces(self) -> Array:
        old, _, piece = pieces_of(self._in_time)
        largest = np.zeros(self._in_time.before.n, np.int64)
        np.maximum.at(largest, old, np.bincount(piece)[piece])
        return largest

    def _count_reached(self, node: int) -> int:
        graph = self._in_time.before
        component = int(survey(graph).strong[node])
        if component not in self._reached:
            nodes, _ = distances_within(graph.with_weights(None), np.array([node]), np.zeros(1))
            self._reached[component] = int((self._in_time.in_after[nodes] >= 0).sum())
        return self._reached[component]
