"""A hierarchy for shortest paths: nodes of low degree are eliminated in rounds, each replaced by shortcuts between
its neighbours, which leaves a small core with the same distances, or on roads none (Geisberger et al., "Contraction
Hierarchies", WEA 2008, with witnesses of two edges).
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit import simd
from gpuevo.jit.decorators import allocating_kernel, index, kernel
from gpuevo.structure.direction import reverse, skeleton
from gpuevo.structure.matching import former_weights, inverse
from gpuevo.structure.survey import renumbered, survey

FIRST_DEGREE, KEEPING_DEGREE, MOST_DEGREE = 3, 8, 250  # that are eliminated: on any graph, beside kept nodes, ever
LEAST_YIELD = 0.04  # where a core must stay, a round that removes a smaller share of the nodes is not worth its pass
PRUNED_DEGREE = 5  # the mean from which useless shortcuts are looked for
EFFORT = 100  # steps of that, for each arc of the graph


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
        return _finite_entries(self.indptr, self.heads, lengths)


@allocating_kernel
def _finite_entries(indptr: Array, heads: Array, lengths: Array) -> tuple[Array, Array, Array]:
    kept, before = (np.empty_like(heads), np.empty_like(lengths)), np.zeros(len(heads) + 1, np.int64)
    count = 0
    for arc in range(len(heads)):
        kept[0][index(count)], kept[1][index(count)] = heads[arc], lengths[arc]
        before[arc + 1] = count = count + (lengths[arc] < np.inf)
    return before[indptr], kept[0][:count], kept[1][:count]


class _Part(NamedTuple):
    """The nodes that are left, and their rows by place among them."""

    nodes: Array
    indptr: Array
    heads: Array
    lengths: Array  # (entries, metrics)


def metrics_of(graph: Adjacency) -> list[Array]:
    """The lengths of the skeleton's entries: with direction, along them and against them, infinite for no arc."""
    if not graph.directed:
        return [graph.arc_weights()]
    nodes = np.arange(graph.n, dtype=np.int32)
    return [former_weights(side, skeleton(graph), nodes) for side in (graph, reverse(graph))]


def hierarchy(graph: Adjacency, of_roads: bool = False) -> Hierarchy:
    """`of_roads` marks what is left of a long graph, which eliminates as well as that, however few its hops."""
    return graph.derived(
        "hierarchy", lambda: eliminate(skeleton(graph), metrics_of(graph), of_roads or survey(graph).long)
    )


def eliminate(
    shape: Adjacency, metrics: list[Array], long: bool, kept: Array | None = None, core: int = 0
) -> Hierarchy:
    """Eliminate nodes of the undirected `shape` while that pays, but none of the mask `kept`, down to about `core`.

    Shortcuts mostly coincide on `long` graphs, or prove useless, and the degrees stay low.
    On small worlds they pile up.
    """
    nodes, width = survey(shape).order, (0,) * len(metrics)
    indptr, heads, _ = renumbered(shape, nodes)[0]
    graph = _Part(nodes, indptr, heads, _entries_by_rows(shape.host.indptr, nodes, tuple(metrics)))
    keeps, layers, effort = np.zeros(0, bool) if kept is None else kept, [], EFFORT * (shape.arcs + 4096)
    to_the_end = long and kept is None
    free = shape.n - int(keeps.sum())
    while free and len(graph.nodes) > core and effort > 0:
        goes, count = _choose(graph, keeps, KEEPING_DEGREE if long and not to_the_end else FIRST_DEGREE, to_the_end)
        if count < (1 if to_the_end else LEAST_YIELD * free):
            break
        layers.append(_Part(*_rows_of(graph, goes)))
        graph, free = _Part(*_without(graph, goes, width)), free - count
        if long and len(graph.heads) > PRUNED_DEGREE * len(graph.nodes):
            effort -= _prune(graph, np.empty((len(graph.nodes), len(width))), np.empty(len(graph.heads), bool), width)
            graph = graph._replace(heads=graph.heads[: graph.indptr[-1]], lengths=graph.lengths[: graph.indptr[-1]])
    rounds = np.cumsum([0] + [len(layer.nodes) for layer in layers])
    layers.append(_Part(*_rows_of(graph, np.ones(len(graph.nodes), bool))))
    order, degrees, heads, lengths = map(np.concatenate, zip(*layers, strict=True))
    position = inverse(order, shape.n)
    return Hierarchy(
        position, rounds, np.append(0, np.cumsum(degrees)), position[heads], list(np.ascontiguousarray(lengths.T))
    )


@allocating_kernel
def _entries_by_rows(indptr: Array, order: Array, metrics: tuple[Array, ...]) -> Array:
    lengths, filled = np.empty((indptr[-1], len(metrics))), 0
    for u in order:
        for arc in range(indptr[u], indptr[u + 1]):
            for metric in range(len(metrics)):
                lengths[index(filled), metric] = metrics[metric][index(arc)]
            filled += 1
    return lengths


@allocating_kernel
def _choose(graph: _Part, kept: Array, limit: int, at_least_half: bool) -> tuple[Array, int]:
    """Nodes without an edge between them, the lowest degrees first: up to `limit`, or the median if that is higher."""
    nodes, indptr, heads, _ = graph
    degrees, starts = np.empty(len(nodes), np.uint8), np.zeros(MOST_DEGREE + 3, np.int64)
    for u in range(len(nodes)):
        degree = indptr[u + 1] - indptr[u]
        degrees[u] = MOST_DEGREE + 1 if degree > MOST_DEGREE or (len(kept) and kept[nodes[u]]) else degree
        starts[index(degrees[u]) + index(1)] += 1
    for degree in range(MOST_DEGREE + 1):
        starts[degree + 1] += starts[degree]
        limit += at_least_half and degree == limit < MOST_DEGREE and 2 * starts[degree + 1] < len(nodes)
    candidates = np.empty(starts[limit + 1], np.int32)
    for u in range(len(nodes)):
        if degrees[u] <= limit:
            candidates[starts[degrees[u]]] = u
            starts[degrees[u]] += 1
    goes, stays, count = np.zeros(len(nodes), np.bool_), np.zeros(len(nodes), np.bool_), 0
    for u in candidates:
        if not stays[index(u)]:
            goes[index(u)], count = True, count + 1
            for arc in range(indptr[u], indptr[u + 1]):
                stays[index(heads[index(arc)])] = True
    return goes, count


