"""Who lost or gained a connection between two snapshots. With direction, connected means in one strong component."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.structure.difference import Difference
from gpuevo.structure.survey import survey


class Pieces(NamedTuple):
    """For each shared node: its old component, its new one, and the piece that those two have in common."""

    old: Array
    new: Array
    piece: Array


def pieces_of(difference: Difference) -> Pieces:
    old = survey(difference.before).strong[difference.shared]
    new = survey(difference.after).strong[difference.twins[difference.shared]]
    return Pieces(old, new, pd.factorize(old.astype(np.int64) << 32 | new)[0])


def lost_and_gained(difference: Difference, ends: tuple[Array, Array] | None = None) -> tuple[int, int]:
    """The numbers of pairs of shared nodes, or of those with a source and a target in these two masks."""
    sources, targets = (m[difference.shared] for m in ends) if ends else (np.empty(0, bool),) * 2

    def connected(groups: Array) -> int:
        first = second = both = np.bincount(groups)
        if ends:
            first, second, both = (
                np.bincount(groups[m], minlength=len(both)) for m in (sources, targets, sources & targets)
            )
        return int((first * second - both - (0 if difference.directed else both * (both - 1) // 2)).sum())

    before, after, always = map(connected, pieces_of(difference))
    return before - always, after - always


def outside_the_largest(whole: Array, piece: Array) -> Array:
    """A mask of the nodes that are not in the largest piece of their `whole`. Of equal pieces, the first counts."""
    merit = np.bincount(piece)[piece] * len(piece) - piece
    best = np.zeros(whole.max(initial=0) + 1, np.int64)
    np.maximum.at(best, whole, merit)
    return np.asarray(merit < best[whole])
