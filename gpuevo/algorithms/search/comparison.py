"""Two snapshots, ready to be searched side by side on one device."""

from functools import cached_property

from gpuevo.algorithms.distances import comparer_for
from gpuevo.algorithms.search.goal import SOURCES, TARGETS
from gpuevo.engine.contracts.paths import TOLERANCE, SearchKind, choose_search, norm_scale
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.survey import Survey, survey
from gpuevo.engine.interface import Backend


class Comparison:
    """The part of a pair search that never changes. Nodes are numbered as in `before`."""

    def __init__(self, difference: Difference, backend: Backend) -> None:
        self.difference = difference
        self.backend = backend
        self.comparer = backend.shared(comparer_for, difference.before, difference.after, difference.in_after)
        self.n = difference.before.n
        self.directed = difference.directed
        self.sides = (SOURCES, TARGETS) if difference.directed else (SOURCES,)
        self.tolerance = TOLERANCE if difference.weighted else 0.0

    @property
    def survey(self) -> Survey:
        """The survey of `before`."""
        return survey(self.difference.before)

    @cached_property
    def by_levels(self) -> bool:
        """Whether both snapshots are small worlds without weights, whose searches run a bit to a lane."""
        return choose_search(self.difference.before, self.difference.after) is SearchKind.LEVELS

    @cached_property
    def norm_scale(self) -> float:
        """Changes are added up in whole units of 1 over this, so that their sums do not depend on their order."""
        return norm_scale(self.difference.before) if self.difference.weighted else 1.0

    def side_of(self, end: int) -> int:
        """The side on which the `SOURCES` of pairs, or their `TARGETS`, are searched."""
        return end if self.directed else SOURCES

    def opposite(self, side: int) -> int:
        """The side of a pair's other end."""
        return self.side_of(TARGETS if side == SOURCES else SOURCES)

    def facing(self, side: int) -> Difference:
        """The snapshots, so turned that this side's searches run along the arcs."""
        return self.difference.reversed if side == TARGETS else self.difference
