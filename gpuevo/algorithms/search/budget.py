"""What a pair search has spent, and what it may still spend."""

import math
import time

from gpuevo.algorithms.search.goal import Goal
from gpuevo.base.progress import Progress


class Budget:
    """Counts searches against the goal's budget, and reads the clock against its deadline."""

    def __init__(self, goal: Goal, searchable: int, progress: Progress) -> None:
        """`searchable` is the number of nodes on all sides, which is all the room that a search can use."""
        self.is_limited = goal.budget is not None
        self.progress = progress
        self._allowance = math.inf if goal.budget is None else 2 * goal.budget
        self._deadline = goal.deadline
        self._searchable = searchable
        self._searches = 0

    @property
    def searches(self) -> int:
        """Single-source searches so far, of any kind."""
        return self._searches

    @property
    def late(self) -> bool:
        return time.monotonic() > self._deadline

    @property
    def nodes_left(self) -> int:
        """How many more nodes may be searched in both snapshots. None may, once the time is up."""
        if self.late:
            return 0
        return int(min(self._allowance - self._searches, 2 * self._searchable) // 2)

    def spend(self, searches: int) -> None:
        self._searches += searches
        self.progress.advance(searches)

    def spend_on_preparation(self, searches: int) -> None:
        """The papers do not charge a ranking's preparation to the budget, but it is counted all the same."""
        self._allowance += searches
        self.spend(searches)
