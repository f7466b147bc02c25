"""Whether a step is odd, by the steps before it alone: as a whole, at its point of a season, and node by node."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gpuevo.base.checks import number_between
from gpuevo.timeline.anomalies.gauges import GAUGES, RECENT, REMEMBERED, Surprises, in_words, regrouping, surprises
from gpuevo.timeline.anomalies.habits import Oddity
from gpuevo.timeline.anomalies.seasons import Seasons, checked_period
from gpuevo.timeline.anomalies.signals import Signals

WARM_UP = 4  # steps
THRESHOLD = 4.5  # spreads. What is learnt depends on this one alone, so that scores are the same under any other
LASTING = 2  # odd steps in a row are the new normal
TOLD = 3  # signals in a reason
# How the graph as a whole fared in a step, as saved states spell it.
QUIET = "quiet"
ODD = "odd"
RETURN = "return"
WARMING = "warm-up"


class Verdict(NamedTuple):
    """What the judge says of one step."""

    score: float  # the largest surprise, in spreads
    status: str
    reason: str
    signal: str  # which ranks the nodes: a gauge, or an activity


class Judge:
    """Holds a row for each step so far."""

    def __init__(self, period: Any = None, threshold: float = THRESHOLD) -> None:
        self.period = checked_period(period)
        self.threshold = number_between("threshold", threshold)
        self.times: list[Any] = []
        self.steps: list[Signals] = []
        self.verdicts: list[Verdict] = []
        self._seasons = Seasons(self.period)
        self._usual: list[Signals] = []
        self._odd: list[Signals] = []  # since the last step that was not

    @property
    def alarmed(self) -> bool:
        """Whether the last step was odd as a whole."""
        return bool(self._odd)

    def flags(self, verdict: Verdict) -> bool:
        return verdict.score > self.threshold

    def _lasting(self) -> list[Signals]:
        """An outage never becomes normal."""
        return self._odd if len(self._odd) >= LASTING and all(step.edges for step in self._odd) else []

    def verdict(
        self, time: Any, step: Signals, oddities: list[Oddity], directed: bool, since_normal: Callable[[], Signals]
    ) -> Verdict:
        """`since_normal` measures from the last snapshot before the alarm, and is called only during one."""
        if len(self.steps) < WARM_UP:
            return Verdict(math.nan, WARMING, f"warm-up: step {len(self.steps) + 1} of {WARM_UP}", "distance")
        whole = self._as_a_whole(time, step, since_normal)
        if whole.status == RETURN:  # the partners that came back are not new
            oddities = [oddity for oddity in oddities if "partners" not in oddity.activity]
        told = [
            oddity.in_words(directed) for oddity in oddities[:2] if oddity.surprise > min(self.threshold, THRESHOLD)
        ]
        if not oddities or (math.isnan(whole.score) and not told):
            return whole
        top = oddities[0]
        # A dense group or a new hub is told best by its own signal, however odd its nodes are.
        leads = not whole.score > self.threshold or (
            top.surprise > whole.score and "partners" not in top.activity and whole.signal != "core"
        )
        own = [whole.reason] if whole.reason and (whole.score > min(self.threshold, THRESHOLD) or not told) else []
        reason = "; ".join([*told, *own] if leads else [*own, *told[:1]])
        score = max(top.surprise, 0.0 if math.isnan(whole.score) else whole.score)
        return Verdict(score, whole.status, reason, top.activity if leads and told else whole.signal)

    def _as_a_whole(self, time: Any, step: Signals, since_normal: Callable[[], Signals]) -> Verdict:
        if self._seasons.is_unseen(time):
            return Verdict(math.nan, WARMING, "warm-up: the first cycle", "distance")
        seasonal = self._seasons.comparisons(time, step, self.alarmed)
        period = self._seasons.established()
        if period is not None and period in seasonal:
            own = self._in_season(step, seasonal[period])
            seasonal = {other: found for other, found in seasonal.items() if other > period}  # type: ignore[operator]
        else:
            own = self._after_the_last_steps(step, since_normal)
        # What also happened a cycle ago is no surprise, even if that is too little to make a season.
        own = min(
            [own, *(self._in_season(step, found) for found in seasonal.values())], key=lambda verdict: verdict.score
        )
        if own.status == ODD and self._seasons.is_first_weekend(time, step):
            return own._replace(score=math.nan, reason="warm-up: the first weekend")
        regrouped = self._said(step, regrouping(step, self.steps))
        if regrouped.score <= own.score or self.alarmed:
            return own
        reasons = regrouped.reason, own.reason
        return regrouped._replace(reason="; ".join(filter(None, reasons)))

    def _in_season(self, step: Signals, found: Surprises) -> Verdict:
        own = self._said(step, found, in_season=True)
        return own._replace(status=RETURN, reason="return to normal") if self.alarmed and own.status == QUIET else own

    def _after_the_last_steps(self, step: Signals, since_normal: Callable[[], Signals]) -> Verdict:
        own = self._weighed(step, self._usual[-REMEMBERED:] + self._lasting())
        if not self.alarmed:
            return own
        if not step.edges and not self._odd[-1].edges:
            return own._replace(
                score=max(own.score, self.verdicts[-1].score), status=ODD, reason="still no edges at all"
            )
        whole = self._weighed(since_normal(), self._usual, len(self._odd) + 1)
        if whole.status == QUIET:
            return own._replace(score=min(own.score, whole.score), status=RETURN, reason="return to normal")
        return own if own.status == ODD else own._replace(reason="return to a normal pace, from the changed graph")

    def _weighed(self, step: Signals, usual: list[Signals], span: int = 1) -> Verdict:
        found = surprises(step, usual, span)
        if not step.edges:  # however much the size varies, counting noise alone makes this unlikely
            fewest = min(earlier.edges for earlier in usual[-RECENT:])
            found["edges"] = max(found["edges"][0], min(math.sqrt(fewest), 2 * THRESHOLD)), found["edges"][1]
        return self._said(step, found)

    def _said(self, step: Signals, found: Surprises, in_season: bool = False) -> Verdict:
        if not found:
            return Verdict(0.0, QUIET, "", "distance")
        ranked = sorted(found, key=lambda name: (name != "core" or found[name][0] <= THRESHOLD, -found[name][0]))
        score = max(surprise for surprise, _ in found.values())
        odd = [name for name in ranked if found[name][0] > min(self.threshold, THRESHOLD)][:TOLD]
        words = [_in_words(name, step, found[name][1], in_season) for name in odd]
        if odd and not step.edges:
            words.insert(0, "no edges at all")
        return Verdict(score, ODD if score > THRESHOLD else QUIET, "; ".join(words), ranked[0])

    def record(self, time: Any, step: Signals, verdict: Verdict) -> None:
        self._seasons.record(time, step, verdict.status == ODD)
        self.times.append(time)
        self.steps.append(step)
        self.verdicts.append(verdict)
        if verdict.status in (QUIET, WARMING):
            self._usual += [*self._lasting(), step]
        self._odd = [*self._odd, step] if verdict.status == ODD else []

    def without_the_last_step(self) -> "Judge":
        earlier = Judge(self.period, self.threshold)
        for row in zip(self.times[:-1], self.steps, self.verdicts, strict=False):
            earlier.record(*row)
        return earlier


def _in_words(name: str, step: Signals, expected: float, in_season: bool) -> str:
    if in_season and GAUGES[name].is_size:
        noun = "in total weight" if name == "weight" else name
        usual = float(f"{expected:.2g}")
        return f"{getattr(step, name):,.10g} {noun}, against about {usual:,.10g} at this point of the season"
    return in_words(name, step, expected)
