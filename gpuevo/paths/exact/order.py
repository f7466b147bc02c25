"""The order in which the exact search spends its searches. Any order is correct; this one is short.

Round sizes depend on the graphs alone, never on threads, memory or device, so that ties fall the same way.
"""

from collections.abc import Callable

import numpy as np

from gpuevo.arrays import largest
from gpuevo.backends.paths import Route, choose_route
from gpuevo.paths.driver import SOURCES, Driver
from gpuevo.paths.exact.chains import Chains
from gpuevo.paths.exact.clearing import clearing_landmarks
from gpuevo.paths.exact.closing import close
from gpuevo.paths.exact.probing import probe_periphery
from gpuevo.paths.exact.proof import Proof
from gpuevo.paths.exact.regions import Hub, Periphery, Region
from gpuevo.paths.exact.savings import Savings
from gpuevo.structure.survey import survey

LEVEL_ROUND, RELAXATION_ROUND, WIDEST_ROUND = 128, 32, 2048
FIRST_ENDS = 8
LARGE_ARCS = 1 << 23
MANY_PENDING = 1024  # nodes, whose searches would cost more than the joint hierarchy


def round_width(driver: Driver) -> int:
    by_levels = choose_route(driver.difference.before, driver.difference.after) is Route.LEVELS
    return LEVEL_ROUND if by_levels else RELAXATION_ROUND


def _is_large(driver: Driver) -> bool:
    """Of a small world: so large that a lane costs more than a round, and a search less than a landmark."""
    return driver.difference.before.arcs > LARGE_ARCS and round_width(driver) == LEVEL_ROUND


def search_exactly(driver: Driver, proof: Proof) -> None:
    if not len(driver.searched) and not _search_small_step(driver, proof):
        raise_threshold(driver, proof)
    if _on_roads(driver) and proof.left() > max(MANY_PENDING, driver.n // 2):
        _bound_by_savings(driver, proof)
    find_core_pairs(driver, proof)
    close(driver, proof, round_width(driver))


def _search_small_step(driver: Driver, proof: Proof) -> bool:
    """Search the ends of the edges that gain most, and bound the others by chains. Returns whether that applies."""
    region = proof.regions[0]
    chains = Chains.of(driver.difference) if region.left() > FIRST_ENDS and driver.goal.budget is None else None
    if chains is None:
        return False
    (pending,), gains = region.pending(), np.zeros(driver.n + 1)
    np.maximum.at(gains, chains.tails, chains.gains)
    promise = np.minimum(gains[pending], chains.bounds(pending)) + 1 / (1 + driver.difference.before.degrees[pending])
    driver.search(pending[largest(promise, min(FIRST_ENDS, driver.room))])
    (pending,) = region.pending()
    region.lower(SOURCES, pending, chains.bounds(pending))
    return True


def raise_threshold(driver: Driver, proof: Proof) -> None:
    """Search random pending nodes, then those that came closest to them."""
    region, other = proof.regions[0], driver.opposite(SOURCES)
    width = min(round_width(driver) // (1 + (_is_large(driver) or driver.difference.directed)), driver.room // 2)
    if isinstance(region, Hub) and region.left() and width:
        pending = region.pending()[SOURCES]
        pull = driver.search(driver.random.choice(pending, min(width, len(pending)), replace=False), norms=True)
        pending = region.pending()[other]
        driver.search(pending[largest(pull.total[pending], width)], other)


def find_core_pairs(driver: Driver, proof: Proof, go_on: Callable[[], bool] = lambda: True) -> None:
    for region in proof.regions:
        if isinstance(region, Periphery):
            probe_periphery(driver, region, round_width(driver))
        _settle(driver, proof, region, go_on)


def _settle(driver: Driver, proof: Proof, region: Region, go_on: Callable[[], bool]) -> None:
    """Clear in rounds. When one clears too few, search the nodes of largest bound instead."""
    width, sides = round_width(driver), len(driver.sides)
    rounds_to_search, spare, widest, few = 0, 0, width, width * (4 if _is_large(driver) else sides)
    while driver.room and (left := region.left()) and go_on():
        size = min(max(1 + (left > 4 * width), left // (32 * width)) * width, widest, driver.room)
        widest = min(2 * widest, WIDEST_ROUND)  # the first landmarks often clear nearly everything
        futile = rounds_to_search or left <= few or driver.room < 2 * width
        if not futile and driver.goal.ends is None and len(driver.best.node) > driver.n and (spare := spare - size) < 0:
            futile = (spare := _spare_landmarks(driver, proof, region) - size) < 0
            rounds_to_search = 4 * futile
        if futile or not isinstance(region, Hub):
            _search_largest(driver, proof, region, size)
            rounds_to_search = max(0, rounds_to_search - 1)
        else:
            before = sum(map(len, region.pending()))
            region.tighten(*clearing_landmarks(driver, region, max(1, size // sides)), _is_large(driver) and sides == 1)
            # A landmark costs as much as searching a node, which may also raise the threshold.
            rounds_to_search = 2 if before - sum(map(len, region.pending())) < 2 * size * sides else 0
            if proof.may_try_savings and region.left() > max(left / 2, MANY_PENDING) and _on_roads(driver):
                rounds_to_search = 2
                _bound_by_savings(driver, proof)
        driver.progress.total = driver.searches + 2 * min(proof.left(), driver.room)
        driver.progress.remark(proof.standing)


def _spare_landmarks(driver: Driver, proof: Proof, region: Region) -> int:
    """A long table may need nearly every node, and should not cost more than all pairs do."""
    idle = 0
    for side, pending in enumerate(region.pending()):
        wanted = driver.is_searched[side].copy()
        wanted[pending] = wanted[proof.loose_ends(side)] = True
        idle += int((~wanted[driver.facing(side).candidates]).sum())
    return idle * 3 // 4 - (driver.searches // 2 - len(driver.searched))


def _on_roads(driver: Driver) -> bool:
    """And free to work on the host, which a budget would not count."""
    return driver.goal.budget is None and survey(driver.difference.before).long


def _bound_by_savings(driver: Driver, proof: Proof) -> None:
    proof.may_try_savings = False
    for bounds, leaders in Savings(driver).stages():
        for region in proof.regions:
            region.lower(SOURCES, np.arange(driver.n), bounds)
        leaders = driver.unsearched(leaders)
        driver.search(leaders[largest(bounds[leaders], min(round_width(driver), driver.room))])
        driver.progress.remark(proof.standing)
        if not driver.room or proof.left() <= round_width(driver):
            return


def _search_largest(driver: Driver, proof: Proof, region: Region, size: int) -> None:
    pending = region.pending()
    side = int(np.argmin([len(nodes) for nodes in pending]))
    if len(pending[side]) > size and isinstance(region, Hub):  # one target may be what keeps many sources pending
        side = int(np.argmax([np.sort(region.bounds[s][nodes])[-size:].mean() for s, nodes in enumerate(pending)]))
    nodes = pending[side][largest(region.bounds[side][pending[side]], size)]
    # Lanes are left over, and closing would need a round of its own.
    if len(nodes) == len(pending[side]) and driver.goal.ends is None:
        ends = proof.loose_ends(side)
        nodes = np.append(nodes, ends[~np.isin(ends, nodes)][: size - len(nodes)])
    driver.search(nodes, side)
