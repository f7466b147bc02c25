"""A history's events as the arcs that chains are made of, forward in time or backward."""

from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from gpuevo.arrays import Array, run_starts, to_host
from gpuevo.backends.chains import Scanner, Schedule, Seeds, Timing
from gpuevo.backends.interface import Backend
from gpuevo.errors import InputError, Message, notice, open_records, recall
from gpuevo.graph.cutting import Bounds
from gpuevo.graph.history import History
from gpuevo.graph.lifetimes import is_open
from gpuevo.io import read_history

# With max_wait, a chain can stay alive by going to and fro on lasting edges, and every such hop is followed.
MOST_WAITS = 1e9
ONE_SECOND = np.timedelta64(1, "s")


class Spells(NamedTuple):
    """Arcs in the order of their starts. Without `ends`, each is an instant."""

    tails: Array
    heads: Array
    starts: Array
    ends: Array | None = None
    open_starts: Array | None = None  # masks of the bounds that do not belong to their spells
    open_ends: Array | None = None

    def take(self, rows: Array | slice) -> "Spells":
        return Spells(*(None if column is None else column[rows] for column in self))  # type: ignore[arg-type]

    def turned(self) -> "Spells":
        """Against the arcs and against time. Times keep their values, and so descend."""
        if self.ends is None:
            return Spells(self.heads, self.tails, self.starts).take(slice(None, None, -1))
        turned = Spells(self.heads, self.tails, self.ends, self.starts, self.open_ends, self.open_starts)
        return turned.take(np.argsort(self.ends, kind="stable")[::-1])


def as_history(data: Any) -> History:
    history = data if isinstance(data, History) else read_history(data)
    if history is data:
        recall(history._meaning.notices)
    if history._meaning.node_data is not None:
        for record in open_records():
            record.node_data[id(history._meaning.node_data)] = history._meaning.node_data
    if len(history.terminals):
        message = "chains pass through terminals; with_terminals([]) confirms this"
        notice(Message(message, "chains passed through terminals"))
    return history


