"""Each node against its own past: an attack, a fraud or an outage is one node doing what it never did.

Every activity of a node is a series to forecast. So is that of the whole crowd, which leads them. The largest surprise
among thousands of nodes is large by chance, so it is scaled down by how large it has usually been.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, largest, mask_of, run_starts
from gpuevo.engine.host.changes.forecasts import IS_ODD, LEVEL, RUN, SILENT, TEACHES, Readings, Temper
from gpuevo.engine.host.changes.oddities import FALL, RISE, STILL_ODD, describe_crowd, find_high_peaks, grade
from gpuevo.rows.roster import Roster
from gpuevo.timeline.anomalies.forecast import Expectation, Forecaster, Offsets
from gpuevo.timeline.anomalies.gauges import THRESHOLD
from gpuevo.timeline.anomalies.seasons import Moment
from gpuevo.timeline.anomalies.signals import ACTIVITIES, Units

# A node's level remembers some ten active steps. A new node is expected to be a modest one, give or take much.
TEMPER = Temper(cushion=3.0, rate=0.1, first_variance=0.2, first_weight=4, fading=0.05, scar=1.0, faint=1.5)
MOST_ODD = 20  # nodes. If more become odd at once, the graph has changed and they have not
PEAKS = 500  # steps whose largest surprises are remembered
ABOVE_HIGH = 0.05  # the share of those that exceed the high peak
RISE_RANK = 3  # a step's third largest rise is its peak, since an attack has two ends and must not dull the score
# On synthetic series, chance passes a fence of so many high peaks about once in a thousand steps. Pareto amounts pass
# it more often, but a fence high enough for those would hide attacks.
RISE_FENCE = 2.1
AMOUNT_FENCE = 3.4  # for the first step of a rise, since one amount may be far larger than any other
FALL_FENCE = 1.5
FIRST_PEAKS = 30  # until there are as many, a flagged fall counts too, since in many streams busy nodes leave
KEPT_ABSENT = 4  # times the most series that were active in a step are remembered. The faintest go first
LEAST_KEPT = 30_000  # series are remembered in any case
KINDS = len(ACTIVITIES)  # the first keys are the crowd's, and then each node has as many
IS_AMOUNT = np.array([activity.startswith("amount") for activity in ACTIVITIES])
IS_PARTNERS = np.array(["partners" in activity for activity in ACTIVITIES])
LEAST_VARIANCES = np.full(KINDS, 0.03)  # no node is taken to be steadier than to within a sixth
FENCES = np.full((3, KINDS), RISE_FENCE)  # by way and activity
FENCES[RISE, IS_AMOUNT] = AMOUNT_FENCE
FENCES[FALL] = FALL_FENCE


class Oddity(NamedTuple):
    """What one node did, against what was expected of it."""

    node: Any
    activity: str
    observed: float
    expected: float
    surprise: float
    silent_steps: int = 0  # in a row, up to this one


class Habits(NamedTuple):
    """What each node usually does. Learning gives other habits."""

    roster: Roster = Roster()
    forecaster: Forecaster = Forecaster(TEMPER)
    peaks: Array = np.empty((2, KINDS, 0), np.float32)  # of the rises and of the falls, by step. NaN if flagged
    most_active: int = 0
    modest: Array = np.zeros(KINDS)  # the logarithm of what a modest node has done lately

    def scales(self) -> Array:
        """For each way and activity, the factor that brings its fence down to the threshold."""
        steps = self.peaks.shape[2]
        high = np.zeros((2 * KINDS, int(ABOVE_HIGH * steps) + 1), np.float32)
        find_high_peaks(self.peaks.reshape(2 * KINDS, steps), ABOVE_HIGH, high)
        widening = 1 + 1 / max(steps, 1)  # a few peaks say little of the next
        fences = high[:, 0].reshape(2, KINDS).take([RISE, FALL, RISE], axis=0) * FENCES * widening
        return np.asarray(THRESHOLD / np.fmax(fences, THRESHOLD))

    def peaks_with(self, surprises: Array, scales: Array) -> Array:
        """With those among the largest `surprises` of one more step. A flagged one says nothing of chance."""
        rises, falls = surprises[RISE, :, RISE_RANK - 1], surprises[FALL, :, 0]
        rises[rises * scales[RISE] > THRESHOLD] = np.nan
        if self.peaks.shape[2] > FIRST_PEAKS:
            falls[falls * scales[FALL] > THRESHOLD] = np.nan
        else:
            falls = np.minimum(falls, 2 * THRESHOLD)
        return np.concatenate([self.peaks[..., 1 - PEAKS :], np.array([rises, falls])[..., None]], axis=2)

    def trimmed(self) -> "Habits":
        """Without the faintest series and their labels, if there are too many."""
        most = max(LEAST_KEPT, KEPT_ABSENT * self.most_active)
        kept = self.forecaster
        if len(kept.keys) > most:
            merits = np.where((kept.known[:, RUN] != 0) | (kept.keys < KINDS), np.inf, kept.known[:, LEVEL])
            kept = kept.keeping(mask_of(largest(merits, most), len(merits)))
        if len(self.roster) <= 2 * most:
            return self._replace(forecaster=kept)
        owners = np.unique(kept.keys // KINDS)  # the crowd is the first

        def renumbered(keys: Array) -> Array:
            return np.asarray(owners.searchsorted(keys // KINDS) * KINDS + keys % KINDS)

        offsets = {}
        for point, (keys, values) in kept.offsets.items():
            is_kept = np.isin(keys // KINDS, owners)
            offsets[point] = Offsets(renumbered(keys[is_kept]), values[is_kept])
        forecaster = kept._replace(keys=renumbered(kept.keys), offsets=offsets)
        return self._replace(roster=Roster(self.roster.labels[owners[1:] - 1]), forecaster=forecaster)


class NodesInStep:
    """The series of all nodes that are known or active in one step, with a score for each, and the `habits` after."""

    def __init__(
        self, habits: Habits, labels: Array, values: list[Array], units: Units, moment: Moment, *, judges_partners: bool
    ) -> None:
        """`values` has, for each of the leading `ACTIVITIES`, a number for each of the `labels`."""
        self._units = np.where(IS_AMOUNT, units.amount or 1.0, 1.0)
        habits, readings = self._read(habits, labels, values, units)
        forecast = Expectation(habits.forecaster, readings, moment.phases)
        self._series = series = forecast.series

        scales = habits.scales()
        scales[FALL, IS_PARTNERS | moment.may_fall] = 0
        if not judges_partners:
            scales[:, IS_PARTNERS] = 0
        if not len(habits.forecaster.keys):  # nothing is known yet
            scales[:] = 0
        self.scores = np.zeros(len(series.keys))
        surprises = np.zeros((2, KINDS, RISE_RANK), np.float32)
        grade(series, scales, THRESHOLD, self.scores, surprises)
        if moment.is_warm_up:  # its peaks are learnt, and nothing is flagged
            self.scores[:] = 0
            series.fates[:] = TEACHES
            scales[:] = 0

        was_odd = series.known[:, RUN] != 0
        odd = (series.fates == IS_ODD).nonzero()[0]
        if len(odd) > MOST_ODD and np.count_nonzero(run_starts(series.keys[odd] // KINDS)) > MOST_ODD:
            series.fates[odd[~was_odd[odd]]] = TEACHES
            odd = odd[was_odd[odd]]
        going_on = np.count_nonzero(was_odd[odd])
        self.has_odd_node = bool(np.count_nonzero(self.scores[odd] > THRESHOLD))
        self.goes_on = bool(going_on)
        self.has_ended = bool(going_on < np.count_nonzero(was_odd))
        self._roster = habits.roster  # which fits the series' keys. Trimming may number the nodes anew
        peaks = habits.peaks_with(surprises, scales)
        self.habits = habits._replace(forecaster=forecast.learn(), peaks=peaks).trimmed()

    def _read(self, habits: Habits, labels: Array, values: list[Array], units: Units) -> tuple[Habits, Readings]:
        """What the crowd and the active nodes did. The habits take in the new labels, and what a modest node did."""
        is_active = np.zeros(len(labels), bool)
        for own in values:
            is_active |= own > 0
        active = is_active.nonzero()[0]
        roster, numbers = habits.roster.including(labels[active])
        order = numbers.argsort()
        active = active[order]
        counts = np.zeros((KINDS, 1 + len(active)))  # the crowd's come first
        counts[: len(values), 1:] = [own[active] for own in values]
        counts /= self._units[:, None]
        modest = habits.modest.copy()
        rate = max(1 / (habits.peaks.shape[2] + 1), TEMPER.rate)
        describe_crowd(np.sort(counts[:, 1:]), counts, modest, rate)
        counts[len(values) :, 0] = np.nan
        is_listed = counts.T > 0
        is_listed[0] = True
        rows, kinds = is_listed.nonzero()
        owners = np.concatenate([[0], numbers[order] + 1])
        keys = owners[rows] * KINDS + kinds
        dispersions = np.where(IS_AMOUNT, units.dispersion, 1.0)
        readings = Readings(keys, counts[kinds, rows], np.expm1(habits.modest), LEAST_VARIANCES, dispersions)
        return habits._replace(roster=roster, modest=modest, most_active=max(habits.most_active, len(keys))), readings

    def largest_extra_amount(self) -> float:
        """The most that one node sent or received beyond its forecast."""
        series = self._series
        kinds = series.keys % KINDS
        extras = (series.counts - series.expected) * self._units[kinds]
        return float(extras[IS_AMOUNT[kinds] & (series.keys >= KINDS)].max(initial=0))

    def oddest(self, count: int) -> list[Oddity]:
        """The flagged come first, and then the surprising. Within each group, the size of a move counts too."""
        places = (self.scores > STILL_ODD / 2).nonzero()[0]
        scores = self.scores[places]
        moves = np.abs(self._series.counts[places] - self._series.expected[places])
        order = np.lexsort((-moves * scores, scores <= STILL_ODD, scores <= THRESHOLD))
        return self._oddities(places[order[:count]])

    def farthest(self, count: int, way: float) -> list[Oddity]:
        """Those whose rows or amounts moved most in that `way`, which is 1 or -1."""
        series = self._series
        merits = (series.counts - series.expected) * way * np.maximum(self.scores, 1)
        places = ((merits > 0) & (series.keys >= KINDS) & ~IS_PARTNERS[series.keys % KINDS]).nonzero()[0]
        return self._oddities(places[largest(merits[places], count)])

    def _oddities(self, places: Array) -> list[Oddity]:
        if not len(places):
            return []
        series = self._series
        owners, kinds = np.divmod(series.keys[places], KINDS)
        units = self._units[kinds]
        columns = series.counts[places] * units, series.expected[places] * units, self.scores[places]
        activities = [ACTIVITIES[kind] for kind in kinds.tolist()]
        silences = series.known[places, SILENT].astype(int).tolist()
        labels = self._roster.labels_of(owners - 1)
        return list(map(Oddity, labels, activities, *(column.tolist() for column in columns), silences))
