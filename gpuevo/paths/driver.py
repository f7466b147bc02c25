"""Spends searches on behalf of every method, and keeps the best pairs that they reveal.

A node is searched on a *side*: forwards as a source, or backwards as a target. Without direction the two are one.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import TOLERANCE, UNSEARCHED, Comparer, Cut, Pairs, norm_scale
from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency
from gpuevo.progress import Progress
from gpuevo.structure.difference import Difference

MAX_PAIRS = 10_000_000
SOURCES, TARGETS = 0, 1


class Goal(NamedTuple):
    k: int | None
    min_change: float | None
    budget: int | None  # in nodes: each may cost a search of both snapshots


class Settings(NamedTuple):
    """What some of the methods need besides."""

    landmarks: int = 10
    samples: int = 100
    classifier: Any = None


class Norms(NamedTuple):
    """Per node, the sum and the maximum of its falls in distance to the nodes just searched."""

    total: Array
    peak: Array


def _comparer(backend: Backend, before: Adjacency, after: Adjacency, twins: Array) -> Comparer:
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
        self.comparer = backend.shared(_comparer, difference.before, difference.after, difference.twins)
        self.tolerance = TOLERANCE if difference.weighted else 0.0
        self.n, self.sides = difference.before.n, range(1 + difference.directed)
        self.is_searched = np.zeros((len(self.sides), self.n), bool)
        self.searched = np.empty(0, np.int64)  # nodes, in the order of their ranks
        self.searched_sides = np.empty(0, np.int8)
        self.best = Pairs.none()
        self.searches = 0
        self._allowance = math.inf if goal.budget is None else 2 * goal.budget
        self._k = min(goal.k or math.inf, MAX_PAIRS + 1)
        self.cut = Cut(0.0)
        if goal.min_change is not None:
            least = goal.min_change if difference.weighted else float(math.ceil(goal.min_change))
            self.cut = Cut.at_least(least, self.tolerance)

    @property
    def room(self) -> int:
        """How many more nodes the budget allows to be searched."""
        return int(min(self._allowance - self.searches, 2 * self.is_searched.size) // 2)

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
        if self.cut.key == np.iinfo(np.int64).max:
            return np.asarray(changes >= self.cut.change)
        return np.asarray(changes > self.cut.change)

    @property
    def harmless(self) -> float:
        """A change that is too small to matter, with room for rounding."""
        if not self.matters(np.array(self.cut.change)):
            return self.cut.change
        return self.cut.change * (1 - 1e-6) if self.difference.weighted else self.cut.change - 1

    def ends_of(self, pairs: Pairs) -> tuple[Array, Array]:
        """The source and the target of each. Without direction, the smaller node comes first."""
        own, other = self.searched[pairs.rank], pairs.node
        swapped = self.searched_sides[pairs.rank] == TARGETS if self.difference.directed else own > other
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
        comparer, twins, first, k = self.comparer, self.difference.twins, len(self.searched), int(self._k)
        self.is_searched[side][nodes] = True
        self.searched_sides = np.append(self.searched_sides, np.full(len(nodes), side, np.int8))
        self.searched = np.append(self.searched, nodes)
        scale = norm_scale(self.difference.before) if norms and self.difference.weighted else 1.0

        cut, n, partners, backward = self.cut, self.n, twins[nodes], side == TARGETS
        rival_ranks = np.flatnonzero(self.searched_sides == self.opposite(side)).astype(np.int32)
        rivals = self.searched[rival_ranks].astype(np.int32)

        def work(backend: Backend, part: slice) -> tuple[int, Pairs, list[Array] | None, list[Any]]:
            old, new = backend.both(
                lambda: (
                    comparer.before.search(nodes[part], None, backward)
                    if rows is None
                    else comparer.before.stack(rows[part])
                ),
                lambda: comparer.after.search(partners[part], None, backward),
            )
            ranks = np.full(n, UNSEARCHED, np.int32)  # cheaper to make again than to send to a worker
            ranks[rivals] = rival_ranks
            return (
                old.lanes,
                comparer.top_changes(old, new, first + part.start, ranks, cut, k),
                [_narrowed(norm) for norm in comparer.change_norms(old, new, scale)] if norms else None,
                []
                if columns is None
                else [*zip(comparer.before.columns(old), comparer.after.columns(new), strict=True)],
            )

        backend = self.backend if rows is None and columns is None else self.backend.local
        total, peak = np.zeros((2, n))
        fresh: list[Pairs] = []
        for lanes, pairs, batch_norms, batch_columns in backend.map(work, len(nodes), comparer.batching):
            self.spend(lanes * (2 if rows is None else 1))
            fresh.append(pairs)
            if len(self.best.node) + sum(len(part.node) for part in fresh) >= k:
                self._keep(fresh)
            if batch_norms is not None:
                total += batch_norms[0]
                np.maximum(peak, batch_norms[1], out=peak)
            if columns is not None:
                columns += batch_columns
        self._keep(fresh)
        return Norms(total / scale, peak / scale)

    def _keep(self, fresh: list[Pairs]) -> None:
        if not fresh:
            return
        self.best = self.best.best(int(self._k), *fresh)
        fresh.clear()
        if len(self.best.node) > MAX_PAIRS:
            raise InputError(f"more than {MAX_PAIRS:,} pairs qualify; raise min_change or lower k")
        self.cut = self.cut.tightened(self.best, int(self._k))
