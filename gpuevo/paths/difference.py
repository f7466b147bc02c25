"""What changed between two snapshots, edge by edge."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.labels import match
from gpuevo.graph.snapshot import Snapshot
from gpuevo.host.survey import former_weights


class Improved(NamedTuple):
    """The new or lighter edges, once from each end that both snapshots hold, grouped by that end."""

    arcs: Array  # positions in the rows of `after`
    tails: Array  # in `before`
    heads: Array  # in `after`
    weights: Array
    former: Array  # infinite for a new edge


class Difference:
    """Two snapshots matched by label. The pair search numbers nodes as `before` does."""

    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self.snapshots = before, after
        self.before, self.after = before._adjacency, after._adjacency
        self.weighted = before.weighted or after.weighted
        self.twins = match(before.nodes, after.nodes).astype(np.int32)
        self.shared = np.flatnonzero(self.twins >= 0)
        self.candidates = self.shared[self.before.degrees[self.shared] > 0]  # the nodes that can be in a pair
        self.origins = np.full(self.after.n, -1, np.int32)
        self.origins[self.twins[self.shared]] = self.shared

    @cached_property
    def improved(self) -> Improved:
        former, weights = former_weights(self.before, self.after, self.origins), self.after.host.weights
        arcs = np.flatnonzero(former > (1 if weights is None else weights))
        tails = self.origins[self.after.tails()[arcs]]
        arcs, tails = arcs[tails >= 0], tails[tails >= 0]
        lengths = np.ones(len(arcs)) if weights is None else weights[arcs]
        return Improved(arcs, tails, self.after.host.indices[arcs], lengths, former[arcs])

    @cached_property
    def active(self) -> Array:
        """A mask of the shared nodes that touch an improved edge."""
        return np.bincount(self.improved.tails, minlength=self.before.n) > 0
