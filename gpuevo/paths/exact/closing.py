"""The searches that reveal the pairs behind the core pairs. docs/distances.md has the argument."""

import numpy as np

from gpuevo.arrays import Array
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.proof import Proof


def close(driver: Driver, proof: Proof, width: int) -> None:
    """A loose pair is closed by searching its other end, or all that lie behind its searched one."""
    closed = 0
    driver.trim()
    while driver.room and closed < len(driver.sides):
        closed = 0
        driver.progress.remark(proof.standing)
        for side in driver.sides:
            ends, other = proof.loose_ends(side), driver.opposite(side)
            closed, count = closed + (not len(ends)), max(width, len(ends) // 4)
            if len(ends) <= width or driver.pulls is not None:
                driver.search(ends[: min(count, driver.room)], side)
                continue
            nodes, behind, relief = _worth_surrounding(driver, proof, side)
            more = ends[: count if relief < count / 2 else 0]
            if side == other:
                behind, more = np.append(behind, more[~np.isin(more, behind)]), more[:0]
            driver.search(behind[: driver.room], other)
            driver.search(more[: driver.room], side)
            if driver.is_searched[other][behind].all():
                proof.surrounded(nodes, other)


def _worth_surrounding(driver: Driver, proof: Proof, side: int) -> tuple[Array, Array, float]:
    """The nodes with fewer unsearched neighbours than loose ends; those neighbours; and the ends that they spare."""
    (own, far), other = proof.loose_pairs(side), driver.opposite(side)
    burdens = np.bincount(own, 1 / np.bincount(far)[far], driver.n)  # a loose end is shared among its pairs
    nodes = np.flatnonzero(burdens)
    owners, behind = proof.behind(nodes, other)
    unsearched = ~driver.is_searched[other][behind]
    worth = burdens[nodes] > np.bincount(owners[unsearched], minlength=len(nodes))
    return nodes[worth], np.unique(behind[unsearched & worth[owners]]), float(burdens[nodes[worth]].sum())
