"""How alike the random walks are that start at the two ends of some edges."""

import math

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.jit.decorators import inlined, kernel


def kinship(walks: Array, ends: Array, fewest: int) -> float:
    """The mean cosine between the ends' rows of `walks`, once what all rows have in common is taken out.

    An end of -1 has no row, and a row of zeros has no walk. With fewer than `fewest` other edges, it is NaN.
    """
    return _mean_cosine(walks, ends, fewest, np.zeros(walks.shape[1]))


@kernel
def _mean_cosine(walks: Array, ends: Array, fewest: int, common: Array) -> float:
    """`common` is zeros, and gets the mean of the rows that have a walk."""
    moving = 0
    for row in walks:
        moving += _moves(row)
        for probe in range(len(row)):
            common[probe] += row[probe]
    for probe in range(len(common)):
        common[probe] /= max(moving, 1)
    total = 0.0
    compared = 0
    for edge in range(ends.shape[1]):
        u, v = ends[0, edge], ends[1, edge]
        if u < 0 or v < 0 or not _moves(walks[u]) or not _moves(walks[v]):
            continue
        product = square_of_u = square_of_v = 0.0
        for probe in range(len(common)):
            at_u, at_v = walks[u, probe] - common[probe], walks[v, probe] - common[probe]
            product += at_u * at_v
            square_of_u += at_u * at_u
            square_of_v += at_v * at_v
        if product != 0:
            total += product / math.sqrt(square_of_u * square_of_v)
        compared += 1
    return total / compared if compared >= fewest else math.nan


@inlined
def _moves(row: Array) -> bool:
    """Whether the row is not all zeros."""
    probe = 0
    while probe < len(row) and row[probe] == 0:
        probe += 1
    return probe < len(row)
