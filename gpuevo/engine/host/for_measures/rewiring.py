"""A random graph with the same degrees, by swapping the heads of two edges at a time."""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency, build_adjacency
from gpuevo.engine.jit.decorators import allocating_kernel, inlined

ROUNDS = 20  # of one attempt for each edge. Ray, Pinar and Seshadhri (2012) find 5 to 15 enough for independent edges


def rewired(graph: Adjacency, seed: int) -> Adjacency:
    """An edge keeps its weight. With direction it also keeps its tail."""
    u, v, weights = (np.array(column) for column in graph.edges())
    _swap_heads(u, v, graph.directed, np.random.default_rng(seed))
    return build_adjacency(graph.n, u, v, weights if graph.weighted else None, directed=graph.directed)


@allocating_kernel
def _swap_heads(u: Array, v: Array, directed: bool, random: np.random.Generator) -> None:
    """A swap that would make a loop or repeat an edge is left out, so that all simple graphs are equally likely."""
    present = {_key(u[edge], v[edge], directed): True for edge in range(len(u))}
    for _ in range(ROUNDS * len(u)):
        one = int(random.random() * len(u))
        other = int(random.random() * len(u))
        if not directed and random.random() < 0.5:
            u[other], v[other] = v[other], u[other]
        first = _key(u[one], v[other], directed)
        second = _key(u[other], v[one], directed)
        if u[one] == v[other] or u[other] == v[one] or first in present or second in present:
            continue
        del present[_key(u[one], v[one], directed)]
        del present[_key(u[other], v[other], directed)]
        present[first] = True
        present[second] = True
        v[one], v[other] = v[other], v[one]


@inlined
def _key(u: int, v: int, directed: bool) -> int:
    """As `pair_keys`."""
    if directed or u < v:
        return int(np.int64(u) << 32 | np.int64(v))
    return int(np.int64(v) << 32 | np.int64(u))