def spells_of(history: History, start: Any = None, end: Any = None) -> Spells:
    """From the tick `start` up to, but not including, `end`, with an arc each way for an edge without direction."""
    events = history._events()
    rows = history._timetable.between(start, end)
    spells = Spells(to_host(events.u), to_host(events.v), history._times).take(rows)
    if events.ends is not None:
        bounds = np.zeros(len(spells.tails), np.uint8) if events.bounds is None else events.bounds[rows]
        spells = _cut_to_size(spells, events.ends[rows], bounds, start, end, history._span[1])
    if (spells.tails == spells.heads).any():
        spells = spells.take(spells.tails != spells.heads)
    if history.directed:
        return spells
    both = spells.take(np.arange(2 * len(spells.tails)) // 2)
    both.tails[1::2], both.heads[1::2] = spells.heads, spells.tails
    return both


def _cut_to_size(spells: Spells, ends: Array, bounds: Array, start: Any, end: Any, last_time: Any) -> Spells:
    """Without an `end`, the edges that never end do so one unit after the history's last time."""
    starts = spells.starts
    open_starts = bounds & Bounds.OPEN_START > 0
    if start is not None:
        open_starts &= starts >= start
        starts = np.maximum(starts, start)
    if end is None:
        end = (last_time if start is None else max(last_time, start)) + (ONE_SECOND if starts.dtype.kind == "M" else 1)
    is_cut = is_open(ends) | (ends >= end)
    open_ends = is_cut | ((bounds & Bounds.CLOSED_END == 0) & (ends > spells.starts))
    return Spells(spells.tails, spells.heads, starts, np.where(is_cut, end, ends), open_starts, open_ends)


class Chains:
    """The arcs of `spells`, and the rules by which one may follow another."""

    def __init__(self, n: int, spells: Spells, wait: Any = None, simultaneous: bool = False) -> None:
        """`wait` is in the units of the times."""
        self._spells = spells
        self._wait = wait
        self._simultaneous = simultaneous
        firsts = np.flatnonzero(run_starts(spells.starts))
        self.times = spells.starts[firsts]  # of each step
        tails, heads = (np.ascontiguousarray(ends, np.int32) for ends in spells[:2])
        self.schedule = Schedule(n, np.append(firsts, len(tails)), tails, heads)

    @property
    def needs_values(self) -> bool:
        return self._wait is not None or self._simultaneous or self._spells.ends is not None

    def scanner(self, backend: Backend) -> Scanner:
        if self.needs_values:
            return cast(Scanner, backend.shared(value_scanner, self.schedule, self.timing()))
        return backend.shared(_bit_scanner, self.schedule)

    def timing(self, counts_hops: bool = False) -> Timing:
        spells = self._spells
        starts = self.moments(spells.starts)
        ends = starts if spells.ends is None else self.moments(spells.ends)
        wait = np.inf if self._wait is None else float(self._wait / self._unit)
        tick = 4 * float(np.spacing(ends.max(initial=1)))
        firsts, lasts = starts, ends
        if spells.open_starts is not None and spells.open_ends is not None:
            firsts = starts + tick * spells.open_starts
            lasts = ends - tick * spells.open_ends
        lasts = np.minimum(lasts, starts.max(initial=0) + tick)  # nobody is reached later than that
        if wait > 0 and (lasts - starts).sum() / wait > MOST_WAITS:
            raise InputError(
                "max_wait is too short beside edges that last this long; raise it, or narrow start= and end="
            )
        arcs = np.flatnonzero((lasts > starts) | self._simultaneous)
        arcs = arcs[np.argsort(self.schedule.tails[arcs], kind="stable")]
        tails = self.schedule.tails[arcs]
        rows = np.searchsorted(tails, np.arange(self.schedule.n + 1)), arcs, _running_maxima(lasts[arcs], tails)
        return Timing(
            starts[self.schedule.steps[:-1]], firsts, lasts, *rows, wait, tick, self._simultaneous, counts_hops
        )

    @property
    def _unit(self) -> Any:
        dtype = self.times.dtype
        return np.ones((), dtype.str.replace("M", "m")) if dtype.kind == "M" else 1

    def moments(self, times: Array) -> Array:
        """How long after the first step, or backward in time before it."""
        return np.asarray(np.abs(times - self.times[:1]) / self._unit, float)

    def times_at(self, moments: Array, backward: bool) -> Array:
        """The inverse of `moments`. A step's own time comes back unrounded."""
        own = self.moments(self.times)
        steps = np.searchsorted(own, moments, side="right") - 1
        beyond = (moments - own[steps]) * (-1 if backward else 1)
        beyond[np.abs(beyond) <= 16 * np.spacing(own.max(initial=1))] = 0
        if self.times.dtype.kind == "M" or (self.times.dtype.kind == "i" and np.allclose(beyond, beyond.round())):
            beyond = beyond.round().astype(np.int64)
        return np.asarray(self.times[steps] + beyond * self._unit)


def _running_maxima(values: Array, rows: Array) -> Array:
    return np.array(pd.Series(values).groupby(rows).cummax())


def _bit_scanner(backend: Backend, schedule: Schedule) -> Scanner:
    return backend.kernels("chains").BitScanner(backend, schedule)  # type: ignore[no-any-return]


def value_scanner(backend: Backend, schedule: Schedule, timing: Timing) -> Any:
    return backend.kernels("chains").ValueScanner(backend, schedule, timing)


def chains_in(history: History, start: Any, end: Any, max_wait: Any, simultaneous: bool, backward: bool) -> Chains:
    """From the arguments as users give them."""
    first, last = (None if moment is None else history._clock.tick(moment) for moment in (start, end))
    if first is not None and last is not None and first > last:
        raise InputError(f"the start {start!r} is after the end {end!r}")
    spells = spells_of(history, first, last)
    if not len(spells.tails) and not backward:
        notice(f"no event lies in that time: they run from {' to '.join(map(str, history.span))}")
    wait = None if max_wait is None else history._clock.span_of("max_wait", max_wait)
    return Chains(len(history.nodes), spells.turned() if backward else spells, wait, bool(simultaneous))


def seeds_of(nodes: Array) -> Seeds:
    """A lane for each."""
    return Seeds(nodes.astype(np.int32), np.arange(len(nodes), dtype=np.int32), len(nodes))
