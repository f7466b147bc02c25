"""Which of a history's events belong to a snapshot."""

import enum
from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.rows.lifetimes import is_open


class Bounds(enum.IntFlag):
    """How an event departs from the rule that it is there at its time, and gone at its end."""

    OPEN_START = 1  # it is there only after its time
    CLOSED_END = 2  # it is still there at its end
    ALWAYS_BEFORE = 4  # it has no start, and its time is merely the first that the input has


class Timetable(NamedTuple):
    """The events' times, which ascend; and their ends and `Bounds`, where they have any."""

    times: Array
    ends: Array | None
    bounds: Array | None

    def alive_at(self, tick: Any) -> slice | Array:
        stop = int(np.searchsorted(self.times, tick, side="right"))
        if self.ends is None:
            return slice(stop)
        starts_now = self.times[:stop] == tick
        alive = (self._lasts_to(tick, stop) | starts_now) & ~(starts_now & self._has(Bounds.OPEN_START, stop))
        return self._or_timeless(np.flatnonzero(alive), stop)

    def between(self, start: Any, end: Any) -> slice | Array:
        """The events that begin before `end`, and begin at `start` or later or last into that. None sets no limit."""
        stop = len(self.times) if end is None else int(np.searchsorted(self.times, end))
        if start is None:
            return self._or_timeless(slice(stop), stop)
        if self.ends is None:
            return slice(int(np.searchsorted(self.times, start)), stop)
        return self._or_timeless(np.flatnonzero((self.times[:stop] >= start) | self._lasts_to(start, stop)), stop)

    def _has(self, flag: Bounds, count: int) -> Array:
        return np.zeros(count, bool) if self.bounds is None else np.asarray(self.bounds[:count] & flag > 0)

    def _lasts_to(self, tick: Any, count: int) -> Array:
        """A mask of those among the first `count` events that have not ended at `tick`."""
        assert self.ends is not None
        ends = self.ends[:count]
        # Rounding a finer moment down changes no answer, while the ends could overflow in a finer unit.
        rounded = tick.astype(ends.dtype) if ends.dtype.kind == "M" else tick
        lasts = (ends > rounded) | is_open(ends)
        if self.bounds is not None and rounded == tick:
            lasts |= (ends == rounded) & self._has(Bounds.CLOSED_END, count)
        return np.asarray(lasts)

    def _or_timeless(self, rows: slice | Array, begun: int) -> slice | Array:
        """Before any event has begun, those without a start are there all the same."""
        if begun or self.bounds is None:
            return rows
        return np.flatnonzero(self._has(Bounds.ALWAYS_BEFORE, len(self.times)))
