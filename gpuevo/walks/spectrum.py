"""The largest eigenvalues of a symmetric sparse matrix, by Chebyshev-filtered subspace iteration.

Graph spectra repeat their eigenvalues many times over. Lanczos would miss the copies; a block finds them.
"""

import math
from typing import Any

import numpy as np

from gpuevo.arrays import Array, to_host
from gpuevo.backends.blocks import multiplier, padded
from gpuevo.backends.interface import Backend
from gpuevo.errors import ConvergenceError

MOST_ROUNDS = 300
ACCURACY = 1e-11  # of the spectrum's extent
MOST_GROWTH = 1e6  # of the first vector over the last in one filter, so that rounding leaves the last intact


def largest_eigenvalues(backend: Backend, matrix: Any, count: int, seed: int) -> Array:
    """In descending order."""
    xp, n, width = backend.xp, matrix.shape[0], padded(count + count // 4 + 8)
    if n <= 3 * width:
        return to_host(xp.linalg.eigh(xp.asarray(matrix.toarray()))[0])[::-1][:count]
    radii = abs(matrix).sum(axis=1) - abs(matrix.diagonal())
    bottom, times = float((matrix.diagonal() - radii).min()), multiplier(backend, matrix)
    block, values = xp.asarray(np.random.default_rng(seed).standard_normal((n, width))), np.full(width, np.inf)
    for _ in range(MOST_ROUNDS):
        block, image = xp.ascontiguousarray(xp.linalg.qr(block)[0]), xp.empty((n, width))
        times.multiply(block, image)
        ritz, rotation = xp.linalg.eigh(block.T @ image)
        earlier, values = values, to_host(ritz)[::-1]
        extent = values[0] - bottom
        if np.abs(values - earlier)[:count].max() <= ACCURACY * extent or extent <= 0:
            return values[:count]
        # Damp all below the block's last value, or a little lower where that one is wanted too.
        top = max(min(values[-1], values[count - 1] - 1e-4 * extent), bottom + 1e-3 * extent)
        centre, half = (top + bottom) / 2, (top - bottom) / 2
        degree = int(np.clip(math.acosh(MOST_GROWTH) / math.acosh((values[0] - centre) / half), 1, 200))
        previous, block = image, xp.ascontiguousarray(block @ rotation)
        for step in range(degree):
            factor = 2.0 if step else 1.0
            times.multiply(block, previous, factor / half, 1 - factor, block, -factor * centre / half)
            previous, block = block, previous
    raise ConvergenceError(f"the {count} largest eigenvalues did not settle; ask for fewer with eigenvalues=")
