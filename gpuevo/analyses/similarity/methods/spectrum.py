"""The largest eigenvalues of a symmetric sparse matrix."""

from itertools import islice
from typing import Any

import numpy as np

from gpuevo.base.arrays import Array, to_host
from gpuevo.base.errors import ConvergenceError
from gpuevo.base.messages import Message, option
from gpuevo.engine.contracts.blocks import multiplier, padded
from gpuevo.engine.interface import Backend
from gpuevo.engine.spectrum import refined_eigenpairs

MOST_ROUNDS, MOST_DEGREE = 300, 200
ACCURACY = 1e-11  # of the spectrum's extent


def largest_eigenvalues(backend: Backend, matrix: Any, count: int, seed: int) -> Array:
    """In descending order."""
    xp = backend.xp
    n = matrix.shape[0]
    width = padded(count + count // 4 + 8)
    if n <= 3 * width:
        return to_host(xp.linalg.eigh(xp.asarray(matrix.toarray()))[0])[::-1][:count]
    radii = abs(matrix).sum(axis=1) - abs(matrix.diagonal())
    bottom = float((matrix.diagonal() - radii).min())
    times = multiplier(backend, matrix)
    earlier = np.full(width, np.inf)
    for values, *_ in islice(
        refined_eigenpairs(backend, times, (n, width), count, bottom, seed, MOST_DEGREE), MOST_ROUNDS
    ):
        if np.abs(values - earlier)[:count].max() <= ACCURACY * (values[0] - bottom) or values[0] <= bottom:
            return np.asarray(values[:count])
        earlier = values
    raise ConvergenceError(
        Message(f"the {count} largest eigenvalues did not settle; ask for fewer with ", option("eigenvalues"))
    )
