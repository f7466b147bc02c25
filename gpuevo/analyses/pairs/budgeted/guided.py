"""The default method under a budget: predict the top pairs from the rows so far, and cover them greedily.

The searched nodes serve as landmarks in both snapshots. The shortest detour through one of them estimates any
pair's distance, and its error largely cancels between the snapshots. What landmarks cannot see, a new edge
between two remote nodes, is estimated from the edge itself. With direction, the budget goes to the exact search.
"""

import functools
import itertools
import math

import numpy as np

from gpuevo.algorithms.exact.proof import Proof
from gpuevo.algorithms.exact.schedule import search_exactly
from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.analyses.landmarks.compute import disperse, in_large_components
from gpuevo.base.arrays import AnyArray, Array, largest, to_host

REMOTE, CENTRAL = 2, 8  # the first landmarks: dispersed ones, and hubs
ROUNDS = 5
MOST_GUIDED = 256  # beyond this many nodes, a budget is better spent on the proof
POOL, SAMPLE = 400, 300  # likely ends of top pairs, and random nodes that stand for all the others
ODDS = 200.0  # how much more a predicted pair is worth for each hop of change, up to the threshold
DETOUR_TRUST = 0.8  # the weight of the upper estimate of an old distance, against the lower one


def search_guided(driver: Driver, proof: Proof) -> None:
    allowance = min(driver.budget.nodes_left, MOST_GUIDED)
    if proof.left() > driver.budget.nodes_left // 2 and not driver.comparison.difference.directed:
        guide = _Guide(driver, allowance)
        while len(driver.searched) < allowance and not proof.verdict().exact:
            if not guide.search_round(min(allowance - len(driver.searched), math.ceil(allowance / ROUNDS))):
                break
    search_exactly(driver, proof)


