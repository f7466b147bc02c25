"""Every method of the pair search, by name."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpuevo.arrays import Array, largest
from gpuevo.paths.budgeted import rankings, selectors
from gpuevo.paths.budgeted.classifier import predicted_cover
from gpuevo.paths.budgeted.guided import search_guided
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.chosen import search_chosen
from gpuevo.paths.exact.order import search_exactly
from gpuevo.paths.exact.proof import Proof

Method = Callable[[Driver, Proof], None]
UNBUDGETED = ("exact", "incidence", "incidence-expanded")  # the others have a budget of 100 unless given one
UNDIRECTED_ONLY = ("classifier", "incidence-expanded", "cbr", "cbrp")


def _ranked(score: Callable[[Driver, int], Array], *, active_only: bool = False) -> Method:
    """Search the nodes of highest score, as many as the budget has left.

    With direction, a node has one score as a source and another, from the reverse graph, as a target.
    """

    def method(driver: Driver, proof: Proof) -> None:
        scores, choices = [score(driver, side) for side in driver.sides], []
        for side in driver.sides:
            nodes = driver.unsearched(driver.facing(side).candidates, side)
            nodes = nodes if driver.goal.ends is None else proof.chosen(side, either=True)
            choices.append(side * driver.n + (nodes[driver.facing(side).active[nodes]] if active_only else nodes))
        chosen = np.concatenate(choices)
        sides, nodes = np.divmod(chosen[largest(np.concatenate(scores)[chosen], driver.room)], max(1, driver.n))
        for side in driver.sides:
            driver.search(nodes[sides == side], side)

    return method


def _by_landmarks(placement: str, norm: str) -> Method:
    return _ranked(partial(selectors.landmark_change, placement, norm))


def _by_edges(*factors: str) -> Method:
    return _ranked(partial(rankings.edge_product, factors), active_only=True)


def _unless_chosen(method: Method) -> Method:
    return lambda driver, proof: (method if driver.goal.ends is None else search_chosen)(driver, proof)


def _expanded_incidence(driver: Driver, proof: Proof) -> None:
    METHODS["incidence"](driver, proof)
    rankings.expand_selectively(driver)


METHODS: dict[str, Method] = {
    "exact": _unless_chosen(search_exactly),
    "guided": _unless_chosen(search_guided),
    "degree": _ranked(selectors.degree),
    "degdiff": _ranked(selectors.degree_gain),
    "degrel": _ranked(selectors.relative_degree_gain),
    "maxmin": _ranked(partial(selectors.dispersion, "maxmin")),
    "maxavg": _ranked(partial(selectors.dispersion, "maxavg")),
    "sumdiff": _by_landmarks("random", "total"),
    "maxdiff": _by_landmarks("random", "peak"),
    "mmsd": _by_landmarks("maxmin", "total"),
    "mmmd": _by_landmarks("maxmin", "peak"),
    "masd": _by_landmarks("maxavg", "total"),
    "mamd": _by_landmarks("maxavg", "peak"),
    "incdeg": _ranked(selectors.degree_gain, active_only=True),
    "incbet": _ranked(rankings.betweenness_gain, active_only=True),
    "classifier": _ranked(predicted_cover),
    "incidence": _ranked(rankings.new_degree, active_only=True),
    "incidence-expanded": _expanded_incidence,
    "ewbr": _by_edges("strength"),
    "ewcbr": _by_edges("strength_gain"),
    "inbr": _by_edges("importance"),
    "incbr": _by_edges("importance_change"),
    "ruewin": _by_edges("strength_gain", "importance"),
    "ruewinc": _by_edges("strength_gain", "importance_change"),
    "cbr": _ranked(partial(rankings.cluster_change, False), active_only=True),
    "cbrp": _ranked(partial(rankings.cluster_change, True), active_only=True),
    "random": _ranked(rankings.at_random),
    "random-active": _ranked(rankings.at_random, active_only=True),
}
