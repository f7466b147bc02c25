"""The whole graph against its own past: how each signal is counted and judged."""

import math
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.host.changes.forecasts import AGE, IS_NEW_NORMAL, IS_ODD, ORDINARY, RUN, Readings, Temper
from gpuevo.engine.host.changes.oddities import PATIENCE
from gpuevo.timeline.anomalies.forecast import Expectation, Forecaster
from gpuevo.timeline.anomalies.seasons import Moment
from gpuevo.timeline.anomalies.signals import Signals, Units

THRESHOLD = 4.5  # spreads. What is learnt depends on this one alone, so that scores are the same under any other
PATIENT_SHARE = 10  # a change is the new normal after this part of the ordinary steps before it
FEWEST_ORDINARY = 3  # steps, which show a signal's spread
TEMPER = Temper(cushion=15.0, rate=0.3, doubt=15.0)  # the whole graph drifts, so its levels follow quickly
LEAST_RENEWED = 0.25  # the share of repeated rows that is taken to come by chance. A timetable has far less
CORE_EDGE = 15  # what an edge of a dense group counts, so that the cushion does not hide a small group
ONE_LEAF = 0.05  # about the squared walk distance that a new leaf makes: the unit in which walks are counted
STRANGERS = 1e4  # kinship is counted as this many times e^(1 − kinship), so that the logarithm follows it
COSINE_VARIANCE = 0.25  # of one of the cosines whose mean is the kinship
SIZES = "rows", "edges", "nodes", "weight"  # judged both ways. Of a change between two snapshots, only a rise is odd
# How much the logarithm of each signal varies at the least, beyond chance.
LEAST_SPREADS = dict.fromkeys(SIZES, 0.02) | dict.fromkeys(["edges_gained", "edges_lost", "edges_reweighted"], 0.15)
LEAST_SPREADS |= {"busiest": 0.25, "core": 0.5, "distance": 0.2, "kinship": 0.06}
NAMES = list(LEAST_SPREADS)
ROWS, EDGES, WEIGHT, GAINED, KINSHIP = map(NAMES.index, ["rows", "edges", "weight", "edges_gained", "kinship"])
OF_SIZES, OF_CHANGES = slice(len(SIZES)), slice(len(SIZES), None)
_LEAST_VARIANCES = np.square(list(LEAST_SPREADS.values()))


def expectation_of(
    forecaster: Forecaster, step: Signals, units: Units, moment: Moment, *, accumulates: bool
) -> Expectation:
    """If snapshots hold all earlier rows too, the sizes are those of what the later one added."""
    counts = step._asdict()
    counts["core"] = step.core * (step.core + 1) / 2 * CORE_EDGE  # by the fewest edges that such a group has
    counts["distance"] = step.distance**2 / ONE_LEAF
    counts["kinship"] = STRANGERS * math.exp(1 - max(step.kinship, 0))  # only groups that there were can dissolve
    least_variances = _LEAST_VARIANCES.copy()
    least_variances[KINSHIP] += COSINE_VARIANCE / max(1, min(step.edges_gained, step.nodes_before))
    dispersions = np.ones(len(NAMES))
    if accumulates:
        for name in SIZES:
            counts[name] = max(counts[name] - counts[f"{name}_before"], 0)
    else:  # edges that were there before came by no chance
        renewed = (step.edges_gained + step.edges_lost + 1) / (max(step.edges, step.edges_before) + 1)
        if step.rows > step.edges or step.edges_reweighted:
            renewed = max(renewed, LEAST_RENEWED)
        dispersions[OF_SIZES] = min(renewed, 1)
    dispersions[WEIGHT] *= units.dispersion
    counts["weight"] /= units.weight or 1
    in_order = np.array([counts[name] for name in NAMES], float)
    readings = Readings(np.arange(len(NAMES)), in_order, np.zeros(len(NAMES)), least_variances, dispersions)
    return Expectation(forecaster, readings, moment.phases)


class WholeInStep(NamedTuple):
    """What a step shows of the whole graph, in the order of `NAMES`."""

    forecaster: Forecaster  # which has learnt it
    surprises: Array  # negative for a fall
    expected: Array
    is_new_normal: bool


class Circumstances(NamedTuple):
    """What is known of a step from elsewhere."""

    accumulates: bool  # as in `Judge`
    has_odd_node: bool  # then an odd graph does not become normal, or the end of that node's doing would be odd too
    may_return: bool  # from an odd snapshot. Then its changes are no surprise


def judged(forecast: Expectation, step: Signals, moment: Moment, circumstances: Circumstances) -> WholeInStep:
    accumulates, has_odd_node, may_return = circumstances
    series = forecast.series
    ordinary, runs = series.known[:, ORDINARY], np.abs(series.known[:, RUN])
    surprises = series.surprises * (ordinary >= FEWEST_ORDINARY)
    if series.known[ROWS, AGE] < min(series.known[EDGES, AGE], moment.phases[-1].steps):
        surprises[ROWS] = 0  # a watch of an earlier release had not counted rows, and must first see their season
    if not step.edges:  # however much the size varies, counting alone makes this unlikely
        surprises[EDGES] = min(surprises[EDGES], -min(math.sqrt(series.expected[EDGES]), 2 * THRESHOLD))
    may_fall = moment.may_fall and (step.edges > 0 or not step.edges_before)  # a first night's outage gets one alarm
    sizes, changes = surprises[OF_SIZES], surprises[OF_CHANGES]
    changes[changes < 0] = 0
    if may_fall:
        sizes[sizes < 0] = 0
        changes[:] = 0
    if moment.may_rise:
        surprises[surprises > 0] = 0
    if moment.is_warm_up:
        surprises[:] = 0
    is_odd = np.abs(surprises) > THRESHOLD

    is_over = np.zeros(len(NAMES), bool)
    if step.edges and not has_odd_node:
        fewest = 2 if accumulates else 1
        is_over = runs >= np.minimum(np.maximum(ordinary // PATIENT_SHARE, fewest), PATIENCE)
    is_new_normal = bool(np.count_nonzero((is_over & is_odd)[OF_SIZES]))
    if may_return:
        is_over[OF_CHANGES] = False
        is_odd[OF_CHANGES] |= runs[OF_CHANGES] > 0
        changes[:] = 0
    is_over |= is_new_normal
    surprises[is_over] = 0
    if not step.edges and not may_fall and (is_odd | (runs > 0))[OF_SIZES].any():
        is_odd[:] = True  # an outage teaches nothing, and goes on through the night
    series.fates[is_odd] = IS_ODD
    series.fates[is_over] = IS_NEW_NORMAL

    # These signals would say only what another does.
    rows, edges = (step.rows, step.rows_before), (step.edges, step.edges_before)
    if rows == edges:
        surprises[ROWS] = 0
    if (step.weight, step.weight_before) in (rows, edges):
        surprises[WEIGHT] = 0
    if accumulates:
        surprises[GAINED] = 0
    return WholeInStep(forecast.learn(), surprises, series.expected, is_new_normal)
