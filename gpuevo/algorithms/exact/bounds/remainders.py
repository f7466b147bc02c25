"""Landmarks for snapshots in which no edge is new, and none lost more than a small share of its length.

Take the rest of the old length out of every new one. The *remainders* save as much on each edge as the new lengths
did, but a detour by a landmark then costs only that share. docs/proof.md has the argument.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.exact import tuning
from gpuevo.algorithms.exact.bounds import Advance
from gpuevo.algorithms.exact.bounds.landmarks import LandmarkBound
from gpuevo.algorithms.exact.regions import Region, Situation
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.engine.adjacency import LARGEST_TOTAL_WEIGHT
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.matching import former_weights


class Remainders(NamedTuple):
    """No pair changed by more than `share` times its change in `comparison`."""

    share: float  # the most that any edge lost of its length
    comparison: Comparison  # of the old lengths with the remainders, which are divided by the share


def remainders_of(comparison: Comparison) -> Remainders | None:
    """None if some edge is new, or lost so much that the bounds would be no tighter."""
    difference = comparison.difference
    improved = difference.improved
    share = float(np.max(1 - improved.weights / improved.former, initial=0))
    if not 0 < share <= tuning.LARGEST_SHARE:
        return None
    after = difference.after
    former = former_weights(difference.before, after, difference.in_before)
    with np.errstate(over="ignore"):
        remainders = (after.arc_weights() - (1 - share) * former) / share
    # Rounding may leave one just below 0. Shortening any, so that their sums stay finite, only loosens the bounds.
    remainders = np.clip(remainders, 0, LARGEST_TOTAL_WEIGHT / after.arcs)
    scaled = Difference(difference.before, after.with_weights(remainders), difference.in_after)
    return Remainders(share, Comparison(scaled, comparison.backend))


class LandmarksOnRemainders(LandmarkBound):
    """A round of landmarks that measures the remainders in place of the new lengths."""

    name = "remainders"

    def __init__(self, situation: Situation, region: Region, count: int, remainders: Remainders) -> None:
        super().__init__(situation._replace(comparison=remainders.comparison), region, count)
        self._share = remainders.share

    def steps(self) -> Iterator[Advance]:
        for step in super().steps():
            yield step._replace(bounds=self._share * step.bounds)
