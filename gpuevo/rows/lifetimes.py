"""When edges end: the time that stands for never, and the rows of a log that remove an edge."""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice
from gpuevo.base.text import counted
from gpuevo.engine.adjacency import pair_keys

LAST_DAY = np.datetime64("9999-12-31", "us")  # the end that databases, too, give what has not ended
_LAST_YEAR = np.datetime64("9999-01-01", "us")
_NANOSECONDS = np.dtype("M8[ns]")
_LARGEST = np.iinfo(np.int64).max
_NANOSECOND_YEARS = np.array(["1678", "2262"], "M8[us]")  # nanoseconds can count only from the one to the other


def forever(dtype: np.dtype[Any]) -> Any:
    """The end of an edge that never ends, among times of that type."""
    if dtype == _NANOSECONDS:
        return np.datetime64(_LARGEST, "ns")
    if dtype.kind == "M":
        return LAST_DAY
    return np.inf if dtype.kind == "f" else np.int64(_LARGEST)


def is_open(ends: Array) -> Array:
    """A mask of the ends that stand for never."""
    if ends.dtype.kind == "M" and ends.dtype != _NANOSECONDS:
        return np.asarray(ends >= _LAST_YEAR)
    return np.asarray(ends == forever(ends.dtype))


def ends_as(ends: Array, dtype: np.dtype[Any]) -> Array:
    """The same ends in a type that is at least as fine. One that lies beyond its range becomes never."""
    if ends.dtype == dtype:
        return ends
    never = is_open(ends)
    if dtype == _NANOSECONDS:
        never = never | (ends >= _NANOSECOND_YEARS[1])
    converted = np.full(len(ends), forever(dtype), dtype)
    converted[~never] = times_as(ends[~never], dtype)
    return converted


def times_as(times: Array, dtype: np.dtype[Any]) -> Array:
    """The same times in a type that is at least as fine. NumPy would let those outside its range wrap round."""
    if dtype == _NANOSECONDS and times.dtype != dtype:
        outside = (times < _NANOSECOND_YEARS[0]) | (times >= _NANOSECOND_YEARS[1])
        if outside.any():
            raise InputError(
                f"{times[outside][0].astype('M8[D]')} cannot stand beside times with nanoseconds, "
                "which reach only from 1678 to 2261; round those to microseconds"
            )
    return times.astype(dtype, copy=False)


def comparable(instants: Array, dtype: np.dtype[Any]) -> Array:
    """Moments that a user asks about, such that they compare rightly with times of that type and with never."""
    if dtype != _NANOSECONDS or instants.dtype == dtype:
        return instants
    return np.asarray(np.clip(instants.astype("M8[us]"), *_NANOSECOND_YEARS).astype(dtype))


class Removals(NamedTuple):
    """The rows of a log that remove an edge. They are kept, since another batch may hold the rows that they end."""

    u: Array
    v: Array
    times: Array | None


def next_removal(keys: Array, times: Array | None, removes: Array) -> Array:
    """For each row, the first from it on that `removes` the edge of its key, or -1.

    Rows follow each other by their times, and among equal times as they stand.
    """
    count = len(keys)
    order = np.lexsort((keys,) if times is None else (times, keys))
    ordered_keys = keys[order]
    removing_places = np.where(removes[order], np.arange(count), count)
    following = np.minimum.accumulate(removing_places[::-1])[::-1]
    same_edge = np.append(ordered_keys, -1)[following] == ordered_keys
    enders = np.empty(count, np.int64)
    enders[order] = np.where(same_edge, np.append(order, -1)[following], -1)
    return enders


def report_idle_removals(removed_keys: Array, added_keys: Array) -> None:
    idle = len(np.setdiff1d(removed_keys, added_keys))
    if idle:
        notice(f"{counted(idle, 'row')} removed an edge that no earlier row had added")


def ends_after(
    removals: Removals, u: Array, v: Array, times: Array, ends: Array, *, directed: bool, removals_last: bool
) -> Array:
    """The `ends` of the edges (u, v), brought forward by the removals of another batch.

    `removals_last` says whether that batch is the later one, which decides between rows of equal times.
    """
    assert removals.times is not None
    removed_keys = pair_keys(removals.u, removals.v, directed)
    keys = pair_keys(u, v, directed)
    rows = np.flatnonzero(np.isin(keys, removed_keys))
    batches = [(keys[rows], times[rows], False), (removed_keys, removals.times, True)]
    if not removals_last:
        batches.reverse()
    all_keys = np.concatenate([batch_keys for batch_keys, _, _ in batches])
    all_times = np.concatenate([batch_times for _, batch_times, _ in batches])
    removes = np.concatenate([np.full(len(batch_keys), removing) for batch_keys, _, removing in batches])
    enders = next_removal(all_keys, all_times, removes)[~removes]
    ended = rows[enders >= 0]
    ends = ends.copy()
    ends[ended] = np.minimum(ends[ended], all_times[enders[enders >= 0]])
    return ends
