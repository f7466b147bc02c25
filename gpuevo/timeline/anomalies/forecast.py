"""The one way in which every signal and every node's activity is forecast, and judged by the forecast's past misses.

Counts are taken as logarithms. Each cycle that may matter has a model: a level that follows the series, plus an offset
for each point of the cycle, as in Holt and Winters' smoothing. The plain model has no cycle. A count is surprising if
it lies outside what all credible models expect. docs/workings.md has the reasons.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, largest
from gpuevo.engine.host.changes import forecasts
from gpuevo.engine.host.changes.forecasts import COLUMNS, Models, Panel, Readings, Temper
from gpuevo.timeline.anomalies.seasons import Phase

OFFSETS_KEPT = 1 << 22  # for each cycle, over all its points. The largest are kept


class Offsets(NamedTuple):
    """Those of one point of a cycle. A series that is not among the ascending `keys` has none."""

    keys: Array
    values: Array


class Forecaster(NamedTuple):
    """What is known of some series, a row each, by their ascending `keys`. Learning gives another forecaster."""

    temper: Temper
    keys: Array = np.empty(0, np.int64)
    known: Array = np.empty((0, COLUMNS), np.float32)
    offsets: Mapping[tuple[int, int], Offsets] = {}  # by model and point

    def keeping(self, mask: Array) -> "Forecaster":
        return self._replace(keys=self.keys[mask], known=self.known[mask])


class Expectation:
    """The `series` of one step with their surprises. The caller gives them their fates, and then they are learnt."""

    def __init__(self, forecaster: Forecaster, readings: Readings, phases: list[Phase]) -> None:
        self._forecaster = forecaster
        self._readings = readings
        self._phases = phases
        room = len(forecaster.keys) + len(readings.keys)
        known = np.empty((room, COLUMNS), np.float32)
        series = Panel._make([np.empty(room, np.int64), known, *np.zeros((5, room)), np.zeros(room, np.int8)])
        size = forecasts.gather(forecaster.temper, forecaster.keys, forecaster.known, readings, series)
        self.series = Panel._make([part[:size] for part in series])

        offsets = np.zeros((len(phases), size), np.float32)
        cycles = []
        for place, phase in enumerate(phases):
            earlier = forecaster.offsets.get((phase.model, phase.point))
            cycles.append((phase.model, phase.steps, phase.trial, earlier is not None))
            if earlier is not None:
                forecasts.look_up(earlier.keys, earlier.values, self.series.keys, offsets[place])
        self._models = Models(np.array(cycles, np.int64), offsets, np.empty((len(phases), len(readings.firsts))))
        forecasts.foresee(forecaster.temper, readings, self._models, self.series)

    def learn(self) -> Forecaster:
        """It changes the `series`, so it may be called only once."""
        temper, series = self._forecaster.temper, self.series
        forecasts.learn(temper, self._readings, self._models, series)
        offsets = dict(self._forecaster.offsets)
        for phase, values in zip(self._phases[1:], self._models.offsets[1:], strict=True):
            kept = values.nonzero()[0]
            room = OFFSETS_KEPT // phase.steps
            if len(kept) > room:
                kept = np.sort(largest(np.abs(values), room))
            offsets[phase.model, phase.point] = Offsets(series.keys[kept], values[kept])
        return Forecaster(temper, series.keys, series.known, offsets)
