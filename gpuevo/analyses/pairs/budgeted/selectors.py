"""The candidate selectors of Lazaridou, Semertzidis, Pitoura and Tsaparas, "Identifying Converging Pairs of
Nodes on a Budget". Each scores the nodes; the driver then searches the best that the budget allows.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import TARGETS
from gpuevo.analyses.landmarks.compute import disperse, in_large_components
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option

ROWS_HELD = 128  # at a time, since each is an array over all nodes


class Norms(NamedTuple):
    """For each node, the sum and the largest of its falls in distance to some landmarks."""

    total: Array
    peak: Array


def degree(driver: Driver, side: int) -> Array:
    return driver.comparison.facing(side).before.degrees.astype(float)


def degree_gain(driver: Driver, side: int) -> Array:
    return np.asarray(
        np.append(driver.comparison.facing(side).after.degrees, 0)[driver.comparison.difference.in_after]
        - degree(driver, side)
    )


def relative_degree_gain(driver: Driver, side: int) -> Array:
    return np.asarray(degree_gain(driver, side) / np.maximum(degree(driver, side), 1))


def place_landmarks(driver: Driver, side: int, placement: str, count: int) -> Norms:
    """Search `count` landmarks. Dispersion pays for their rows in `before` once, and the driver reuses them."""
    candidates = driver.searched.others(
        in_large_components(driver.comparison.difference.before, driver.comparison.facing(side).candidates), side
    )
    if placement == "random":
        found = driver.search(driver.random.permutation(candidates)[:count], side, norms=True)
        return Norms(found.total, found.peak)
    searcher = driver.comparison.comparer.before
    average = placement == "maxavg"
    picks = itertools.islice(
        disperse(driver.comparison.backend, searcher, candidates, average, driver.random, side == TARGETS), count
    )
    total, peak = np.zeros((2, driver.comparison.n))
    for held in iter(lambda: list(itertools.islice(picks, ROWS_HELD)), []):
        driver.budget.spend(len(held))
        nodes, rows = zip(*held, strict=True)
        norms = driver.search(np.array(nodes), side, norms=True, rows=rows)
        total = total + norms.total
        peak = np.maximum(peak, norms.peak)
    return Norms(total, peak)


def dispersion(placement: str, driver: Driver, side: int) -> Array:
    sides_left = len(driver.comparison.sides) - side
    place_landmarks(driver, side, placement, driver.budget.nodes_left // sides_left)
    return np.zeros(driver.comparison.n)  # for any budget that the large components could not use


def landmark_change(placement: str, norm: str, driver: Driver, side: int) -> Array:
    """With direction, the landmarks that score sources are targets, and the two sides share them out."""
    check_budget(driver, driver.settings.landmarks)
    count = (driver.settings.landmarks + driver.comparison.opposite(side)) // len(driver.comparison.sides)
    return np.asarray(getattr(place_landmarks(driver, driver.comparison.opposite(side), placement, count), norm))


def check_budget(driver: Driver, landmarks: int) -> None:
    if driver.goal.budget is not None and driver.goal.budget < landmarks:
        raise InputError(
            Message(
                f"a budget of {driver.goal.budget} is too small for this method's {landmarks} landmarks; "
                "raise it, or lower ",
                option("landmarks"),
            )
        )
