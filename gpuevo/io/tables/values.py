"""Columns of text into labels, numbers and times."""

import warnings
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpuevo.arrays import Array
from gpuevo.errors import InputError
from gpuevo.graph.events import Place, RowError
from gpuevo.io.options import Options
from gpuevo.io.tables.cells import as_text
from gpuevo.io.tables.layout import DATE, NUMBER
from gpuevo.io.tables.names import plain
from gpuevo.text import brief

_SPELLED_NUMBER = r"-?(0|[1-9]\d{0,30})(\.\d{0,30}([eE][-+]?\d{1,3})?|[eE][-+]\d{1,3})?"
_GROUPED = r"^[-+]?[1-9]\d{0,2}(%s\d{3})+(%s\d*)?$"


def plain_integers(column: pd.Series) -> Array | None:
    """The column as int64, if that loses nothing: "007", "+7" and "7.0" stay text."""
    text = pa.chunked_array(pa.array(column))
    try:
        numbers = pc.cast(text, pa.int64())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    if numbers.null_count:
        return None
    for chunk in text.cast(pa.large_string()).chunks:
        if not len(chunk):
            continue
        _, offsets, characters = chunk.buffers()
        starts = np.frombuffer(offsets, np.int64)[chunk.offset : chunk.offset + len(chunk) + 1]
        letters = np.frombuffer(characters, np.uint8)
        odd = np.flatnonzero(letters[starts[:-1]] <= ord("0"))  # a sign or a zero comes first
        odd = starts[odd[starts[odd + 1] - starts[odd] > 1]]
        if ((letters[odd] != ord("-")) | (letters[odd + 1] == ord("0"))).any():
            return None
    return np.asarray(numbers.to_numpy())


def spelled_labels(*columns: pd.Series) -> list[Any]:
    """Labels from a file: integers if all of them are whole numbers, else the text as it stands. Empty is missing."""
    integers = [plain_integers(column) for column in columns]
    integers = [
        _whole_numbers(column) if found is None else found for column, found in zip(columns, integers, strict=True)
    ]
    if all(column is not None for column in integers):
        return integers
    return [column.mask(column == "") for column in columns]


def _whole_numbers(column: pd.Series) -> Array | None:
    """Where 2 is spelled 2.0 or 2.0e+00, as numerical programs do. "007" and "+7" are no such spelling."""
    if not (column.head(20).str.fullmatch(_SPELLED_NUMBER).all() and column.str.fullmatch(_SPELLED_NUMBER).all()):
        return None
    codes, spellings = pd.factorize(column)
    exact = [Decimal(spelling) for spelling in spellings.tolist()]
    if all(
        abs(number) < 2**63 and number == int(number) and not (number.is_signed() and not number) for number in exact
    ):
        return np.array(list(map(int, exact)), np.int64)[codes]  # type: ignore[no-any-return]
    return None


def on_sides(*columns: Any) -> list[pd.Series]:
    """Labels that keep the two sides of a bipartite graph apart."""
    return [
        f"{side} " + pd.Series(column).pipe(as_text) for side, column in zip(("left", "right"), columns, strict=True)
    ]


def numbers(column: pd.Series, what: str, options: Options, place: Place) -> Array:
    """Real numbers, with either decimal mark."""
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    text = column.pipe(as_text).fillna("")
    marked = text.str.contains(",", regex=False)
    decimal = options.decimal or (_decimal_mark(text[marked], what, place) if marked.any() else ".")
    if marked.any() or decimal == ",":
        group = "." if decimal == "," else ","
        grouped = text.str.match(_GROUPED % (f"[{group}]", f"[{decimal}]"))
        _refuse(text, text.str.contains(group, regex=False) & ~grouped, f"{what} with decimal={decimal!r}", place)
        text = text.str.replace(group, "", regex=False).str.replace(",", ".", regex=False)
    try:
        return np.asarray(pc.cast(pa.array(text), pa.float64()))
    except pa.ArrowInvalid:
        _refuse(text, ~text.str.fullmatch(NUMBER.pattern), what, place)
        return np.asarray(text.astype(np.float64))


def _decimal_mark(with_commas: pd.Series, what: str, place: Place) -> str:
    if not with_commas.str.match(_GROUPED % (",", "[.]")).all():
        return ","
    if with_commas.str.contains(r"\.|,.*,").any():
        return "."
    raise InputError(
        f"{place(int(with_commas.index[0]))}: the comma in {what} {with_commas.iloc[0]!r} may mark decimals or "
        "thousands; give decimal=',' or decimal='.'"
    )


