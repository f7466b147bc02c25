"""A hierarchy for shortest paths: nodes of low degree are eliminated in rounds, each replaced by shortcuts between
its neighbours, which leaves a small core with the same distances.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.difference import former_weights
from gpuevo.structure.direction import reverse, skeleton
from gpuevo.structure.survey import renumbered, survey

# The highest degree worth eliminating. Shortcuts mostly coincide on roads; on small worlds they pile up.
ROAD_DEGREE, SMALL_WORLD_DEGREE = 12, 3
LEAST_YIELD = 0.04  # a round that removes a smaller share of the nodes is not worth its pass
STAYS, GOES = 1, 2


class Hierarchy(NamedTuple):
    """Its rows, by position, hold each node's edges to those that outlast it, or its edges within the core."""

    position: Array  # of each node: the eliminated ones in their order, then the core
    rounds: Array  # the position at which each starts, and then the core's. No edge joins two nodes of one round
    indptr: Array
    heads: Array
    lengths: list[Array]  # of the entries, in each metric

    @property
    def eliminated(self) -> int:
        return int(self.rounds[-1])

    def rows(self, metric: int, dtype: Any) -> tuple[Array, Array, Array]:
        """Without the entries that are no path in that metric."""
        lengths = self.lengths[metric].astype(dtype, copy=False)
        if len(self.lengths) == 1:
            return self.indptr, self.heads, lengths
        kept = np.isfinite(lengths)
        return np.append(0, np.cumsum(kept))[self.indptr], self.heads[kept], lengths[kept]


def metrics_of(graph: Adjacency) -> list[Array]:
    """The lengths of the skeleton's entries: with direction, along them and against them, infinite for no arc."""
    if not graph.directed:
        return [graph.arc_weights()]
    nodes = np.arange(graph.n, dtype=np.int32)
    return [former_weights(side, skeleton(graph), nodes) for side in (graph, reverse(graph))]


def hierarchy(graph: Adjacency) -> Hierarchy:
    limit = ROAD_DEGREE if survey(graph).long else SMALL_WORLD_DEGREE
    return graph.derived("hierarchy", lambda: eliminate(skeleton(graph), metrics_of(graph), limit))


def eliminate(
    shape: Adjacency, metrics: list[Array], limit: int, kept: Array | None = None, least_yield: float = LEAST_YIELD
) -> Hierarchy:
    """Eliminate the nodes of the undirected `shape` of degree up to `limit`, but for those of the mask `kept`."""
    nodes, layers = survey(shape).order, []
    moved = [renumbered(shape.with_weights(lengths), nodes)[0] for lengths in metrics]
    (indptr, indices, _), metrics = moved[0], [np.asarray(rows.weights) for rows in moved]
    while len(nodes):
        degrees = np.diff(indptr)
        priority = degrees if kept is None else np.where(kept[nodes], limit + 1, degrees)
        goes = _independent_low_degrees(indptr, indices, priority, limit)
        if goes.sum() < least_yield * len(nodes):
            break
        arcs = np.repeat(goes, degrees)
        layers.append((nodes[goes], degrees[goes], nodes[indices[arcs]], *(lengths[arcs] for lengths in metrics)))
        rest = [_without(indptr, indices, lengths, degrees, goes) for lengths in metrics]
        (indptr, indices, _), metrics, nodes = rest[0], [rows[2] for rows in rest], nodes[~goes]
    rounds = np.cumsum([0] + [len(layer[0]) for layer in layers])
    layers.append((nodes, np.diff(indptr), nodes[indices], *metrics))
    order, degrees, heads, *metrics = map(np.concatenate, zip(*layers, strict=True))
    position = np.empty(shape.n, np.int32)
    position[order] = np.arange(shape.n, dtype=np.int32)
    return Hierarchy(position, rounds, np.append(0, np.cumsum(degrees)), position[heads], metrics)


def _independent_low_degrees(indptr: Array, indices: Array, degrees: Array, limit: int) -> Array:
    ascending = np.argsort(np.minimum(degrees, limit + 1).astype(np.uint8), kind="stable")
    fate = np.zeros(len(degrees), np.uint8)
    _pick(indptr, indices, ascending[: np.count_nonzero(degrees <= limit)], fate)
    return np.asarray(fate == GOES)


@kernel
def _pick(indptr: Array, indices: Array, candidates: Array, fate: Array) -> None:
    for u in candidates:
        if fate[u] != STAYS:
            fate[u] = GOES
            for arc in range(indptr[u], indptr[u + 1]):
                fate[index(indices[index(arc)])] = STAYS


def _without(indptr: Array, indices: Array, weights: Array, degrees: Array, goes: Array) -> tuple[Array, ...]:
    """The graph on the nodes that stay, with a shortcut for each path through one that goes."""
    number = np.cumsum(~goes, dtype=np.int32) - 1
    number[goes] = -1
    staying, room = np.count_nonzero(~goes), len(indices) + int((degrees[goes] ** 2).sum())
    rows = np.zeros(staying + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    _bypass(indptr, indices, weights, number, np.full(staying, -1), *rows)
    return rows[0], rows[1][: rows[0][-1]], rows[2][: rows[0][-1]]


@kernel
def _bypass(
    indptr: Array, indices: Array, weights: Array, number: Array, slot: Array, new_indptr: Array,
    new_indices: Array, new_weights: Array,
) -> None:  # fmt: skip
    filled = 0
    for u in range(len(number)):
        if number[u] < 0:
            continue
        row_start = filled
        for arc in range(indptr[u], indptr[u + 1]):
            middle = index(indices[index(arc)])
            if number[middle] >= 0:
                first, last, lead = arc, arc + 1, 0.0
            else:
                first, last, lead = indptr[middle], indptr[middle + index(1)], weights[index(arc)]
            for onward in range(first, last):
                v, length = index(number[index(indices[index(onward)])]), lead + weights[index(onward)]
                if slot[v] >= row_start:
                    if length < new_weights[index(slot[v])]:
                        new_weights[index(slot[v])] = length
                elif indices[index(onward)] != u:
                    slot[v], new_indices[index(filled)], new_weights[index(filled)] = filled, v, length
                    filled += 1
        new_indptr[number[u] + 1] = filled
