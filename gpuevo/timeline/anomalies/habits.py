"""Each node against its own past: an attack, a fraud or a flood is one node doing what it never did.

For each of `ACTIVITIES`, a node has the mean and the variance of its logarithm over the steps in which it was active. A
surprising step hardly moves them, so what lasts stays odd. The largest surprise among thousands of nodes is large by
chance, so it is scaled down by how large it has usually been.
"""

import copy
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array, largest
from gpuevo.base.storage.container import Parts, Saved
from gpuevo.base.text import spelled
from gpuevo.rows.labels import as_index, find
from gpuevo.rows.roster import Roster
from gpuevo.timeline.anomalies.signals import ACTIVITIES, SAMPLE, Amounts, Measured

CUSHION = 5.0  # rows, partners or typical amounts, added before the logarithm so that small numbers mean little
FIRST_VARIANCE = 0.3  # of a node that is new
LEAST_VARIANCE = 0.05
MOST_UNEQUAL = 0.5  # the variance of the amounts that counts as chance. More is mostly that between unlike nodes
SLOWEST_RATE = 0.05  # at which a mean follows: it remembers some twenty active steps
SURPRISING = 3.0  # spreads, from which a step teaches only a little
LITTLE = 0.1
USUAL_PEAK = 3.0  # spreads. Where the peaks are usually higher, scores are scaled down to this
HIGH = 0.85  # the quantile of the peaks that counts as usual
FEWEST_PEAKS, PEAKS = 4, 48  # that are remembered for each activity
STEEPEST = 1.5  # times the usual peak: a higher one counts as only that, so that real events do not dull the score
FEWEST_FOR_PACE = 8  # active nodes, whose median says whether everyone is busier
MOMENTS = 4  # of a node and an activity: the mean, the variance, the active steps, and the mean `_bustle` of those
LISTED = 20  # odd nodes of a step
KEPT_ABSENT = 4  # times the most nodes of a step, or
LEAST_KEPT = 10_000  # as many, are remembered. Those that have been absent longest go first
SPARE = 16  # when the nodes outgrow their arrays, those get this part more than they need
_IS_AMOUNT = np.array([activity.startswith("amount") for activity in ACTIVITIES])


class Oddity(NamedTuple):
    """What one node did, against what was expected of it."""

    node: Any
    activity: str
    observed: float
    expected: float
    surprise: float

    def in_words(self, directed: bool) -> str:
        what, _, way = self.activity.rpartition(" ")
        verb = ("sent" if way == "out" else "received") if directed else "had"
        deed = {
            "rows": f"{verb} {self.observed:,.0f} rows",
            "amount": f"{verb} an amount of {self.observed:,.7g}",
            "new partners": f"had {self.observed:,.0f} new partners" + (f" {way}ward" if directed else ""),
        }[what]
        return f"{spelled(self.node)} {deed}, against about {float(f'{self.expected:.2g}'):,.10g} expected"


class _Judged(NamedTuple):
    """An entry for each activity of each node that had any, in the order of the activities."""

    nodes: Array
    observed: Array
    expected: Array
    surprises: Array  # in spreads
    runs: list[tuple[int, slice]]  # each activity that has entries, and where they are


