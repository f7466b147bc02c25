"""Which steps of a series are odd, why, and who is behind them."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from gpuevo.base.errors import InputError, holding_notices
from gpuevo.base.text import brief, counted, spelled
from gpuevo.engine.where import Where
from gpuevo.graph.door.weights import as_strengths, report_unlike_weights
from gpuevo.graph.results import Result, recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import as_series, read_snapshot, snapshots_of
from gpuevo.rows.labels import as_index
from gpuevo.timeline.anomalies.culprits import Culprits
from gpuevo.timeline.anomalies.habits import Habits
from gpuevo.timeline.anomalies.judge import THRESHOLD, WARM_UP, Judge, Verdict
from gpuevo.timeline.anomalies.signals import Measured, Signals, measure
from gpuevo.timeline.steps import devices_of, each_step

SHOWN = ("nodes", "edges", "weight", "edges_gained", "edges_lost", "edges_reweighted", "core", "busiest", "distance")


def table_of(judge: Judge) -> pd.DataFrame:
    verdicts = {
        "time": as_index(judge.times),
        "score": pd.Index([verdict.score for verdict in judge.verdicts], float),
        "flagged": pd.Index(list(map(judge.flags, judge.verdicts)), bool),
        "reason": pd.Index([verdict.reason for verdict in judge.verdicts], "str"),
    }
    signals = pd.DataFrame(judge.steps, columns=Signals._fields).astype(Signals.__annotations__)
    return pd.DataFrame(verdicts).join(signals[list(SHOWN)])


@dataclass(frozen=True, repr=False, eq=False)
class Anomalies(Result):
    """`table` has a row for each step.

    time: the later snapshot's key.
    score: the largest surprise among the signals and the nodes, in spreads; NaN during the warm-up.
    flagged: whether it passes `threshold`. A return to normal is not flagged.
    reason: in words.
    The signals: the later snapshot's nodes (with an edge), edges and weight; edges_gained, edges_lost and
    edges_reweighted; core, the largest k such that some nodes each gained k neighbours among themselves; busiest, the
    most edges that changed at one node; and distance, that of the random walks, roughly.
    """

    table: pd.DataFrame
    device: str
    _culprits: list[Culprits]
    _series: Mapping[Any, Any]
    threshold: float = THRESHOLD

    def _step(self, time: Any) -> int:
        times = self.table["time"]
        wanted = pd.to_datetime(time, errors="coerce") if times.dtype.kind == "M" else time
        if times.dtype.kind == "M" and times.dt.tz is not None and wanted.tz is None:
            wanted = wanted.tz_localize(times.dt.tz, ambiguous=True)
        for step, own in enumerate(times.tolist()):
            if own == wanted:
                return step
        raise InputError(
            f"no step ends at {brief(time)}; the times run from {spelled(times.iloc[0])} to {spelled(times.iloc[-1])}"
        )

    def nodes(self, time: Any) -> pd.DataFrame:
        """Who is behind the signal that stood out in that step, foremost first.

        The columns are node, edges_gained, edges_lost, core and walk_share; and for a node that is unlike its own past,
        the activity, what was observed and expected, and the surprise. It holds the leading hundred by each measure,
        and up to a thousand of the densest new group.
        """
        return self._culprits[self._step(time)].nodes()

    def edges(self, time: Any) -> pd.DataFrame:
        """Up to a hundred edges behind that step: u, v, rows, rows_before, and with weights amount and amount_before.

        The step's two snapshots are taken from the series again.
        """
        step = self._step(time)
        with holding_notices([]):
            pair = [read_snapshot(self._series[key]) for key in list(self._series)[step : step + 2]]
        return self._culprits[step].edges(*pair)

    def _headline(self) -> str:
        flagged = self.table[self.table["flagged"]]
        words = f"{len(flagged):,} of {counted(len(self.table), 'step')} flagged"
        return words + (
            f", the oddest at {spelled(flagged['time'][flagged['score'].idxmax()])}" if len(flagged) else ""
        )

    def _caveats(self) -> list[str]:
        if len(self.table) > WARM_UP:
            return []
        return [f"the first {WARM_UP} steps are a warm-up, so none was judged"]


@recorded
def anomalies(
    series: Any,
    period: Any = None,
    threshold: float = THRESHOLD,
    *,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Anomalies:
    """The steps that are out of the ordinary, each judged by the steps before it alone.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    period : int, duration or False, optional
        The length of a season, in steps or such as "7D". By default, if the keys are dates, a day or a week is found
        once it has been seen twice. False looks for none.
    threshold : float
        The score above which a step is flagged. It changes no score.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`. A cluster takes whole steps.

    Returns
    -------
    Anomalies
        With `table`, `nodes(time)` and `edges(time)`.

    Examples
    --------
    >>> ring = [(i, (i + 1) % 50) for i in range(50)]
    >>> odd = anomalies([ring] * 6 + [ring[:5], ring])
    >>> odd.table.flagged.tolist()[-3:], odd.table.reason.iloc[-1]
    ([False, True, False], 'return to normal')
    """
    series = as_series(series, least=2)
    where = Where(device, client, progress)
    judge = Judge(period, threshold)
    habits = Habits()
    held = deque[Snapshot]()
    normal = None
    culprits = []
    devices = []

    def passing() -> Iterator[Snapshot]:
        for snapshot in snapshots_of(series):
            held.append(snapshot)
            yield snapshot

    times = list(series)
    steps = each_step("anomalies", partial(measure_aloud, device=device), times, passing(), where)
    for earlier, (time, found) in zip(times, steps, strict=False):
        before = held.popleft()
        normal = normal if normal is not None and judge.alarmed else before
        oddities = habits.learn(found)
        since = partial(signals_between, normal, held[0], device if client is None else "cpu")
        verdict = judge.verdict(time, found.signals, oddities, before.directed, since)
        verdict = dated(verdict, judge, (earlier, time), before, held[0])
        judge.record(time, found.signals, verdict)
        culprits.append(Culprits(found.suspects, oddities, verdict.signal))
        devices.append(found.device)
    deque(steps, maxlen=0)  # which gives their notices
    return Anomalies(table_of(judge), devices_of(devices, where), culprits, series, judge.threshold)


def measure_aloud(before: Snapshot, after: Snapshot, device: str) -> Measured:
    """With the notices about weights that do not suit it."""
    report_unlike_weights(before, after)
    as_strengths(after)
    return measure(before, after, device)


def signals_between(normal: Snapshot, now: Snapshot, device: str) -> Signals:
    return measure(normal, now, device).signals


def dated(verdict: Verdict, judge: Judge, keys: tuple[Any, Any], before: Snapshot, after: Snapshot) -> Verdict:
    """A sliding window is named by its start, but what is new in it came at its end."""
    bounds = [*(before._meaning.period or [None]), *(after._meaning.period or [None])]
    if not judge.flags(verdict) or any(bound is None for bound in bounds) or not bounds[0] < bounds[2] < bounds[1]:
        return verdict
    try:
        pace = keys[1] - keys[0]
        ends = [
            key + pace * ((end - start) / (bounds[2] - bounds[0]))
            for key, start, end in zip(keys, bounds[::2], bounds[1::2], strict=True)
        ]
    except TypeError:  # the user has given the windows keys that are no times
        return verdict
    ends = [end.round("s") if isinstance(end, pd.Timestamp) else end for end in ends]
    when = f"the window's new rows are from {spelled(ends[0])} up to {spelled(ends[1])}"
    return verdict._replace(reason=f"{verdict.reason}; {when}")
