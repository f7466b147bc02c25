"""The largest eigenpairs of a symmetric sparse matrix, by Chebyshev-filtered subspace iteration, on any device.

Graph spectra repeat their eigenvalues many times over. Lanczos would miss the copies; a block finds them.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import AnyArray, Array, down_columns, to_host
from gpuevo.engine.contracts.blocks import Multiplier
from gpuevo.engine.interface import Backend

MOST_GROWTH = 1e6  # of the first vector over the last in one filter, so that rounding leaves the last intact


class Eigenpairs(NamedTuple):
    """Approximate eigenpairs, with how far each is from being exact."""

    values: Array  # descending
    vectors: AnyArray  # orthonormal columns, on the device
    residuals: Array  # the length of each M v − λ v


def refined_eigenpairs(
    backend: Backend, matrix: Multiplier, shape: tuple[int, int], count: int, bottom: float, seed: int, most_degree: int
) -> Iterator[Eigenpairs]:
    """Ever better ones, as a block of that shape, of which `count` are wanted. No eigenvalue is below `bottom`."""
    xp = backend.xp
    block = backend.block(shape)
    image = backend.block(shape)
    block[:] = xp.asarray(np.random.default_rng(seed).standard_normal(shape))
    while True:
        _orthonormalise(xp, block, image)
        matrix.multiply(block, image)
        ritz, rotation = np.linalg.eigh(to_host(block.T @ image))
        values = ritz[::-1]
        rotation = xp.asarray(np.ascontiguousarray(rotation[:, ::-1]))
        vectors = block @ rotation
        xp.matmul(image, rotation, out=block)
        block -= xp.multiply(vectors, xp.asarray(values), out=image)
        yield Eigenpairs(values, vectors, np.sqrt(to_host(down_columns(xp.square(block, out=block), "sum"))))
        # Damp all below the block's last value, or a little lower where that one is wanted too.
        extent = values[0] - bottom
        top = max(min(values[-1], values[count - 1] - 1e-4 * extent), bottom + 1e-3 * extent)
        centre = (top + bottom) / 2
        half = (top - bottom) / 2
        block[:] = vectors
        for step in range(
            int(np.clip(math.acosh(MOST_GROWTH) / math.acosh((values[0] - centre) / half), 1, most_degree))
        ):
            factor = 2.0 if step else 1.0
            matrix.multiply(block, image, factor / half, 1 - factor, block, -factor * centre / half)
            image, block = block, image


def _orthonormalise(xp: Any, block: AnyArray, spare: AnyArray) -> None:
    """By the eigenvectors of the Gram matrix, in products alone. A pass is exact once that is well conditioned."""
    while True:
        gram = to_host(block.T @ block)
        lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        sizes, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        xp.matmul(block, xp.asarray(axes / lengths[:, None] / np.sqrt(np.maximum(sizes, 1e-15))), out=spare)
        block[:] = spare
        if not sizes[-1] > 16 * sizes[0]:
            return
