"""Two searches that meet, in a graph as it was at each pair's moment. SciPy has no search that stops at a target."""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.direction import plain_rows
from gpuevo.engine.host.searches.heap import pop, push
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel

ALWAYS = np.empty(0, np.int32)  # in place of the moments of arcs that are always there
NO_BOUND = 255  # as a byte
CACHE_LINE = (0,) * 64  # bytes, as `simd.load_words` takes them
PAIRS_AHEAD = 2


class TimedRows(NamedTuple):
    """The arcs of one direction. Each is there from its first moment to its last, and a row ascends by the first."""

    indptr: Array
    heads: Array
    weights: Array  # empty for hops
    firsts: Array
    lasts: Array  # empty if no arc ever goes

    @classmethod
    def of(cls, graph: Adjacency) -> "TimedRows":
        return cls(*plain_rows(graph), ALWAYS, ALWAYS)


class EndSpace(NamedTuple):
    """The working arrays of the search from one end. It leaves `lengths` infinite."""

    lengths: Array
    reached: Array
    heap_lengths: Array
    heap_places: Array

    @classmethod
    def of(cls, n: int, arcs: int) -> "EndSpace":
        return cls(np.full(n, np.inf), np.empty(n + 1, np.int32), np.empty(arcs + 2), np.empty(arcs + 2, np.int32))


@kernel
def bound_by_landmarks(inward: Array, outward: Array, ends: Array, out: Array) -> None:
    """Each pair's shortest way through a landmark. The two tiles have the hops to each landmark, and from it."""
    for pair in range(len(out)):
        coming = min(pair + PAIRS_AHEAD, len(out) - 1)
        least = simd.filled(simd.load_words(inward, 0, 0, CACHE_LINE), NO_BOUND)
        for lane in range(0, inward.shape[1], len(CACHE_LINE)):
            simd.prefetch(inward, ends[coming, 0] * inward.shape[1] + lane)
            simd.prefetch(outward, ends[coming, 1] * inward.shape[1] + lane)
            there = simd.load_words(inward, ends[pair, 0], lane, CACHE_LINE)
            least = simd.least(least, simd.add(there, simd.load_words(outward, ends[pair, 1], lane, CACHE_LINE)))
        hops = NO_BOUND
        for lane in range(len(CACHE_LINE)):
            hops = min(hops, simd.element(least, lane))
        out[pair] = np.inf if hops == NO_BOUND else hops


@kernel
def meet_by_hops(
    rows: tuple[TimedRows, TimedRows], ends: Array, moments: Array, marks: Array, reached: Array, out: Array
) -> int:
    """Lower `out` to each pair's hops, where it has a shorter path. Returns the arcs that were visited.

    `marks` is zero before and after, and says meanwhile which search has a node. `reached` lists each search's nodes.
    """
    visits = 0
    for pair in range(len(out)):
        moment = moments[pair] if len(moments) else 0
        for side in range(2):
            marks[ends[pair, side]] = side + 1
            reached[side, 0] = ends[pair, side]
        # The last level of the search whose turn it is, where it lies in its list, and how many arcs it has.
        side, start = 0, 0
        stop, arcs = 1, _degree(rows[0], ends[pair, 0])
        other_start, other_stop = 0, 1
        other_arcs = _degree(rows[1], ends[pair, 1])
        hops = 1
        while hops < out[pair] and arcs and other_arcs:
            if other_arcs < arcs:
                side = 1 - side
                start, other_start = other_start, start
                stop, other_stop = other_stop, stop
                arcs, other_arcs = other_arcs, arcs
            visits += arcs
            goes_on = hops + 1 < out[pair]
            size, have_met = _next_level(rows[side], moment, side, marks, reached[side], start, stop, goes_on)
            start, stop = stop, size
            if have_met:
                out[pair] = hops
                break
            arcs = 0
            for i in range(start, stop):
                arcs += _degree(rows[side], reached[side, index(i)])
            hops += 1
        for i in range(stop):
            marks[index(reached[side, index(i)])] = 0
        for i in range(other_stop):
            marks[index(reached[1 - side, index(i)])] = 0
    return visits


@inlined
def _degree(rows: TimedRows, node: int) -> int:
    """Of all time, which will do for choosing the cheaper side."""
    return int(rows.indptr[index(node + 1)] - rows.indptr[index(node)])


@inlined
def _next_level(
    rows: TimedRows, moment: int, side: int, marks: Array, reached: Array, start: int, stop: int, goes_on: bool
) -> tuple[int, bool]:
    """Returns the new size of `reached`, and whether the other search was met. A last level is not listed."""
    size = stop
    for i in range(start, stop):
        u = index(reached[index(i)])
        if i + PAIRS_AHEAD < stop:
            simd.prefetch(rows.heads, rows.indptr[index(reached[index(i + PAIRS_AHEAD)])])
        for arc in range(rows.indptr[u], rows.indptr[u + index(1)]):
            if len(rows.firsts) and rows.firsts[index(arc)] > moment:
                break
            if len(rows.lasts) and rows.lasts[index(arc)] < moment:
                continue
            v = index(rows.heads[index(arc)])
            mark = marks[v]
            if mark == 2 - side:
                return size, True
            if goes_on:
                marks[v] = side + 1
                reached[index(size)] = v
                size += mark == 0  # a node that is not counted is overwritten by the next, which spares a branch
    return size, False


@kernel
def meet_by_lengths(
    rows: tuple[TimedRows, TimedRows], ends: Array, moments: Array, spaces: tuple[EndSpace, EndSpace], out: Array
) -> int:
    """The same by Dijkstra's algorithm. The search with the smaller heap goes on."""
    visits = 0
    for pair in range(len(out)):
        moment = moments[pair] if len(moments) else 0
        for side in range(2):
            spaces[side].lengths[ends[pair, side]] = 0
            spaces[side].reached[0] = ends[pair, side]
            push(spaces[side], 0, 0.0, ends[pair, side])
        side = 0
        waiting, other_waiting = 1, 1
        size, other_size = 1, 1
        best = out[pair]
        while waiting and other_waiting and spaces[0].heap_lengths[0] + spaces[1].heap_lengths[0] < best:
            if other_waiting < waiting:
                side = 1 - side
                waiting, other_waiting = other_waiting, waiting
                size, other_size = other_size, size
            own, arcs = spaces[side], rows[side]
            length, u = own.heap_lengths[0], own.heap_places[0]
            waiting = pop(own, waiting)
            if length > own.lengths[index(u)]:
                continue
            visits += _degree(arcs, u)
            for arc in range(arcs.indptr[index(u)], arcs.indptr[index(u + 1)]):
                if len(arcs.firsts) and arcs.firsts[index(arc)] > moment:
                    break
                if len(arcs.lasts) and arcs.lasts[index(arc)] < moment:
                    continue
                v = arcs.heads[index(arc)]
                offered = length + arcs.weights[index(arc)]
                if offered < own.lengths[index(v)]:
                    own.reached[index(size)] = v
                    size += own.lengths[index(v)] == np.inf
                    own.lengths[index(v)] = offered
                    waiting = push(own, waiting, offered, v)
                    best = min(best, offered + spaces[1 - side].lengths[index(v)])
        out[pair] = best
        forget(spaces[side], size)
        forget(spaces[1 - side], other_size)
    return visits


@inlined
def forget(space: EndSpace, size: int) -> None:
    """Make the lengths of the first `size` nodes that were reached infinite again."""
    for i in range(size):
        space.lengths[index(space.reached[index(i)])] = np.inf
