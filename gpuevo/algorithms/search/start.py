"""From two snapshots and a goal to a driver."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpuevo.algorithms.distances import search_work
from gpuevo.algorithms.networks import NetworkPair
from gpuevo.algorithms.search.budget import Budget
from gpuevo.algorithms.search.comparison import Comparison
from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import Goal, Settings
from gpuevo.base.checks import whole_number
from gpuevo.base.progress import Progress
from gpuevo.engine.where import Where

TYPICAL_SEARCHES = 1000  # of an exact search, by which the device is chosen


def new_driver(
    comparison: Comparison, goal: Goal, seed: int, bar: Progress, settings: Settings | None = None
) -> Driver:
    budget = Budget(goal, len(comparison.sides) * comparison.n, bar)
    return Driver(comparison, goal, budget, np.random.default_rng(seed), settings or Settings())


@contextmanager
def open_driver(routes: NetworkPair, goal: Goal, settings: Settings, seed: int, where: Where) -> Iterator[Driver]:
    """A driver on the device that suits the job, for as long as that is active."""
    difference = routes.difference
    most_searches = 2 * goal.budget if goal.budget else None
    likely_searches = TYPICAL_SEARCHES
    if goal.ends is not None:
        likely_searches = min(likely_searches, 2 * min(int(mask.sum()) for mask in goal.ends))
    work = search_work(most_searches or likely_searches, difference.before, difference.after)
    with where.job("pairs", "searches", most_searches, work, *routes.devices) as (backend, bar):
        yield new_driver(Comparison(difference, backend), goal, whole_number("seed", seed, 0), bar, settings)
