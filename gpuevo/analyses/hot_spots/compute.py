"""Finding the hot spots without searching every node."""

import numpy as np

from gpuevo.analyses.hot_spots.means import Means
from gpuevo.analyses.hot_spots.sampling import DOUBT, RankingSample
from gpuevo.analyses.hot_spots.small_steps import search_by_pairs

SMALL_STEP_EFFORT = 4  # times the nodes of a sampled run, that listing the pairs of a small step may search


def search_some(means: Means, samples: int, most_candidates: int, seed: int) -> tuple[bool, float]:
    """Returns whether the top is proven, and how many nodes are expected to be missing from it."""
    sample = RankingSample(means, samples, np.random.default_rng(seed))
    sample.search_candidates(most_candidates)
    budget = SMALL_STEP_EFFORT * (samples + most_candidates)
    if sample.overlooked() >= DOUBT and search_by_pairs(means, budget, seed):
        return True, 0.0
    return False, sample.expected_missing()
