"""Every method of the pair search, by name."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpuevo.algorithms.exact.chosen import search_chosen
from gpuevo.algorithms.exact.loose_ends import ChosenEnds
from gpuevo.algorithms.exact.proof import Proof
from gpuevo.algorithms.exact.schedule import search_exactly
from gpuevo.algorithms.search.driver import Driver
from gpuevo.analyses.pairs.budgeted import rankings, selectors
from gpuevo.analyses.pairs.budgeted.classifier import predicted_cover
from gpuevo.analyses.pairs.budgeted.guided import search_guided
from gpuevo.base.arrays import Array, largest

Method = Callable[[Driver, Proof], None]
UNBUDGETED = ("exact", "incidence", "incidence-expanded")  # the others have a budget of 100 unless given one
UNDIRECTED_ONLY = ("classifier", "incidence-expanded", "cbr", "cbrp")


def ranked(score: Callable[[Driver, int], Array], *, active_only: bool = False) -> Method:
    """Search the nodes of highest score, as many as the budget has left.

    With direction, a node has one score as a source and another, from the reverse graph, as a target.
    """

    def method(driver: Driver, proof: Proof) -> None:
        comparison = driver.comparison
        scores = np.array([score(driver, side) for side in comparison.sides])
        eligible = np.zeros(scores.shape, bool)
        for side in comparison.sides:
            if isinstance(proof.loose, ChosenEnds):
                eligible[side, proof.loose.unsearched(side)] = True
            else:
                eligible[side, driver.searched.others(comparison.facing(side).candidates, side)] = True
            if active_only:
                eligible[side] &= comparison.facing(side).active
        sides, nodes = np.nonzero(eligible)
        best = largest(scores[eligible], driver.budget.nodes_left)
        for side in comparison.sides:
            driver.search(nodes[best][sides[best] == side], side)

    return method


def _by_landmarks(placement: str, norm: str) -> Method:
    return ranked(partial(selectors.landmark_change, placement, norm))


def _by_edges(*factors: str) -> Method:
    return ranked(partial(rankings.edge_product, factors), active_only=True)


def _unless_chosen(method: Method) -> Method:
    def either(driver: Driver, proof: Proof) -> None:
        if driver.goal.ends is None:
            method(driver, proof)
        else:
            search_chosen(driver, proof)

    return either


def _expanded_incidence(driver: Driver, proof: Proof) -> None:
    METHODS["incidence"](driver, proof)
    rankings.expand_selectively(driver)


METHODS: dict[str, Method] = {
    "exact": _unless_chosen(search_exactly),
    "guided": _unless_chosen(search_guided),
    "degree": ranked(selectors.degree),
    "degdiff": ranked(selectors.degree_gain),
    "degrel": ranked(selectors.relative_degree_gain),
    "maxmin": ranked(partial(selectors.dispersion, "maxmin")),
    "maxavg": ranked(partial(selectors.dispersion, "maxavg")),
    "sumdiff": _by_landmarks("random", "total"),
    "maxdiff": _by_landmarks("random", "peak"),
    "mmsd": _by_landmarks("maxmin", "total"),
    "mmmd": _by_landmarks("maxmin", "peak"),
    "masd": _by_landmarks("maxavg", "total"),
    "mamd": _by_landmarks("maxavg", "peak"),
    "incdeg": ranked(selectors.degree_gain, active_only=True),
    "incbet": ranked(rankings.betweenness_gain, active_only=True),
    "classifier": ranked(predicted_cover),
    "incidence": ranked(rankings.new_degree, active_only=True),
    "incidence-expanded": _expanded_incidence,
    "ewbr": _by_edges("strength"),
    "ewcbr": _by_edges("strength_gain"),
    "inbr": _by_edges("importance"),
    "incbr": _by_edges("importance_change"),
    "ruewin": _by_edges("strength_gain", "importance"),
    "ruewinc": _by_edges("strength_gain", "importance_change"),
    "cbr": ranked(partial(rankings.cluster_change, False), active_only=True),
    "cbrp": ranked(partial(rankings.cluster_change, True), active_only=True),
    "random": ranked(rankings.at_random),
    "random-active": ranked(rankings.at_random, active_only=True),
}
