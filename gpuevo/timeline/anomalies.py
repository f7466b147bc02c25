"""Which steps of a series are odd, why, and who is behind them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from gpuevo.backends import Where
from gpuevo.errors import InputError
from gpuevo.graph.labels import as_index
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import as_series, strengths_of
from gpuevo.results import Result, recorded
from gpuevo.text import brief, counted, spelled
from gpuevo.timeline.judge import ODD, THRESHOLD, WARM_UP, Judge
from gpuevo.timeline.signals import Signals, measure
from gpuevo.timeline.steps import devices_of, each_step

SHOWN = ("nodes", "edges", "weight", "edges_gained", "edges_lost", "edges_reweighted", "core", "busiest", "distance")


def table_of(judge: Judge, times: list[Any]) -> pd.DataFrame:
    verdicts = {
        "time": as_index(times),
        "score": pd.Index([verdict.score for verdict in judge.verdicts], float),
        "flagged": pd.Index([verdict.status == ODD for verdict in judge.verdicts], bool),
        "reason": pd.Index([verdict.reason for verdict in judge.verdicts], "str"),
    }
    signals = pd.DataFrame(judge.steps, columns=Signals._fields).astype(Signals.__annotations__)
    return pd.DataFrame(verdicts).join(signals[list(SHOWN)])


def ranked(suspects: pd.DataFrame, signal: str) -> pd.DataFrame:
    """Foremost first, by the signal that stood out."""
    keys = {
        "core": ["core", "edges_gained"],
        "edges_gained": ["edges_gained"],
        "edges_lost": ["edges_lost"],
        **{name: list[str]() for name in ("distance", "weight", "edges_reweighted")},
    }.get(signal, ["changed"])
    table = suspects.assign(changed=suspects["edges_gained"] + suspects["edges_lost"])
    return table.sort_values([*keys, "walk_share"], ascending=False, ignore_index=True).drop(columns="changed")


@dataclass(frozen=True, repr=False, eq=False)
class Anomalies(Result):
    """`table` has a row for each step.

    time: the later snapshot's key.
    score: the largest surprise among the signals, in spreads; NaN during the warm-up.
    flagged: whether it passes `threshold`. A return to normal is not flagged.
    reason: in words.
    The signals: the later snapshot's nodes (with an edge), edges and weight; edges_gained, edges_lost and
    edges_reweighted; core, the largest k such that some nodes each gained k neighbours among themselves; busiest, the
    most edges that changed at one node; and distance, that of the random walks, to about 10%.
    """

    table: pd.DataFrame
    device: str
    _suspects: list[pd.DataFrame]
    threshold: float = THRESHOLD

    def nodes(self, time: Any) -> pd.DataFrame:
        """Who is behind that step, foremost first: node, edges_gained, edges_lost, core and walk_share.

        It holds the leading hundred by each measure, and up to a thousand of the densest new group.
        """
        times = self.table["time"]
        wanted = pd.to_datetime(time, errors="coerce") if times.dtype.kind == "M" else time
        for own, suspects in zip(times.tolist(), self._suspects, strict=True):
            if own == wanted:
                return suspects.copy()
        raise InputError(
            f"no step ends at {brief(time)}; the times run from {spelled(times.iloc[0])} to {spelled(times.iloc[-1])}"
        )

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
def anomalies(series: Any, *, device: str = "auto", client: Any = None, progress: bool | None = None) -> Anomalies:
    """The steps that are out of the ordinary, each judged by the steps before it alone.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`. A cluster takes whole steps.

    Returns
    -------
    Anomalies
        With `table` and `nodes(time)`.

    Examples
    --------
    >>> ring = [(i, (i + 1) % 50) for i in range(50)]
    >>> odd = anomalies([ring] * 6 + [ring[:5], ring])
    >>> odd.table.flagged.tolist()[-3:], odd.table.reason.iloc[-1]
    ([False, True, False], 'return to normal')
    """
    series = as_series(series, least=2)
    where = Where(device, client, progress)
    judge = Judge()
    held = deque[Snapshot]()
    normal = None
    suspects = []
    devices = []

    def passing() -> Iterator[Snapshot]:
        for snapshot in strengths_of(series):
            held.append(snapshot)
            yield snapshot

    for _, found in each_step("anomalies", partial(measure, device=device), list(series), passing(), where):
        before = held.popleft()
        normal = normal if normal is not None and judge.alarmed else before
        verdict = judge.verdict(found.signals, partial(since, normal, held[0], device if client is None else "cpu"))
        judge.record(found.signals, verdict)
        suspects.append(ranked(found.suspects, verdict.signal))
        devices.append(found.device)
    return Anomalies(table_of(judge, list(series)[1:]), devices_of(devices, where), suspects)


def since(normal: Snapshot, now: Snapshot, device: str) -> Signals:
    return measure(normal, now, device).signals
