"""Gephi's time sets, such as <[2000, 2003]; (2005, Infinity]>, which give a row all its times in one cell."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gpuevo.io.tables.cells.names import MOST_COMPARED, plain
from gpuevo.io.tables.cells.text import as_text
from gpuevo.rows.timetable import Bounds

_NAMES = "timeset", "interval", "intervals", "timeinterval", "timestamp", "timestamps", "time"
_BRACKETS = re.compile(r"([\[(])([^\[\]()]*)([\])])")


def time_set_column(frame: pd.DataFrame, names: Sequence[Any], asked: Any) -> int | None:
    for place, name in enumerate(names[:MOST_COMPARED]):
        wanted = plain(name) in _NAMES if asked is None else asked in (name, place)
        if wanted and frame.iloc[:20, place].pipe(as_text).str.match(r"<\s*[\[(]").any():
            return place
    return None


def spells_in(cells: pd.Series, name: Any) -> pd.DataFrame:
    """One for each interval or timestamp: the row that it is from, its start and end as text, and its bounds."""
    texts = cells.pipe(as_text).fillna("").tolist()
    sets = [[(left, re.findall(r'[^\s,"][^,"]*', inner), right) for left, inner, right in _BRACKETS.findall(text)]
            for text in texts]  # fmt: skip
    # Timestamps are written in the same brackets, but in any number.
    are_intervals = "stamp" not in plain(name) and all(len(times) == 2 for cell in sets for _, times, _ in cell)
    spells = []
    for row, cell in enumerate(sets):
        if not cell:  # an edge without times is always there, and any other text is refused as a time
            spells.append((row, "-inf" if texts[row] in ("", "<empty>") else texts[row], "", 0))
        for left, times, right in cell:
            if are_intervals:
                bounds = (Bounds.OPEN_START if left == "(" else 0) | (Bounds.CLOSED_END if right == "]" else 0)
                spells.append((row, times[0].strip(), times[1].strip(), int(bounds)))
            else:
                spells += [(row, time.strip(), time.strip(), 0) for time in times]
    return pd.DataFrame(spells, columns=["row", "start", "end", "bounds"])
