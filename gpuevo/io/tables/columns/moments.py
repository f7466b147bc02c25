"""Times that take more than one column, and rows that add or remove an edge."""

import calendar
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.text import words_in
from gpuevo.engine.adjacency import pair_keys
from gpuevo.io.options import Earlier, Options
from gpuevo.io.tables.cells.names import MOST_COMPARED, plain
from gpuevo.io.tables.cells.text import as_text
from gpuevo.rows.events import Events, Sense
from gpuevo.rows.lifetimes import Removals, forever, next_removal, report_idle_removals

ADDING = {"+", "+1", "add", "added", "insert", "inserted", "create", "created", "up"}
PLAINLY_REMOVING = {"remove", "removed", "delete", "deleted", "del"}
REMOVING = PLAINLY_REMOVING | {"-", "down"}  # by themselves, these two may as well be a blank and a state
_CLOCK = r"\d\d?:\d\d(:[\d.]+)? ?([AaPp][Mm])?(Z| ?[-+]\d\d:?\d\d)?"


_UNITS = {
    "year": "year yr yyyy",
    "quarter": "quarter qtr",
    "month": "month mon mo",
    "week": "week isoweek weekofyear",
    "yearday": "dayofyear doy yday",
    "day": "day dayofmonth dom mday",
    "date": "date",
    "time": "time timeofday",
    "hour": "hour hr hourofday",
    "minute": "minute min",
    "second": "second sec",
}
_UNIT_OF = {name: unit for unit, names in _UNITS.items() for name in names.split()}
_MONTHS = {name.lower(): f"{number:02}" for number, name in enumerate(calendar.month_abbr) if name}


class Joined(NamedTuple):
    """A time that was spread over several columns."""

    name: str
    cells: pd.Series
    parts: list[int]  # the coarsest first


def _stem_and_unit(name: Any) -> tuple[str, str | None]:
    """The name "pickup_day_of_month" has the stem "pickup" and the unit "day"."""
    words = words_in(name)
    for cut in range(len(words)):
        if "".join(words[cut:]) in _UNIT_OF and words[cut - 1 : cut] != ["of"]:
            return " ".join(words[:cut]), _UNIT_OF["".join(words[cut:])]
    return "", None


def joined_times(frame: pd.DataFrame, names: Sequence[Any]) -> list[Joined]:
    """From a date beside a time of day, or a year beside finer units. A start and an end may each have theirs."""
    families: dict[str, dict[str, int]] = {}
    for place, name in enumerate(names[:MOST_COMPARED]):
        stem, unit = _stem_and_unit(name)
        if unit is not None:
            families.setdefault(stem, {})[unit] = place
    whole = not {"timestamp", "datetime"}.isdisjoint(map(plain, names))
    joined = (_joined(frame, stem, places) for stem, places in families.items() if len(places) > 1 and len(frame))
    return [time for time in joined if time is not None and not whole]


def _joined(frame: pd.DataFrame, stem: str, places: dict[str, int]) -> Joined | None:
    used: list[int] = []

    def peek(unit: str) -> pd.Series:
        return frame.iloc[:20, places[unit]].pipe(as_text).fillna("")

    def take(unit: str) -> pd.Series:
        used.append(places[unit])
        return frame.iloc[:, places[unit]].pipe(as_text).fillna("").str.removesuffix(".0")

    has_clock = "time" in places and peek("time").str.fullmatch(_CLOCK).mean() > 0.5
    if "date" in places:
        if peek("date").str.removesuffix(" 00:00:00").str.contains(":").any():
            return None
        moment = (
            take("date").str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True).str.removesuffix(" 00:00:00")
        )
    elif "year" in places and (has_clock or "time" not in places):
        moment = _day_of(places, take)
    else:
        return None
    names_a_day = not places.keys().isdisjoint(("date", "day", "yearday"))
    if has_clock and names_a_day:
        moment = moment + " " + take("time")
    elif "hour" in places and names_a_day and peek("hour").str.fullmatch(r"\d\d?(\.0)?").all():
        given = list(itertools.takewhile(places.__contains__, ("hour", "minute", "second")))
        for mark, unit in zip(" ::", ("hour", "minute", "second"), strict=True):
            moment = moment + mark + (take(unit).str.zfill(2) if unit in given else "00")
    return Joined(f"{stem} date".strip(), moment, used) if len(used) > 1 else None


def _day_of(places: dict[str, int], take: Callable[[str], pd.Series]) -> pd.Series:
    """In one of the spellings that `dates` reads."""
    year = take("year")
    if "month" in places:
        month = take("month")
        if month.head(20).str.contains("[A-Za-z]").any():
            month = month.str[:3].str.lower().replace(_MONTHS)
        return year + "-" + month.str.zfill(2) + "-" + (take("day").str.zfill(2) if "day" in places else "01")
    if "yearday" in places:
        return year + "-" + take("yearday").str.zfill(3)
    if "week" in places:
        return year + "-W" + take("week").str.lstrip("Ww").str.zfill(2)
    if "quarter" in places:
        return year + "-Q" + take("quarter").str.lstrip("Qq")
    return year


def unused_finer_part(names: Sequence[Any], spare: Sequence[int], times: pd.Series) -> int | None:
    """A column that would make these times more precise, to judge by its name."""
    if times.str.fullmatch(r"\d{4}(\.0)?").all():
        finer = {"quarter", "month", "week", "day", "yearday", "date"}
    elif times.str.fullmatch(r"\d{4}-\d\d-01").all():
        finer = {"day"}
    elif times.str.fullmatch(r"[\d/.-]{8,10}").all() and not times.str.fullmatch(r"[\d.]+").all():
        finer = {"hour"}
    else:
        return None
    return next((i for i in spare if _stem_and_unit(names[i])[1] in finer), None)


def action_column(sample: pd.DataFrame, names: Sequence[Any] | None, options: Options) -> int | None:
    """The column that says whether a row adds its edge or removes it."""
    if sample.shape[1] <= 2 or not len(sample):
        return None
    for column in range(min(sample.shape[1], 20)):
        name = plain(names[column]) if names else ""
        if name in ("sign", "strand", "polarity", "rating"):
            continue
        words = set(sample.iloc[:, column].pipe(as_text).str.lower().unique())
        if _are_actions(words, name in ("op", "operation", "action", "event", "change"), options.earlier):
            return column
    return None


def _are_actions(words: set[str], named: bool, earlier: Earlier) -> bool:
    if not words <= ADDING | REMOVING:
        return False
    if words & ADDING:
        return named or words != {"+1"}
    # Only a batch that follows others can consist of removals alone.
    return earlier is Earlier.LOG or (earlier is Earlier.EDGES and words <= PLAINLY_REMOVING)


def ended_by(events: Events, removes: Array, options: Options) -> Events:
    """The rows that add an edge, each lasting until the next that `removes` it. A snapshot keeps those that last."""
    directed = bool(options.directed) and events.sense is not Sense.UNDIRECTED
    keys = pair_keys(events.u, events.v, directed)
    times = events.times
    enders = next_removal(keys, times, removes)
    if options.earlier is Earlier.NOTHING:
        report_idle_removals(keys[removes], keys[~removes & (enders >= 0)])
    events.removals = Removals(events.u[removes], events.v[removes], None if times is None else times[removes])
    if not options.timed:
        return events.take(np.flatnonzero(enders < 0))
    assert times is not None
    events.ends = np.where(enders >= 0, times[enders], forever(times.dtype))
    return events.take(np.flatnonzero(~removes))