def _refuse(text: pd.Series, bad: Any, what: str, place: Place) -> None:
    if bad.any():
        row = int(np.argmax(bad))
        problem = (
            f"{brief(text.iloc[row : row + 1].tolist()[0])} is not a valid {what}"
            if text.iloc[row]
            else f"the {what} is missing"
        )
        raise RowError.of(np.asarray(bad), place, problem)


def times(column: pd.Series, name: Any, options: Options, place: Place) -> Array:
    """Numbers as they are; dates and date-times as datetime64 in UTC."""
    if column.isna().any():
        raise RowError.of(column.isna().to_numpy(), place, "the time is missing")
    if column.dtype.kind == "m":
        raise InputError("the times are durations; give instants or numbers")
    if column.dtype.kind == "M":
        return _in_utc(pd.DatetimeIndex(column))
    if column.dtype.kind in "iu":
        ticks = np.asarray(column.to_numpy(np.int64))
    elif column.dtype.kind in "bf":
        ticks = numbers(column, "time", options, place)
    else:
        text = column.pipe(as_text)
        first = text.head(9)
        if (first.str.fullmatch(NUMBER.pattern) | first.str.match(_GROUPED % ("[.,]", "[.,]"))).mean() < 0.5:
            return _dates(text, options.dayfirst, place)
        whole = plain_integers(text)
        ticks = numbers(text, "time", options, place) if whole is None else whole
    if ticks.dtype.kind == "f":
        _refuse(column, ~np.isfinite(ticks), "time", place)
    elif plain(name) in ("date", "day") and 19000101 <= ticks.min() <= ticks.max() <= 22000101:
        days = pd.to_datetime(ticks, format="%Y%m%d", errors="coerce")
        return ticks if days.isna().any() else _in_utc(days)
    return ticks


def _in_utc(instants: pd.DatetimeIndex) -> Array:
    instants = instants if instants.tz is None else instants.tz_convert(None)
    return np.asarray((instants if instants.nanosecond.any() else instants.as_unit("us")).to_numpy())


def _dates(text: pd.Series, dayfirst: bool | None, place: Place) -> Array:
    codes, distinct = pd.factorize(text)
    spellings = pd.Series(distinct)

    def first_place(spelling: int) -> str:
        return place(int(np.argmax(codes == spelling)))

    parts = spellings.str.extract(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?:,?[ T]+(.*))?$")
    if parts[0].notna().any():
        instants = _numeric_dates(parts, dayfirst, lambda i: f"{first_place(i)}: {spellings[i]!r}")
    else:
        instants = pd.Series(pd.NaT, index=spellings.index, dtype="datetime64[us, UTC]")
    other = spellings[parts[0].isna()]
    if len(other):
        parsed = pd.to_datetime(other.where(other.str.match(r"\d{4}")), format="ISO8601", utc=True, errors="coerce")
        worded = (
            parsed.isna()
            & other.str.contains(r"[A-Za-z]{3}|[AaPp][Mm]$")
            & other.str.contains(DATE.pattern.replace("(", "(?:"))
        )
        instants = pd.concat([instants.drop(other.index), parsed[~worded], _loosely(other[worded])]).sort_index()
    _refuse(text, instants.isna().to_numpy()[codes], "time", place)
    return _in_utc(pd.DatetimeIndex(instants))[codes]  # type: ignore[no-any-return]


def _loosely(text: pd.Series) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what cannot be read comes back as NaT, and is refused
        return pd.to_datetime(text, format="mixed", utc=True, errors="coerce")


def _numeric_dates(parts: pd.DataFrame, dayfirst: bool | None, show: Place) -> pd.Series:
    """Dates such as 4/15/04 2:56 PM. One order of day and month holds for the whole column."""
    first, second, year = (parts[i].astype(float) for i in range(3))
    if dayfirst is None:
        dayfirst = bool((first > 12).any())
        unclear = first.notna() & (first != second)
        if not dayfirst and not (second > 12).any() and unclear.any():
            raise InputError(
                f"{show(int(unclear.argmax()))} fits both day-first and month-first; "
                "give dayfirst=True or dayfirst=False"
            )
    year = year.where(year > 99, year + np.where(year < 69, 2000, 1900))
    day, month = (first, second) if dayfirst else (second, first)
    days = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce", utc=True)
    codes, clocks = pd.factorize(parts[3].fillna("0:00"))
    elapsed = _loosely(pd.Series("1970-01-01 " + clocks)) - pd.Timestamp(0, tz="UTC")
    return days + elapsed.to_numpy()[codes]
