"""Hot spots of a step that changes too few distances for a sample to see: from a list of all the pairs that fell."""

import numpy as np

from gpuevo.algorithms.exact.proof import Proof
from gpuevo.algorithms.exact.schedule import search_exactly
from gpuevo.algorithms.search.goal import Goal
from gpuevo.algorithms.search.start import new_driver
from gpuevo.analyses.hot_spots.means import Means
from gpuevo.analyses.hot_spots.sampling import ROUND
from gpuevo.engine.host.changes.connections import pieces_of

MOST_PAIRS = 2_000_000  # they take some 200 MB while they are sifted


def search_by_pairs(means: Means, budget: int, seed: int) -> bool:
    """List the pairs that fell, and search the nodes that have most of them. Returns whether the top is then proven.

    Each of the two parts searches up to `budget` nodes.
    """
    comparison = means.comparison
    goal = Goal(k=MOST_PAIRS, min_change=np.finfo(float).tiny, budget=budget)
    driver = new_driver(comparison, goal, seed, means.bar)
    proof = Proof(driver)
    search_exactly(driver, proof)
    pairs = driver.table.pairs
    is_complete = proof.verdict().exact and len(pairs.node) < MOST_PAIRS
    sources, targets = driver.ends_of(pairs)
    owners = sources if comparison.directed else np.append(sources, targets)
    falls = np.bincount(owners, np.resize(pairs.change, len(owners)), comparison.n)
    # A node's others include its piece and those that it came closer to. Rises only lower its mean change.
    least_others = np.bincount(owners, minlength=comparison.n)
    shared = comparison.difference.shared
    piece = pieces_of(comparison.difference).piece
    least_others[shared] = np.maximum(least_others[shared], np.bincount(piece)[piece] - 1)
    nodes = np.flatnonzero(falls)
    return means.search_by_bounds(nodes, falls[nodes] / least_others[nodes], ROUND, budget) and is_complete
