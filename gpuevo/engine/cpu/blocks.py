"""`contracts.blocks` on the CPU. Sixteen columns share each pass over the matrix, in vector registers."""

import math
from typing import Any

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import STEP, Bridge, padded
from gpuevo.engine.cpu import CACHE_LINE
from gpuevo.engine.cpu.changes import transpose
from gpuevo.engine.host.balls import Balls
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, kernel

WINDOW = 512  # rows
CACHED_BYTES, AHEAD = 4 << 20, 32  # for a larger block, rows go in turn and are fetched that many entries ahead
_NO_SUMS = np.empty((0, 0))


class Multiplier:
    """Multiplies one sparse matrix by blocks of columns, as `contracts.blocks.Multiplier` says."""

    def __init__(self, backend: Backend, graph: Adjacency, dtype: Any, values: Array | None) -> None:
        # Rows of one length follow each other, so the inner loop's end is predictable, but only within windows.
        windows = np.zeros((-(-graph.n // WINDOW), WINDOW), np.uint8)
        windows.ravel()[: graph.n] = np.minimum(graph.degrees, 255)
        order = windows.argsort(axis=1, kind="stable") + np.arange(0, windows.size, WINDOW)[:, None]
        values = np.asarray(graph.arc_weights() if values is None else values, dtype)
        self._rows = order.astype(np.int32).ravel(), *graph.host[:2], values

    def multiply(
        self, x: AnyArray, out: AnyArray, scale: float = 1.0, keep: float = 0.0, shift: AnyArray | None = None,
        shift_scale: float = 0.0, bridge: Bridge | None = None,
    ) -> None:  # fmt: skip
        lanes = (0,) * min(x.shape[1], STEP)
        _multiply(*self._rows, x, out, scale, keep, x if shift is None else shift, shift_scale, _NO_SUMS, lanes)
        if bridge is not None:
            out[bridge.u, 2:] += scale * bridge.forth * x[bridge.v, 2:]
            out[bridge.v, 2:] += scale * bridge.back * x[bridge.u, 2:]

    def advance(self, x: AnyArray, out: AnyArray, scale: float) -> Array:
        sums = np.empty((2, x.shape[1]))
        _multiply(*self._rows, x, out, scale, 0.0, x, 0.0, sums, (0,) * STEP)
        return sums


@kernel
def _multiply(
    order: Array, indptr: Array, indices: Array, values: Array, x: Array, out: Array, scale: float, keep: float,
    shift: Array, shift_scale: float, sums: Array, lanes: tuple[int, ...],
) -> None:  # fmt: skip
    """Write scale · M x + keep · out + shift_scale · shift to `out`, for as many columns at a time as `lanes` has.

    Unless `sums` is empty, it receives x · out and out · out. The rows go in `order` while the block fits the cache.
    """
    zero = simd.filled(simd.load_words(x, 0, 0, lanes), 0)
    large = x.nbytes > CACHED_BYTES
    for lane in range(0, x.shape[1], len(lanes)):
        product = square = zero
        for i in range((len(out) + WINDOW - 1) // WINDOW * WINDOW):
            row = index(i if large else order[index(i)])
            if row >= index(len(out)):
                continue
            total = zero
            arc = index(indptr[row])
            last = index(indptr[row + index(1)])
            # Two loops, since a test within one would slow the blocks that fit the cache.
            while large and arc < last and arc + index(AHEAD) < index(len(indices)):
                start = indices[arc + index(AHEAD)] * x.shape[1] + lane
                simd.prefetch(x, start)
                if x.itemsize * len(lanes) > CACHE_LINE:
                    simd.prefetch(x, start + len(lanes) - 1)
                total = simd.add(total, simd.multiply(simd.load_words(x, indices[arc], lane, lanes), values[arc]))
                arc += index(1)
            while arc < last:
                total = simd.add(total, simd.multiply(simd.load_words(x, indices[arc], lane, lanes), values[arc]))
                arc += index(1)
            total = simd.multiply(total, scale)
            if keep != 0:
                total = simd.add(total, simd.multiply(simd.load_words(out, row, lane, lanes), keep))
            if shift_scale != 0:
                total = simd.add(total, simd.multiply(simd.load_words(shift, row, lane, lanes), shift_scale))
            simd.store(out, row, lane, total)
            if len(sums):
                product = simd.add(product, simd.multiply(total, simd.load_words(x, row, lane, lanes)))
                square = simd.add(square, simd.multiply(total, total))
        for i in range(len(lanes) if len(sums) else 0):
            sums[0, lane + i] = simd.element(product, i)
            sums[1, lane + i] = simd.element(square, i)


def carry_rows(backend: Backend, old: Adjacency, new: Adjacency, changed: list[int]) -> None:
    """The host has them already."""


def export_rows(backend: Backend, block: Array, out: Array) -> None:
    transpose(block, np.arange(len(block), dtype=np.int32), np.empty((STEP, STEP), block.dtype), out)


def sum_closed_walks(backend: Backend, balls: Balls, directed: bool, radii: Array, accuracy: float) -> Array:
    sums = np.zeros((len(radii), padded(balls.most_centres)))
    walks = backend.block((2, balls.within.max(), STEP))
    _sum_walks(balls, directed, radii, accuracy, walks[0], walks[1], sums)
    return sums


@kernel
def _sum_walks(
    balls: Balls, directed: bool, radii: Array, accuracy: float, shorter: Array, longer: Array, sums: Array
) -> None:
    """Add up the series of `contracts.blocks.sum_closed_walks` in `sums`, for 16 centres of one ball at a time.

    `shorter` and `longer` take turns at holding the walks of the last step and of the next.
    """
    zero = simd.filled(simd.load(sums, 0, 0), 0)
    indices = balls.indices
    values = balls.values
    for ball in range(len(radii)):
        starts = balls.indptr[balls.firsts[ball] :]
        within = balls.within[balls.hop_starts[ball] : balls.hop_starts[ball + 1]]
        hops = len(within) - 1
        for first in range(0, within[0], STEP):
            for row in range(within[hops]):
                simd.store(shorter, row, 0, zero)
                simd.store(longer, row, 0, zero)
            homes = STEP if first + STEP < within[0] else within[0] - first
            for lane in range(homes):
                shorter[first + lane, lane] = 1
            for step in range(1, (2 * hops if directed else hops) + 1):
                scale = 1 / (step if directed else math.sqrt(2.0 * step * (2 * step - 1)))
                product = zero
                square = zero
                for row in range(within[step if step < hops else 2 * hops - step]):
                    total = zero
                    for arc in range(index(starts[index(row)]), index(starts[index(row + 1)])):
                        total = simd.add(total, simd.multiply(simd.load(shorter, indices[arc], 0), values[arc]))
                    total = simd.multiply(total, scale)
                    simd.store(longer, row, 0, total)
                    product = simd.add(product, simd.multiply(total, simd.load(shorter, row, 0)))
                    square = simd.add(square, simd.multiply(total, total))
                shorter, longer = longer, shorter
                if directed:
                    for lane in range(homes):
                        sums[ball, first + lane] += shorter[first + lane, lane]
                    continue
                terms = simd.add(square, simd.multiply(product, 2 * step * scale))
                simd.store(sums, ball, first, simd.add(simd.load(sums, ball, first), terms))
                if simd.highest(square) * radii[ball] < accuracy * (2 * step - radii[ball]):
                    break


def column_products(x: AnyArray, y: AnyArray) -> AnyArray:
    return np.einsum("jx,jx->x", x, y)


def squared_gaps(backend: Backend, x: AnyArray, y: AnyArray) -> Array:
    sums = np.zeros(x.shape[1])
    _sum_gaps(x, y, sums)
    return sums


@kernel
def _sum_gaps(x: Array, y: Array, sums: Array) -> None:
    """Add the squared distance between each column of `x` and that of `y` to `sums`."""
    for first in range(0, len(x), 256):  # short runs in the block's own type, added up in float64
        for lane in range(0, x.shape[1], STEP):
            total = simd.filled(simd.load(x, 0, 0), 0)
            for row in range(first, first + 256 if first + 256 < len(x) else len(x)):
                gap = simd.subtract(simd.load(x, row, lane), simd.load(y, row, lane))
                total = simd.add(total, simd.multiply(gap, gap))
            for i in range(STEP):
                sums[lane + i] += simd.element(total, i)
