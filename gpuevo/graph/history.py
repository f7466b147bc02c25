"""A graph as a sequence of timed edges, and the snapshots cut from it."""

import copy
import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import AnyArray, Array, beside, namespace, to_host
from gpuevo.errors import InputError, number_between, one_of
from gpuevo.graph.adjacency import REPEATS, build_adjacency, pair_keys
from gpuevo.graph.clock import UNITS, Clock
from gpuevo.graph.direction import oriented
from gpuevo.graph.events import Events, Sense
from gpuevo.graph.growing import Room, Roster, appended
from gpuevo.graph.lifetimes import Removals, ends_after, ends_as, forever, is_open, report_idle_removals, times_as
from gpuevo.graph.snapshot import Snapshot
from gpuevo.graph.windows import Windows
from gpuevo.storage.atomic import File
from gpuevo.storage.container import Saved, check_positions, save_parts, within

_COLUMNS = "u", "v", "weights", "times", "ends", "mirrored"


class History:
    """Edges with times, ordered by time and then by row. Make one with `read_history`.

    A snapshot cut from it holds the nodes of its events, and the nodes that have no event at all.
    """

    def __init__(self, events: Events, repeats: str = "min", time_unit: str | None = None) -> None:
        assert events.times is not None
        if not len(events.times):
            raise InputError("a history needs at least one edge")
        events.report_loops()
        self._repeats = one_of("repeats", events.merged_by(repeats), REPEATS)
        self._unit = time_unit or events.saved_unit
        self._roster = Roster(events.nodes)
        self._directed = events.directed
        self._lengths = events.lengths and self._repeats != "count"
        self._reading: dict[str, Any] = {}  # the options that it was read with, for `append`
        self._removals = events.removals
        if self._unit is not None:
            one_of("time_unit", self._unit, UNITS)
        if (events.times[1:] < events.times[:-1]).any():
            events = events.take(np.argsort(events.times, kind="stable"))
        self._hold(Room(), {name: column.copy() for name in _COLUMNS if (column := getattr(events, name)) is not None})
        with beside(events.u):
            timeless = self._xp.ones(len(events.nodes), dtype=bool)
            timeless[self._u] = timeless[self._v] = False
            self._timeless = np.flatnonzero(to_host(timeless))

    def _hold(self, room: Room, columns: dict[str, AnyArray]) -> None:
        self._room = room
        self._columns = columns
        self._u = columns["u"]
        self._v = columns["v"]
        self._times = columns["times"]
        self._weights, self._ends, self._mirrored = (columns.get(name) for name in ("weights", "ends", "mirrored"))
        for derived in ("_debuts", "_span", "_clock"):
            vars(self).pop(derived, None)

    @property
    def _xp(self) -> Any:
        return namespace(self._u)

    @cached_property
    def _span(self) -> Array:
        span = self._times[[0, -1]]
        if self._ends is not None:
            span[1] = self._ends[~is_open(self._ends)].max(initial=span[1])
        return np.asarray(span)

    @cached_property
    def _clock(self) -> Clock:
        return Clock(self._span, self._unit)

    @property
    def nodes(self) -> pd.Index:
        return self._roster.ordered[0]

    @property
    def directed(self) -> bool:
        return self._directed

    @property
    def has_ends(self) -> bool:
        """Whether edges last from a start to an end."""
        return self._ends is not None

    @property
    def n_events(self) -> int:
        return len(self._times)

    @property
    def n_edges(self) -> int:
        """The number of distinct edges."""
        return len(self._debuts)

    @property
    def span(self) -> tuple[Any, Any]:
        """The times of the first and the last event. An edge's end is an event too."""
        first, last = pd.Index(self._span).tolist()
        return first, last

    def split(self, fraction: float) -> tuple[Snapshot, Snapshot]:
        """The earliest `fraction` of the distinct edges, and all of them.

        The cut falls just before the first event of distinct edge number ⌊fraction · E⌋ + 1.
        """
        fraction = number_between("the split fraction", fraction, 0, 1)
        # The decimal that the user wrote: in floating point, 0.29 × 100 is below 29.
        kept = math.floor(Fraction(str(fraction)) * self.n_edges)
        with beside(self._u):
            cut = int(self._debuts[kept]) if self.n_edges else 0
        if self._mirrored is not None:  # the two arcs of an undirected edge stay together
            cut -= int(self._mirrored[cut])
        return self._snapshot(slice(cut)), self.until()

    @cached_property
    def _debuts(self) -> AnyArray:
        """The first event of each distinct edge."""
        with beside(self._u):
            rows = self._xp.flatnonzero(self._u != self._v)
            _, first = self._xp.unique(pair_keys(self._u, self._v, self._directed)[rows], return_index=True)
            return rows[self._xp.sort(first)]

    def until(self, time: Any = None) -> Snapshot:
        """The graph of the events before `time`, or of all events, whether they have ended or not."""
        return self._window(None, None if time is None else self._clock.tick(time))

    def at(self, time: Any) -> Snapshot:
        """The graph that is alive at `time`: the edges that have begun by then, and have not yet ended."""
        tick = self._clock.tick(time)
        stop = int(np.searchsorted(self._times, tick, side="right"))
        if self._ends is None:
            return self._snapshot(slice(stop))
        return self._snapshot(np.flatnonzero(self._last_beyond(tick, stop) | (self._times[:stop] == tick)))

    def _last_beyond(self, tick: Any, count: int) -> Array:
        """A mask of those among the first `count` events that end after `tick`."""
        assert self._ends is not None
        ends = self._ends[:count]
        if ends.dtype.kind == "M":
            tick = tick.astype(ends.dtype)  # rounding down changes no answer, while a finer unit could overflow
        return np.asarray((ends > tick) | is_open(ends))

    def between(self, start: Any, end: Any) -> Snapshot:
        """The graph of the events from `start` up to, but not including, `end`, and those that last into it."""
        first, last = self._clock.tick(start), self._clock.tick(end)
        if first > last:
            raise InputError(f"the start {start!r} is after the end {end!r}")
        return self._window(first, last)

    def snapshots(self, every: Any, *, cumulative: bool = False, window: Any = None) -> Mapping[Any, Snapshot]:
        """Windows, by start time, each built when it is asked for.

        Parameters
        ----------
        every : number or duration
            From one start to the next: in the units of the times, or such as "12h", "30D" or "1M".
        cumulative : bool
            Whether a snapshot also holds every earlier event.
        window : number or duration, optional
            The length of each, if it is not `every`. They end with the first that reaches past the last event.

        Examples
        --------
        >>> from gpuevo import read_history
        >>> days = read_history([("a", "b", 1), ("b", "c", 2), ("c", "d", 4)]).snapshots(1, window=3)
        >>> {start: snapshot.n_edges for start, snapshot in days.items()}
        {1: 2, 2: 2}
        """
        if cumulative and window is not None:
            raise InputError("a cumulative snapshot reaches back to the beginning, so it takes no window=")
        starts, edges = self._clock.windows(every)
        stops = edges[1:] if window is None else self._clock.later(starts, window)
        count = int(np.searchsorted(stops, self._span[1], side="right")) + 1
        return Windows(self._window, starts[:count], None if cumulative else edges, stops)

    def append(self, data: Any) -> "History":
        """The history with more events. This one stays as it is.

        Parameters
        ----------
        data : path, stream, table or History
            It is read with the options that this history was read with. The cost follows the new rows, unless
            some of them precede the last event or remove an edge.

        Examples
        --------
        >>> from gpuevo import read_history
        >>> read_history([("a", "b", 1)]).append([("b", "c", 5)])
        History(3 nodes, 2 events, 1 to 5)
        """
        from gpuevo.io import read_continuation

        batch = data._events() if isinstance(data, History) else read_continuation(data, self)
        if batch.times is None or (not len(batch.times) and batch.removals is None):
            return self
        self._check_continuation(batch)
        longer = copy.copy(self)
        longer._roster, numbers = self._roster.including(batch.nodes)
        batch = batch.take(np.argsort(batch.times, kind="stable"))
        batch.u = to_host(batch.u)
        batch.v = to_host(batch.v)
        batch.renumber(batch.nodes, numbers)
        own, more = self._alike(batch)
        if self._removals is not None or batch.removals is not None:
            longer._removals = self._end_across_batches(own, more, batch.removals)
        # Earlier versions share the room, so a column whose old part has changed needs one of its own.
        unchanged = own.keys() == self._columns.keys() and all(own[name] is self._columns[name] for name in own)
        longer._hold(*appended(self._room if unchanged else Room(), own, more))
        newcomers = numbers[numbers >= len(self._roster)]
        longer._timeless = np.setdiff1d(np.append(self._timeless, newcomers), np.append(batch.u, batch.v))
        if (more["times"][:1] >= own["times"][-1]).all():
            return longer
        reordered = History(longer._events(), self._repeats, self._unit)
        reordered._reading = self._reading
        return reordered

    def _alike(self, batch: Events) -> tuple[dict[str, AnyArray], dict[str, AnyArray]]:
        """This history's columns and the batch's, with the same names and one type for all times and ends."""
        assert batch.times is not None
        count = len(batch.times)
        own = dict(self._columns)
        more = {
            "u": batch.u,
            "v": batch.v,
            "times": batch.times,
            "weights": np.zeros(count) if batch.weights is None else to_host(batch.weights),
            "mirrored": np.zeros(count, bool) if batch.mirrored is None else batch.mirrored,
        }
        if batch.ends is not None:
            more["ends"] = batch.ends
        dtype = np.result_type(self._times, batch.times)
        for columns in (own, more):
            columns["times"] = times_as(columns["times"], dtype)
            if "ends" in columns:
                columns["ends"] = ends_as(columns["ends"], dtype)
            elif self.has_ends or batch.ends is not None:
                columns["ends"] = np.full(len(columns["times"]), forever(dtype))
        return own, more

    def _end_across_batches(
        self, own: dict[str, AnyArray], more: dict[str, AnyArray], later: Removals | None
    ) -> Removals:
        """Let each batch's removals end the other's edges, in those columns. Returns the removals of both."""
        dtype = own["times"].dtype
        batches = []
        for removals, columns in ((self._removals, more), (later, own)):
            if removals is None:
                continue
            assert removals.times is not None
            removals = removals._replace(times=times_as(removals.times, dtype))
            batches.append(removals)
            if len(removals.u):
                edges = to_host(columns["u"]), to_host(columns["v"]), columns["times"], columns["ends"]
                columns["ends"] = ends_after(removals, *edges, directed=self._directed, removals_last=columns is own)
        if later is not None and len(later.u):
            added = [pair_keys(to_host(part["u"]), to_host(part["v"]), self._directed) for part in (own, more)]
            report_idle_removals(pair_keys(later.u, later.v, self._directed), np.concatenate(added))
        return Removals(*map(np.concatenate, zip(*batches, strict=True)))

    def _check_continuation(self, batch: Events) -> None:
        assert batch.times is not None
        traits = {
            "direction": (self._directed, batch.directed),
            "dates as times": (self._times.dtype.kind == "M", batch.times.dtype.kind == "M"),
        }
        if len(batch.times):  # rows that only remove need no weights
            traits["weights"] = self._weights is not None, batch.weights is not None
        if self._removals is None and batch.removals is None:  # in a log, an edge lasts until a row removes it
            traits["end times"] = self.has_ends, batch.ends is not None
        for trait, (own, other) in traits.items():
            if own != other:
                haves = (
                    "the history has {}, but the new rows do not"
                    if own
                    else "the new rows have {}, but the history does not"
                )
                raise InputError(f"{haves.format(trait)}; read them alike with read_history, and append that")

    def _events(self) -> Events:
        with beside(self._u):
            columns = self._columns | dict(zip("uv", self._ends_in_order(self._u, self._v), strict=True))
        events = Events(self.nodes, **columns, lengths=self._lengths, directed=self._directed)
        if self._removals is not None:
            places = self._roster.ordered[1]
            u, v, times = self._removals
            events.removals = self._removals if places is None else Removals(places[u], places[v], times)
        events.loops = 0  # they have been reported
        return events

    def _ends_in_order(self, *numbers: AnyArray) -> list[AnyArray]:
        places = self._roster.ordered[1]
        return [column if places is None else self._xp.asarray(places)[column] for column in numbers]

    def save(self, path: File) -> None:
        """Write it atomically, for `load` or any reader."""
        events = self._events()
        facts = {"directed": self._directed, "lengths": self._lengths, "repeats": self._repeats, "unit": self._unit}
        columns = {name: getattr(events, name) for name in ("nodes", *_COLUMNS)}
        if events.removals is not None:
            columns |= within("removals", events.removals._asdict())
        save_parts(path, "History", facts | columns | {"reading": self._reading})

    @classmethod
    def _restored(cls, saved: Saved) -> "History":
        history = cls(oriented(saved_events(saved), None))
        history._reading = saved.fact("reading")
        return history

    def _window(self, start: Any, end: Any) -> Snapshot:
        stop = len(self._times) if end is None else int(np.searchsorted(self._times, end))
        if start is None:
            return self._snapshot(slice(stop))
        if self._ends is None:
            return self._snapshot(slice(int(np.searchsorted(self._times, start)), stop))
        return self._snapshot(np.flatnonzero((self._times[:stop] >= start) | self._last_beyond(start, stop)))

    def _snapshot(self, rows: slice | Array) -> Snapshot:
        with beside(self._u):
            rows = rows if isinstance(rows, slice) else self._xp.asarray(rows)
            u, v, timeless = self._ends_in_order(self._u[rows], self._v[rows], self._xp.asarray(self._timeless))
            present = self._xp.zeros(len(self._roster), dtype=bool)
            present[u] = present[v] = present[timeless] = True
            position = (self._xp.cumsum(present) - 1).astype(np.int32)
            nodes = self.nodes[to_host(present)]
            weights = None if self._weights is None else self._weights[rows]
            ends = position[u], position[v]
            adjacency = build_adjacency(len(nodes), *ends, weights, self._repeats, directed=self._directed)
            return Snapshot(nodes, adjacency, None, self._lengths)

    def __repr__(self) -> str:
        first, last = self.span
        traits = ", directed" if self._directed else ""
        return f"History({len(self._roster):,} nodes, {self.n_events:,} events, {first} to {last}{traits})"


