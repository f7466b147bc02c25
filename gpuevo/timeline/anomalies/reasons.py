"""What was odd about a step, in words, and who is behind it."""

import math
from typing import NamedTuple

import numpy as np

from gpuevo.base.text import against, amount, counted, spelled
from gpuevo.timeline.anomalies.gauges import NAMES, ONE_LEAF, SIZES, STRANGERS, THRESHOLD, WholeInStep
from gpuevo.timeline.anomalies.habits import NodesInStep, Oddity
from gpuevo.timeline.anomalies.signals import Measured, Signals

TOLD_SIGNALS = 3  # in a reason
TOLD_NODES = 2
LISTED = 40  # of a step's odd activities, beside any more that are flagged


class Grounds(NamedTuple):
    """What a verdict on one step rests on."""

    clauses: list[str]  # of its reason
    signal: str  # which ranks the nodes: a gauge, or an activity
    oddities: list[Oddity]  # foremost first


def explained(
    found: Measured, whole: WholeInStep, nodes: NodesInStep, threshold: float, *, accumulates: bool
) -> Grounds:
    least = min(threshold, THRESHOLD)
    surprises = dict(zip(NAMES, whole.surprises.tolist(), strict=True))
    ranked = sorted(NAMES, key=lambda name: -abs(surprises[name]))
    score = abs(surprises[ranked[0]])
    if surprises["core"] > THRESHOLD:  # a dense group is told best by its own signal, however odd the others are
        ranked.sort(key=lambda name: name != "core")
    signal = ranked[0]
    of_signals = [
        _signal_in_words(name, found.signals, whole.expected[NAMES.index(name)], accumulates=accumulates)
        for name in ranked[:TOLD_SIGNALS]
        if abs(surprises[name]) > least
    ]
    if of_signals and not found.signals.edges:
        of_signals = ["no edges at all", of_signals[0]]

    oddities = nodes.oddest(LISTED + int(np.count_nonzero(nodes.scores > threshold)))
    told: dict[object, Oddity] = {}
    for oddity in oddities[:LISTED]:
        if oddity.surprise > least:
            told.setdefault(oddity.node, oddity)
    of_nodes = [oddity_in_words(oddity, found.directed) for oddity in list(told.values())[:TOLD_NODES]]

    is_odder_at_a_node = nodes.scores.max() > score
    if of_signals and signal in SIZES and not is_odder_at_a_node:
        oddities = list(dict.fromkeys([*nodes.farthest(LISTED, math.copysign(1, surprises[signal])), *oddities]))
    elif of_nodes and not (of_signals and (signal == "core" or "partners" in oddities[0].activity)):
        signal = oddities[0].activity
        if is_odder_at_a_node:
            return Grounds([*of_nodes, *of_signals], signal, oddities)
    return Grounds([*of_signals, *of_nodes], signal, oddities)


def oddity_in_words(oddity: Oddity, directed: bool) -> str:
    what, _, way = oddity.activity.rpartition(" ")
    verb = "had"
    if directed:
        verb = "sent" if way == "out" else "received"
    if what == "rows":
        deed = f"{verb} {counted(round(oddity.observed), 'row')}"
    elif what == "amount":
        deed = f"{verb} an amount of {amount(oddity.observed)}"
    else:
        deed = f"had {oddity.observed:,.0f} new partners" + (f" {way}ward" if directed else "")
    words = f"{spelled(oddity.node)} {deed}, {against(oddity.expected)}"
    if oddity.silent_steps > 1:
        words += f", and has been silent for {oddity.silent_steps:,} steps"
    return words


def _signal_in_words(name: str, step: Signals, expected: float, *, accumulates: bool) -> str:
    if name == "core":
        gains = f"{step.core_nodes:,} nodes each gained {step.core:,} or more neighbours among themselves"
        return f"a dense new group: {gains}"
    if name == "distance":
        return f"the walks moved by {step.distance:.3g}, {against(math.sqrt(expected * ONE_LEAF))}"
    if name == "kinship":
        kinships = f"their kinship is {step.kinship:.2f}, and usually {1 - math.log(max(expected / STRANGERS, 1)):.2f}"
        return f"a regrouping: the new edges join nodes that were apart ({kinships})"
    if name not in SIZES:
        fate = "changed at one node" if name == "busiest" else name.removeprefix("edges_")
        return f"{counted(getattr(step, name), 'edge')} {fate}, {against(expected)}"
    old, new = getattr(step, f"{name}_before"), getattr(step, name)
    noun = "in total weight" if name == "weight" else name
    if accumulates:
        return f"{amount(new - old)} {noun} gained, {against(expected)}"
    if (new - old) * (new - expected) <= 0:  # then it would mislead to say which way it went
        return f"{amount(new)} {noun}, {against(expected)}"
    way = "fell" if new < old else "rose"
    subject = "the total weight" if name == "weight" else name
    return f"{subject} {way} from {amount(old)} to {amount(new)}, {against(expected)}"
