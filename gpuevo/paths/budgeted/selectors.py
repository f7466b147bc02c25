"""The candidate selectors of Lazaridou, Semertzidis, Pitoura and Tsaparas, "Identifying Converging Pairs of
Nodes on a Budget". Each scores the nodes; the driver then searches the best that the budget allows.
"""

import itertools

import numpy as np

from gpuevo.arrays import Array
from gpuevo.errors import InputError
from gpuevo.paths.driver import Driver, Norms
from gpuevo.paths.landmarks import disperse, in_large_components

ROWS_HELD = 128


def degree(driver: Driver) -> Array:
    return driver.difference.before.degrees.astype(float)


def degree_gain(driver: Driver) -> Array:
    return np.asarray(np.append(driver.difference.after.degrees, 0)[driver.difference.twins] - degree(driver))


def relative_degree_gain(driver: Driver) -> Array:
    return np.asarray(degree_gain(driver) / np.maximum(degree(driver), 1))


def place_landmarks(driver: Driver, placement: str, count: int) -> Norms:
    """Search `count` landmarks. Dispersion pays for their rows in `before` once, and the driver reuses them."""
    candidates = driver.unsearched(in_large_components(driver.difference.before, driver.difference.candidates))
    if placement == "random":
        return driver.search(driver.random.permutation(candidates)[:count], norms=True)
    picks = disperse(driver.backend, driver.comparer.before, candidates, placement == "maxavg", driver.random)
    picks, (total, peak) = itertools.islice(picks, count), np.zeros((2, driver.difference.before.n))
    while held := list(itertools.islice(picks, ROWS_HELD)):
        driver.spend(len(held))
        nodes, rows = zip(*held, strict=True)
        norms = driver.search(np.array(nodes), norms=True, rows=rows)
        total, peak = total + norms.total, np.maximum(peak, norms.peak)
    return Norms(total, peak)


def dispersion(placement: str, driver: Driver) -> Array:
    place_landmarks(driver, placement, driver.room)
    return np.zeros(driver.difference.before.n)  # for any budget that the large components could not use


def landmark_change(placement: str, norm: str, driver: Driver) -> Array:
    check_budget(driver, driver.settings.landmarks)
    return np.asarray(getattr(place_landmarks(driver, placement, driver.settings.landmarks), norm))


def check_budget(driver: Driver, landmarks: int) -> None:
    if driver.goal.budget is not None and driver.goal.budget < landmarks:
        raise InputError(
            f"a budget of {driver.goal.budget} is too small for this method's {landmarks} landmarks; "
            "raise it, or lower landmarks="
        )