class Habits:
    """What each node usually does."""

    def __init__(self) -> None:
        self._roster = Roster()
        # These two have room for more nodes than the roster holds, so that a new node costs no copy.
        self._moments = _newcomers(0)
        self._last_seen = np.empty(0, np.int32)
        self._peaks: list[list[float]] = [[] for _ in ACTIVITIES]
        self._leaders: list[Any] = [None] * len(ACTIVITIES)
        self.steps = 0
        self._largest = 0  # the most nodes of a step
        self._unit = 0.0  # of the amounts
        self._accumulates = False  # whether snapshots hold all earlier rows too, so that only the increase is new

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release pickled the labels in an index, or as the keys of a dictionary."""
        register = state.get("_register")
        self.__dict__.update({name: value for name, value in state.items() if name != "_register"})
        if register is not None:
            self._roster = Roster(as_index(register._numbers) if register._index is None else register._index)

    def copy(self) -> "Habits":
        """Habits that can learn while these stay as they are."""
        other = copy.copy(self)
        other._moments = self._moments.copy()
        other._last_seen = self._last_seen.copy()
        other._peaks = list(self._peaks)
        other._leaders = list(self._leaders)
        return other

    def learn(self, step: Measured, watched: pd.Index | None = None) -> list[Oddity]:
        """Gives the step's oddest nodes, the oddest first, and any `watched` ones that are at all surprising."""
        activity = step.activity
        places = self._places_of(activity.labels)
        increase = activity.after - activity.before
        only_grew = not step.signals.edges_lost and not (increase[:2] < 0).any()
        accumulated = self._accumulates
        self._accumulates = only_grew and (accumulated if self.steps else step.signals.edges_gained > 0)
        self._unit = self._unit or activity.amounts.typical
        if not self._accumulates and (accumulated or not self.steps):
            self._moments[:, : len(activity.before)] = _newcomers(1)[:, : len(activity.before)]
            self._judge(places, activity.before, activity.amounts, is_first=True)
        values = np.concatenate([increase if self._accumulates else activity.after, activity.partners])
        judged = self._judge(places, values, activity.amounts, is_first=not self.steps)
        oddities = self._oddities(judged, activity.labels, watched)
        self.steps += 1
        self._last_seen[places] = self.steps
        return sorted(oddities, key=lambda oddity: -oddity.surprise)

    def _places_of(self, labels: Array) -> Array:
        """It makes room for the new ones, and forgets those that have been absent longest if there are too many."""
        self._largest = max(self._largest, len(labels))
        most = max(LEAST_KEPT, KEPT_ABSENT * self._largest)
        if len(self._roster) > most:
            kept = np.sort(largest(self._last_seen[: len(self._roster)], 3 * most // 4))
            self._roster = Roster().including(self._roster.labels[kept])[0]
            self._moments = self._moments[:, :, kept]
            self._last_seen = self._last_seen[kept]
        self._roster, places = self._roster.including(labels)
        if len(self._roster) > len(self._last_seen):
            lacking = len(self._roster) - len(self._last_seen)
            more = lacking + len(self._last_seen) // SPARE
            self._moments = np.concatenate([self._moments, _newcomers(more)], axis=2)
            self._last_seen = np.append(self._last_seen, np.zeros(more, np.int32))
        return places

    def _judge(self, places: Array, values: Array, amounts: Amounts, is_first: bool) -> _Judged:
        """`values` is (the leading activities, nodes). It learns from them."""
        channels, nodes = (values > 0).nonzero()
        bounds = channels.searchsorted(np.arange(len(values) + 1)).tolist()
        runs = [(channel, slice(*ends)) for channel, ends in enumerate(pairwise(bounds)) if ends[0] < ends[1]]
        observed = values[channels, nodes]
        units = np.where(_IS_AMOUNT, self._unit or 1.0, 1.0)[channels]
        sizes = observed / units
        own = places[nodes]
        means, variances, counts, bustles = self._moments[:, channels, own].astype(float)
        is_known = counts > 0
        levels = np.log(sizes + CUSHION)
        if is_first:  # nobody is new at the start
            means = np.where(is_known, means, levels)
        expected = np.maximum(np.exp(means) - CUSHION, 1e-3)

        bustle = np.empty(len(sizes))
        for _, run in runs:
            bustle[run] = _bustle(sizes[run])
        bustles = np.where(is_known, bustles, bustle)
        paces = np.exp(bustle - bustles)
        ratios = sizes / expected
        for _, run in runs:
            if run.stop - run.start >= FEWEST_FOR_PACE:  # when everyone is busier, so may each be
                expected[run] *= np.maximum(paces[run], max(1.0, _middle(ratios[run])))

        spreads = np.sqrt(variances + LEAST_VARIANCE)
        # By chance alone, a sum of a few unequal amounts varies more than their number does.
        noise = np.where(_IS_AMOUNT, 1 + min(amounts.variance, MOST_UNEQUAL), 1.0)[channels] / (expected + CUSHION)
        surprises = (levels - np.log(expected + CUSHION)) / np.sqrt(spreads**2 + noise)
        misses = np.minimum(np.maximum(levels - means, -2 * spreads), 2 * spreads)
        rates = np.maximum(1 / (counts + 2), SLOWEST_RATE)
        is_usual = surprises < SURPRISING
        means += rates * misses * np.where(is_usual, 1, LITTLE)
        variances += rates * (misses**2 - variances) * is_usual
        bustles += rates * (bustle - bustles) * is_usual
        self._moments[:, channels, own] = means, variances, counts + 1, bustles
        return _Judged(nodes, observed, expected * units, surprises, runs)

    def _oddities(self, judged: _Judged, labels: Array, watched: pd.Index | None) -> list[Oddity]:
        """For each activity its oddest node at least, with the surprises scaled."""
        nodes, observed, expected, surprises, runs = judged
        oddities = []
        for channel, run in runs:
            own = surprises[run]
            leader = own.argmax()
            own *= self._scale(channel, own.item(leader), labels.item(nodes[run][leader]))
            top = [leader]
            if own[leader] > SURPRISING:
                surprising = np.flatnonzero(own > SURPRISING)
                top = surprising[largest(own[surprising], LISTED)].tolist()
                if watched is not None:
                    is_watched = find(watched, as_index(labels[nodes[run][surprising]])) >= 0
                    top = sorted({*top, *surprising[is_watched].tolist()})
            for place in top:
                entry = run.start + place
                node = labels.item(nodes[entry])
                oddities.append(
                    Oddity(node, ACTIVITIES[channel], observed.item(entry), expected.item(entry), own.item(place))
                )
        return oddities

    def _scale(self, channel: int, peak: float, leader: Any) -> float:
        """By the earlier peaks, which this one then joins, unless it is the last step's going on."""
        earlier = sorted(self._peaks[channel])
        # A few peaks say little of how high the next may be.
        usual = earlier[int(HIGH * len(earlier))] * (1 + 1 / len(earlier)) if earlier else 0.0
        if self.steps and not (peak > SURPRISING and leader == self._leaders[channel]):
            most = STEEPEST * max(USUAL_PEAK, usual) if len(earlier) >= FEWEST_PEAKS else math.inf
            self._peaks[channel] = [*self._peaks[channel], min(peak, most)][-PEAKS:]
        self._leaders[channel] = leader if peak > SURPRISING else None
        return USUAL_PEAK / max(USUAL_PEAK, usual)

    def parts(self) -> Parts:
        known = len(self._roster)
        arrays = {
            "labels": self._roster.labels,
            "moments": self._moments[:, :, :known].ravel(),
            "last_seen": self._last_seen[:known],
        }
        peaks = np.array([[math.nan] * (PEAKS - len(own)) + own for own in self._peaks])
        leaders = pd.Index(np.fromiter(self._leaders, object), dtype=object, tupleize_cols=False)
        facts = {
            "steps": self.steps,
            "largest": self._largest,
            "unit": self._unit,
            "accumulates": bool(self._accumulates),
        }
        return arrays | facts | {"peaks": peaks.ravel(), "leaders": leaders}

    @classmethod
    def restored(cls, saved: Saved) -> "Habits":
        """A state of version 1 has none, and its nodes start to be learnt from the next step on."""
        habits = cls()
        if "labels" in saved:
            habits._roster = Roster(saved.index("labels"))
            habits._moments = saved.array("moments").reshape(MOMENTS, len(ACTIVITIES), len(habits._roster))
            habits._last_seen = saved.array("last_seen").reshape(len(habits._roster))
            peaks = saved.array("peaks").reshape(len(ACTIVITIES), PEAKS)
            habits._peaks = [own[~np.isnan(own)].tolist() for own in peaks]
            habits._leaders = saved.index("leaders").tolist()
            habits.steps = saved.fact("steps")
            vars(habits).update({f"_{name}": saved.fact(name) for name in ("largest", "unit", "accumulates")})
        return habits


def _bustle(sizes: Array) -> float:
    """The logarithm of what all nodes did together, but for the few busiest, who may be the very culprits."""
    others = max(1, len(sizes) - 2 - len(sizes) // 50)
    ordered = sizes.copy()
    ordered.partition(others - 1)
    return math.log(ordered[:others].sum() + CUSHION)


def _middle(values: Array) -> float:
    """The median of a sample, or the upper one of two."""
    sample = values[:: len(values) // SAMPLE + 1].copy()
    sample.sort()
    return float(sample[len(sample) // 2])


def _newcomers(count: int) -> Array:
    moments = np.zeros((MOMENTS, len(ACTIVITIES), count), np.float32)
    moments[0] = np.log(1 + CUSHION)
    moments[1] = FIRST_VARIANCE
    return moments
