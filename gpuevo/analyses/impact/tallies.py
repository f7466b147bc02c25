"""What the searches from a batch of origins add to an impact: its sums by origin, by target and by group."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.distances import comparer_for
from gpuevo.base.arrays import Array, largest
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import TOLERANCE
from gpuevo.engine.interface import Backend, Batching

BLOCK_BYTES = 100  # for each origin and target of a batch


class Sums(NamedTuple):
    """For each origin or each target. All but the last two are over the pairs that are connected in both snapshots."""

    demand: Array
    before: Array
    delay: Array
    moved: Array  # the demand whose distance changed
    lost: Array
    gained: Array


class TripPairs(NamedTuple):
    """Pairs of nodes of the searched graphs, in the direction of the search."""

    origins: Array
    targets: Array
    amounts: Array
    before: Array
    after: Array

    @classmethod
    def joined(cls, parts: Iterable["TripPairs"]) -> "TripPairs":
        return cls(*map(np.concatenate, zip(NO_PAIRS, *parts, strict=True)))

    def first(self, k: int) -> "TripPairs":
        """The `k` with the largest amount times change, which for a lost pair counts as 1."""
        sizes = self.amounts * np.where(np.isfinite(self.after), np.abs(self.after - self.before), 1)
        return self.take(largest(sizes, k))

    def turned(self) -> "TripPairs":
        return self._replace(origins=self.targets, targets=self.origins)

    def take(self, rows: Array) -> "TripPairs":
        return TripPairs(*(column[rows] for column in self))


NO_PAIRS = TripPairs(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0), np.empty(0))


class Tally(NamedTuple):
    """Of one batch."""

    by_origin: Array  # (fields of `Sums`, origins)
    by_target: Array
    by_group: Array  # (the first three fields, origins, groups of targets)
    changed: TripPairs
    lost: TripPairs


class Searches:
    """Of both snapshots, whose nodes are numbered alike."""

    def __init__(self, backend: Backend, before: Adjacency, after: Adjacency) -> None:
        self._comparer = backend.shared(comparer_for, before, after, np.arange(before.n))

    def batching(self, targets: int) -> Batching:
        return self._comparer.batching.resized(extra=BLOCK_BYTES * targets)

    def distances(self, origins: Array, targets: Array, backward: bool) -> tuple[Array, Array]:
        """(origins, targets), before and after."""
        old, new = (
            searcher.at(searcher.search(origins, None, backward, wanted=targets), targets)
            for searcher in (self._comparer.before, self._comparer.after)
        )
        return np.ascontiguousarray(old.T, float), np.ascontiguousarray(new.T, float)


def has_changed(old: Array, new: Array) -> Array:
    """By more than rounding."""
    return np.asarray(np.maximum(old, new) > np.minimum(old, new) * (1 + TOLERANCE))


def tally(origins: Array, targets: Array, amounts: Array, old: Array, new: Array, groups: Array) -> Tally:
    """The blocks are (origins, targets), and `groups` numbers the targets' groups, or is empty."""
    rows, columns = np.nonzero((old != new) & (amounts > 0))
    ends = origins.astype(np.int32)[rows], targets.astype(np.int32)[columns]
    pairs = TripPairs(*ends, amounts[rows, columns], old[rows, columns], new[rows, columns])
    is_lost = np.isinf(pairs.after)
    is_gained = np.isinf(pairs.before)
    is_moved = has_changed(pairs.before, pairs.after) & ~is_lost & ~is_gained
    changes = np.where(is_moved, pairs.after - pairs.before, 0)
    # The first two fields of `Sums` are blocks over all pairs. The others have a value only where a pair differs.
    demand = np.where((old < np.inf) & (new < np.inf), amounts, 0)
    before = demand * np.where(demand > 0, old, 0)
    delays = pairs.amounts * changes
    others = [delays, *(np.where(mask, pairs.amounts, 0) for mask in (is_moved, is_lost, is_gained))]

    def sums_along(axis: int, ends: Array) -> Array:
        size = amounts.shape[1 - axis]
        return np.array([demand.sum(axis), before.sum(axis), *(np.bincount(ends, values, size) for values in others)])

    count = int(groups.max(initial=-1)) + 1
    by_group = np.zeros((3, len(origins), count))
    if count:
        cells = np.arange(len(origins))[:, None] * count + groups
        parts = [(cells.ravel(), demand.ravel()), (cells.ravel(), before.ravel()), (cells[rows, columns], delays)]
        for sums, (places, values) in zip(by_group, parts, strict=True):
            sums[:] = np.bincount(places, values, sums.size).reshape(sums.shape)
    return Tally(
        by_origin=sums_along(1, rows),
        by_target=sums_along(0, columns),
        by_group=by_group,
        changed=pairs.take(is_moved),
        lost=pairs.take(is_lost),
    )
