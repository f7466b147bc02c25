"""Passes over finished search tiles: export, top changes, their norms, and the bounds of the exact search.

Tiles hold unsigned levels, float32 or float64; `simd.load_distances` hides which.
"""

from typing import Any

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.cpu import CACHE_LINE
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.simd import LANES

STRIPE = 256  # nodes
NODES_AHEAD = 48  # that an export fetches, which covers the memory's delay
ROWS_AHEAD = 16  # the same for the passes that compare, which take longer over each
EXACT_RUN = 64  # nodes whose hops add up exactly in float32


@kernel
def transpose(tile: Array, position: Array, square: Array, out: Array) -> None:
    """out[lane, node] = tile[position[node], lane]"""
    lanes, n = out.shape
    for stripe in range(0, n, STRIPE):  # a stripe of the tile stays in cache while each row of `out` streams
        for lane in range(0, lanes, LANES):
            for node in range(stripe, stripe + STRIPE if stripe + STRIPE < n else n, LANES):
                count = LANES if node + LANES < n else n - node
                for i in range(count):
                    simd.store(square, i, 0, simd.load(tile, position[index(node + i)], lane))
                    if node + i + NODES_AHEAD < n:
                        _fetch_lanes(tile, position[index(node + i + NODES_AHEAD)] * tile.shape[1] + lane)
                    if lane + i < lanes:  # the processor would not foresee so many rows being written at once
                        _fetch_lanes(out, (lane + i) * n + node + NODES_AHEAD)
                if count == LANES and lane + LANES <= lanes:
                    simd.store_transposed(out, lane, node, square)
                else:
                    for i in range(count):
                        distances = simd.load_distances(square, i, 0)
                        for j in range(LANES if lane + LANES < lanes else lanes - lane):
                            out[lane + j, node + i] = simd.element(distances, j)


