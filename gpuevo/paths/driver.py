"""Spends searches on behalf of every method, and keeps the best pairs that they reveal.

A node is searched on a *side*: forwards as a source, or backwards as a target. Without direction the two are one.
"""

import math
import time
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import EVERY_KEY, TOLERANCE, UNSEARCHED, Comparer, Cut, Pairs, Rows, norm_scale, prepare
from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency
from gpuevo.progress import Progress
from gpuevo.structure.difference import Difference

MAX_PAIRS = 10_000_000
LONG_TABLE, SURPLUS = 1 << 16, 0.125
SOURCES, TARGETS = 0, 1


class Goal(NamedTuple):
    k: int | None
    min_change: float | None
    budget: int | None  # in nodes: each may cost a search of both snapshots
    ends: tuple[Array, Array] | None = None  # masks of the nodes that may be a pair's source, and its target
    deadline: float = math.inf  # on the monotonic clock


class Settings(NamedTuple):
    """What some of the methods need besides."""

    landmarks: int = 10
    samples: int = 100
    classifier: Any = None
    trees: int = 10
    partitioned: bool = False  # whether the sources of importance come one from each METIS part
    swaps: int | None = None


class Norms(NamedTuple):
    """Per node, the sum and the maximum of its falls in distance to the nodes just searched."""

    total: Array
    peak: Array


class _Batch(NamedTuple):
    part: slice
    pairs: Pairs
    norms: list[Array]
    peaks: Array | None
    columns: list[tuple[AnyArray, AnyArray]]


def comparer_for(backend: Backend, before: Adjacency, after: Adjacency, twins: Array) -> Comparer:
    prepare(backend, before, after)
    return backend.kernels("paths").Comparer(backend, before, after, twins)  # type: ignore[no-any-return]


def _narrowed(counts: Array) -> Array:
    """Whole numbers in as few bytes as hold them, since they may have to come back from a worker."""
    most = counts.max(initial=0)
    return counts.astype(np.min_scalar_type(int(most))) if most < 2**32 else counts


