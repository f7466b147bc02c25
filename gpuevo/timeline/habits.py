"""Each node against its own past: an attack, a fraud or a flood is one node doing what it never did.

For each of `ACTIVITIES`, a node has the mean and the variance of its logarithm over the steps in which it was active. A
surprising step hardly moves them, so what lasts stays odd. The largest surprise among thousands of nodes is large by
chance, so it is scaled down by how large it has usually been.
"""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpuevo.arrays import Array, largest
from gpuevo.graph.labels import as_index, extended, find
from gpuevo.storage.container import Parts, Saved
from gpuevo.text import spelled
from gpuevo.timeline.signals import ACTIVITIES, Measured

CUSHION = 5.0  # rows, partners or typical amounts, added before the logarithm so that small numbers mean little
FIRST_VARIANCE = 0.3  # of a node that is new
LEAST_VARIANCE = 0.05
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


class Habits:
    """What each node usually does. `learn` gives new habits, and leaves these as they are."""

    def __init__(self) -> None:
        self._labels = as_index([])
        self._moments = _newcomer(0)
        self._last_seen = np.empty(0, np.int32)
        self._peaks = np.full((len(ACTIVITIES), PEAKS), np.nan)
        self._leaders: list[Any] = [None] * len(ACTIVITIES)
        self.steps = 0
        self._largest = 0  # the most nodes of a step
        self._unit = 0.0  # of the amounts
        self._accumulates = False  # whether snapshots hold all earlier rows too, so that only the increase is new

    def learn(self, step: Measured, watched: pd.Index | None = None) -> tuple["Habits", list[Oddity]]:
        """Also gives the step's oddest nodes, the oddest first, and any `watched` ones that are at all surprising."""
        activity = step.activity
        later, places = self._with_nodes(activity.labels)
        labels = activity.labels.to_numpy()
        increase = activity.after - activity.before
        only_grew = not step.signals.edges_lost and not (increase[:2] < 0).any()
        later._accumulates = only_grew and (self._accumulates if self.steps else step.signals.edges_gained > 0)
        later._unit = self._unit or activity.typical_amount
        if not later._accumulates and (self._accumulates or not self.steps):
            later._moments[:, :4] = _newcomer(1)[:, :4]
            for channel, values in enumerate(activity.before):
                later._judge(channel, places, values, is_first=True)
        values = [*(increase if later._accumulates else activity.after), *activity.partners]
        is_watched = None if watched is None else find(watched, activity.labels) >= 0
        oddities = []
        for channel, observed in enumerate(values):
            nodes, expected, surprises = later._judge(channel, places, observed, is_first=not self.steps)
            if not len(nodes):
                continue
            surprises *= later._scale(channel, surprises.max(), labels[nodes[surprises.argmax()]])
            top = largest(surprises, min(LISTED, max(1, int((surprises > SURPRISING).sum()))))
            if is_watched is not None:
                top = np.union1d(top, np.flatnonzero(is_watched[nodes] & (surprises > SURPRISING)))
            found = labels[nodes[top]], observed[nodes[top]], expected[top], surprises[top]
            oddities += [
                Oddity(node, ACTIVITIES[channel], *rest)
                for node, *rest in zip(*(part.tolist() for part in found), strict=True)
            ]
        later._last_seen[places] = later.steps = self.steps + 1
        return later, sorted(oddities, key=lambda oddity: -oddity.surprise)

    def _with_nodes(self, labels: pd.Index) -> tuple["Habits", Array]:
        """A copy that knows those nodes too, and their places in it."""
        later = copy.copy(self)
        later._peaks, later._leaders = self._peaks.copy(), list(self._leaders)
        later._largest = max(self._largest, len(labels))
        kept: slice | Array = slice(None)
        most = max(LEAST_KEPT, KEPT_ABSENT * later._largest)
        if len(self._labels) > most:
            kept = np.sort(largest(self._last_seen, 3 * most // 4))
        later._labels, places = _extended(self._labels[kept] if isinstance(kept, np.ndarray) else self._labels, labels)
        new = len(later._labels) - len(self._last_seen[kept])
        later._moments = np.concatenate([self._moments[:, :, kept], _newcomer(new)], axis=2)
        later._last_seen = np.append(self._last_seen[kept], np.zeros(new, np.int32))
        return later, places

    def _judge(self, channel: int, places: Array, observed: Array, is_first: bool) -> tuple[Array, Array, Array]:
        """The active nodes, what was expected of each, and its surprise in spreads. It learns from them."""
        nodes = np.flatnonzero(observed > 0)
        if not len(nodes):
            return nodes, observed[nodes], observed[nodes]
        unit = self._unit or 1.0 if ACTIVITIES[channel].startswith("amount") else 1.0
        sizes = observed[nodes] / unit
        own = places[nodes]
        means, variances, counts, bustles = self._moments[:, channel][:, own].astype(float)
        levels = np.log(sizes + CUSHION)
        if is_first:  # nobody is new at the start
            means = np.where(counts > 0, means, levels)
        expected = np.maximum(np.exp(means) - CUSHION, 1e-3)
        bustle = _bustle(sizes)
        bustles = np.where(counts > 0, bustles, bustle)
        if len(nodes) >= FEWEST_FOR_PACE:  # when everyone is busier, so may each be
            ratios = (sizes / expected)[:: len(nodes) // 1000 + 1]
            expected *= np.maximum(np.exp(bustle - bustles), max(1.0, np.sort(ratios)[len(ratios) // 2]))
        spreads = np.sqrt(variances + LEAST_VARIANCE)
        surprises = (levels - np.log(expected + CUSHION)) / np.sqrt(spreads**2 + 1 / (expected + CUSHION))
        misses = np.clip(levels - means, -2 * spreads, 2 * spreads)
        rates = np.maximum(1 / (counts + 2), SLOWEST_RATE)
        is_usual = surprises < SURPRISING
        means += rates * misses * np.where(is_usual, 1, LITTLE)
        variances += rates * (misses**2 - variances) * is_usual
        bustles += rates * (bustle - bustles) * is_usual
        self._moments[:, channel][:, own] = means, variances, counts + 1, bustles
        return nodes, expected * unit, surprises

    def _scale(self, channel: int, peak: float, leader: Any) -> float:
        """By the earlier peaks, which this one then joins, unless it is the last step's going on."""
        earlier = np.sort(self._peaks[channel][~np.isnan(self._peaks[channel])])
        # A few peaks say little of how high the next may be.
        usual = earlier[int(HIGH * len(earlier))] * (1 + 1 / len(earlier)) if len(earlier) else 0.0
        if self.steps and not (peak > SURPRISING and leader == self._leaders[channel]):
            most = STEEPEST * max(USUAL_PEAK, usual) if len(earlier) >= FEWEST_PEAKS else np.inf
            self._peaks[channel] = np.append(self._peaks[channel][1:], min(peak, most))
        self._leaders[channel] = leader if peak > SURPRISING else None
        return USUAL_PEAK / max(USUAL_PEAK, float(usual))

    def parts(self) -> Parts:
        arrays = {"labels": as_index(self._labels), "moments": self._moments.ravel(), "last_seen": self._last_seen}
        leaders = pd.Index(np.fromiter(self._leaders, object), dtype=object, tupleize_cols=False)
        facts = {
            "steps": self.steps,
            "largest": self._largest,
            "unit": self._unit,
            "accumulates": bool(self._accumulates),
        }
        return arrays | facts | {"peaks": self._peaks.ravel(), "leaders": leaders}

    @classmethod
    def restored(cls, saved: Saved) -> "Habits":
        """A state of version 1 has none, and its nodes start to be learnt from the next step on."""
        habits = cls()
        if "labels" in saved:
            habits._labels = saved.index("labels")
            habits._moments = saved.array("moments").reshape(MOMENTS, len(ACTIVITIES), len(habits._labels))
            habits._last_seen = saved.array("last_seen").reshape(len(habits._labels))
            habits._peaks = saved.array("peaks").reshape(len(ACTIVITIES), PEAKS)
            habits._leaders = saved.index("leaders").tolist()
            habits.steps = saved.fact("steps")
            vars(habits).update({f"_{name}": saved.fact(name) for name in ("largest", "unit", "accumulates")})
        return habits


def _extended(known: pd.Index, labels: pd.Index) -> tuple[pd.Index, Array]:
    """As `extended`, but it keeps text as Python's strings, whose hashes are known from the last step."""
    if known.dtype != object or labels.dtype != object:
        known, places = extended(known, labels)
        return known.astype(object) if known.dtype == "str" else known, places
    places = known.get_indexer(labels)
    is_new = places < 0
    if is_new.any():
        places[is_new] = len(known) + np.arange(is_new.sum())
        known = pd.Index(np.append(known.to_numpy(), labels.to_numpy()[is_new]), dtype=object, tupleize_cols=False)
    return known, places


def _bustle(sizes: Array) -> float:
    """The logarithm of what all nodes did together, but for the few busiest, who may be the very culprits."""
    others = max(1, len(sizes) - 2 - len(sizes) // 50)
    return float(np.log(np.partition(sizes, others - 1)[:others].sum() + CUSHION))


def _newcomer(count: int) -> Array:
    moments = np.zeros((MOMENTS, len(ACTIVITIES), count), np.float32)
    moments[0] = np.log(1 + CUSHION)
    moments[1] = FIRST_VARIANCE
    return moments
