"""How far a step moved the random walks, and whether its new edges keep to the old groups, at the cost of the step.

Both come from one block of random probes, as in `walks.sketch`. The walks are followed only in a region around the
changed nodes. On a small graph, or after a large step, that is all of it.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.arrays import AnyArray, Array, mask_of, to_host
from gpuevo.backends import Where
from gpuevo.backends.blocks import multiplier
from gpuevo.backends.interface import Backend
from gpuevo.graph.adjacency import Adjacency, Csr

RESTART = 0.15  # as in `similarity`
HOPS = 14  # longer walks add a few percent to the distance
PROBES = 32
LEAST_REGION = 50_000  # arcs
FEWEST_COMPARED, MOST_COMPARED = 20, 2000  # new edges, for their kinship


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
        signs = np.unpackbits(np.frombuffer(np.random.default_rng(0).bytes(len(region) * PROBES // 8), np.uint8))
        probes = backend.xp.asarray((2 * signs.view(np.int8) - 1).astype(np.float32).reshape(-1, PROBES))
        old, new = (_walks(backend, _steps(graph, region, places), probes) for graph in (before, after))
        ends = places[gained[:, :: gained.shape[1] // MOST_COMPARED + 1]]
        kinship = _kinship(to_host(old - probes), ends[:, (ends >= 0).all(axis=0)])
        new -= old
        new *= new
        shares[region] = to_host(new.sum(axis=1))
    total = float(shares.sum())
    return Drift(RESTART * (total / PROBES) ** 0.5, shares / (total or 1), kinship, backend.name)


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


def _steps(graph: Adjacency, region: Array, places: Array) -> Csr:
    """The chances of each step within the region. A walk that leaves it is lost."""
    entries = graph.entries(region)
    rows = np.repeat(np.arange(len(region)), graph.degrees[region])
    weights = np.ones(len(entries)) if graph.host.weights is None else graph.host.weights[entries]
    totals = np.bincount(rows, weights, len(region))
    heads = places[graph.host.indices[entries]]
    kept = heads >= 0
    starts = np.searchsorted(rows[kept], np.arange(len(region) + 1))
    return Csr(starts, heads[kept], (weights / np.where(totals > 0, totals, 1)[rows])[kept])


def _walks(backend: Backend, steps: Csr, probes: AnyArray) -> AnyArray:
    matrix = multiplier(backend, steps, np.float32)
    walks, spare = probes.copy(), probes.copy()
    for _ in range(HOPS):
        matrix.multiply(walks, spare, 1 - RESTART, 0.0, probes, 1.0)
        walks, spare = spare, walks
    return walks


def _kinship(walks: Array, ends: Array) -> float:
    """The mean cosine between the ends' walks, once what all walks have in common is taken out."""
    moves = np.asarray(walks.any(axis=1))
    ends = ends[:, moves[ends].all(axis=0)]
    if ends.shape[1] < FEWEST_COMPARED:
        return np.nan
    first, second = walks[ends] - walks[moves].mean(axis=0)
    lengths = np.sqrt((first * first).sum(axis=1) * (second * second).sum(axis=1))
    return float(((first * second).sum(axis=1) / np.maximum(lengths, 1e-30)).mean())
