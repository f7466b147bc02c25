"""A stream of snapshots, judged as they come, with a state that can be saved and taken up again."""

import math
import numbers
import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import UNDO, Message
from gpuevo.base.notices import notice
from gpuevo.base.repeats import REPEATS, UNSTATED_REPEATS
from gpuevo.base.storage.atomic import File
from gpuevo.base.storage.container import Saved, save_parts, wish_parts, within
from gpuevo.base.storage.values import from_json, to_json
from gpuevo.base.text import brief, counted, spelled
from gpuevo.graph import door
from gpuevo.graph.attributes import Attributes
from gpuevo.graph.batches import Batch, in_the_labels_of, united
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.io.options import Earlier
from gpuevo.rows.labels import as_index
from gpuevo.timeline.anomalies import dated, measure_aloud
from gpuevo.timeline.anomalies.culprits import Culprits
from gpuevo.timeline.anomalies.gauges import THRESHOLD
from gpuevo.timeline.anomalies.habits import Oddity
from gpuevo.timeline.anomalies.judge import WARMING, Judge, Verdict
from gpuevo.timeline.anomalies.result import Judged, table_of
from gpuevo.timeline.anomalies.seasons import checked_period, instant_of
from gpuevo.timeline.anomalies.signals import Measured, Signals
from gpuevo.timeline.watch import alerts
from gpuevo.timeline.watch.earlier import EarlierHabits, judge_after
from gpuevo.timeline.watch.judge_parts import has_a_judge
from gpuevo.timeline.watch.result import Bulletin, BulletinInputs
from gpuevo.timeline.watch.state import State

FIRST = Verdict(math.nan, WARMING, "warm-up: the first snapshot", "")


class Mark(NamedTuple):
    """By which a batch is known if it comes again."""

    digest: str  # of its graph
    file: str  # the name, or "" if it came from no file
    age: int
    occasion: str | None = None  # as in `Batch`. An older state has not recorded it

    def is_of_the_same_rows(self, later: "Mark") -> bool:
        if self.occasion is None:  # then only the very same file is safe to pass over
            return not later.occasion or (bool(self.file) and (self.file, self.age) == (later.file, later.age))
        return self.occasion == later.occasion


