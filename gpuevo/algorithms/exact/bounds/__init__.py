"""The ways to lower a pending node's bound, a file each. `exact.schedule` decides which runs when."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from gpuevo.algorithms.exact.regions import Region, Situation
from gpuevo.base.arrays import Array

_NOBODY = np.empty(0, np.int64)


class Advance(NamedTuple):
    """What a bound has found out about some nodes of one side.

    No core pair of `nodes[i]` whose other end is pending changed by more than `bounds[i]`.
    """

    side: int
    nodes: Array = _NOBODY
    bounds: Array = np.empty(0)
    promising: Array = _NOBODY  # unsearched nodes that are worth searching before the next step; they fit the budget


class Bound(ABC):
    """One use of one way to bound the pending nodes of a region.

    It changes no region and searches no node. It yields steps, and the schedule applies each before it asks for the
    next, which therefore sees the fewer pending nodes and the higher threshold.
    """

    name: ClassVar[str]
    holds_in_all_regions: ClassVar[bool] = False
    lanes = 0  # of a batch that its suggestions cost in any case, so that the schedule may as well fill them

    def __init__(self, situation: Situation, region: Region) -> None:
        self.situation = situation
        self.comparison = situation.comparison
        self.region = region

    @abstractmethod
    def applies(self) -> bool:
        """Whether it can be used on these graphs and this region."""

    @abstractmethod
    def steps(self) -> Iterator[Advance]:
        """What it finds, a little at a time. It must apply."""
