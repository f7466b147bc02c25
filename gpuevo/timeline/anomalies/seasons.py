"""Days and weeks: a step against those at the same point of the cycles before it."""

import datetime
import itertools
import math
import numbers
import re
from calendar import MONDAY, SATURDAY, SUNDAY
from statistics import fmean, median
from typing import Any

import pandas as pd

from gpuevo.base.checks import whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.timeline.anomalies.gauges import GAUGES, NORMAL, RECENT, Surprises, counting_noise, names_for
from gpuevo.timeline.anomalies.signals import Signals

DAY = datetime.timedelta(days=1)
CALENDAR = DAY, 7 * DAY
CYCLES = 3  # that say what to expect
SHORT_STEPS = 12  # in a cycle. With as many, what happens a step early or late is no surprise
REMEMBERED = 48  # steps, whose misses say how much cycles vary
LEAST_SPREAD = 0.1  # of a size
LEAST_SWING = 0.1  # of the logarithm of the edges, without which there is no season
Period = int | datetime.timedelta  # in steps, or in time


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
    if span < datetime.timedelta(seconds=1):
        raise InputError(f"period must be a number of steps, or a duration such as '1D' or '7D', not {period!r}")
    return span  # type: ignore[no-any-return]


def instant_of(time: Any) -> pd.Timestamp | None:
    """What a step's key says, if it is a date or holds one such as 2024-01-31."""
    if isinstance(time, str):
        spelled = re.search(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d){0,2}(Z|[-+]\d\d:\d\d)?)?", time)
        time = pd.to_datetime(spelled[0], errors="coerce", format="ISO8601") if spelled else None
    return pd.Timestamp(time) if isinstance(time, datetime.date) and time is not pd.NaT else None


