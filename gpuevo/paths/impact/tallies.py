"""What the searches from a batch of origins add to an impact: its sums by origin, by target and by group."""

from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array, largest
from gpuevo.backends.paths import TOLERANCE


class Sums(NamedTuple):
    """For each origin or each target. All but the last two are over the pairs that are connected in both snapshots."""

    demand: Array
    before: Array
    delay: Array
    moved: Array  # the demand whose distance changed
    lost: Array
    gained: Array


class Pairs(NamedTuple):
    """Pairs of nodes of the searched graphs, in the direction of the search."""

    origins: Array
    targets: Array
    amounts: Array
    before: Array
    after: Array

    def first(self, k: int | None, *others: "Pairs") -> "Pairs":
        """Of all these, the `k` with the largest amount times change, which for a lost pair counts as 1."""
        joined = Pairs(*map(np.concatenate, zip(self, *others, strict=True)))
        sizes = joined.amounts * np.where(np.isfinite(joined.after), np.abs(joined.after - joined.before), 1)
        return joined.take(largest(sizes, len(sizes) if k is None else k))

    def take(self, rows: Array) -> "Pairs":
        return Pairs(*(column[rows] for column in self))


NO_PAIRS = Pairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))


class Tally(NamedTuple):
    """Of one batch."""

    by_origin: Array  # (fields of `Sums`, origins)
    by_target: Array
    by_group: Array  # (the first three fields, origins, groups of targets)
    changed: Pairs
    lost: Pairs


def tally(
    origins: Array, targets: Array, amounts: Array, old: Array, new: Array, groups: Array, k: int | None
) -> Tally:
    """The blocks are (origins, targets), and `groups` numbers the targets' groups, or is empty."""
    rows, columns = np.nonzero((old != new) & (amounts > 0))
    pairs = Pairs(origins[rows], targets[columns], amounts[rows, columns], old[rows, columns], new[rows, columns])
    is_lost = np.isinf(pairs.after)
    is_gained = np.isinf(pairs.before)
    changes = np.where(is_lost | is_gained, 0, pairs.after - pairs.before)
    changes[np.abs(changes) <= TOLERANCE * np.minimum(pairs.before, pairs.after)] = 0
    # The first two fields of `Sums` are blocks over all pairs. The others have a value only where a pair differs.
    demand = np.where((old < np.inf) & (new < np.inf), amounts, 0)
    before = demand * np.where(demand > 0, old, 0)
    delays = pairs.amounts * changes
    others = [delays, *(np.where(mask, pairs.amounts, 0) for mask in (changes != 0, is_lost, is_gained))]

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
        changed=pairs.take(changes != 0).first(k),
        lost=pairs.take(is_lost).first(k),
    )
