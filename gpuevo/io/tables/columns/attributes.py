"""Columns that are kept as attributes, and rows that are chosen by them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice
from gpuevo.base.text import brief, examples
from gpuevo.io.options import Earlier, Options
from gpuevo.io.tables.cells import values
from gpuevo.io.tables.cells.layout import MISSING
from gpuevo.io.tables.cells.text import as_text
from gpuevo.io.tables.columns.roles import position_of
from gpuevo.rows.events import Events, checked_weights, nth_row

_WHOLE = r"0|-?[1-9]\d{0,17}"
# Neither "007" nor a whole number that a float would round.
_REAL = r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?"


def typed(cells: pd.Series) -> pd.Series:
    """Text from a file as numbers, if that loses nothing. An empty cell is a missing value."""
    cells = cells.mask(cells == "")
    given = cells.mask(cells.isin(MISSING))
    filled = given.dropna()
    if len(filled) and filled.str.fullmatch(_WHOLE).all():
        return given.astype("Int64" if given.hasnans else np.int64)
    if len(filled) and filled.str.fullmatch(_REAL).all():
        return given.astype(np.float64)
    return cells


def kept_positions(keep: Any, names: Sequence[Any] | None, width: int, spare: Sequence[int]) -> list[int]:
    if keep is True:
        return list(spare)
    return list(dict.fromkeys(position_of("keep", wish, names, width) for wish in keep or ()))


def attributes_at(
    frame: pd.DataFrame, names: Sequence[Any] | None, places: Sequence[int], spelled: bool
) -> pd.DataFrame:
    """Those columns under their names. A name that is taken gets the column's position too."""
    columns: dict[Any, pd.Series] = {}
    for place in places:
        name = names[place] if names else place
        cells = frame.iloc[:, place]
        columns[f"{name} {place}" if name in columns else name] = typed(cells) if spelled else cells.infer_objects()
    return pd.DataFrame(columns, index=frame.index)


def filter_positions(where: Mapping[Any, Any] | None, names: Sequence[Any] | None, width: int) -> list[int]:
    return [position_of("where", wish, names, width) for wish in where or ()]


def matching_rows(frame: pd.DataFrame, names: Sequence[Any] | None, options: Options) -> Array:
    """A mask of those that have, in each column of `where`, its value or one of its values."""
    where = options.where or {}
    rows = np.ones(len(frame), bool)
    for (name, wanted), place in zip(where.items(), filter_positions(where, names, frame.shape[1]), strict=True):
        several = hasattr(wanted, "__iter__") and not isinstance(wanted, str | bytes)
        cells = frame.iloc[:, place][rows]
        matches = _matches(cells, list(wanted) if several else [wanted])
        if len(cells) and not matches.any():
            held = examples(cells.pipe(as_text).dropna().unique().tolist())
            problem = Message(
                option("where"), f" leaves no row: column {brief(name)} holds {held}, and not {brief(wanted)}"
            )
            if not options.one_of_many and options.earlier is Earlier.NOTHING:
                raise InputError(problem)
            notice(problem)
        rows[rows] = matches
    return rows


def chosen_again(events: Events, options: Options) -> Events:
    """The rows of a graph that was read before, as `where`, `keep` and a length or a strength ask of its attributes."""
    table = pd.DataFrame(index=range(len(events.u))) if events.attributes is None else events.attributes
    reweighs = options.weight_kind is not None and options.weight not in (None, True, events.meaning.weight_name)
    for name in [*options.attribute_columns, *([options.weight] if reweighs else [])]:
        if name not in table:
            raise InputError(
                Message(
                    f"the graph's edges have no attribute {brief(name)}; ",
                    option("keep"),
                    " keeps it when they are read",
                )
            )
    if reweighs:
        weights = values.weights(table[options.weight], options, nth_row)
        events.weights = checked_weights(weights, events, nth_row, options.wording)
        events.mean(weight_name=options.weight, called_lengths=False)
    if isinstance(options.keep, list):
        events.attributes = table[options.keep] if options.keep else None
    return events.take(np.flatnonzero(matching_rows(table, list(table), options))) if options.where else events


def _matches(cells: pd.Series, wanted: list[Any]) -> Array:
    """A file and a command line both spell values as text, so 2 matches "2" and "2.0", and True matches "true"."""
    codes, distinct = pd.factorize(cells.pipe(as_text).fillna(""))
    held = pd.Series(distinct)
    spellings = pd.Series(["" if value is None else str(value) for value in wanted], dtype="str")
    matches = held.isin(spellings)
    truths = spellings.str.lower()[spellings.str.lower().isin(["true", "false"])]
    matches |= held.str.lower().isin(truths)
    numbers = spellings[spellings.str.fullmatch(_REAL)].astype(np.float64)
    matches |= held.where(held.str.fullmatch(_REAL)).astype(np.float64).isin(numbers)
    return np.asarray(matches.to_numpy()[codes])
