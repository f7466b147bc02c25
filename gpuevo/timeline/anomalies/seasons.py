"""Days and weeks: where a step lies in the cycles that may matter."""

import datetime
import numbers
import re
from calendar import MONDAY, SATURDAY
from typing import Any, NamedTuple

import pandas as pd

from gpuevo.base.checks import whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option

DAY = datetime.timedelta(days=1)
WEEK = 7 * DAY
SECOND = datetime.timedelta(seconds=1)
MINUTE = datetime.timedelta(minutes=1)
MORNING = range(5, 11)  # the hours in which most streams wake
DAYTIME = range(5, 16)  # and those before they may go to rest
Period = int | datetime.timedelta  # in steps, or in time


class Phase(NamedTuple):
    """Where a step lies in one cycle."""

    model: int  # 0 without a cycle, 1 for a day or a period that was given, and 2 for a week
    point: int
    steps: int  # in the cycle
    trial: int  # the misses after which the cycle's model may overrule the others


PLAIN = Phase(0, 0, 1, 0)  # no cycle at all


class Moment(NamedTuple):
    """When a step is, as far as the forecasts care."""

    phases: list[Phase]  # `PLAIN` first, and then by their length
    is_warm_up: bool = False  # as is the first cycle of a period that was given
    may_fall: bool = False  # because it is the first night or weekend, of which no cycle knows yet
    may_rise: bool = False  # likewise, because it is the first morning or Monday


def checked_period(period: Any) -> Period | bool | None:
    """None looks for a season, and False for none."""
    if period is None or period is False:
        return period
    if isinstance(period, numbers.Real):
        return whole_number("period", period, 2)
    try:
        span = pd.Timedelta(period).to_pytimedelta()
    except (ValueError, TypeError, AttributeError):
        span = datetime.timedelta(0)
    if span < SECOND:
        raise InputError(f"period must be a number of steps, or a duration such as '1D' or '7D', not {period!r}")
    return span  # type: ignore[no-any-return]


def instant_of(time: Any) -> pd.Timestamp | None:
    """What a step's key says, if it is a date or holds one such as 2024-01-31."""
    if isinstance(time, str):
        spelled = re.search(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d){0,2}(Z|[-+]\d\d:\d\d)?)?", time)
        time = pd.to_datetime(spelled[0], errors="coerce", format="ISO8601") if spelled else None
    return pd.Timestamp(time) if isinstance(time, datetime.date) and time is not pd.NaT else None


def moment_of(time: Any, number: int, gap: datetime.timedelta | None, period: Period | bool | None) -> Moment:
    """For the snapshot with that key and that number, from 0 on. `gap` is the time between two, if they are dates."""
    if period is False or (period is None and gap is None):
        return Moment([PLAIN])
    if isinstance(period, int):
        return Moment([PLAIN, Phase(1, number % period, period, 1)], number < period)
    wall = _on_the_wall(time)
    if wall is None and period is not None:
        advice = " is a duration, but the steps' times are no dates; give it as a number of steps"
        raise InputError(Message(option("period"), advice))
    if wall is None or gap is None:
        return Moment([PLAIN])
    phases = [PLAIN]
    for model, cycle in enumerate((DAY, WEEK) if period is None else (period,), 1):
        steps = round(cycle / gap)
        # A job that runs every hour does so at nearly the same time, and not at the very same.
        unit = MINUTE * round(gap / MINUTE) or gap
        point = round((wall - datetime.datetime.min) % cycle / unit) % max(1, round(cycle / unit))
        if steps > 1:
            phases.append(Phase(model, point, steps, steps if period is None else 1))
    if period is not None:
        return Moment(phases, number * gap < period)
    is_first_day = gap < DAY and number * gap <= DAY
    is_first_week = gap < WEEK and number * gap <= WEEK
    may_fall = (is_first_day and wall.hour not in DAYTIME) or (is_first_week and wall.weekday() >= SATURDAY)
    is_first_monday = is_first_week and wall.weekday() == MONDAY and (wall - number * gap).date() < wall.date()
    return Moment(phases, False, may_fall, (is_first_day and wall.hour in MORNING) or is_first_monday)


def shortest_gap(known: datetime.timedelta | None, keys: tuple[Any, Any]) -> datetime.timedelta | None:
    """The time between two steps. One that is a little shorter, as when the clocks go back, changes nothing."""
    first, second = map(_on_the_wall, keys)
    if first is None or second is None or second <= first:
        return known
    return second - first if known is None or second - first <= known / 2 else known


def _on_the_wall(time: Any) -> datetime.datetime | None:
    """So that a day stays one when the clocks are changed."""
    instant = instant_of(time)
    return None if instant is None else instant.to_pydatetime(warn=False).replace(tzinfo=None)
