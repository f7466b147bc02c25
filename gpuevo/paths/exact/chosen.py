"""The exact search among chosen sources and targets.

Searching the shorter list settles everything. Long lists try the usual proof first, on a small share of that cost.
Core pairs need not be chosen ones, so closing takes every chosen node that came close enough to a searched one.
"""

import numpy as np

from gpuevo.arrays import largest
from gpuevo.paths.driver import SOURCES, TARGETS, Driver
from gpuevo.paths.exact import order
from gpuevo.paths.exact.proof import Proof

LONG_LIST = 512  # and an eighth of the pending nodes
GAMBLE = 0.25  # of the plain cost: what the proof may spend before it is sure to be the cheaper


def search_chosen(driver: Driver, proof: Proof) -> None:
    nodes, side = proof.fewest_chosen()
    if len(nodes) >= max(LONG_LIST, proof.left() // 8):
        _try_the_proof(driver, proof, 2 * len(nodes))
    while driver.room and not proof.verdict()[0]:
        nodes, side = proof.fewest_chosen()
        driver.search(nodes[: driver.room], side)


def _try_the_proof(driver: Driver, proof: Proof, plain_cost: int) -> None:
    assert driver.pulls is not None
    (nodes, side), width = proof.fewest_chosen(), order.round_width(driver)
    active = nodes[proof.ends[side].active[nodes]]
    pull = driver.search(driver.random.permutation(active)[: min(width, driver.room)], side, norms=True)
    nodes = proof.chosen(TARGETS - side if driver.difference.directed else SOURCES, either=True)
    driver.search(nodes[largest(pull.total[nodes], min(width, driver.room))], driver.opposite(side))

    def worth_it() -> bool:
        loose = sum(len(proof.loose_ends(side)) for side in driver.sides)
        return proof.left() + loose < len(proof.fewest_chosen()[0])

    first = driver.searches
    order.find_core_pairs(driver, proof, lambda: worth_it() or driver.searches - first < GAMBLE * plain_cost)
    if not proof.left() and worth_it():
        pulls = driver.pulls.copy()
        for side in driver.sides:
            driver.search(proof.loose_ends(side)[: driver.room], side)
            driver.pulls = np.copy(pulls)  # only the core pairs' searches leave loose ends