class Watch:
    """Judges each new snapshot as `anomalies` would, and reports the step.

    It holds a few snapshots, each node's habits, and a row for each step.

    Parameters
    ----------
    k : int
        How many causes, and watched pairs, in each direction.
    sources : labels, optional
        The watch list. Its nodes need not exist yet.
    cumulative : bool
        Whether what it is given are new edges, to add to those so far. Rows that remove an edge take it out again.
    repeats : {"min", "max", "sum", "last", "count"}
        How rows of one pair merge, within a batch and with `cumulative` across batches. By default, strengths add up.
    period, threshold
        As in `anomalies`.
    device : str
        Where it runs, as in `distances`.

    Examples
    --------
    >>> watch = Watch(cumulative=True, sources=["a"])
    >>> _ = watch.observe([("a", "b"), ("b", "c"), ("c", "d")], time="9:00")
    >>> watch.observe([("a", "d")], time="10:00").table.iloc[:, :5]
              finding  u  v  before  after
    0    cause closer  a  d       3      1
    1  watched closer  a  d       3      1
    """

    def __init__(
        self,
        *,
        k: int = 10,
        sources: Any = None,
        cumulative: bool = False,
        repeats: str = UNSTATED_REPEATS,
        period: Any = None,
        threshold: float = THRESHOLD,
        device: str = "auto",
    ) -> None:
        self.k = whole_number("k", k)
        self.sources = None if sources is None else as_index(sources).unique()
        self._cumulative = bool(cumulative)
        self._repeats = one_of("repeats", repeats, REPEATS)
        self._device = device
        self._period = checked_period(period)
        self._threshold = number_between("threshold", threshold)
        self._log: list[Judged] = []
        self._state: State | None = None
        self._previous: State | None = None
        self._times: list[Any] = []
        self._marks: list[Mark] = []
        self._reading: dict[str, Any] = {}  # the readers' options for the first batch, which hold for all
        self._ends_lines = False  # whether its files have ended with a line end
        # What only the command line sets. A state of version 1 does not know its flags, nor always `_reciprocal`.
        self._flags: dict[str, Any] | None = None
        self._reciprocal: bool | None = False
        self._alerting = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The last release pickled its steps within a judge of another kind."""
        vars(self).update(state)
        old = vars(self).pop("_judge", None)
        if old is None:
            return
        self._period, self._threshold = old.period, old.threshold
        self._log = list(map(Judged, old.times, old.steps, old.verdicts))
        states = state["_state"], state["_previous"]
        self._state, self._previous = (
            own and State(own.graph, own.totals, Judge(self._period), own.standing, own.follows_a_log) for own in states
        )
        self._learn_again(*(own and EarlierHabits.unpickled(own.habits) for own in states))

    def _learn_again(self, habits: EarlierHabits | None, previous_habits: EarlierHabits | None) -> None:
        """Give the states of an earlier release their judges."""
        blank = Judge(self._period)
        if self._state is not None:
            self._state = self._state._replace(judge=judge_after(blank, self._times[0], self._log, habits))
        if self._previous is not None:
            judge = judge_after(blank, self._times[0], self._log[:-1], previous_habits)
            self._previous = self._previous._replace(judge=judge)

    @property
    def cumulative(self) -> bool:
        return self._cumulative

    @property
    def graph(self) -> Snapshot | None:
        """The latest snapshot."""
        return self._state and self._state.graph

    @property
    def table(self) -> pd.DataFrame:
        """That of `anomalies`, for the steps so far."""
        return table_of(self._log, self._threshold)

    @recorded
    def observe(self, data: Any, *, time: Any = None) -> Bulletin:
        """Take the next snapshot, or batch of edges. If that fails, the watch stays as it was.

        Parameters
        ----------
        data : anything that `read_snapshot` takes
            If the first was a `Snapshot`, later files and tables are read with the options that it was read with. One
            without rows is a step too.
        time : optional
            The step's key; by default its position. Numbers and dates must rise. The same batch at the same time is
            reported again, but counted once. Without a time, so is one that equals the last, or with `cumulative` any
            earlier one. Two tables are equal only if their dates and other columns are too.

        Returns
        -------
        Bulletin
        """
        wishes = self._reading | {"earlier": self._earlier}
        if self._repeats is not UNSTATED_REPEATS:
            wishes["repeats"] = self._repeats
        if self.graph is not None:
            wishes["directed"] = self.graph.directed or wishes.get("directed")
        batch = Batch.read(data, wishes, self.graph)
        is_first = self._state is None
        bulletin = self._observe(batch, time, data)
        if is_first:
            self._reading = batch.options
        return bulletin

    def undo(self) -> None:
        """Take back the last batch. The watch keeps only what that needs, so it cannot be done twice in a row."""
        if not self._times:
            raise InputError("the watch has counted no batch that could be taken back")
        if len(self._times) > 1 and self._previous is None:
            raise InputError("only the last batch can be taken back, and that has been done")
        self._state, self._previous = self._previous, None
        del self._times[-1], self._marks[-1], self._log[-1:]
        if self._state is None:  # the next batch is the first, and may be read in another way
            self._reading, self._flags = {}, None

    @property
    def _earlier(self) -> Earlier:
        if not self._cumulative or self._state is None:
            return Earlier.NOTHING
        return Earlier.LOG if self._state.follows_a_log else Earlier.EDGES

    def _as_watched(self, graph: Snapshot) -> Snapshot:
        return graph.reciprocal() if self._reciprocal else graph

    def _observe(self, batch: Batch, time: Any, origin: Any) -> Bulletin:
        if time is not None and _is_no_time(time):
            raise InputError(f"{brief(time)} is not a time; give a number, a date or a name, or leave it out")
        if self.graph is not None:
            check_comparable(self.graph, batch.graph)
            batch = in_the_labels_of(self.graph, batch)
        digest = batch._replace(graph=self._as_watched(batch.graph)).digest(self._cumulative)
        mark = Mark(digest, *_name_and_age(origin), batch.occasion)
        step = self._counted_as(mark, time, batch)
        if step is not None:
            return self._repeated(step)
        time = self._checked_time(time)
        ends_lines = self._doubt_the_last_line(origin)
        state, bulletin = self._first(batch, time) if self._state is None else self._next(self._state, batch, time)
        self._previous, self._state = self._state, state
        self._ends_lines = ends_lines
        self._times.append(time)
        self._marks.append(mark)
        return bulletin

    def _checked_time(self, time: Any) -> Any:
        if time is None:
            time = len(self._times)
        elif self._times and _precedes(time, self._times[-1]):
            raise InputError(
                Message(
                    f"the batch at {spelled(time)} is from before the last, at {spelled(self._times[-1])}; ",
                    UNDO,
                    " takes that one back",
                )
            )
        if time in self._times:
            raise InputError(f"the watch has counted another batch at time {brief(time)}; give this one its own")
        return time

    def _doubt_the_last_line(self, origin: Any) -> bool:
        """Returns whether the files so far, with this one, are known to end their last lines."""
        if not isinstance(origin, str | os.PathLike) or not os.path.isfile(origin) or not os.path.getsize(origin):
            return self._ends_lines
        with open(origin, "rb") as file:
            is_text = b"\0" not in file.read(1024)
            file.seek(-1, os.SEEK_END)
            is_ended = file.read() in b"\r\n"
        if is_text and self._ends_lines and not is_ended:
            message = Message(
                "unlike earlier files, this one has no last line end, so it may be cut short; ", UNDO, " takes it back"
            )
            notice(message, brief="the file may be cut short")
        return self._ends_lines or (is_text and is_ended)

    def _first(self, batch: Batch, time: Any) -> tuple[State, Bulletin]:
        graph = self._as_watched(batch.graph)
        door.strengths(graph)  # for its notices
        totals = batch.graph if self._cumulative and self._reciprocal else None
        state = State(graph, totals, Judge(self._period), alerts.Standing(), batch.removed is not None)
        return self._with_standing(state), self._bare(time, FIRST, False)

    def _next(self, state: State, batch: Batch, time: Any) -> tuple[State, Bulletin]:
        totals = batch.graph
        if self._cumulative:  # the weights that the rows have merge, and not their reciprocals
            repeats = (
                self._reading.get("repeats", self._repeats) if self._repeats is UNSTATED_REPEATS else self._repeats
            )
            totals = united(state.totals or self._as_watched(state.graph), batch, repeats)
        before, after = state.graph, self._as_watched(totals)
        found = measure_aloud(before, after, self._device)
        keys = self._times[-1], time
        judge, verdict, oddities = state.judge.after(keys, found, self._threshold)
        verdict = dated(verdict, self._threshold, keys, before, after)
        state = self._with_standing(state)
        bulletin = self._bulletin(time, verdict, False, state, after, found, oddities)
        self._log.append(Judged(time, found.signals, verdict))
        later = State(
            graph=after,
            totals=totals if self._cumulative and self._reciprocal else None,
            judge=judge,
            standing=state.standing,
            follows_a_log=state.follows_a_log or batch.removed is not None,
        )
        return self._with_standing(later), bulletin

    def _with_standing(self, state: State) -> State:
        """Its standing takes in its own graph. An earlier state's may not, if the watch list has changed since."""
        if self.sources is None:
            return state
        return state._replace(standing=state.standing.after(state.graph, self.sources))

    def _counted_as(self, mark: Mark, time: Any, batch: Batch) -> int | None:
        """A graph may well return to an earlier state, so without a time only the same file shows an older repeat."""
        for step in reversed(range(len(self._marks))):
            earlier = Mark(*self._marks[step])  # an older pickle holds plain tuples
            if earlier.digest != mark.digest:
                continue
            if time is not None:
                same = bool(self._times[step] == time)
            elif not earlier.is_of_the_same_rows(mark):
                same = False
            elif self._cumulative and not batch.may_recur:
                same = True
            elif batch.is_empty and not mark.file:  # an outage goes on
                same = False
            elif step == len(self._marks) - 1 and not batch.is_empty:
                same = earlier.file == mark.file
            else:
                same = bool(mark.file) and (earlier.file, earlier.age) == (mark.file, mark.age)
            if same:
                return step
        return None

    def _repeated(self, step: int) -> Bulletin:
        """The last step is reported in full, since the run that counted it may have died before it could."""
        verdict = self._log[step - 1].verdict if step else FIRST
        if step < len(self._times) - 1 or self._previous is None or self._state is None:
            return self._bare(self._times[step], verdict, True)
        found = measure_aloud(self._previous.graph, self._state.graph, self._device)
        _, _, oddities = self._previous.judge.after((self._times[-2], self._times[-1]), found, self._threshold)
        earlier = self._with_standing(self._previous)
        return self._bulletin(self._times[step], verdict, True, earlier, self._state.graph, found, oddities)

    def _bare(self, time: Any, verdict: Verdict, repeated: bool) -> Bulletin:
        nothing = pd.DataFrame(columns=alerts.COLUMNS)
        return Bulletin(
            time,
            verdict.score,
            verdict.score > self._threshold,
            verdict.reason,
            repeated,
            nothing,
            "cpu",
            None,
            _attributes=Attributes(),
        )

    def _bulletin(
        self, time: Any, verdict: Verdict, repeated: bool, earlier: State, after: Snapshot, found: Measured,
        oddities: list[Oddity],
    ) -> Bulletin:  # fmt: skip
        table = pd.DataFrame(columns=alerts.COLUMNS)
        if self.sources is not None:
            odd = [oddity for oddity in oddities if oddity.surprise > self._threshold]
            table = alerts.alerts_of(earlier.graph, after, self.sources, earlier.standing, odd)
        culprits = Culprits(found.suspects, oddities, verdict.signal)
        step = BulletinInputs(earlier.graph, after, found.signals, culprits, self.k, self.sources, self._device)
        return Bulletin(
            time,
            verdict.score,
            verdict.score > self._threshold,
            verdict.reason,
            repeated,
            table,
            found.device,
            step,
            _attributes=door.attributes_of(earlier.graph, after),
        )

    def save(self, path: File) -> None:
        """Write it atomically, for `load`."""
        parts = {"k": self.k, "sources": self.sources, "cumulative": self._cumulative, "repeats": self._repeats}
        parts |= {"repeats_are_stated": self._repeats is not UNSTATED_REPEATS, "reciprocal": self._reciprocal}
        parts |= {"period": to_json(self._period), "threshold": self._threshold}
        parts |= {"flags": to_json(self._flags), "alerting": self._alerting, "ends_lines": self._ends_lines}
        parts["times"] = pd.Index(np.fromiter(self._times, object), dtype=object, tupleize_cols=False)
        rows: list[tuple[str, list[Any], tuple[str, ...]]] = [
            ("signals", [step.signals for step in self._log], Signals._fields),
            ("verdicts", [step.verdict for step in self._log], Verdict._fields),
            ("marks", [Mark(*mark) for mark in self._marks], Mark._fields),
        ]
        for group, records, names in rows:
            parts |= within(group, {name: as_index([record[i] for record in records]) for i, name in enumerate(names)})
        known: dict[int, str] = {}
        for state, prefix, name in ((self._state, "", "graph"), (self._previous, "previous.", "before")):
            parts |= {} if state is None else state.parts(prefix, name, known)
        save_parts(path, "Watch", parts | wish_parts(self._reading))

    @classmethod
    def _restored(cls, saved: Saved, device: str) -> "Watch":
        watch = cls(
            k=saved.fact("k"),
            sources=saved.index("sources") if "sources" in saved else None,
            cumulative=saved.fact("cumulative"),
            repeats=saved.fact("repeats") if saved.fact_or("repeats_are_stated", True) else UNSTATED_REPEATS,
            period=from_json(saved.fact_or("period", "null")),
            threshold=saved.fact_or("threshold", THRESHOLD),
            device=device,
        )

        def rows(group: str, names: tuple[str, ...]) -> list[Any]:
            columns = (saved.index(f"{group}.{name}").tolist() for name in names if f"{group}.{name}" in saved)
            return list(zip(*columns, strict=True))

        watch._times = saved.index("times").tolist()
        for digest, file, age, *rest in rows("marks", Mark._fields):
            occasion = rest[0] if rest and isinstance(rest[0], str) else None
            watch._marks.append(Mark(digest, file, age, occasion))
        steps = zip(watch._times[1:], rows("signals", Signals._fields), rows("verdicts", Verdict._fields), strict=True)
        watch._log = [Judged(time, Signals(*step), Verdict(*verdict)) for time, step, verdict in steps]
        watch._reading = saved.wishes()
        watch._flags = from_json(saved.fact_or("flags", "null"))
        watch._reciprocal = saved.fact_or("reciprocal", None)
        watch._alerting = saved.fact_or("alerting", False)
        watch._ends_lines = saved.fact_or("ends_lines", False)
        graphs: dict[str, Snapshot] = {}
        watch._state = State.restored(saved, "", "graph", graphs, Judge(watch._period))
        watch._previous = State.restored(saved, "previous.", "before", graphs, Judge(watch._period))
        if not has_a_judge(saved, ""):
            watch._learn_again(*(EarlierHabits.restored(saved.below(name)) for name in ("habits", "previous.habits")))
        return watch

    def __repr__(self) -> str:
        flagged = sum(step.verdict.score > self._threshold for step in self._log)
        kind = ", cumulative" if self._cumulative else ""
        return f"Watch({counted(len(self._log), 'step')}, {flagged:,} flagged{kind})"


def _is_no_time(time: Any) -> bool:
    """Nothing could be compared with NaN, and nothing could follow infinity."""
    if isinstance(time, numbers.Real) and not isinstance(time, numbers.Integral):
        return not math.isfinite(time)
    return pd.isna(time) is True or time is pd.NaT


def _precedes(time: Any, last: Any) -> bool:
    """Other keys, such as names, have no order."""
    if isinstance(time, numbers.Real) and isinstance(last, numbers.Real):
        return bool(time < last)
    first, second = instant_of(time), instant_of(last)
    return first is not None and second is not None and first.value < second.value


def _name_and_age(origin: Any) -> tuple[str, int]:
    if not isinstance(origin, str | os.PathLike) or not os.path.isfile(origin):
        return "", 0
    return ascii(os.path.basename(origin)), os.stat(origin).st_mtime_ns
