"""Placing landmarks."""

from collections.abc import Iterator

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import Searcher
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

PLACEMENTS = ("random", "maxmin", "maxavg")
LEAST_COMPONENT = 0.1  # of the largest: smaller ones get no landmark


def in_large_components(graph: Adjacency, nodes: Array) -> Array:
    component = survey(graph).strong[nodes]
    sizes = np.bincount(component)
    return np.asarray(nodes[sizes[component] >= LEAST_COMPONENT * sizes.max(initial=0)])


def disperse(
    backend: Backend,
    searcher: Searcher,
    candidates: Array,
    average: bool,
    random: np.random.Generator,
    backward: bool = False,
) -> Iterator[tuple[int, AnyArray]]:
    """Candidates with their rows, one search each: a random one, then always the farthest from those before.

    Farthest means by the least or the average distance. A component without a landmark is infinitely far.
    """
    xp = backend.xp
    choice = int(random.integers(max(1, len(candidates))))
    places = xp.asarray(candidates)
    taken = xp.zeros(len(candidates), dtype=bool)
    nearest = xp.full(len(candidates), np.inf)
    total = xp.zeros(len(candidates))
    reached = xp.zeros(len(candidates))
    for _ in candidates:
        row = searcher.columns(searcher.search(candidates[[choice]], None, backward))[0]
        yield int(candidates[choice]), row
        lengths = row[places]
        taken[choice] = True
        nearest = xp.minimum(nearest, lengths)
        total += xp.where(lengths < np.inf, lengths, 0)
        reached += lengths < np.inf
        remoteness = xp.where(reached > 0, total / xp.maximum(reached, 1), np.inf) if average else nearest
        choice = int(xp.where(taken, -1, remoteness).argmax())


def rounding_of(graph: Adjacency) -> float:
    """Whole lengths add up exactly, as long as they fit a float. Otherwise each edge of a path may round once."""
    weights = graph.host.weights
    return 0.0 if weights is None or (2 * weights.sum() < 2**53 and not (weights % 1).any()) else graph.n * 2.0**-52
