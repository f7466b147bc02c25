"""Whether a step is odd, by the steps before it alone: as a whole, and node by node."""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np

from gpuevo.engine.host.changes.forecasts import RUN
from gpuevo.timeline.anomalies import gauges
from gpuevo.timeline.anomalies.forecast import Forecaster
from gpuevo.timeline.anomalies.gauges import OF_SIZES, SIZES, THRESHOLD, WEIGHT, Circumstances, WholeInStep
from gpuevo.timeline.anomalies.habits import IS_PARTNERS, KINDS, Habits, NodesInStep, Oddity
from gpuevo.timeline.anomalies.reasons import explained
from gpuevo.timeline.anomalies.seasons import Moment, Period, moment_of, shortest_gap
from gpuevo.timeline.anomalies.signals import Measured, Units

WARM_UP = 4  # steps
# How a step fared, as saved states spell it.
QUIET = "quiet"
ODD = "odd"  # it passed `THRESHOLD`, or something that did goes on
WARMING = "warm-up"
LASTED = "the change has lasted, and is now taken as normal"


class Verdict(NamedTuple):
    """What the judge says of one step."""

    score: float  # the largest surprise, in spreads
    status: str
    reason: str
    signal: str  # which ranks the nodes: a gauge, or an activity


class Judge(NamedTuple):
    """What the steps so far have taught. A step gives another judge."""

    period: Period | bool | None
    steps: int = 0
    whole: Forecaster = Forecaster(gauges.TEMPER)
    habits: Habits = Habits()
    units: Units = Units()
    gap: datetime.timedelta | None = None  # between two steps, if they are dates
    accumulates: bool = False  # whether snapshots hold all earlier rows too, so that only the increase is new
    was_odd: bool = False

    def after(self, keys: tuple[Any, Any], found: Measured, threshold: float) -> tuple["Judge", Verdict, list[Oddity]]:
        """With the nodes behind the step, foremost first. The `threshold` changes only what the reason tells."""
        judge = self._ready_for(keys, found)
        moment = moment_of(keys[1], self.steps + 1, judge.gap, self.period)
        if self.steps < WARM_UP:
            moment = moment._replace(is_warm_up=True)
        is_partial = found.partial[1]
        if is_partial:
            moment = moment._replace(may_fall=True)
        whole, nodes = judge._judged(found, moment)
        clauses, signal, oddities = explained(found, whole, nodes, threshold, accumulates=judge.accumulates)

        goes_on = self.was_odd and (nodes.goes_on or np.abs(whole.forecaster.known[OF_SIZES, RUN]).max() > 1)
        if self.was_odd and not clauses and not goes_on:
            clauses = [LASTED if whole.is_new_normal else "return to normal"]
        if is_partial:
            clauses.append("the data fill only part of this window, so no fall is judged")
        else:
            judge = judge._replace(whole=whole.forecaster, habits=nodes.habits)
        score = float(max(np.abs(whole.surprises).max(), nodes.scores.max()))
        verdict = Verdict(score, ODD if score > THRESHOLD or goes_on else QUIET, "; ".join(clauses), signal)
        if moment.is_warm_up:
            stage = f"step {self.steps + 1} of {WARM_UP}" if self.steps < WARM_UP else "the first cycle"
            verdict = Verdict(math.nan, WARMING, f"warm-up: {stage}", "distance")
        return judge._replace(steps=self.steps + 1, was_odd=verdict.status == ODD), verdict, oddities

    def _judged(self, found: Measured, moment: Moment) -> tuple[WholeInStep, NodesInStep]:
        step, activity = found.signals, found.activity
        # After a snapshot of an odd size, or a first odd change, the next change is mostly the way back.
        runs = np.abs(self.whole.known[:, RUN]).tolist()
        returns = self.was_odd and (any(runs[OF_SIZES]) or 1 in runs)
        values = [*(activity.increases() if self.accumulates else activity.after), *activity.partners]
        nodes = NodesInStep(self.habits, activity.labels, values, self.units, moment, judges_partners=not returns)
        forecast = gauges.expectation_of(self.whole, step, self.units, moment, accumulates=self.accumulates)
        may_return = returns or (self.was_odd and nodes.has_ended)
        whole = gauges.judged(forecast, step, moment, Circumstances(self.accumulates, nodes.has_odd_node, may_return))
        whole.expected[WEIGHT] *= self.units.weight
        if whole.surprises[WEIGHT] > 0:
            # A rise that is mostly one node's is left to that node, since only its peaks know how large amounts come.
            extra = step.weight - (step.weight_before if self.accumulates else 0) - whole.expected[WEIGHT]
            of_the_others = max(extra - nodes.largest_extra_amount(), 0)
            if of_the_others < extra / 2:
                whole.surprises[WEIGHT] *= of_the_others / (extra / 2)
        return whole, nodes

    def _ready_for(self, keys: tuple[Any, Any], found: Measured) -> "Judge":
        step, activity = found.signals, found.activity
        may_accumulate = self.accumulates if self.steps else step.edges_gained > 0 or step.rows > step.rows_before
        accumulates = may_accumulate and not step.edges_lost and activity.has_only_grown()
        units = self.units.after(step, activity.amounts, self.steps)
        judge = self._replace(units=units, gap=shortest_gap(self.gap, keys), accumulates=accumulates)
        if not accumulates and (self.accumulates or not self.steps):
            return judge._starting_from(keys[0], found)
        return judge

    def _starting_from(self, time: Any, found: Measured) -> "Judge":
        """The step's earlier snapshot is the first whose totals count, so it replaces what is known of totals."""
        whole = self.whole.keeping(self.whole.keys >= len(SIZES))
        partners = self.habits.forecaster.keeping(IS_PARTNERS[self.habits.forecaster.keys % KINDS])
        habits = self.habits._replace(forecaster=partners)
        if not found.partial[0]:
            step, activity = found.signals, found.activity
            moment = Moment(moment_of(time, self.steps, self.gap, self.period).phases, is_warm_up=True)
            earlier = step._replace(**{name: getattr(step, f"{name}_before") for name in SIZES})
            forecast = gauges.expectation_of(whole, earlier, self.units, moment, accumulates=False)
            forecast.series.counts[gauges.OF_CHANGES] = math.nan
            whole = forecast.learn()
            nodes = NodesInStep(habits, activity.labels, activity.before, self.units, moment, judges_partners=False)
            habits = nodes.habits._replace(peaks=habits.peaks)
        return self._replace(whole=whole, habits=habits)
