"""The candidate selectors of Lazaridou, Semertzidis, Pitoura and Tsaparas, "Identifying Converging Pairs of
Nodes on a Budget". Each scores the nodes; the driver then searches the best that the budget allows.
"""

import itertools

import numpy as np

from gpuevo.arrays import Array
from gpuevo.errors import InputError
from gpuevo.paths.driver import TARGETS, Driver, Norms
from gpuevo.paths.landmarks import disperse, in_large_components

ROWS_HELD = 128


def degree(driver: Driver, side: int) -> Array:
    return driver.facing(side).before.degrees.astype(float)


def degree_gain(driver: Driver, side: int) -> Array:
    return np.asarray(np.append(driver.facing(side).after.degrees, 0)[driver.difference.twins] - degree(driver, side))


def relative_degree_gain(driver: Driver, side: int) -> Array:
    return np.asarray(degree_gain(driver, side) / np.maximum(degree(driver, side), 1))


def place_landmarks(driver: Driver, side: int, placement: str, count: int) -> Norms:
    """Search `count` landmarks. Dispersion pays for their rows in `before` once, and the driver reuses them."""
    candidates = driver.unsearched(in_large_components(driver.difference.before, driver.facing(side).candidates), side)
    if placement == "random":
        return driver.search(driver.random.permutation(candidates)[:count], side, norms=True)
    searcher, average = driver.comparer.before, placement == "maxavg"
    picks = itertools.islice(
        disperse(driver.backend, searcher, candidates, average, driver.random, side == TARGETS), count
    )
    total, peak = np.zeros((2, driver.n))
    while held := list(itertools.islice(picks, ROWS_HELD)):
        driver.spend(len(held))
        nodes, rows = zip(*held, strict=True)
        norms = driver.search(np.array(nodes), side, norms=True, rows=rows)
        total, peak = total + norms.total, np.maximum(peak, norms.peak)
    return Norms(total, peak)


def dispersion(placement: str, driver: Driver, side: int) -> Array:
    place_landmarks(driver, side, placement, driver.room // (len(driver.sides) - side))
    return np.zeros(driver.n)  # for any budget that the large components could not use


def landmark_change(placement: str, norm: str, driver: Driver, side: int) -> Array:
    """With direction, the landmarks that score sources are targets, and the two sides share them out."""
    check_budget(driver, driver.settings.landmarks)
    count = (driver.settings.landmarks + driver.opposite(side)) // len(driver.sides)
    return np.asarray(getattr(place_landmarks(driver, driver.opposite(side), placement, count), norm))


def check_budget(driver: Driver, landmarks: int) -> None:
    if driver.goal.budget is not None and driver.goal.budget < landmarks:
        raise InputError(
            f"a budget of {driver.goal.budget} is too small for this method's {landmarks} landmarks; "
            "raise it, or lower landmarks="
        )
