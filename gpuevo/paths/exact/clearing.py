"""The landmarks from which a round bounds the pending nodes."""

import numpy as np

from gpuevo.arrays import Array, mask_of, places_in_runs, run_starts
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit.decorators import index, kernel
from gpuevo.paths.driver import Driver
from gpuevo.paths.exact.regions import Hub
from gpuevo.structure.small_searches import fetch_ahead
from gpuevo.structure.survey import survey

MOST_VOTERS = 1 << 16


def clearing_landmarks(driver: Driver, region: Hub, count: int) -> tuple[Array, Array]:
    """Up to `count` landmarks in each of the region's components that pending nodes may reach, and their lanes."""
    shape, pending = survey(driver.difference.before), region.pending()
    if shape.long:
        landmarks = driver.random.permutation(np.flatnonzero(mask_of(np.concatenate(pending), driver.n)))
    else:
        landmarks = _hubs_near([driver.facing(side).before for side in driver.sides], pending)
    if driver.difference.directed:  # pending nodes need not lie in the region, or next to it
        landmarks, members = landmarks[region.members[landmarks]], shape.order[region.members[shape.order]]
        firsts = members[run_starts(shape.component[members])]
        landmarks = np.append(landmarks, firsts[~mask_of(landmarks, driver.n)[firsts]])
    landmarks = landmarks[np.argsort(shape.component[landmarks], kind="stable")]
    lanes = places_in_runs(shape.component[landmarks])
    chosen = np.flatnonzero(lanes < count)
    chosen = chosen[np.argsort(lanes[chosen], kind="stable")]
    return landmarks[chosen], lanes[chosen]


def _hubs_near(graphs: list[Adjacency], pending: list[Array]) -> Array:
    """Each pending node votes for its neighbour with the most pending neighbours; most votes first."""
    voters = [np.ascontiguousarray(nodes[:: len(nodes) // MOST_VOTERS + 1]) for nodes in pending]
    appeal, ballots = np.zeros(graphs[0].n, np.int32), [np.empty(len(nodes), np.int64) for nodes in voters]
    for graph, nodes in zip(graphs, voters, strict=True):
        _count_neighbours(*graph.host[:2], nodes, appeal)
    for graph, nodes, choices in zip(graphs, voters, ballots, strict=True):
        _vote(*graph.host[:2], nodes, appeal, choices)
    hubs, votes = np.unique(np.concatenate([choices[choices >= 0] for choices in ballots]), return_counts=True)
    return np.asarray(hubs[np.argsort(-votes, kind="stable")])


@kernel
def _count_neighbours(indptr: Array, indices: Array, voters: Array, appeal: Array) -> None:
    for i in range(len(voters)):
        fetch_ahead(indptr, indices, voters, i, len(voters))
        for arc in range(indptr[voters[i]], indptr[voters[i] + 1]):
            appeal[index(indices[index(arc)])] += 1


@kernel
def _vote(indptr: Array, indices: Array, voters: Array, appeal: Array, choices: Array) -> None:
    for i in range(len(voters)):
        fetch_ahead(indptr, indices, voters, i, len(voters))
        best = -1
        for arc in range(indptr[voters[i]], indptr[voters[i] + 1]):
            best = max(best, appeal[index(indices[index(arc)])] << 32 | indices[index(arc)])
        choices[i] = best & 0xFFFFFFFF if best >= 0 else -1
