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
        kept = largest(sizes, len(sizes) if k is None else k)
        return Pairs(*(column[kept] for column in joined))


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
    is_lost, is_gained = np.isinf(pairs.after), np.isinf(pairs.before)
    changes = np.where(is_lost | is_gained, 0, pairs.after - pairs.before)
    changes[np.abs(changes) <= TOLERANCE * np.minimum(pairs.before, pairs.after)] = 0
    delays = pairs.amounts * changes
    sparse = delays, pairs.amounts * (changes != 0), pairs.amounts * is_lost, pairs.amounts * is_gained
    connected = np.where((old < np.inf) & (new < np.inf), amounts, 0)
    dense = connected, connected * np.where(connected > 0, old, 0)
    by_origin, by_target = (
        np.array([*(block.sum(axis) for block in dense), *(np.bincount(ends, values, size) for values in sparse)])
        for axis, ends, size in ((1, rows, len(origins)), (0, columns, len(targets)))
    )
    count = int(groups.max(initial=-1)) + 1
    by_group = np.zeros((3, len(origins), count))
    if count:
        cells = np.arange(len(origins))[:, None] * count + groups
        parts = [(cells.ravel(), block.ravel()) for block in dense] + [(cells[rows, columns], delays)]
        for sums, (places, values) in zip(by_group, parts, strict=True):
            sums[:] = np.bincount(places, values, sums.size).reshape(sums.shape)
    changed, lost = (Pairs(*(column[mask] for column in pairs)).first(k) for mask in (changes != 0, is_lost))
    return Tally(by_origin, by_target, by_group, changed, lost)
