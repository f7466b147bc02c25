"""How far a step moved the random walks, and whether its new edges keep to the old groups, at the cost of the step.

Both come from one block of random probes, as in `walks.sketch`. The walks are followed only in a region around the
changed nodes. On a small graph, or after a large step, that is all of it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import AnyArray, Array, mask_of, to_host
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.contracts.blocks import multiplier
from gpuevo.engine.host.changes.kinship import kinship
from gpuevo.engine.interface import Backend
from gpuevo.engine.where import Where

RESTART = 0.15  # as in `similarity`
HOPS = 14  # longer walks add a few percent to the distance
PROBES = 32
LEAST_REGION = 50_000  # arcs
FEWEST_COMPARED, MOST_COMPARED = 20, 2000  # new edges, for their kinship
_SIGNS = np.array([-1, 1], np.float32)


class Drift(NamedTuple):
    """What the walks show of one step."""

    distance: float
    shares: Array  # of its square, by node
    kinship: float  # from -1 to 1: how alike the old walks from the two ends of the new edges are, or NaN
    device: str


def drift(before: Adjacency, after: Adjacency, changed: Array, gained: Array, device: str, home: str) -> Drift:
    """Both graphs have one numbering. `changed` are the nodes whose arcs differ, and `gained` the new arcs."""
    region = _region(before, after, changed)
    places = np.full(before.n, -1, np.int32)
    places[region] = np.arange(len(region))
    work = HOPS * PROBES * (before.degrees[region].sum() + after.degrees[region].sum())
    shares = np.zeros(before.n)
    with Where(device, None, False).job("walks", "columns", None, work, home) as (backend, _):
        if not len(changed):
            return Drift(0.0, shares, np.nan, backend.name)
        probes = _probes(len(region))
        steps = _side_by_side(_steps(before, region, places), _steps(after, region, places))
        walks = _walks(backend, steps, backend.xp.asarray(np.concatenate([probes, probes])))
        old, new = walks[: len(region)], walks[len(region) :]
        alikeness = np.nan
        if gained.shape[1] >= FEWEST_COMPARED:
            ends = places.take(gained[:, :: gained.shape[1] // MOST_COMPARED + 1])
            alikeness = kinship(to_host(old) - probes, ends, FEWEST_COMPARED)
        new -= old
        new *= new
        shares[region] = to_host(new.sum(axis=1))
    total = float(shares.sum())
    return Drift(RESTART * (total / PROBES) ** 0.5, shares / (total or 1), alikeness, backend.name)


def _region(before: Adjacency, after: Adjacency, changed: Array) -> Array:
    """The changed nodes, and those around them, ring after ring, for as long as their arcs are affordable."""
    room = max(LEAST_REGION, 4 * int(after.degrees[changed].sum()))
    if before.arcs + after.arcs <= 2 * room:
        return np.arange(before.n)
    inside = mask_of(changed, before.n)
    ring = changed
    while len(ring):
        ring = np.unique(np.concatenate([graph.host.indices[graph.entries(ring)] for graph in (before, after)]))
        ring = ring[~inside[ring]]
        ring = ring[np.argsort(after.degrees[ring], kind="stable")]  # a walk that enters a hub is soon spread thin
        ring = ring[np.cumsum(after.degrees[ring] + 1) <= room]
        room -= int(after.degrees[ring].sum()) + len(ring)
        inside[ring] = True
    return np.flatnonzero(inside)


def _probes(nodes: int) -> Array:
    """Random signs, (nodes, PROBES), which are the same at every step."""
    size = nodes * PROBES // 8
    bits = np.unpackbits(_random_bytes(1 << size.bit_length())[:size])
    return _SIGNS.take(bits).reshape(nodes, PROBES)


@lru_cache
def _random_bytes(size: int) -> Array:
    """Starting a generator takes longer than the walks of a small step."""
    return np.frombuffer(np.random.default_rng(0).bytes(size), np.uint8)


def _side_by_side(first: Csr, second: Csr) -> Csr:
    """Both as one matrix, with the second's nodes after the first's, so that one product serves both."""
    indptr = np.concatenate([first.indptr[:-1], second.indptr + len(first.indices)])
    indices = np.concatenate([first.indices, second.indices + (len(first.indptr) - 1)])
    return Csr(indptr, indices, np.concatenate([first.weights, second.weights]))


def _steps(graph: Adjacency, region: Array, places: Array) -> Csr:
    """The chances of each step within the region. A walk that leaves it is lost."""
    is_whole = len(region) == graph.n
    entries = slice(None) if is_whole else graph.entries(region)
    rows = np.arange(len(region)).repeat(graph.degrees[region])
    weights = np.ones(len(rows)) if graph.host.weights is None else graph.host.weights[entries]
    totals = np.bincount(rows, weights, len(region))
    chances = weights / np.where(totals > 0, totals, 1)[rows]
    if is_whole:
        return graph.host._replace(weights=chances)
    heads = places[graph.host.indices[entries]]
    kept = heads >= 0
    starts = np.searchsorted(rows[kept], np.arange(len(region) + 1))
    return Csr(starts, heads[kept], chances[kept])


def _walks(backend: Backend, steps: Csr, probes: AnyArray) -> AnyArray:
    matrix = multiplier(backend, steps, np.float32)
    walks, spare = probes.copy(), probes.copy()
    for _ in range(HOPS):
        matrix.multiply(walks, spare, 1 - RESTART, 0.0, probes, 1.0)
        walks, spare = spare, walks
    return walks