class _Guide:
    """Holds the rows of the nodes searched so far, and chooses each round's nodes by what those predict."""

    def __init__(self, driver: Driver, allowance: int) -> None:
        self._driver = driver
        self._allowance = allowance
        self._xp = driver.comparison.backend.xp
        self._old: list[AnyArray] = []  # rows of the searched nodes, both numbered as in `before`
        self._new: list[AnyArray] = []
        self._peak: AnyArray = -np.inf  # each node's largest fall towards them
        difference = driver.comparison.difference
        improved = driver.comparison.difference.improved
        self._in_after = self._xp.asarray(difference.in_after)
        self._shared = self._in_after >= 0
        heads = difference.in_before[improved.heads]
        once = improved.tails < heads
        self._shortcuts = improved.tails[once], heads[once], improved.weights[once]
        self._hop = float(np.median(difference.before.arc_weights())) or 1.0

        large = in_large_components(difference.before, difference.candidates)
        picks = disperse(driver.comparison.backend, driver.comparison.comparer.before, large, False, driver.random)
        nodes, rows = zip(*itertools.islice(picks, min(REMOTE, max(1, allowance // 8))), strict=True)
        driver.budget.spend(len(nodes))
        self._search(np.array(nodes), rows)
        hubs = driver.searched.others(large)
        self._search(hubs[largest(difference.before.degrees[hubs], min(CENTRAL, allowance // 6))])
        falls = self._xp.stack([self._fall(old, new) for old, new in zip(self._old, self._new, strict=True)])
        self._pull = to_host(falls.sum(axis=0) / len(falls) + 0.3 * falls.max(axis=0))

    def _search(self, nodes: Array, rows: tuple[AnyArray, ...] | None = None) -> None:
        for old, new in self._driver.search(nodes, rows=rows, columns=True).columns:
            self._old.append(old)
            self._new.append(self._xp.where(self._shared, new[self._in_after], np.inf))
            self._peak = self._xp.maximum(self._fall(old, self._new[-1]), self._peak)

    def _fall(self, old: AnyArray, new: AnyArray) -> AnyArray:
        known = (old < np.inf) & (new < np.inf)
        return self._xp.where(known, old, 0) - self._xp.where(known, new, 0)

    def search_round(self, count: int) -> int:
        driver = self._driver
        xp = self._xp
        free = driver.searched.others(driver.comparison.difference.candidates)
        if not len(free):
            return 0
        u, v, shortcut_changes = self._best_shortcuts()
        by_peak = (to_host(self._peak) + 0.01 * self._pull)[free]
        pool = np.unique(
            np.concatenate([free[largest(self._pull[free], POOL)], free[largest(by_peak, POOL // 4)], u, v])
        )
        others = np.setdiff1d(free, pool, assume_unique=True)
        sample = driver.random.choice(others, min(SAMPLE, len(others)), replace=False)
        nodes = xp.asarray(np.concatenate([pool, sample]))
        changes = to_host(self._fall(*(self._detours(rows, nodes, len(pool)) for rows in (self._old, self._new))))
        i, j = np.searchsorted(pool, u), np.searchsorted(pool, v)
        changes[i, j] = changes[j, i] = np.maximum(changes[i, j], shortcut_changes)

        worth = self._worth(changes.astype(np.float64))
        np.fill_diagonal(worth, 0)
        worth[:, len(pool) :] *= len(others) / max(1, len(sample))
        scores = worth.sum(axis=1)
        chosen = []
        for _ in range(min(count, len(pool))):
            chosen.append(int(scores.argmax()))
            scores -= worth[:, chosen[-1]]
            scores[chosen[-1]] = -np.inf
        self._search(pool[chosen])
        return len(chosen)

    def _detours(self, rows: list[AnyArray], nodes: AnyArray, pool: int) -> AnyArray:
        """From each of the first `pool` of `nodes` to each of them, by way of the best landmark."""
        near = (row[nodes] for row in rows)
        return functools.reduce(self._xp.minimum, (lengths[:pool, None] + lengths for lengths in near))

    def _best_shortcuts(self) -> tuple[Array, Array, Array]:
        """The improved edges between unsearched nodes that seem to have saved most, and how much."""
        xp = self._xp
        searched = self._driver.searched.mask[SOURCES]
        free = ~(searched[self._shortcuts[0]] | searched[self._shortcuts[1]])
        u, v, lengths = (column[free] for column in self._shortcuts)
        ends = xp.asarray(u), xp.asarray(v)
        upper = xp.full(len(u), np.inf)
        low = xp.full(len(u), np.inf)
        high = xp.full(len(u), -np.inf)
        for row in self._old:
            first, second = row[ends[0]], row[ends[1]]
            gap = self._fall(first, second)
            reached = first + second < np.inf
            upper = xp.minimum(upper, first + second)
            low, high = (
                xp.where(reached, xp.minimum(low, gap), low),
                xp.where(reached, xp.maximum(high, gap), high),
            )
        lower = xp.maximum(xp.maximum(high, -low), 0)
        # Ends that every landmark sees at nearly the same gap hang off one branch, and the detour says nothing.
        apart = high - low > self._hop
        saved = to_host(xp.where(apart, DETOUR_TRUST * upper + (1 - DETOUR_TRUST) * lower, lower)) - lengths
        best = largest(saved, POOL // 4)
        best = best[saved[best] > 0]
        return u[best], v[best], saved[best]

    def _worth(self, changes: Array) -> Array:
        """What covering a pair of that predicted change is worth: 1 from the expected threshold up."""
        driver = self._driver
        found = np.sort(self._driver.table.pairs.change)[::-1]
        progress = len(driver.searched) / self._allowance
        # Early on, few of the top pairs have been found, so the threshold is nearer the best than the k-th.
        place = math.ceil((driver.goal.k or 1) * progress**2 / 2)
        threshold = driver.goal.min_change or (found[min(place, len(found)) - 1] if len(found) else self._hop)
        step = max(threshold / 6, 0 if driver.comparison.difference.weighted else 1)
        return np.asarray(ODDS ** (np.minimum(changes - threshold, 0) / step))
