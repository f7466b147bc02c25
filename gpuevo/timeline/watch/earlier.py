"""A judge for a watch that was saved before format version 3, from what that watch had learnt.

It kept the signals of every step, which are judged again, and since version 2 a mean and a variance for each node.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.storage.container import Saved
from gpuevo.engine.host.changes.forecasts import ABSENCE, COLUMNS, LEVEL, ORDINARY, PAUSED, VARIANCE
from gpuevo.engine.host.changes.oddities import RISE, describe_crowd
from gpuevo.rows.labels import as_index
from gpuevo.rows.roster import Roster
from gpuevo.timeline.anomalies.forecast import Forecaster
from gpuevo.timeline.anomalies.gauges import THRESHOLD
from gpuevo.timeline.anomalies.habits import FENCES, KINDS, TEMPER, Habits
from gpuevo.timeline.anomalies.judge import Judge
from gpuevo.timeline.anomalies.result import Judged
from gpuevo.timeline.anomalies.signals import Activity, Amounts, Measured, Suspects

CUSHION = 5.0  # that was added before the logarithm
FENCE = 1.5  # times its usual peak was what it flagged
MOMENTS = 4  # of a node and an activity: the mean, the variance, the active steps, and the crowd's mean


class EarlierHabits(NamedTuple):
    """What version 2 knew of the nodes."""

    labels: pd.Index
    moments: Array  # (`MOMENTS`, activities, nodes)
    last_seen: Array
    peaks: list[Array]  # the largest rise of each step, for each activity
    steps: int
    unit: float
    accumulates: bool

    @classmethod
    def restored(cls, saved: Saved) -> "EarlierHabits | None":
        if "labels" not in saved:
            return None
        labels = saved.index("labels")
        moments = saved.array("moments").reshape(MOMENTS, KINDS, len(labels))
        peaks = [own[~np.isnan(own)] for own in saved.array("peaks").reshape(KINDS, -1)]
        return cls(labels, moments, saved.array("last_seen"), peaks, *map(saved.fact, ("steps", "unit", "accumulates")))

    @classmethod
    def unpickled(cls, old: Any) -> "EarlierHabits":
        register = old._register
        labels = as_index(register._numbers) if register._index is None else register._index
        moments, last_seen = old._moments[:, :, : len(labels)], old._last_seen[: len(labels)]
        return cls(labels, moments, last_seen, list(map(np.array, old._peaks)), old.steps, old._unit, old._accumulates)


class PickledState(NamedTuple):
    """A `State` as the last release pickled it."""

    graph: Any
    normal: Any
    totals: Any
    habits: Any
    standing: Any
    follows_a_log: bool


def judge_after(blank: Judge, first_time: Any, log: list[Judged], earlier: EarlierHabits | None) -> Judge:
    nobody = np.empty(0)
    activity = Activity(nobody, [nobody] * 4, [nobody] * 4, [nobody] * 2, Amounts())
    judge = blank
    for before, step in zip([first_time, *(step.time for step in log)], log, strict=False):
        found = Measured(step.signals, Suspects(*[nobody] * 5), activity, "cpu", False, (False, False))
        judge, _, _ = judge.after((before, step.time), found, THRESHOLD)
    if earlier is None or not len(earlier.labels):
        return judge._replace(habits=Habits())
    units = judge.units._replace(amount=earlier.unit)
    is_alike = judge.accumulates == earlier.accumulates
    return judge._replace(habits=_converted(earlier) if is_alike else Habits(), units=units)


def _converted(earlier: EarlierHabits) -> Habits:
    means, variances, active, _ = earlier.moments.astype(float)
    counts = np.maximum(np.exp(means) - CUSHION, 0) * (active > 0)
    is_recent = earlier.last_seen == earlier.steps
    crowd, modest = np.zeros((KINDS, 1)), np.zeros(KINDS)
    describe_crowd(np.sort(counts * is_recent), crowd, modest, 1.0)

    def by_key(of_the_crowd: Array | float, of_nodes: Array) -> Array:
        return np.concatenate([np.broadcast_to(of_the_crowd, KINDS), of_nodes.T.ravel()])

    known = np.zeros((KINDS + counts.size, COLUMNS), np.float32)
    known[:, LEVEL] = np.log1p(by_key(crowd[:, 0], counts) / TEMPER.cushion)
    known[:, ORDINARY] = by_key(earlier.steps, active)
    known[:, PAUSED] = np.maximum(earlier.steps - known[:, ORDINARY], 0)
    known[:, ABSENCE] = known[:, PAUSED] / max(earlier.steps, 1) * known[:, LEVEL] ** 2
    known[:, VARIANCE:] = TEMPER.first_variance
    known[:, VARIANCE] = by_key(0, variances)
    forecaster = Forecaster(TEMPER, np.arange(len(known)), known)
    peaks = np.full((2, KINDS, max(map(len, earlier.peaks))), np.nan, np.float32)
    for kind, own in enumerate(earlier.peaks):
        peaks[RISE, kind, : len(own)] = own * FENCE / FENCES[RISE, kind]
    return Habits(Roster(earlier.labels), forecaster, peaks, int(is_recent.sum()), modest).trimmed()
