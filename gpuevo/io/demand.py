"""Who travels: an amount for each ordered pair of nodes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import to_host
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import holding_notices, notice
from gpuevo.base.text import brief
from gpuevo.engine.adjacency import pair_keys
from gpuevo.io.formats import tntp
from gpuevo.io.formats.parsing import HEAD
from gpuevo.io.options import Options
from gpuevo.io.reading import read_events
from gpuevo.io.source import as_utf8, is_file, load, name_of, replayable
from gpuevo.io.tables.cells import values
from gpuevo.io.tables.cells.names import counts_nothing, is_duration, is_length, plain, role_of
from gpuevo.io.tables.table import Table
from gpuevo.rows.events import Events, encode_events, nth_row
from gpuevo.rows.meaning import sounds_like_a_strength

COLUMNS = ["u", "v", "demand"]


def demand_in(data: Any, options: Options) -> pd.DataFrame:
    """As `read_demand`. `data` may also be the rows of a graph."""
    return _added_up(_events(data, replace(options, is_demand=True)))


def _events(data: Any, options: Options) -> Events:
    if isinstance(data, Events):
        return data
    if isinstance(data, Mapping) and all(isinstance(pair, tuple) and np.isscalar(size) for pair, size in data.items()):
        data = [(*pair, size) for pair, size in data.items()]
    if isinstance(data, Iterator) and not is_file(data):
        data = list(data)
    if isinstance(data, pd.DataFrame) and list(data) == COLUMNS and not options.named_columns:
        amounts = values.weights(data["demand"], options, nth_row)
        return encode_events(data["u"], data["v"], amounts, wording=options.wording)
    again = replayable(data) if is_file(data) else lambda: data
    if is_file(data) and re.match(tntp.TRIPS, (content := load(again()))[:HEAD]):
        try:
            return _trips(content, options)
        except InputError as error:
            raise InputError(Message(f"{name_of(data)}: ", error)) from error
    if options.weight is None:
        with holding_notices([]):
            options = replace(
                options, weight=_amount_column(read_events(again(), replace(options, weight=False, keep=True)))
            )
    return read_events(again(), options)


def _trips(content: bytes, options: Options) -> Events:
    rows = tntp.read_trips(as_utf8(content, options.encoding))
    table = Table(rows[COLUMNS], COLUMNS, lambda row: f"line {rows['line'][row]}", spelled=True)
    return table.events(replace(options, source=0, target=1, weight=2))


def _amount_column(events: Events) -> Any:
    """None leaves a matrix its cells, and False counts the rows."""
    if events.attributes is None:
        return None
    spare = events.attributes
    named = [name for name in spare if sounds_like_a_strength(name) or plain(name) in ("weight", "w", "n", "od")]
    numeric = [
        name
        for name, cells in spare.items()
        if pd.to_numeric(cells.astype("str"), errors="coerce").notna().mean() >= 0.5
    ]
    others = [name for name in numeric if not isinstance(name, str) or not _measures_something_else(name)]
    fitting = [name for name in named if plain(name) == "demand"] or named or others
    if len(fitting) > 1:
        raise InputError(
            Message(f"the amount could be {' or '.join(map(brief, fitting[:6]))}; choose with ", option("amount"))
        )
    return fitting[0] if fitting else False


def _measures_something_else(name: str) -> bool:
    return counts_nothing(name) or is_length(name) or is_duration(name) or role_of(name) == "time"


def _added_up(events: Events) -> pd.DataFrame:
    u, v = to_host(events.u), to_host(events.v)
    amounts = np.ones(len(u)) if events.weights is None else to_host(events.weights)
    if within := amounts[u == v].sum():
        notice(f"a demand of {within:,.10g} ends where it starts, and was left out")
    kept = (u != v) & (amounts > 0)
    pairs, rows = np.unique(pair_keys(u[kept], v[kept], ordered=True), return_inverse=True)
    totals = np.bincount(rows, amounts[kept]).astype(float)
    return pd.DataFrame({"u": events.nodes[pairs >> 32], "v": events.nodes[pairs & 0xFFFFFFFF], "demand": totals})
