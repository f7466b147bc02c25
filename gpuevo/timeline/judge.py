"""Whether a step is odd, by the steps before it alone.

Each signal is a count, as a logarithm and over a base where it follows one. What is expected is the median of the
last three ordinary steps. The surprise is measured in spreads: of earlier surprises, and of counting noise.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuevo.text import counted
from gpuevo.timeline.signals import Signals

WARM_UP = 4  # steps
RECENT = 3  # ordinary steps that say what to expect
REMEMBERED = 24  # and those that say how much that varies
THRESHOLD = 4.5  # spreads
LASTING = 2  # odd steps in a row are the new normal
ONE_LEAF = 0.05  # about the squared walk distance that a new leaf makes: the unit in which walks are counted
# A step's status, as saved states spell it.
QUIET = "quiet"
ODD = "odd"
RETURN = "return"
WARMING = "warm-up"


class Gauge(NamedTuple):
    """How one signal is counted, and put into words."""

    amount: Callable[[Signals], float]
    words: Callable[[Signals, float], str]  # given the count that was expected
    least_spread: float
    base: Callable[[Signals], float] = lambda step: 0
    falls_matter: bool = False
    is_size: bool = False  # then its noise is that of the changes, not of the count


def _against(expected: float) -> str:
    return f"against about {max(0.0, float(f'{expected:.2g}')):,.0f} expected"


def _size(name: str) -> Gauge:
    def words(step: Signals, expected: float) -> str:
        old, new = getattr(step, f"{name}_before"), getattr(step, name)
        amounts = f"{old:,.6g} to {new:,.6g}" if name == "weight" else f"{old:,} to {new:,}"
        way = "fell from" if new < old else "rose from" if new > old else "went from"
        return f"{'the total weight' if name == 'weight' else name} {way} {amounts}"

    return Gauge(
        lambda step: getattr(step, name), words, 0.03, lambda step: getattr(step, f"{name}_before"), True, True
    )


def _edges(fate: str) -> Callable[[Signals, float], str]:
    return lambda step, expected: f"{counted(getattr(step, f'edges_{fate}'), 'edge')} {fate}, {_against(expected)}"


GAUGES = {
    "core": Gauge(
        lambda step: step.core * (step.core + 1) / 2,  # the fewest edges that such a group has
        lambda step, _: (
            "a dense new group: "
            f"{step.core_nodes:,} nodes each gained {step.core:,} or more neighbours among themselves"
        ),
        0.3,
    ),
    "edges_gained": Gauge(lambda step: step.edges_gained, _edges("gained"), 0.15, falls_matter=True),
    "edges_lost": Gauge(lambda step: step.edges_lost, _edges("lost"), 0.15, lambda step: step.edges_before),
    "edges_reweighted": Gauge(lambda step: step.edges_reweighted, _edges("reweighted"), 0.15),
    "edges": _size("edges"),
    "nodes": _size("nodes"),
    "weight": _size("weight"),
    "busiest": Gauge(
        lambda step: step.busiest, lambda step, e: f"{step.busiest:,} edges changed at one node, {_against(e)}", 0.4
    ),
    "distance": Gauge(
        lambda step: step.distance**2 / ONE_LEAF,
        lambda step, e: (
            f"the walks moved by {step.distance:.3g}, against about {math.sqrt(max(e, 0) * ONE_LEAF):.2g} expected"
        ),
        0.2,
    ),
}


class Verdict(NamedTuple):
    """What the judge says of one step."""

    score: float  # the largest surprise, in spreads
    status: str
    reason: str
    signal: str  # which ranks the nodes


def _level(name: str, step: Signals) -> float:
    gauge = GAUGES[name]
    # Weights have no natural unit, so their total is counted in typical edges.
    unit = (step.weight + step.weight_before) / max(1, step.edges + step.edges_before) if name == "weight" else 1
    return math.log1p(gauge.amount(step) / (unit or 1)) - math.log1p(gauge.base(step) / (unit or 1))


def _surprise(name: str, step: Signals, usual: list[Signals], span: int) -> tuple[float, float]:
    """In spreads, and the count that was expected. Over a `span` of steps, changes may add up or cancel."""
    gauge = GAUGES[name]
    levels = [_level(name, earlier) for earlier in usual]
    expected = [float(np.median(levels[max(0, i - RECENT) : i])) for i in range(1, len(levels) + 1)]
    misses = np.abs(np.subtract(levels[1:], expected[:-1]))
    spread = max(gauge.least_spread, 1.4826 * float(np.median(misses))) * (1 + 1 / len(misses))
    level = _level(name, step)
    count = math.exp(expected[-1]) * (gauge.base(step) + 1) - 1
    if gauge.is_size:
        changed = step.edges_gained + step.edges_lost
        if name == "weight":
            changed += step.edges_reweighted
        size = max(step.nodes, step.nodes_before) if name == "nodes" else max(step.edges, step.edges_before)
        noise = min(changed + 1, size + 1) / (size + 1) ** 2
        limits = (expected[-1], span * expected[-1])
    else:
        noise = 1.5 / math.sqrt((gauge.amount(step) + 1) * (max(count, 0) + 1))
        limits = expected[-1], expected[-1] + math.log(span)
    excess = max(level - max(limits), min(limits) - level if gauge.falls_matter else 0, 0)
    return excess / math.sqrt(spread**2 + noise), count


def _weigh(step: Signals, usual: list[Signals], span: int = 1) -> Verdict:
    found = {name: _surprise(name, step, usual[-REMEMBERED:], span) for name in GAUGES}
    if step.weight == step.edges and step.weight_before == step.edges_before:
        del found["weight"]
    if not step.edges:  # however much the size varies, counting noise alone makes this unlikely
        fewest = min(earlier.edges for earlier in usual[-RECENT:])
        found["edges"] = max(found["edges"][0], min(math.sqrt(fewest), 2 * THRESHOLD)), found["edges"][1]
    ranked = sorted(found, key=lambda name: (name != "core" or found[name][0] <= THRESHOLD, -found[name][0]))
    score = max(surprise for surprise, _ in found.values())
    odd = [name for name in ranked if found[name][0] > THRESHOLD]
    words = [GAUGES[name].words(step, found[name][1]) for name in odd[:3]]
    if not step.edges:
        words.insert(0, "no edges at all")
    return Verdict(score, ODD if odd else QUIET, "; ".join(words) if odd else "", ranked[0])


class Judge:
    """Holds a row for each step so far."""

    def __init__(self) -> None:
        self.steps: list[Signals] = []
        self.verdicts: list[Verdict] = []
        self._usual: list[Signals] = []
        self._odd: list[Signals] = []  # since the last step that was not

    @property
    def alarmed(self) -> bool:
        return bool(self._odd)

    def _lasting(self) -> list[Signals]:
        """An outage never becomes normal."""
        return self._odd if len(self._odd) >= LASTING and all(step.edges for step in self._odd) else []

    def verdict(self, step: Signals, since_normal: Callable[[], Signals]) -> Verdict:
        """`since_normal` measures from the last snapshot before the alarm, and is called only during one."""
        if len(self.steps) < WARM_UP:
            return Verdict(math.nan, WARMING, f"warm-up: step {len(self.steps) + 1} of {WARM_UP}", "distance")
        own = _weigh(step, self._usual[-REMEMBERED:] + self._lasting())
        if not self.alarmed:
            return own
        if not step.edges and not self._odd[-1].edges:
            return own._replace(
                score=max(own.score, self.verdicts[-1].score), status=ODD, reason="still no edges at all"
            )
        whole = _weigh(since_normal(), self._usual, len(self._odd) + 1)
        if whole.status == QUIET:
            return own._replace(score=min(own.score, whole.score), status=RETURN, reason="return to normal")
        return own if own.status == ODD else own._replace(reason="return to a normal pace, from the changed graph")

    def record(self, step: Signals, verdict: Verdict) -> None:
        self.steps.append(step)
        self.verdicts.append(verdict)
        if verdict.status in (QUIET, WARMING):
            self._usual += [*self._lasting(), step]
        self._odd = [*self._odd, step] if verdict.status == ODD else []
