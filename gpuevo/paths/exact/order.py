"""The order in which the exact search spends its searches. Any order is correct; this one is short.

Round sizes depend on the graphs alone, never on threads, memory or device, so that ties fall the same way.
"""

import numpy as np

from gpuevo.arrays import Array, largest, ranges, run_starts
from gpuevo.backends.paths import Route, choose_route
from gpuevo.graph.adjacency import Adjacency
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.proof import Proof
from gpuevo.structure.survey import survey

LEVEL_ROUND, RELAXATION_ROUND, WIDEST_ROUND = 128, 32, 2048


def search_exactly(driver: Driver, proof: Proof) -> None:
    difference = driver.difference
    by_levels = choose_route(difference.before, difference.after) is Route.LEVELS
    width = LEVEL_ROUND if by_levels else RELAXATION_ROUND
    if not len(driver.searched):
        _raise_threshold(driver, proof, min(width, driver.room // 2))
    rounds_to_search, widest = 0, width
    while driver.room and len(pending := proof.pending()):
        size = min(max(1 + (len(pending) > 4 * width), len(pending) // (32 * width)) * width, widest, driver.room)
        widest = min(2 * widest, WIDEST_ROUND)  # the first landmarks often clear nearly everything
        if rounds_to_search or len(pending) <= width or driver.room < 2 * width:
            nodes = pending[largest(proof.bounds[pending], size)]
            if len(nodes) == len(pending):  # lanes are left over, and closing would need a round of its own
                ends = proof.loose_ends()
                nodes = np.append(nodes, ends[~np.isin(ends, nodes)][: size - len(nodes)])
            driver.search(nodes)
            rounds_to_search = max(0, rounds_to_search - 1)
        else:
            proof.tighten(*clearing_landmarks(driver, proof, size))
            # A landmark costs as much as searching a node, which may also raise the threshold.
            rounds_to_search = 2 if len(pending) - len(proof.pending()) < 2 * size else 0
        driver.progress.total = driver.searches + 2 * min(len(proof.pending()), driver.room)
    while driver.room and len(ends := proof.loose_ends()):
        driver.search(ends[: min(max(width, len(ends) // 4), driver.room)])


def _raise_threshold(driver: Driver, proof: Proof, width: int) -> None:
    """Search random pending nodes, then those that came closest to them."""
    pending = proof.pending()
    if len(pending) and width:
        pull = driver.search(driver.random.choice(pending, min(width, len(pending)), replace=False), norms=True)
        pending = proof.pending()
        driver.search(pending[largest(pull.total[pending], width)])


def clearing_landmarks(driver: Driver, proof: Proof, count: int) -> tuple[Array, Array]:
    """Up to `count` landmarks in each old component with pending nodes, and their lanes."""
    graph, pending = driver.difference.before, proof.pending()
    landmarks = driver.random.permutation(pending) if survey(graph).long else _hubs_near(graph, pending)
    landmarks = landmarks[np.argsort(proof.component[landmarks], kind="stable")]
    places = np.arange(len(landmarks))
    lanes = places - np.maximum.accumulate(places * run_starts(proof.component[landmarks]))
    chosen = np.flatnonzero(lanes < count)
    chosen = chosen[np.argsort(lanes[chosen], kind="stable")]
    return landmarks[chosen], lanes[chosen]


def _hubs_near(graph: Adjacency, pending: Array) -> Array:
    """Each pending node votes for its neighbour with the most pending neighbours; most votes first."""
    degrees = graph.degrees[pending]
    neighbours = graph.host.indices[ranges(graph.host.indptr[pending], degrees)]
    appeal = np.bincount(neighbours, minlength=graph.n)[neighbours] << 32 | neighbours
    hubs, votes = np.unique(np.maximum.reduceat(appeal, np.cumsum(degrees) - degrees) & 0xFFFFFFFF, return_counts=True)
    return np.asarray(hubs[np.argsort(-votes, kind="stable")])
