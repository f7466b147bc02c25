"""A history at three sizes, and what each node looked like at each."""

from typing import NamedTuple

import numpy as np

from gpuevo.algorithms.distances import distance_rows
from gpuevo.algorithms.networks import Network
from gpuevo.algorithms.pair_lists.timed import FOR_EVER, Stays
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

SAMPLE = 256  # nodes, from which every node's mean distance is measured
ROWS_HELD = 64  # at a time, since each is an array over all nodes
LEAST_EDGES = 100  # of the earliest stage, below which nothing could be learned
RECENT = 0.1  # the share of all edges so far that arrive while the worth of a node's last edge falls to 1/e


class Outlook(NamedTuple):
    """The nodes at one stage, as the sources or as the targets of pairs."""

    nodes: Array  # those that have a path to most of the sample, or from it
    means: Array  # their mean distances
    traits: Array  # (nodes, 3): one over the degree, and how recently it and its neighbours gained an edge
    falls: Array  # of the means until the next stage, over the pairs that keep a path


def stage_moments(debuts: Stays, growth: float) -> tuple[list[int], list[int]]:
    """Three moments, between which the edges grew by about that share, and the edges at each. The last is the end."""
    instants, counts = np.unique(debuts.firsts, return_counts=True)
    sizes = np.cumsum(counts)
    if len(instants) < 3:
        raise InputError(
            f"the history is too short to learn from: its edges arrive at {len(instants)} distinct time(s), "
            "and a forecast needs three"
        )
    middle = 1 + int(np.abs(np.log(sizes[1:-1] * (1 + growth) / sizes[-1])).argmin())
    first = int(np.abs(np.log(sizes[:middle] * (1 + growth) / sizes[middle])).argmin())
    if sizes[first] < LEAST_EDGES:
        raise InputError(
            f"the history is too short to learn from: two steps of growth ago it had {sizes[first]:,} of its "
            f"{sizes[-1]:,} edges, and a forecast needs {LEAST_EDGES} by then"
        )
    return [int(instants[first]), int(instants[middle]), FOR_EVER], sizes[[first, middle, -1]].tolist()


def outlooks(
    backend: Backend, network: Network, later: Network | None, debuts: Stays, random: np.random.Generator, bar: Progress
) -> list[Outlook]:
    """For the sources, and with direction also for the targets. `debuts` are the edges so far, in their order."""
    graph = network.lengths
    component = survey(underlying_graph(graph)).component
    members = np.flatnonzero(component == np.bincount(component).argmax())
    sample = random.choice(members, min(SAMPLE, len(members)), replace=False)
    traits = _traits(debuts, graph.n)
    found = []
    for backward in (True, False) if graph.directed else (True,):
        reached, lengths, kept, falls = _sums(backend, network, later, sample, backward, bar)
        nodes = np.flatnonzero((2 * reached >= reached.max()) & (lengths > 0))
        if not len(nodes):
            raise InputError("the history has no paths to learn from: at one of its stages, no two nodes are apart")
        found.append(
            Outlook(nodes, lengths[nodes] / reached[nodes], traits[nodes], falls[nodes] / np.maximum(kept[nodes], 1))
        )
    return found


def _sums(
    backend: Backend, network: Network, later: Network | None, sample: Array, backward: bool, bar: Progress
) -> Array:
    """For each node: its paths to the sample or from it, their lengths, those that are left later, and their falls."""

    def rows(stage: Network, part: Array) -> Array:
        found = distance_rows(backend, stage.graph, stage.entrances[part] if backward else part, bar, backward)
        return np.asarray(found[:, : stage.n] if backward else found[:, stage.entrances])

    sums = np.zeros((4, network.n))
    for start in range(0, len(sample), ROWS_HELD):
        now = rows(network, sample[start : start + ROWS_HELD])
        has_path = now < np.inf
        sums[0] += has_path.sum(axis=0)
        sums[1] += now.sum(axis=0, where=has_path, dtype=float)
        if later is not None:
            then = rows(later, sample[start : start + ROWS_HELD])
            has_path &= then < np.inf
            sums[2] += has_path.sum(axis=0)
            sums[3] += np.subtract(now, then, out=np.zeros_like(now), where=has_path).sum(axis=0, dtype=float)
    return sums


def _traits(debuts: Stays, n: int) -> Array:
    ends, others = np.append(debuts.u, debuts.v), np.append(debuts.v, debuts.u)
    later_edges = len(debuts.u) - np.searchsorted(debuts.firsts, debuts.firsts, side="right")
    recency = np.zeros(n)
    np.maximum.at(recency, ends, np.tile(np.exp(-later_edges / (RECENT * len(debuts.u))), 2))
    degrees = np.maximum(np.bincount(ends, minlength=n), 1)
    return np.column_stack([1 / degrees, recency, np.bincount(ends, recency[others], n) / degrees])