def saved_events(saved: Saved) -> Events:
    columns: dict[str, Any] = {name: saved.array(name) for name in _COLUMNS if name in saved}
    events = Events(saved.index("nodes"), **columns, lengths=saved.fact("lengths"))
    events.sense = Sense.DIRECTED if saved.fact("directed") else Sense.UNDIRECTED
    events.saved_repeats = saved.fact("repeats")
    events.saved_unit = saved.fact("unit")
    events.loops = 0
    if {len(column) for column in columns.values()} != {len(columns["times"])}:
        raise ValueError("the columns differ in length")
    for end in (events.u, events.v):
        check_positions(end, len(events.nodes))
    if "removals.u" in saved:
        events.removals = Removals(*(saved.array(f"removals.{name}") for name in Removals._fields))
        check_positions(np.append(events.removals.u, events.removals.v), len(events.nodes))
    if events.times is not None and events.ends is not None:
        events.times, events.ends = _in_one_type(events.times, events.ends)
    return events


def _in_one_type(times: Array, ends: Array) -> tuple[Array, Array]:
    """Files of the first release may hold ends as floats beside whole times, or in another unit than the times."""
    if times.dtype.kind == "i" and ends.dtype.kind == "f":
        closed = np.isfinite(ends)
        if not (ends[closed] % 1).any():
            whole = np.full(len(ends), forever(times.dtype))
            whole[closed] = ends[closed]
            return times, np.maximum(whole, times)
    dtype = np.result_type(times, ends)
    times = times_as(times, dtype)
    ends = ends_as(ends, dtype)
    if dtype.kind == "M":  # there, never could wrap round to the year 1816
        ends = np.where(ends < times - np.timedelta64(1, "s"), forever(dtype), np.maximum(ends, times))
    return times, ends
