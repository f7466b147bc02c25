"""One batch of searches in both snapshots, as it runs on a thread, a card or a worker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.contracts.paths import UNSEARCHED, Comparer, Cutoff, Distances, Pairs
from gpuevo.engine.interface import Backend

Columns = list[tuple[AnyArray, AnyArray]]  # for each node, its distances before and after, on the device


class Extras(NamedTuple):
    """What a search gives besides its pairs."""

    norms: bool = False  # for every node, the sum and the largest of its falls in distance to the searched ones
    peaks: bool = False  # for each searched node, its largest change
    columns: bool = False


class Outcome(NamedTuple):
    """What one batch found. The extras that were not asked for are empty."""

    part: slice
    pairs: Pairs
    norms: list[Array]
    peaks: Array
    columns: Columns


@dataclass(frozen=True)
class Job:
    """Searches of some nodes on one side. It changes nothing, so a batch of it may be run anywhere, or again."""

    comparer: Comparer
    n: int
    nodes: Array
    in_after: Array  # their numbers in `after`
    backward: bool
    rows: Sequence[AnyArray] | None  # their distances in `before`, if those are known
    first_rank: int
    rivals: Array  # the nodes that are searched on the opposite side, and so may own a pair with these
    rival_ranks: Array
    excluded: Array | None  # a mask of the nodes whose pairs with these are not wanted
    cutoff: Cutoff
    k: int
    harmless: float
    extras: Extras
    norm_scale: float

    def run(self, backend: Backend, part: slice) -> Outcome:
        comparer = self.comparer
        old, new = self._distances(backend, part)
        pairs = comparer.top_changes(old, new, self.first_rank + part.start, self._ranks(), self.cutoff, self.k)
        norms = []
        peaks = np.empty(0)
        columns = Columns()
        if self.extras.norms:
            norms = [_narrowed(norm) for norm in comparer.change_norms(old, new, self.norm_scale)]
        if self.extras.peaks:
            peaks = comparer.peaks(old, new, np.zeros(self.n))
        if self.extras.columns:
            columns = list(zip(comparer.before.columns(old), comparer.after.columns(new), strict=True))
        return Outcome(part, pairs, norms, peaks, columns)

    def _distances(self, backend: Backend, part: slice) -> tuple[Distances, Distances]:
        finished: list[Distances] = []

        def search_before() -> Distances:
            if self.rows is None:
                finished.append(self.comparer.before.search(self.nodes[part], None, self.backward))
            else:
                finished.append(self.comparer.before.stack(self.rows[part]))
            return finished[0]

        def search_after() -> Distances:
            # If the old search has ended first, the new one need only go as far as a change could matter.
            # The extras need all distances.
            limit = finished[0].farthest - self.harmless if finished and not any(self.extras) else math.inf
            return self.comparer.after.search(self.in_after[part], None, self.backward, limit)

        if self.comparer.before.fills_the_device:
            return search_before(), search_after()
        return backend.both(search_before, search_after)

    def _ranks(self) -> Array:
        """Each node's rank as `top_changes` takes it. It is cheaper to make this again than to send it to a worker."""
        ranks = np.full(self.n, UNSEARCHED, np.int32)
        ranks[self.rivals] = self.rival_ranks
        if self.excluded is not None:
            ranks[self.excluded] = -1
        return ranks


def _narrowed(counts: Array) -> Array:
    """Whole numbers in as few bytes as hold them, since they may have to come back from a worker."""
    most = counts.max(initial=0)
    return counts.astype(np.min_scalar_type(int(most))) if most < 2**32 else counts
