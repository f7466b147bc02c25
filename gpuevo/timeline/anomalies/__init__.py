"""Which steps of a series are odd, why, and who is behind them."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from gpuevo.base.checks import number_between
from gpuevo.base.notices import notice
from gpuevo.base.text import spelled
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.timeline.anomalies.culprits import Culprits
from gpuevo.timeline.anomalies.gauges import THRESHOLD
from gpuevo.timeline.anomalies.judge import Judge, Verdict
from gpuevo.timeline.anomalies.result import Anomalies, Judged, incidents_of, table_of
from gpuevo.timeline.anomalies.seasons import checked_period
from gpuevo.timeline.anomalies.signals import Measured, measure
from gpuevo.timeline.steps import devices_of, each_step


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
        With `table`, `incidents`, `nodes(time)` and `edges(time)`.

    Examples
    --------
    >>> ring = [(i, (i + 1) % 50) for i in range(50)]
    >>> odd = anomalies([ring] * 6 + [ring[:5], ring])
    >>> odd.table.flagged.tolist()[-3:], odd.table.reason.iloc[-1]
    ([False, True, False], 'return to normal')
    """
    series = door.series(series, least=2)
    where = Where(device, client, progress)
    judge = Judge(checked_period(period))
    threshold = number_between("threshold", threshold)
    held = deque[Snapshot]()
    log = []
    culprits = []
    devices = []

    def passing() -> Iterator[Snapshot]:
        for snapshot in series.snapshots():
            held.append(snapshot)
            yield snapshot

    times = list(series)
    steps = each_step("anomalies", partial(measure_aloud, device=device), times, passing(), where)
    for earlier, (time, found) in zip(times, steps, strict=False):
        judge, verdict, oddities = judge.after((earlier, time), found, threshold)
        log.append(Judged(time, found.signals, dated(verdict, threshold, (earlier, time), held.popleft(), held[0])))
        culprits.append(Culprits(found.suspects, oddities, verdict.signal))
        devices.append(found.device)
    deque(steps, maxlen=0)  # which gives their notices
    device = devices_of(devices, where)
    table, incidents = table_of(log, threshold), incidents_of(log, threshold)
    return Anomalies(table, device, culprits, series, threshold, incidents, _attributes=series.attributes)


def measure_aloud(before: Snapshot, after: Snapshot, device: str) -> Measured:
    """With the notices about weights that do not suit it."""
    door.report_unlike_weights(before, after)
    if door.IntegerGraph(after).strengths().meaning.is_partial:
        message = "the data fill only part of this window, so only its rises are judged"
        notice(message, brief="the last window is partial")
    return measure(before, after, device)


def dated(verdict: Verdict, threshold: float, keys: tuple[Any, Any], before: Snapshot, after: Snapshot) -> Verdict:
    """A sliding window is named by its start, but what is new in it came at its end."""
    bounds: list[Any] = [
        bound for graph in (before, after) for bound in door.IntegerGraph(graph).meaning.period or [None]
    ]
    if not verdict.score > threshold or any(bound is None for bound in bounds) or not bounds[0] < bounds[2] < bounds[1]:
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