class Seasons:
    """Knows, for each period that may matter, how far each step lay from its earlier cycles."""

    def __init__(self, period: Period | bool | None) -> None:
        self._is_given = period not in (None, False)
        self._periods: list[Any] = [period] if self._is_given else list(CALENDAR) if period is None else []
        self._steps: list[Signals] = []
        self._levels: list[dict[str, float]] = []
        self._unusual: list[bool] = []
        self._clock: list[datetime.datetime | None] = []  # on the wall, so that a day stays one when it is changed
        self._places: dict[datetime.datetime | None, int] = {}
        self._misses: dict[Period, list[dict[str, float]]] = {period: [] for period in self._periods}

    def _earlier(self, wall: datetime.datetime | None, period: Period) -> list[int]:
        """The steps whole cycles before the next, the latest first."""
        now = len(self._steps)
        if isinstance(period, int):
            return list(range(now - period, -1, -period))[: 2 * CYCLES]
        if wall is None:
            if self._is_given:
                raise InputError(
                    Message(
                        option("period"),
                        " is a duration, but the steps' times are no dates; give it as a number of steps",
                    )
                )
            return []
        places = [self._places.get(wall - cycles * period) for cycles in range(1, 2 * CYCLES + 1)]
        # Steps as long as a period make it no season. One that was given must still end its first cycle.
        if now - 1 in places and not self._is_given:
            return []
        return [place for place in places if place is not None and place < now - 1]

    def _models(self, wall: datetime.datetime | None, period: Period) -> list[int]:
        return [place for place in self._earlier(wall, period) if not self._unusual[place]][:CYCLES]

    def is_unseen(self, time: Any) -> bool:
        """Whether the step lies in the first cycle of a period that was given."""
        return self._is_given and not self._earlier(_wall(time), self._periods[0])

    def is_first_weekend(self, time: Any, step: Signals) -> bool:
        """A lull on the first weekend of daily steps is no news, and nor is its end, though no season is known yet."""
        wall = _wall(time)
        if wall is None or not self._periods or self._clock[-1:] != [wall - DAY] or len(self._steps) >= 7:
            return False
        weekday = max(self._steps, key=lambda earlier: earlier.edges_gained + earlier.edges)
        judged = self._steps[-1] if wall.weekday() == MONDAY else step
        is_lull = 2 * judged.edges < weekday.edges or 2 * judged.edges_gained < weekday.edges_gained - 2
        return wall.weekday() in (MONDAY, SATURDAY, SUNDAY) and judged.edges > 0 and is_lull

    def established(self) -> Period | None:
        """The period that explains the swings of the edges best, if one has been seen twice and does that well."""
        if self._is_given:
            return self._periods[0]  # type: ignore[no-any-return]
        shares: dict[Period, float] = {}
        for period, misses in self._misses.items():
            length = self._length(period)
            if length < 2 or len(misses) < length - 1:
                continue
            for name in ("edges", "edges_gained"):
                levels = [levels[name] for levels in self._levels[-CYCLES * length :]]
                middle = fmean(levels)
                swing = fmean(abs(level - middle) for level in levels)
                if swing > LEAST_SWING:
                    share = fmean(abs(miss[name]) for miss in misses[-CYCLES * length :]) / swing
                    shares[period] = min(share, shares.get(period, 1))
        best = min(shares, key=shares.__getitem__, default=None)
        return best if best is not None and shares[best] < 0.5 else None

    def _length(self, period: Period) -> int:
        """In steps."""
        if isinstance(period, int):
            return period
        last = self._clock[-RECENT - 1 :]
        gaps = [b - a for a, b in itertools.pairwise(last) if a is not None and b is not None and a < b]
        return round(period / min(gaps)) if gaps else 0

    def comparisons(self, time: Any, step: Signals, after_an_alarm: bool) -> dict[Period, Surprises]:
        """For each period that has an earlier cycle. After an alarm, what the step changed is left out."""
        found = {}
        levels = _levels(step)
        names = [name for name in names_for(step) if GAUGES[name].is_size or not after_an_alarm]
        for period in self._periods:
            models = self._models(_wall(time), period)
            if models and self._length(period) >= SHORT_STEPS:
                near = (place + shift for place in models for shift in (-1, 1))
                models += [place for place in near if place >= 0 and not self._unusual[place]]
            if models:
                found[period] = {name: self._surprise(name, step, levels[name], models, period) for name in names}
        return found

    def _surprise(
        self, name: str, step: Signals, level: float, models: list[int], period: Period
    ) -> tuple[float, float]:
        gauge = GAUGES[name]
        earlier = [self._levels[place][name] for place in models]
        misses = [miss[name] for miss in self._misses[period][-REMEMBERED:]]
        sizes = [abs(miss) for miss in misses if miss]
        spread = max(LEAST_SPREAD, gauge.least_spread, NORMAL * median(sizes or [0])) * (1 + 1 / (len(sizes) + 1))
        # Where the last steps all lay higher or lower than their cycles, that may be the new normal. An outage is not.
        shifts = [0.0, median(misses[-RECENT:])] if misses and step.edges else [0.0]
        excesses = (
            max(level - max(earlier) - shift, (min(earlier) + shift - level) * gauge.falls_matter, 0)
            for shift in shifts
        )
        expected = median(gauge.amount(self._steps[place]) for place in models)
        noise = counting_noise(step.edges, median(self._steps[place].edges for place in models))
        if name != "weight":
            noise = counting_noise(gauge.amount(step), expected)
        return min(excesses) / math.sqrt(spread**2 + noise), expected

    def record(self, time: Any, step: Signals, is_odd: bool) -> None:
        """An odd step is no model for later cycles, unless it had none itself."""
        wall = _wall(time)
        levels = _levels(step)
        had_models = False
        for period, misses in self._misses.items():
            if models := self._models(wall, period):
                misses.append(
                    {name: levels[name] - median(self._levels[place][name] for place in models) for name in GAUGES}
                )
                had_models = period == self._periods[-1]
        self._places[wall] = len(self._steps)
        self._steps.append(step)
        self._levels.append(levels)
        self._clock.append(wall)
        self._unusual.append(is_odd and had_models)


def _wall(time: Any) -> datetime.datetime | None:
    instant = instant_of(time)
    return None if instant is None else instant.tz_localize(None).to_pydatetime(warn=False)


def _levels(step: Signals) -> dict[str, float]:
    """Unlike the usual ones, these have no base, since the step before belongs to another part of the cycle."""
    levels = {name: math.log1p(gauge.amount(step)) for name, gauge in GAUGES.items()}
    levels["weight"] = math.log1p(step.edges) + math.log(step.weight / step.edges) if step.weight else 0.0
    return levels