@inlined
def _fetch_lanes(array: Array, start: int) -> None:
    """Start loading 16 entries, which may take two cache lines."""
    simd.prefetch(array, start)
    if array.itemsize * LANES > CACHE_LINE:
        simd.prefetch(array, start + LANES // 2)


@inlined
def _partner_of(row: int, partner: Array, new: Array, lanes: int) -> Any:
    """The snapshots order their nodes differently, so a later row's is fetched ahead."""
    if row + ROWS_AHEAD < len(partner):
        for lane in range(0, lanes, CACHE_LINE // new.itemsize):
            simd.prefetch(new, partner[index(row + ROWS_AHEAD)] * new.shape[1] + lane)
    return partner[index(row)]


@kernel
def collect(
    old: Array, new: Array, lanes: int, partner: Array, nodes: Array, ranks: Array, first: int, least: float,
    last_key: int, slack: float, tolerance: float, start: int, found: Array,
) -> tuple[int, int]:  # fmt: skip
    """Write (rank, node, before, after) of the pairs that pass the cutoff, from row `start` until `found` is full.

    Returns their number and the row to go on from.
    """
    count = 0
    for row in range(start, len(old)):
        if count + old.shape[1] > found.shape[1]:
            return count, row
        other = _partner_of(row, partner, new, lanes)
        if other < 0:
            continue
        for lane in range(0, lanes, LANES):
            before, after = simd.load_distances(old, row, lane), simd.load_distances(new, other, lane)
            change = simd.subtract(before, after)
            generous = simd.add(change, simd.multiply(before, slack))
            hits = simd.at_least(generous, least) & simd.less(simd.multiply(before, tolerance), change)
            if not hits:
                continue
            node = nodes[index(row)]
            for i in range(LANES):
                rank = first + lane + i
                if not (hits >> index(i)) & index(1) or ranks[node] <= rank:
                    continue
                if simd.element(generous, i) > least or (rank << 32 | node) <= last_key:
                    found[0, count] = rank
                    found[1, count] = node
                    found[2, count] = simd.element(before, i)
                    found[3, count] = simd.element(after, i)
                    count += 1
    return count, len(old)


@kernel
def norms(
    old: Array, new: Array, lanes: int, partner: Array, nodes: Array, scale: float, sums: Array, peaks: Array
) -> None:
    """Write each node's sum and maximum of its falls in distance over the lanes, in whole units of 1 / `scale`."""
    for row in range(len(old)):
        other = _partner_of(row, partner, new, lanes)
        if other < 0:
            continue
        total = peak = 0.0
        for lane in range(0, lanes, LANES):
            change = simd.subtract(simd.load_distances(old, row, lane), simd.load_distances(new, other, lane))
            fall = simd.rounded(simd.multiply(simd.maximum(simd.zero_unless_less(change, np.inf), 0), scale))
            total += simd.total(fall)
            peak = simd.highest(simd.maximum(fall, peak))
        sums[index(nodes[row])] = total
        peaks[index(nodes[row])] = peak


@inlined
def _tallied(sums: Any, before: Any, after: Any) -> Any:
    """`sums` plus the terms of `Comparer.totals`."""
    unless = simd.multiply(simd.add(before, after), 0)  # NaN where either is infinite
    change = simd.subtract(before, after)
    return (
        simd.add(sums[0], simd.maximum(simd.add(unless, 1), 0)),
        simd.add(sums[1], simd.maximum(simd.add(unless, before), 0)),
        simd.add(sums[2], simd.maximum(simd.add(unless, after), 0)),
        simd.add(sums[3], simd.maximum(simd.add(unless, simd.multiply(change, change)), 0)),
    )


@kernel
def totals_by_node(old: Array, new: Array, partner: Array, nodes: Array, totals: Array) -> None:
    """Write the four sums of `Comparer.totals` for each node, over all lanes."""
    zero = simd.filled(simd.load_distances(old, 0, 0), 0)
    for row in range(len(old)):
        sums = zero, zero, zero, zero
        for lane in range(0, old.shape[1] if partner[row] >= 0 else 0, LANES):
            sums = _tallied(sums, simd.load_distances(old, row, lane), simd.load_distances(new, partner[row], lane))
        for term in range(4):
            totals[term, nodes[row]] = simd.total(sums[term])


@kernel
def totals_by_lane(old: Array, new: Array, partner: Array, totals: Array) -> None:
    """Add up the four sums of `Comparer.totals` for each lane, over all nodes."""
    zero = simd.filled(simd.load_distances(old, 0, 0), 0)
    for first in range(0, len(old), EXACT_RUN):
        for lane in range(0, old.shape[1], LANES):
            sums = zero, zero, zero, zero
            for row in range(first, first + EXACT_RUN if first + EXACT_RUN < len(old) else len(old)):
                if partner[row] >= 0:
                    sums = _tallied(
                        sums, simd.load_distances(old, row, lane), simd.load_distances(new, partner[row], lane)
                    )
            for term in range(4):
                for i in range(LANES):
                    totals[term, lane + i] += simd.element(sums[term], i)


@kernel
def peaks(old: Array, new: Array, partner: Array, bonus: Array, peaks: Array) -> None:
    """`bonus` is by row, and `peaks` is (1, lanes) in the type of the distances."""
    for row in range(len(old)):
        for lane in range(0, old.shape[1] if partner[row] >= 0 and bonus[row] > -np.inf else 0, LANES):
            change = simd.subtract(simd.load_distances(old, row, lane), simd.load_distances(new, partner[row], lane))
            finite = simd.add(change, simd.multiply(change, 0))
            simd.store(peaks, 0, lane, simd.maximum(simd.add(finite, bonus[row]), simd.load(peaks, 0, lane)))


@kernel
def largest_radius(old: Array, rows: Array) -> float:
    """The largest finite distance in those rows, over all lanes."""
    largest = simd.filled(simd.load_distances(old, 0, 0), 0)
    for row in rows:
        for lane in range(0, old.shape[1], LANES):
            largest = simd.maximum(simd.zero_unless_less(simd.load_distances(old, row, lane), np.inf), largest)
    return float(simd.highest(largest))


@kernel
def plant_offsets(
    old: Array, tails: Array, indptr: Array, heads: Array, weights: Array, shift: float, tile: Array
) -> None:
    """Start the far end of each improved edge (v, x) at shift + w(v, x) − r(v)."""
    for i in range(len(tails)):
        for lane in range(0, old.shape[1], LANES):
            radius = simd.load_distances(old, tails[i], lane)
            lead = _negated(radius)
            for arc in range(indptr[i], indptr[i + 1]):
                simd.lower_distances(tile, heads[arc], lane, simd.add(lead, weights[arc] + shift))


@kernel
def read_bounds(
    old: Array, far: Array, tails: Array, indptr: Array, heads: Array, pending_heads: Array, weights: Array,
    shift: float, tile: Array, bounds: Array,
) -> None:  # fmt: skip
    """bound(u) = r(u) − min over improved edges (u, x) of w(u, x) + g(x), in the best lane that reaches u."""
    for i in range(len(tails)):
        bound = np.inf
        for lane in range(0, old.shape[1], LANES):
            radius = simd.load_distances(old, tails[i], lane)
            nearest = simd.filled(radius, np.inf)
            for arc in range(indptr[i], indptr[i + 1]):
                beyond = simd.subtract(simd.load_distances(tile, heads[arc], lane), shift)
                if pending_heads[arc] >= 0:
                    beyond = simd.minimum(_negated(simd.load_distances(far, pending_heads[arc], lane)), beyond)
                nearest = simd.minimum(simd.add(beyond, weights[arc]), nearest)
            bound = simd.lowest(simd.minimum(simd.subtract(radius, nearest), bound))
        bounds[i] = bound


@inlined
def _negated(radius: Any) -> Any:
    """−r, but NaN where r is infinite, so that every comparison leaves that lane out."""
    return simd.subtract(simd.multiply(radius, 0), radius)
