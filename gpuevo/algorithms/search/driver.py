"""Searches nodes on behalf of every method, and records the pairs that they reveal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from gpuevo.algorithms.search.batches import Columns, Extras, Job
from gpuevo.algorithms.search.budget import Budget
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.algorithms.search.goal import SOURCES, TARGETS, Goal, Settings
from gpuevo.algorithms.search.searched import Searched
from gpuevo.algorithms.search.top_pairs import TopPairs
from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.contracts.paths import Pairs, Searcher

ROWS_HELD = 128  # at a time, where they are masked, since each is an array over all nodes


@dataclass
class Findings:
    """What one call of `Driver.search` saw besides its pairs. What nobody asked for is zero or empty."""

    side: int
    total: Array  # for every node, the sum of its falls in distance to the nodes just searched
    peak: Array  # and the largest of them
    peaks: list[tuple[Array, Array]] = field(default_factory=list)  # searched nodes, and the largest change of each
    columns: Columns = field(default_factory=list)


class Listener(Protocol):
    """Something that must learn of every search, whichever method asks for it."""

    extras: Extras

    def hear(self, findings: Findings) -> None:
        """Take note of a search, once the table holds its pairs."""


class Driver:
    """The only way by which nodes get searched and pairs get into the table.

    It keeps one invariant, on which every proof rests: a wanted pair with a searched end is either in the table, or
    does not pass the table's cutoff. With `connected_in`, only pairs that have a path in that graph are wanted.
    """

    def __init__(
        self,
        comparison: Comparison,
        goal: Goal,
        budget: Budget,
        random: np.random.Generator,
        settings: Settings,
        connected_in: Searcher | None = None,
    ) -> None:
        self.comparison = comparison
        self.goal = goal
        self.budget = budget
        self.random = random
        self.settings = settings
        self.table = TopPairs(goal, comparison.tolerance)
        self.searched = Searched(len(comparison.sides), comparison.n)
        self._connected_in = connected_in
        self._listeners: list[Listener] = []

    def listen(self, listener: Listener) -> None:
        assert not len(self.searched), "a listener would have missed the searches so far"
        self._listeners.append(listener)

    def ends_of(self, pairs: Pairs) -> tuple[Array, Array]:
        """The source and the target of each. Without direction, the smaller node comes first if either may."""
        own = self.searched.nodes[pairs.rank]
        other = pairs.node
        if self.comparison.directed:
            swapped = self.searched.sides[pairs.rank] == TARGETS
        elif self.goal.ends is None:
            swapped = own > other
        else:
            sources, targets = self.goal.ends
            fits = sources[own] & targets[other]
            fits_swapped = sources[other] & targets[own]
            swapped = ~fits | (fits_swapped & (own > other))
        return np.where(swapped, other, own), np.where(swapped, own, other)

    def search(
        self,
        nodes: Array,
        side: int = SOURCES,
        *,
        norms: bool = False,
        columns: bool = False,
        rows: Sequence[AnyArray] | None = None,
    ) -> Findings:
        """Search distinct, unsearched, shared `nodes` in both snapshots, and record their pairs.

        `rows` are their distances in `before`, if those are already paid for. Once the time is up, the nodes of the
        later batches stay unsearched.
        """
        wishes = [Extras(norms=norms, columns=columns), *(listener.extras for listener in self._listeners)]
        extras = Extras(*map(any, zip(*wishes, strict=True)))
        size = 2, self.comparison.n
        total, peak = np.zeros(size) if extras.norms else np.broadcast_to(0.0, size)
        findings = Findings(side, total, peak)
        for part, old_rows in self._with_old_rows(nodes, side, rows):
            for places, excluded in self._by_partners(part, side):
                known = None if old_rows is None else [old_rows[place] for place in places.tolist()]
                self._run(self._job(part[places], side, excluded, known, extras), findings)
        if extras.norms:
            findings.total /= self.comparison.norm_scale
            findings.peak /= self.comparison.norm_scale
        for listener in self._listeners:
            listener.hear(findings)
        return findings

    def _with_old_rows(
        self, nodes: Array, side: int, rows: Sequence[AnyArray] | None
    ) -> Iterator[tuple[Array, Sequence[AnyArray] | None]]:
        """Parts of `nodes`, with their distances in `before` if known. There, a pair that is not connected has none."""
        if self._connected_in is None:
            yield nodes, rows
            return
        xp = self.comparison.backend.xp
        for start in range(0, len(nodes), ROWS_HELD):
            part = nodes[start : start + ROWS_HELD]
            if rows is None:
                old_rows = self._rows_in(self.comparison.comparer.before, part, side)
            else:
                old_rows = rows[start : start + ROWS_HELD]
            masks = self._rows_in(self._connected_in, part, side)
            yield part, [xp.where(mask < np.inf, row, np.inf) for mask, row in zip(masks, old_rows, strict=True)]

    def _rows_in(self, searcher: Searcher, nodes: Array, side: int) -> Sequence[AnyArray]:
        self.budget.spend(len(nodes))
        return list(searcher.columns(searcher.search(nodes, None, side == TARGETS)))

    def _by_partners(self, nodes: Array, side: int) -> list[tuple[Array, Array | None]]:
        """Places among `nodes`, grouped by the mask of the nodes that they form no wanted pair with."""
        if self.goal.ends is None:
            return [(np.arange(len(nodes)), None)] if len(nodes) else []
        sources, targets = self.goal.ends
        as_source = sources[nodes] & (side == self.comparison.side_of(SOURCES))
        as_target = targets[nodes] & (side == self.comparison.side_of(TARGETS))
        groups = (
            (as_source & as_target, sources | targets),
            (~as_source & as_target, sources),
            (as_source & ~as_target, targets),
            (~as_source & ~as_target, np.zeros_like(sources)),
        )
        return [(np.flatnonzero(members), ~partners) for members, partners in groups if members.any()]

    def _job(
        self, nodes: Array, side: int, excluded: Array | None, rows: Sequence[AnyArray] | None, extras: Extras
    ) -> Job:
        comparison = self.comparison
        ranked_nodes = np.append(self.searched.nodes, nodes)
        ranked_sides = np.append(self.searched.sides, np.full(len(nodes), side, np.int8))
        rival_ranks = np.flatnonzero(ranked_sides == comparison.opposite(side)).astype(np.int32)
        return Job(
            comparer=comparison.comparer,
            n=comparison.n,
            nodes=nodes,
            in_after=comparison.difference.in_after[nodes],
            backward=side == TARGETS,
            rows=rows,
            first_rank=len(self.searched),
            rivals=ranked_nodes[rival_ranks].astype(np.int32),
            rival_ranks=rival_ranks,
            excluded=excluded,
            cutoff=self.table.cutoff,
            k=self.table.k,
            harmless=self.table.harmless,
            extras=extras,
            norm_scale=comparison.norm_scale if extras.norms else 1.0,
        )

    def _run(self, job: Job, findings: Findings) -> None:
        backend = self.comparison.backend
        if job.rows is not None or job.extras.columns:  # arrays on a device cannot travel to a cluster
            backend = backend.local
        searches_a_node = 2 if job.rows is None else 1
        fresh: list[Pairs] = []
        done = 0
        for outcome in backend.map(job.run, len(job.nodes), job.comparer.batching):
            self.budget.spend((outcome.part.stop - done) * searches_a_node)
            done = outcome.part.stop
            fresh.append(outcome.pairs)
            if sum(len(pairs.node) for pairs in fresh) >= job.k:
                self.table.add(fresh)
                fresh = []
            if job.extras.norms:
                np.add(findings.total, outcome.norms[0], out=findings.total)
                np.maximum(findings.peak, outcome.norms[1], out=findings.peak)
            if job.extras.peaks:
                findings.peaks.append((job.nodes[outcome.part], outcome.peaks))
            findings.columns += outcome.columns
            if self.budget.late:  # earlier ranks own their pairs with later ones, so the rest can be left out
                break
        self.table.add(fresh)
        self.searched.add(job.nodes[:done], findings.side)
