"""Times that take more than one column, and rows that add or remove an edge."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.errors import notice
from gpuevo.graph.adjacency import pair_keys
from gpuevo.graph.events import Events
from gpuevo.io.tables.names import plain
from gpuevo.text import counted

ADDING = {"+", "+1", "add", "added", "insert", "inserted", "create", "created", "up"}
REMOVING = {"-", "remove", "removed", "delete", "deleted", "del", "down"}
_CLOCK = r"\d\d?:\d\d(:[\d.]+)? ?([AaPp][Mm])?(Z| ?[-+]\d\d:?\d\d)?"


def joined_time(frame: pd.DataFrame, names: Sequence[Any]) -> tuple[pd.Series, list[int]] | None:
    """From a date beside a time of day, or a year beside a month and maybe more; and the columns that it replaces."""
    places = {plain(name): i for i, name in enumerate(names)}

    def text(name: str) -> pd.Series:
        return frame.iloc[:, places[name]].astype("str").fillna("")

    if {"date", "time"} <= places.keys() and len(frame) and text("time").head(20).str.fullmatch(_CLOCK).mean() > 0.5:
        days = text("date").str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True).str.removesuffix(" 00:00:00")
        return days + " " + text("time"), [places["date"], places["time"]]
    if {"year", "month"} <= places.keys() and not {"date", "timestamp", "datetime", "time"} & places.keys():
        units = {"month": "-", "day": "-", "hour": " ", "minute": ":", "second": ":"}
        given = ["year", *itertools.takewhile(places.__contains__, units)]
        moment = text("year").str.removesuffix(".0")
        for unit, mark in units.items():
            part = text(unit).str.removesuffix(".0").str.zfill(2) if unit in given else "01" if unit == "day" else "00"
            moment = moment + mark + part
        return moment, [places[unit] for unit in given]
    return None


def action_column(sample: pd.DataFrame, names: Sequence[Any] | None) -> int | None:
    """Past the first two, or named for it, the one that says whether a row adds its edge or removes it."""
    for i in range(min(sample.shape[1], 20) if sample.shape[1] > 2 and len(sample) else 0):
        named = bool(names) and plain((names or [])[i]) in ("op", "operation", "action", "event", "change")
        if named or not names or plain(names[i]) not in ("sign", "strand", "polarity", "rating"):
            words = set(sample.iloc[:, i].astype("str").str.lower().unique())
            if words <= ADDING | REMOVING and words & ADDING and (named or words != {"+1"}):
                return i
    return None


def forever(times: Array) -> Any:
    return np.datetime64("9999-12-31", "us") if times.dtype.kind == "M" else np.inf


def ended_by(events: Events, removes: Array, directed: bool, timed: bool) -> Events:
    """Each row that adds an edge lasts until the next that removes it. Without `timed`, what is left in the end."""
    keys = pair_keys(events.u, events.v, directed)
    order = np.lexsort((keys,) if events.times is None else (events.times, keys))
    keys, removing, rows = keys[order], removes[order], len(order)
    following = np.minimum.accumulate(np.where(removing, np.arange(rows), rows)[::-1])[::-1]
    ended, enders = np.empty(rows, bool), np.empty(rows, np.int64)
    ended[order], enders[order] = np.append(keys, -1)[following] == keys, np.append(order, 0)[following]
    if idle := np.count_nonzero(removing & (np.diff(keys, prepend=-1) != 0)):
        notice(f"{counted(idle, 'row')} removed an edge that no earlier row had added")
    if timed:
        assert events.times is not None
        events.ends = np.where(ended, events.times[enders], forever(events.times))
    return events.take(np.flatnonzero(~removes & (timed | ~ended)))
