"""How each signal of the whole graph is counted, and how surprising it is after the last ordinary steps.

Each is a count, as a logarithm and over a base where it follows one. What is expected is the median of the last three
ordinary steps. The surprise is measured in spreads: of earlier surprises, and of counting noise.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.base.text import counted
from gpuevo.timeline.anomalies.signals import Signals

RECENT = 3  # ordinary steps that say what to expect
REMEMBERED = 24  # and those that say how much that varies
ONE_LEAF = 0.05  # about the squared walk distance that a new leaf makes: the unit in which walks are counted
NORMAL = 1.4826  # times a median miss is a standard deviation, for normal data
LEAST_KINSHIP_SPREAD = 0.06  # the probes' own noise
Surprises = dict[str, tuple[float, float]]  # for each signal, in spreads, and the count that was expected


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


def in_words(name: str, step: Signals, expected: float) -> str:
    if name == "kinship":
        kinships = f"their kinship is {step.kinship:.2f}, and usually {expected:.2f}"
        return f"a regrouping: the new edges join nodes that were apart ({kinships})"
    return GAUGES[name].words(step, expected)


@lru_cache(maxsize=4 * REMEMBERED)
def _levels_of(step: Signals) -> tuple[float, ...]:
    """In the order of `GAUGES`."""
    # Weights have no natural unit, so their total is counted in typical edges.
    typical = (step.weight + step.weight_before) / max(1, step.edges + step.edges_before) or 1
    levels = []
    for name, gauge in GAUGES.items():
        unit = typical if name == "weight" else 1
        levels.append(math.log1p(gauge.amount(step) / unit) - math.log1p(gauge.base(step) / unit))
    return tuple(levels)


def names_for(step: Signals) -> list[str]:
    """Without weights, their total says nothing that the edges do not."""
    unweighted = step.weight == step.edges and step.weight_before == step.edges_before
    return [name for name in GAUGES if name != "weight" or not unweighted]


def _expectations(levels: Array, least_spreads: Any) -> tuple[Array, Array]:
    """For each column of (steps, signals), the next level and its spread."""
    lower = np.minimum(levels[:-2], levels[1:-1])
    higher = np.maximum(levels[:-2], levels[1:-1])
    medians_of_three = np.maximum(lower, np.minimum(higher, levels[2:]))
    expected = np.concatenate([levels[:1], (levels[:1] + levels[1:2]) / 2, medians_of_three])
    misses = np.abs(levels[1:] - expected[:-1])
    misses.sort(axis=0)
    middle = (misses[(len(misses) - 1) // 2] + misses[len(misses) // 2]) / 2
    return expected[-1], np.maximum(least_spreads, NORMAL * middle) * (1 + 1 / len(misses))


def _surprise(name: str, step: Signals, level: float, expected: float, spread: float, span: int) -> tuple[float, float]:
    """Over a `span` of steps, changes may add up or cancel."""
    gauge = GAUGES[name]
    count = math.exp(expected) * (gauge.base(step) + 1) - 1
    if gauge.is_size:
        changed = step.edges_gained + step.edges_lost
        if name == "weight":
            changed += step.edges_reweighted
        size = max(step.nodes, step.nodes_before) if name == "nodes" else max(step.edges, step.edges_before)
        noise = min(changed + 1, size + 1) / (size + 1) ** 2
        limits = (expected, span * expected)
    else:
        noise = counting_noise(gauge.amount(step), count)
        limits = expected, expected + math.log(span)
    excess = max(level - max(limits), min(limits) - level if gauge.falls_matter else 0, 0)
    return excess / math.sqrt(spread**2 + noise), count


def counting_noise(count: float, expected: float) -> float:
    """The variance that chance gives the difference of their logarithms."""
    return 1.5 / math.sqrt((count + 1) * (max(expected, 0) + 1))


def regrouping(step: Signals, steps: list[Signals]) -> Surprises:
    """Only groups that there were can dissolve, so a kinship below 0 counts as 0."""
    levels = [[earlier.kinship] for earlier in steps[-REMEMBERED:] if not math.isnan(earlier.kinship)]
    if math.isnan(step.kinship) or len(levels) < RECENT:
        return {}
    expected, spread = (float(values[0]) for values in _expectations(np.array(levels), LEAST_KINSHIP_SPREAD))
    expected = min(expected, levels[-1][0])  # groups that have just become looser stay so
    noise = 0.25 / min(step.edges_gained, step.nodes_before + 1)
    return {"kinship": (max(0.0, expected - max(step.kinship, 0)) / math.sqrt(spread**2 + noise), expected)}


def surprises(step: Signals, usual: list[Signals], span: int = 1) -> Surprises:
    """After the `usual` steps, of which there are at least two."""
    levels = np.array([_levels_of(earlier) for earlier in usual[-REMEMBERED:]])
    expected, spreads = _expectations(levels, [gauge.least_spread for gauge in GAUGES.values()])
    known = dict(zip(GAUGES, zip(_levels_of(step), expected.tolist(), spreads.tolist(), strict=True), strict=True))
    return {name: _surprise(name, step, *known[name], span) for name in names_for(step)}
