"""Times that take more than one column, and rows that add or remove an edge."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import pair_keys
from gpuevo.graph.events import Events, Sense
from gpuevo.graph.lifetimes import Removals, forever, next_removal, report_idle_removals
from gpuevo.io.options import Earlier, Options
from gpuevo.io.tables.cells import as_text
from gpuevo.io.tables.names import plain

ADDING = {"+", "+1", "add", "added", "insert", "inserted", "create", "created", "up"}
PLAINLY_REMOVING = {"remove", "removed", "delete", "deleted", "del"}
REMOVING = PLAINLY_REMOVING | {"-", "down"}  # by themselves, these two may as well be a blank and a state
_CLOCK = r"\d\d?:\d\d(:[\d.]+)? ?([AaPp][Mm])?(Z| ?[-+]\d\d:?\d\d)?"


def joined_time(frame: pd.DataFrame, names: Sequence[Any]) -> tuple[pd.Series, list[int]] | None:
    """From a date beside a time of day, or a year beside a month and maybe more; and the columns that it replaces."""
    places = {plain(name): i for i, name in enumerate(names)}

    def text(name: str) -> pd.Series:
        return frame.iloc[:, places[name]].pipe(as_text).fillna("")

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
