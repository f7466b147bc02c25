"""A stream of snapshots, judged as they come, with a state that can be saved and taken up again."""

import math
import os
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, one_of, whole_number
from gpuevo.graph.adjacency import REPEATS
from gpuevo.graph.labels import as_index
from gpuevo.graph.snapshot import Snapshot, check_comparable
from gpuevo.io import read_strengths
from gpuevo.io.options import Earlier, Options
from gpuevo.storage.atomic import File
from gpuevo.storage.container import Saved, save_parts, within
from gpuevo.text import brief, counted
from gpuevo.timeline.anomalies import ranked, since, table_of
from gpuevo.timeline.batches import Batch, united
from gpuevo.timeline.bulletin import Bulletin, findings, no_findings
from gpuevo.timeline.judge import ODD, WARMING, Judge, Verdict
from gpuevo.timeline.signals import Measured, Signals, measure

FIRST = Verdict(math.nan, WARMING, "warm-up: the first snapshot", "")
# The last snapshot, the one before it, the last before an alarm, and the last with its weights not yet inverted.
_GRAPHS = "graph", "before", "normal", "totals"


class Watch:
    """Judges each new snapshot as `anomalies` would, and reports the step.

    It holds at most three snapshots, and a row for each step.

    Parameters
    ----------
    k : int
        How many causes, and watched pairs, in each direction.
    sources : labels, optional
        The watch list. Its nodes need not exist yet.
    cumulative : bool
        Whether what it is given are new edges, to add to those so far. Rows that remove an edge take it out again.
    repeats : {"min", "max", "sum", "last", "count"}
        How rows of one pair merge, within a batch and with `cumulative` across batches.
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
        self, *, k: int = 10, sources: Any = None, cumulative: bool = False, repeats: str = "min", device: str = "auto"
    ) -> None:
        self.k = whole_number("k", k)
        self.sources = None if sources is None else as_index(sources).unique()
        self._cumulative = bool(cumulative)
        self._repeats = one_of("repeats", repeats, REPEATS)
        self._device = device
        self._judge = Judge()
        self._graphs = dict[str, Snapshot]()
        self._reciprocal: bool | None = False  # the command line's; None in a saved state that does not say
        self._follows_a_log = False
        self._times: list[Any] = []
        self._marks: list[tuple[str, str, int]] = []  # of each batch: its digest, and its file's name and age

    @property
    def cumulative(self) -> bool:
        return self._cumulative

    @property
    def graph(self) -> Snapshot | None:
        """The latest snapshot."""
        return self._graphs.get("graph")

    @property
    def table(self) -> pd.DataFrame:
        """That of `anomalies`, for the steps so far."""
        return table_of(self._judge, self._times[1:])

    def observe(self, data: Any, *, time: Any = None) -> Bulletin:
        """Take the next snapshot, or batch of edges. If that fails, the watch stays as it was.

        Parameters
        ----------
        data : anything that `read_snapshot` takes
            If the first was directed, so are the others.
        time : optional
            The step's key; by default its position. The same batch at the same time is reported again, but counted
            once. Without a time, so is one that equals the last, or with `cumulative` any earlier one.

        Returns
        -------
        Bulletin
        """
        directed = self.graph is not None and self.graph.directed and not isinstance(data, Snapshot)
        options = Options(timed=False, directed=directed or None, repeats=self._repeats, earlier=self._earlier)
        return self._observe(Batch.read(data, options), time, data)

    @property
    def _earlier(self) -> Earlier:
        if not self._cumulative or self.graph is None:
            return Earlier.NOTHING
        return Earlier.LOG if self._follows_a_log else Earlier.EDGES

    def _as_watched(self, graph: Snapshot) -> Snapshot:
        return graph.reciprocal() if self._reciprocal else graph

    def _totals_with(self, batch: Batch) -> Snapshot:
        """The graph after this batch, with weights as the rows have them. Those merge, and not their reciprocals."""
        if self.graph is None or not self._cumulative:
            return batch.graph
        totals = self._graphs["totals"] if "totals" in self._graphs else self._as_watched(self.graph)
        return united(totals, batch, self._repeats)

    def _observe(self, batch: Batch, time: Any, origin: Any) -> Bulletin:
        check_comparable(self.graph or batch.graph, batch.graph)
        digest = batch._replace(graph=self._as_watched(batch.graph)).digest(self._cumulative)
        mark = (digest, *_name_and_age(origin))
        step = self._counted_as(mark, time, batch)
        if step is not None:
            return self._repeated(step)
        time = len(self._times) if time is None else time
        if time in self._times:
            raise InputError(f"the watch has counted another batch at time {brief(time)}; give this one its own")
        before = self.graph
        totals = self._totals_with(batch)
        after = self._as_watched(totals)
        if before is None:
            graphs = {"graph": read_strengths(after)}
            bulletin = self._bulletin(time, FIRST, False)
        else:
            found = measure(before, after, self._device)
            normal = self._graphs["normal"] if self._judge.alarmed else before
            verdict = self._judge.verdict(found.signals, lambda: since(normal, after, self._device))
            bulletin = self._bulletin(time, verdict, False, (before, after, found))
            self._judge.record(found.signals, verdict)
            graphs = {"graph": after, "before": before}
            if self._judge.alarmed:
                graphs["normal"] = normal
        if self._cumulative and self._reciprocal:
            graphs["totals"] = totals
        self._graphs = graphs
        self._follows_a_log |= batch.removed is not None
        self._times.append(time)
        self._marks.append(mark)
        return bulletin

    def _counted_as(self, mark: tuple[str, str, int], time: Any, batch: Batch) -> int | None:
        """A graph may well return to an earlier state, so without a time only the same file shows an older repeat."""
        for step, earlier in reversed(list(enumerate(self._marks))):
            if earlier[0] != mark[0]:
                continue
            if time is not None:
                same = bool(self._times[step] == time)
            elif self._cumulative and not batch.may_recur:
                same = True
            else:
                same = earlier[1] == mark[1] if step == len(self._marks) - 1 else bool(mark[1]) and earlier == mark
            if same:
                return step
        return None

    def _repeated(self, step: int) -> Bulletin:
        """The last step is reported in full, since the run that counted it may have died before it could."""
        if not step or step < len(self._times) - 1:
            return self._bulletin(self._times[step], self._judge.verdicts[step - 1] if step else FIRST, True)
        pair = self._graphs["before"], self._graphs["graph"]
        return self._bulletin(self._times[step], self._judge.verdicts[-1], True, (*pair, measure(*pair, self._device)))

    def _bulletin(
        self, time: Any, verdict: Verdict, repeated: bool, step: tuple[Snapshot, Snapshot, Measured] | None = None
    ) -> Bulletin:
        row = time, verdict.score, verdict.status == ODD, verdict.reason, repeated
        if step is None:
            return Bulletin(*row, *no_findings(), "cpu")
        before, after, found = step
        table, watched, delta = findings(before, after, self.k, self.sources, self._device)
        return Bulletin(*row, table, ranked(found.suspects, verdict.signal), watched, delta, found.device)

    def save(self, path: File) -> None:
        """Write it atomically, for `load`."""
        parts = {"k": self.k, "sources": self.sources, "cumulative": self._cumulative, "repeats": self._repeats}
        parts |= {"reciprocal": self._reciprocal, "follows_a_log": self._follows_a_log}
        parts["times"] = pd.Index(np.fromiter(self._times, object), dtype=object, tupleize_cols=False)
        for group, rows, names in self._rows():
            parts |= within(group, {name: as_index([row[i] for row in rows]) for i, name in enumerate(names)})
        for name, graph in self._graphs.items():
            if name != "normal" or graph is not self._graphs["before"]:
                parts |= within(name, graph._parts())
        save_parts(path, "Watch", parts)

    def _rows(self) -> list[tuple[str, list[Any], tuple[str, ...]]]:
        return [
            ("signals", self._judge.steps, Signals._fields),
            ("verdicts", self._judge.verdicts, Verdict._fields),
            ("marks", self._marks, ("digest", "file", "age")),
        ]

    @classmethod
    def _restored(cls, saved: Saved, device: str) -> "Watch":
        options = {name: saved.fact(name) for name in ("k", "cumulative", "repeats")}
        watch = cls(**options, sources=saved.index("sources") if "sources" in saved else None, device=device)
        steps, verdicts, watch._marks = (
            list(zip(*(saved.index(f"{group}.{name}").tolist() for name in names), strict=True))
            for group, _, names in watch._rows()
        )
        for step, verdict in zip(steps, verdicts, strict=True):
            watch._judge.record(Signals(*step), Verdict(*verdict))
        watch._reciprocal = saved.fact_or("reciprocal", None)
        watch._follows_a_log = saved.fact_or("follows_a_log", False)
        watch._times = saved.index("times").tolist()
        watch._graphs = {name: Snapshot._restored(saved.below(name)) for name in _GRAPHS if f"{name}.nodes" in saved}
        if watch._judge.alarmed:
            watch._graphs.setdefault("normal", watch._graphs["before"])
        return watch

    def __repr__(self) -> str:
        flagged = sum(verdict.status == ODD for verdict in self._judge.verdicts)
        kind = ", cumulative" if self._cumulative else ""
        return f"Watch({counted(len(self._judge.steps), 'step')}, {flagged:,} flagged{kind})"


def _name_and_age(origin: Any) -> tuple[str, int]:
    if not isinstance(origin, str | os.PathLike) or not os.path.isfile(origin):
        return "", 0
    return ascii(os.path.basename(origin)), os.stat(origin).st_mtime_ns