@allocating_kernel
def _rows_of(graph: _Part, chosen: Array) -> tuple[Array, Array, Array, Array]:
    """Like a `_Part`, with degrees in place of `indptr`, and heads by their own numbers."""
    nodes, indptr, heads, lengths = graph
    count = arcs = 0
    for u in range(len(nodes)):
        count, arcs = count + chosen[u], arcs + chosen[u] * (indptr[u + 1] - indptr[u])
    rows = (
        np.empty(count, np.int32),
        np.empty(count, np.int64),
        np.empty(arcs, np.int32),
        np.empty((arcs, lengths.shape[1])),
    )
    count = arcs = 0
    for u in range(len(nodes)):
        if chosen[u]:
            rows[0][count], rows[1][count], count = nodes[u], indptr[u + 1] - indptr[u], count + 1
            for arc in range(indptr[u], indptr[u + 1]):
                rows[2][index(arcs)] = nodes[index(heads[index(arc)])]
                for metric in range(lengths.shape[1]):
                    rows[3][index(arcs), index(metric)] = lengths[index(arc), index(metric)]
                arcs += 1
    return rows


@allocating_kernel
def _without(graph: _Part, goes: Array, width: tuple[int, ...]) -> tuple[Array, Array, Array, Array]:
    """The graph on the nodes that stay, with a shortcut for each path through one that goes."""
    nodes, indptr, heads, _ = graph
    number, staying, room = np.empty(len(nodes), np.int32), 0, len(heads)
    for u in range(len(nodes)):
        degree = indptr[u + 1] - indptr[u]
        number[u], staying, room = (
            -1 if goes[u] else staying,
            staying + (not goes[u]),
            room + goes[u] * degree * (degree - 3),
        )
    rest = _Part(
        np.empty(staying, np.int32),
        np.zeros(staying + 1, np.int64),
        np.empty(room + 1, np.int32),
        np.empty((room + 1, len(width))),
    )
    filled = _bypass(graph, number, np.full(staying, -1), rest, width)
    return rest.nodes, rest.indptr, rest.heads[:filled], rest.lengths[:filled]


@kernel
def _bypass(graph: _Part, number: Array, slot: Array, rest: _Part, width: tuple[int, ...]) -> int:
    (nodes, indptr, heads, lengths), filled = graph, 0
    for u in range(len(number)):
        if number[u] < 0:
            continue
        row_start = filled
        for arc in range(indptr[u], indptr[u + 1]):
            middle, lead = index(heads[index(arc)]), simd.load_words(lengths, arc, 0, width)
            if number[middle] >= 0:
                first, last, lead = arc, arc + 1, simd.filled(lead, 0)
            else:
                first, last = indptr[middle], indptr[middle + index(1)]
            for onward in range(first, last):
                v = index(number[index(heads[index(onward)])])
                length = simd.add(lead, simd.load_words(lengths, onward, 0, width))
                if slot[v] >= row_start:
                    simd.store(
                        rest.lengths, slot[v], 0, simd.least(length, simd.load_words(rest.lengths, slot[v], 0, width))
                    )
                elif heads[index(onward)] != u:
                    slot[v], rest.heads[index(filled)] = filled, v
                    simd.store(rest.lengths, filled, 0, length)
                    filled += 1
        rest.nodes[number[u]], rest.indptr[number[u] + 1] = nodes[u], filled
    return filled


@kernel
def _prune(graph: _Part, detour: Array, useful: Array, width: tuple[int, ...]) -> int:
    """Drop each entry that, in every metric, two shorter ones make up for. Returns the steps that it took."""
    (_, indptr, heads, lengths), steps = graph, 0
    endless = simd.filled(simd.load_words(lengths, 0, 0, width), np.inf)
    for u in range(len(indptr) - 1):
        for arc in range(indptr[u], indptr[u + 1]):
            simd.store(detour, heads[index(arc)], 0, endless)
        for arc in range(indptr[u], indptr[u + 1]):
            middle, first = index(heads[index(arc)]), simd.load_words(lengths, arc, 0, width)
            steps += indptr[middle + index(1)] - indptr[middle]
            for onward in range(indptr[middle], indptr[middle + index(1)]):
                v, second = heads[index(onward)], simd.load_words(lengths, onward, 0, width)
                total = simd.add(first, second)
                total = simd.where_less(simd.maximum(first, second), total, total, endless)
                simd.store(detour, v, 0, simd.least(total, simd.load_words(detour, v, 0, width)))
        for arc in range(indptr[u], indptr[u + 1]):
            shortest = simd.load_words(detour, heads[index(arc)], 0, width)
            useful[index(arc)] = simd.less(simd.load_words(lengths, arc, 0, width), shortest) != 0
    filled = start = 0
    for u in range(len(indptr) - 1):
        for arc in range(start, indptr[u + 1]):
            heads[index(filled)] = heads[index(arc)]
            simd.store(lengths, filled, 0, simd.load_words(lengths, arc, 0, width))
            filled += useful[index(arc)]
        start, indptr[u + 1] = indptr[u + 1], filled
    return steps
