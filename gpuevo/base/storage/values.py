"""Labels and times as Arrow arrays, and back, each of the type that it was."""

import datetime
import decimal
import fractions
import json
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice
from gpuevo.base.text import brief


def _stamp(moment: pd.Timestamp) -> list[Any]:
    zone = getattr(moment.tz, "key", None)
    return [moment.isoformat(), moment.unit, zone]


def _from_stamp(text: str, unit: str, zone: str | None) -> pd.Timestamp:
    moment = pd.Timestamp(text).as_unit(unit)
    return moment if zone is None else moment.tz_convert(zone)


# What JSON lacks: the tag in a file, the type, and the ways there and back. A subclass precedes its parent.
_TAGGED: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "tuple": (tuple, lambda items: list(map(_plain, items)), tuple),
    "list": (list, lambda items: list(map(_plain, items)), list),
    "dict": (dict, lambda items: [list(map(_plain, item)) for item in items.items()], dict),
    "set": (set, lambda items: list(map(_plain, items)), set),
    "frozenset": (frozenset, lambda items: list(map(_plain, items)), frozenset),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "timestamp": (pd.Timestamp, _stamp, lambda parts: _from_stamp(*parts)),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "timedelta": (datetime.timedelta, lambda span: pd.Timedelta(span).isoformat(), pd.Timedelta),
    "period": (pd.Period, lambda period: [str(period), period.freqstr], lambda parts: pd.Period(*parts)),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "fraction": (fractions.Fraction, str, fractions.Fraction),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, np.generic):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else value.item()
    if value is None or type(value) in (str, int, float, bool):
        return value
    for tag, (kind, there, _) in _TAGGED.items():
        if isinstance(value, kind):
            return {tag: there(value)}
    raise InputError(f"{brief(value)}, a {type(value).__name__}, cannot be saved; relabel it as a number or as text")


def _typed(tagged: dict[str, Any]) -> Any:
    ((tag, value),) = tagged.items()
    return _TAGGED[tag][2](value)


def to_json(value: Any) -> str:
    return json.dumps(_plain(value))


def from_json(text: str) -> Any:
    return json.loads(text, object_hook=_typed)


def column_to_arrow(column: pd.Series) -> pa.Array:
    """An attribute may be any object. One that cannot be saved as it is must not keep its graph from being saved."""
    values = pd.Index(column.astype(object) if column.dtype == "category" else column, tupleize_cols=False)
    try:
        return to_arrow(values)
    except InputError:
        notice(f"the attribute {brief(column.name)} holds objects of another library, which were saved as text")
        return to_arrow(pd.Index([None if value is None else str(value) for value in values], dtype="str"))


def to_arrow(values: pd.Index) -> pa.Array:
    """Numbers, instants and text are Arrow's own. Anything else is binary, a JSON text for each."""
    if values.dtype.kind in "iufbmM" or isinstance(values.dtype, pd.StringDtype):
        array = pa.array(values)
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    return pa.array([to_json(value).encode() for value in values.tolist()], pa.large_binary())


def from_arrow(array: pa.Array) -> pd.Index:
    if not pa.types.is_large_binary(array.type):
        return pd.Index(array.to_pandas()).rename(None)
    values = json.loads(b"[" + b",".join(array.to_pylist()) + b"]", object_hook=_typed)
    return pd.Index(np.fromiter(values, object, len(values)), dtype=object, tupleize_cols=False)