class Driver:
    def __init__(
        self,
        difference: Difference,
        backend: Backend,
        goal: Goal,
        settings: Settings,
        seed: int,
        progress: Progress,
    ) -> None:
        self.difference, self.backend, self.goal, self.progress = difference, backend, goal, progress
        self.settings = settings
        self.random = np.random.default_rng(seed)
        self.comparer = backend.shared(comparer_for, difference.before, difference.after, difference.twins)
        self.tolerance = TOLERANCE if difference.weighted else 0.0
        self.n, self.sides = difference.before.n, range(1 + difference.directed)
        self.forget()
        self.searches = 0
        self._allowance = math.inf if goal.budget is None else 2 * goal.budget
        self._k = min(goal.k or math.inf, MAX_PAIRS + 1)
        self.choose(goal.ends)
        # With chosen nodes, the table does not show who came closer to a searched one. These do, on each side.
        self.pulls = None if goal.ends is None else np.zeros(self.is_searched.shape)
        self.peaks: Array | None = None  # if set, it receives each searched node's largest change, on each side
        self._no_bonus = np.zeros(self.n)
        if goal.min_change is not None:
            least = goal.min_change if difference.weighted else float(math.ceil(goal.min_change))
            self.cut = Cut.at_least(least, self.tolerance)

    def forget(self) -> None:
        """Start without any search."""
        self.is_searched = np.zeros((len(self.sides), self.n), bool)
        self.searched = np.empty(0, np.int64)  # nodes, in the order of their ranks
        self.searched_sides = np.empty(0, np.int8)
        self.best, self.cut = Pairs.none(), Cut(0.0)

    def choose(self, ends: tuple[Array, Array] | None) -> None:
        """Record only the pairs with a source and a target in these masks."""
        self.goal = self.goal._replace(ends=ends)
        # Who cannot pair with a searched node, by what that may be: no end, a source, a target, or either.
        self._excluded = [] if ends is None else [~m for m in (ends[0] & False, ends[1], ends[0], ends[0] | ends[1])]

    @property
    def room(self) -> int:
        """How many more nodes the budget allows to be searched, while there is time."""
        return 0 if self.late else int(min(self._allowance - self.searches, 2 * self.is_searched.size) // 2)

    @property
    def late(self) -> bool:
        return time.monotonic() > self.goal.deadline

    def spend(self, searches: int, *, outside_budget: bool = False) -> None:
        self.searches += searches
        self._allowance += searches * outside_budget
        self.progress.advance(searches)

    def opposite(self, side: int) -> int:
        return self.sides[-1 - side]

    def facing(self, side: int) -> Difference:
        """The snapshots, so turned that this side's searches run along the arcs."""
        return self.difference.reversed if side else self.difference

    def unsearched(self, nodes: Array, side: int = SOURCES) -> Array:
        return np.asarray(nodes[~self.is_searched[side][nodes]])

    def matters(self, changes: Array) -> Array:
        """Whether a pair that changed by this much would enter the table."""
        if self.cut.key == EVERY_KEY:
            return np.asarray(changes >= self.cut.change)
        return np.asarray(changes > self.cut.change)

    @property
    def harmless(self) -> float:
        """A change that is too small to matter, with room for rounding."""
        if not self.matters(np.array(self.cut.change)):
            return self.cut.change
        return self.cut.change * (1 - 1e-6) if self.difference.weighted else self.cut.change - 1

    def ends_of(self, pairs: Pairs) -> tuple[Array, Array]:
        """The source and the target of each. Without direction, the smaller node comes first if either may."""
        own, other = self.searched[pairs.rank], pairs.node
        swapped = self.searched_sides[pairs.rank] == TARGETS if self.difference.directed else own > other
        if self.goal.ends is not None and not self.difference.directed:
            sources, targets = self.goal.ends
            swapped = ~(sources[own] & targets[other]) | (swapped & sources[other] & targets[own])
        return np.where(swapped, other, own), np.where(swapped, own, other)

    def search(
        self,
        nodes: Array,
        side: int = SOURCES,
        *,
        norms: bool = False,
        rows: Sequence[AnyArray] | None = None,
        columns: list[tuple[AnyArray, AnyArray]] | None = None,
    ) -> Norms:
        """Search distinct, unsearched, shared `nodes` in both snapshots and record their pairs.

        `rows` are their distances in `before`, if those are already paid for. `columns` receives each node's
        distances in both snapshots, on the device. The norms are zero unless asked for.
        """
        roles = np.zeros(len(nodes), np.int8)
        if self.goal.ends is not None:
            for end in (side,) if self.difference.directed else (SOURCES, TARGETS):
                roles += self.goal.ends[end][nodes].astype(np.int8) << end
        norms = norms or self.pulls is not None
        found = Norms(*(np.zeros((2, self.n)) if norms else np.broadcast_to(0.0, (2, self.n))))
        for role in np.unique(roles)[::-1]:
            places = np.flatnonzero(roles == role)
            known = None if rows is None else [rows[place] for place in places.tolist()]
            excluded = self._excluded[role] if self._excluded else None
            self._search(nodes[places], side, excluded, found if norms else None, known, columns)
        if norms and self._scale != 1:
            for norm in found:
                norm /= self._scale
        if self.pulls is not None:
            margin = 1 / self._scale if self.difference.weighted else 0
            np.maximum(self.pulls[self.opposite(side)], found.peak + margin, out=self.pulls[self.opposite(side)])
        return found

    @cached_property
    def _scale(self) -> float:
        return norm_scale(self.difference.before) if self.difference.weighted else 1.0

    def _search(
        self, nodes: Array, side: int, excluded: Array | None, norms: Norms | None, rows: Sequence[AnyArray] | None,
        columns: list[tuple[AnyArray, AnyArray]] | None,
    ) -> None:  # fmt: skip
        comparer, first, k, cut, n = self.comparer, len(self.searched), int(self._k), self.cut, self.n
        searched, sides = (
            np.append(self.searched, nodes),
            np.append(self.searched_sides, np.full(len(nodes), side, np.int8)),
        )
        rival_ranks = np.flatnonzero(sides == self.opposite(side)).astype(np.int32)
        rivals, partners, backward = (
            searched[rival_ranks].astype(np.int32),
            self.difference.twins[nodes],
            side == TARGETS,
        )
        scale, bonus = None if norms is None else self._scale, None if self.peaks is None else self._no_bonus
        harmless = self.harmless if norms is None and bonus is None and columns is None else -math.inf

        def work(backend: Backend, part: slice) -> _Batch:
            earlier: list[Rows] = []

            def search_before() -> Rows:
                earlier.append(
                    comparer.before.search(nodes[part], None, backward)
                    if rows is None
                    else comparer.before.stack(rows[part])
                )
                return earlier[0]

            def search_after() -> Rows:
                """Where the old search has ended first, the new one need only go as far as a change could matter."""
                limit = earlier[0].farthest - harmless if earlier else math.inf
                return comparer.after.search(partners[part], None, backward, limit)

            old, new = backend.both(search_before, search_after)
            ranks = np.full(n, UNSEARCHED, np.int32)  # cheaper to make again than to send to a worker
            ranks[rivals] = rival_ranks
            if excluded is not None:
                ranks[excluded] = -1
            return _Batch(
                part,
                comparer.top_changes(old, new, first + part.start, ranks, cut, k),
                [] if scale is None else [_narrowed(norm) for norm in comparer.change_norms(old, new, scale)],
                None if bonus is None else comparer.peaks(old, new, bonus),
                []
                if columns is None
                else [*zip(comparer.before.columns(old), comparer.after.columns(new), strict=True)],
            )

        backend = self.backend if rows is None and columns is None else self.backend.local
        fresh, done = list[Pairs](), 0
        for batch in backend.map(work, len(nodes), comparer.batching):
            self.spend((batch.part.stop - done) * (2 if rows is None else 1))
            fresh.append(batch.pairs)
            if sum(len(part.node) for part in fresh) >= k:
                self._keep(fresh)
            if norms is not None:
                np.add(norms.total, batch.norms[0], out=norms.total)
                np.maximum(norms.peak, batch.norms[1], out=norms.peak)
            if self.peaks is not None:
                self.peaks[side][nodes[batch.part]] = batch.peaks
            if columns is not None:
                columns += batch.columns
            done = batch.part.stop
            if self.late:  # earlier ranks own their pairs with later ones, so the rest can be left out
                break
        self._keep(fresh)
        self.is_searched[side][nodes[:done]] = True
        self.searched, self.searched_sides = searched[: first + done], sides[: first + done]

    def _keep(self, fresh: list[Pairs]) -> None:
        held, count = len(self.best.node), sum(len(part.node) for part in fresh)
        if not count:
            return
        if LONG_TABLE <= self._k <= held and held + count < (1 + SURPLUS) * self._k:
            self.best = Pairs(*map(np.concatenate, zip(self.best, *fresh, strict=True)))
        else:
            self.trim(*fresh)
        fresh.clear()

    def trim(self, *fresh: Pairs) -> None:
        """Cut `best`, with any more, to the k pairs asked for. A long table is not sifted for every few new ones."""
        self.best = self.best.best(int(self._k), *fresh)
        if len(self.best.node) > MAX_PAIRS:
            raise InputError(f"more than {MAX_PAIRS:,} pairs qualify; raise min_change or lower k")
        self.cut = self.cut.tightened(self.best, int(self._k))
