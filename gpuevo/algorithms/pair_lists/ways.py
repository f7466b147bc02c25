"""The ways to a pair's distance. Each is built once for a list, and then answers its batches."""

from functools import partial

import numpy as np

from gpuevo.algorithms.distances import searcher_for
from gpuevo.base.arrays import Array, largest, mask_of
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import with_arcs
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.host.for_pairs.both_ends import (
    ALWAYS,
    EndSpace,
    TimedRows,
    bound_by_landmarks,
    meet_by_hops,
    meet_by_lengths,
)
from gpuevo.engine.host.for_pairs.climbs import meet_by_climbs
from gpuevo.engine.host.hierarchy.elimination import hierarchy
from gpuevo.engine.host.matching import inverse
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit.scratch import Spares


def _end_spaces(n: int, arcs: int) -> tuple[EndSpace, EndSpace]:
    return EndSpace.of(n, arcs), EndSpace.of(n, arcs)


class BothEnds:
    """Searches from both ends of each pair."""

    def __init__(self, backend: Backend, outward: TimedRows, inward: TimedRows) -> None:
        n = len(outward.indptr) - 1
        self._rows = outward, inward
        self.is_weighted = len(outward.weights) > 0
        self._marks = Spares(lambda: (np.zeros(n, np.uint8), np.empty((2, n + 1), np.int32)))
        self._spaces = Spares(partial(_end_spaces, n, len(outward.heads)))

    def lower(self, ends: Array, moments: Array, out: Array) -> int:
        """Lower `out` to the distances of `ends`, (pairs, 2), which differ. Returns the arcs that were visited."""
        if self.is_weighted:
            with self._spaces.borrowed() as spaces:
                return meet_by_lengths(self._rows, ends, moments, spaces, out)
        with self._marks.borrowed() as (marks, reached):
            return meet_by_hops(self._rows, ends, moments, marks, reached, out)

    def distances(self, ends: Array, moments: Array = ALWAYS) -> Array:
        out = np.full(len(ends), np.inf)
        self.lower(ends, moments, out)
        return out


def both_ends_in(backend: Backend, graph: Adjacency) -> BothEnds:
    return BothEnds(backend, TimedRows.of(graph), TimedRows.of(reverse(graph)))


class AroundHubs:
    """For hops on a small world. A pair's path passes one of `count` hubs, whose rows are known, or avoids them all.

    So both ends search without the hubs, and only for a shorter path (Farhan and others, EDBT 2019).
    """

    def __init__(self, backend: Backend, graph: Adjacency, count: int) -> None:
        hubs = largest(graph.degrees + reverse(graph).degrees, count)
        searcher = searcher_for(backend, graph)
        self._outward = searcher.hop_bytes(searcher.search(hubs))
        self._inward = searcher.hop_bytes(searcher.search(hubs, backward=True)) if graph.directed else self._outward
        is_hub = mask_of(hubs, graph.n)
        self._rest = both_ends_in(
            backend, with_arcs(graph, ~(is_hub[graph.host.indices] | is_hub.repeat(graph.degrees)))
        )

    def distances(self, ends: Array, moments: Array = ALWAYS) -> Array:
        out = np.empty(len(ends))
        bound_by_landmarks(self._inward, self._outward, ends, out)
        self._rest.lower(ends, ALWAYS, out)
        return out


class Climbs:
    """For roads: the hierarchy, with a table of the distances among its `count` top nodes, which include its core."""

    def __init__(self, backend: Backend, graph: Adjacency, count: int) -> None:
        found = hierarchy(graph)
        along = found.rows(0, np.float64)
        self._rows = along, found.rows(1, np.float64) if graph.directed else along
        self._position = found.position
        self._spaces = Spares(partial(_end_spaces, graph.n, graph.n))
        top = inverse(found.position, graph.n)[graph.n - count :]
        searcher = searcher_for(backend, graph)

        def work(backend: Backend, part: slice) -> Array:
            return searcher.at(searcher.search(top[part], wanted=top), top).T

        self._table = np.ascontiguousarray(np.vstack(list(backend.map(work, count, searcher.batching))), np.float64)

    def distances(self, ends: Array, moments: Array = ALWAYS) -> Array:
        out = np.empty(len(ends))
        gates = np.empty((2, len(self._table)), np.int32)
        with self._spaces.borrowed() as spaces:
            meet_by_climbs(self._rows, self._table, self._position[ends], spaces, gates, out)
        return out
