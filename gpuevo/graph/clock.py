"""The time axis of a history: plain numbers, or instants in UTC."""

import datetime
import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.errors import InputError, notice, number_between, one_of
from gpuevo.graph.lifetimes import comparable

MAX_WINDOWS = 1_000_000
LARGEST_WHOLE_FLOAT = 2**53
UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_MONTHS = re.compile(r"(\d*)\s*(M|MS|ME|months?|Q|QS|Y|YS|YE|years?)")
_NUMERIC_DATE = re.compile(r"\s*(\d{1,2})[./-](\d{1,2})[./-]\d{2,4}")


class Clock:
    """Translates moments and durations that the user names into the units of `span`, the first and the last time."""

    def __init__(self, span: Array, unit: str | None = None) -> None:
        self._span = span
        self._dated = span.dtype.kind == "M"
        self._unit = unit if unit is None else one_of("time_unit", unit, UNITS)

    def tick(self, moment: Any) -> Any:
        """`moment` as a value that compares with the times."""
        if isinstance(moment, numbers.Real) and not isinstance(moment, bool):
            if self._dated:
                raise InputError(f"the times are dates, so {moment!r} must be one too, such as '2004-06-01'")
            number_between("a time", moment, -np.inf)
            return self._exact(moment)
        return self._from_instants(pd.DatetimeIndex([_instant(moment)]))[0]

    def windows(self, every: Any) -> tuple[pd.Index, Array]:
        """The start of each window, as the user would name it, and the edges of all windows, as ticks."""
        if isinstance(every, numbers.Real) and not isinstance(every, np.timedelta64):
            if self._dated:
                raise InputError(f"the times are dates, so every={every!r} needs a unit, such as '30D'")
            number_between("every", every)
            every = self._exact(every)
            first, last = self._span.tolist()
            count = _window_count((last - first) // every, every)
            edges = first + np.asarray(every) * np.arange(count + 2)
            if edges.dtype.kind == "f":
                edges = _rounded(edges)
                edges[0] = first
            edges = edges[: np.searchsorted(edges, last, side="right") + 1]  # division may round either way
            return pd.Index(edges[:-1]), edges
        instants = self._calendar_edges(every)
        return instants[:-1], self._from_instants(instants)

    def later(self, starts: pd.Index, window: Any) -> Array:
        """The ticks that lie `window` after each of `starts`, as `windows` gave them."""
        dated = isinstance(starts, pd.DatetimeIndex)
        if isinstance(window, numbers.Real) and not isinstance(window, np.timedelta64):
            if dated:
                raise InputError(f"every= is a duration, so window={window!r} needs a unit too, such as '7D'")
            number_between("window", window)
            stops = starts.to_numpy() + self._exact(window)
            return np.asarray(_rounded(stops) if stops.dtype.kind == "f" else stops)
        if not dated:
            raise InputError(f"every= is a plain number, so window={window!r} must be one too")
        try:
            months = _months(window)
            return self._from_instants(
                starts + (pd.DateOffset(months=math.prod(months)) if months else _duration(window))
            )
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"window={window!r} is not a duration such as '12h', '30D' or '1M' ({error})") from error

    def _exact(self, number: Any) -> Any:
        """A float would round whole times that are as large as Unix nanoseconds, so it becomes a whole number too."""
        too_large = self._span.dtype.kind == "i" and np.abs(self._span).max() > LARGEST_WHOLE_FLOAT
        return int(number) if too_large and number == int(number) and abs(number) < 2**63 else number

    def _calendar_edges(self, every: Any) -> pd.DatetimeIndex:
        try:
            first, last = pd.to_datetime(self._span, unit=None if self._dated else self._unix_unit())
            if months := _months(every):
                size, count = months
                first = first.normalize().replace(day=1, month=(first.month - 1) // size * size + 1)
                size *= count
                elapsed = (last.year - first.year) * 12 + last.month - first.month
                return pd.date_range(first, periods=_window_count(elapsed // size, every) + 1, freq=f"{size}MS")
            step = _duration(every)
            if step % pd.Timedelta(days=1) == pd.Timedelta(0):
                first = first.normalize()
            return pd.date_range(first, periods=_window_count((last - first) // step, every) + 1, freq=step)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError, ZeroDivisionError) as error:
            raise InputError(f"every={every!r} is not a duration such as '12h', '30D' or '1M' ({error})") from error

    def _from_instants(self, instants: pd.DatetimeIndex) -> Array:
        if self._dated:
            return comparable(instants.to_numpy(), self._span.dtype)
        unit = self._unix_unit()
        ticks = instants.as_unit(unit).asi8
        if (instants.as_unit(unit) == instants).all():
            return np.asarray(ticks)
        return np.asarray((instants - pd.Timestamp(0)) / pd.Timedelta(1, unit))

    def _unix_unit(self) -> str:
        if self._unit is None:
            # 1e11 seconds is the year 5138 and 1e11 milliseconds is 1973, so size tells the units apart.
            size = float(np.abs(self._span).max())
            self._unit = list(UNITS)[int(np.searchsorted([1e11, 1e14, 1e17], size))]
            notice(f"numeric times were taken as Unix {UNITS[self._unit]}; time_unit= names another unit")
        return self._unit


def _rounded(ticks: Array) -> Array:
    """So that 3 × 0.1 is the 0.3 of the file."""
    return ticks.round(13 - math.ceil(math.log10(np.abs(ticks).max() or 1)))


def _months(span: Any) -> tuple[int, int] | None:
    """Of a span in calendar units: the months in its unit, and how many units."""
    if not isinstance(span, str) or not (parts := _MONTHS.fullmatch(span.strip())):
        return None
    if not (count := int(parts[1] or 1)):
        raise ValueError("not a positive duration")
    return {"m": 1, "q": 3, "y": 12}[parts[2][0].lower()], count


def _duration(span: Any) -> pd.Timedelta:
    duration = pd.Timedelta(span)
    if not duration > pd.Timedelta(0) or (isinstance(span, str) and span.strip().isdigit()):
        raise ValueError("not a positive duration with a unit")
    return duration


def _window_count(whole_steps: Any, every: Any) -> int:
    if whole_steps >= MAX_WINDOWS:
        raise InputError(f"every={every!r} gives {whole_steps + 1:,.0f} windows; the limit is {MAX_WINDOWS:,}")
    return int(whole_steps) + 1


def _instant(moment: Any) -> pd.Timestamp:
    parts = _NUMERIC_DATE.match(moment) if isinstance(moment, str) else None
    if parts and int(parts[1]) != int(parts[2]) and max(int(parts[1]), int(parts[2])) <= 12:
        raise InputError(f"{moment!r} fits both day-first and month-first; write it as year-month-day")
    try:
        instant = pd.Timestamp(moment) if isinstance(moment, str | datetime.date | np.datetime64) else pd.NaT
    except ValueError:
        instant = pd.NaT
    if instant is pd.NaT:
        raise InputError(f"{moment!r} is not a time; give a number or a date such as '2004-06-01'")
    return instant if instant.tz is None else instant.tz_convert(None)
