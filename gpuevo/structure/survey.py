"""Linear-time facts about a graph's shape. Both back ends plan their searches from them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency, Csr
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.direction import plain_rows, skeleton
from gpuevo.structure.matching import inverse
from gpuevo.structure.small_searches import fetch_ahead
from gpuevo.structure.strong import condensation, directed_reach


class Survey(NamedTuple):
    """A breadth-first spanning forest of the skeleton, whose first root is the node of highest degree."""

    order: Array  # nodes as they were reached
    component: Array  # weak
    strong: Array  # the same, without direction
    hops: Array  # from the root of its tree
    reach: Array  # per node, an upper bound on its distance to any node that it reaches
    inward_reach: Array  # and from any that reaches it
    deepest: int  # without weights, no shortest path has more hops than twice this
    long: bool  # typical paths are too long for bit-parallel search to pay


def survey(graph: Adjacency, first_levels: Callable[[int], Array | None] = lambda root: None) -> Survey:
    """`first_levels` may give the hops from the first root, as bytes with 255 for none, which is most of the work."""

    def undirected() -> Survey:
        n = graph.n
        order, component, hops, reach = np.empty(n + 1, np.int32), *np.empty((2, n), np.int32), np.empty(n)
        root, size, seen = int(graph.degrees.argmax()) if n else 0, 0, np.zeros(n // 64 + 1, np.uint64)
        if n and (levels := first_levels(root)) is not None:
            size = _adopt(levels, np.zeros(257, np.int64), order, component, hops, reach)
            seen.view(np.uint8)[: -(-n // 8)] = np.packbits(levels < 255, bitorder="little")
        if size < n:
            _span(*plain_rows(graph), root, size, order, component, hops, reach, seen)
        long = int(hops.sum()) > 2 * n * math.log2(n + 1)
        return Survey(order[:n], component, component, hops, reach, reach, int(hops.max(initial=0)), long)

    def directed() -> Survey:
        shape, parts, (outward, inward) = survey(skeleton(graph)), condensation(graph), directed_reach(graph)
        deepest = math.ceil(min(outward.max(initial=0), inward.max(initial=0), graph.n) / 2)
        long = shape.long or parts.mean_hops > 2 * math.log2(graph.n + 1)
        return Survey(shape.order, shape.component, parts.component, shape.hops, outward, inward, deepest, long)

    return graph.derived("survey", directed if graph.directed else undirected)


@kernel
def _adopt(levels: Array, starts: Array, order: Array, component: Array, hops: Array, reach: Array) -> int:
    """Make the first tree of those levels. Returns its size."""
    for level in levels:
        starts[index(level) + index(1)] += 1
    deepest = 0
    for level in range(255):
        deepest = level if starts[level + 1] else deepest
        starts[level + 1] += starts[level]
    size = starts[255]
    for u in range(len(levels)):
        level = levels[u]
        order[index(starts[level])], component[u], hops[u], reach[u] = u, 0, level, min(level + deepest, size - 1)
        starts[level] += 1
    return int(size)


@kernel
def _span(
    indptr: Array, indices: Array, weights: Array, first: int, done: int, order: Array, component: Array, hops: Array,
    reach: Array, seen: Array,
) -> None:  # fmt: skip
    """`seen` has a bit per node, which stays in the cache."""
    head, tail, components = done, done, int(done > 0)
    for candidate in range(-1, len(component)):
        root = first if candidate < 0 else candidate
        if seen[root >> 6] >> index(root & 63) & index(1):
            continue
        seen[root >> 6] |= index(1) << index(root & 63)
        start, farthest, tree_length = tail, 0.0, 0.0
        component[root], hops[root], reach[root], order[tail] = components, 0, 0.0, root
        tail += 1
        while head < tail:
            u = index(order[head])
            head += 1
            fetch_ahead(indptr, indices, order, head, tail)
            for arc in range(indptr[u], indptr[u + index(1)]):
                v = index(indices[index(arc)])
                if not seen[v >> index(6)] >> (v & index(63)) & index(1):
                    seen[v >> index(6)] |= index(1) << (v & index(63))
                    length = weights[arc] if len(weights) else 1.0
                    component[v], hops[v], reach[v], order[tail] = (
                        components,
                        hops[u] + 1,
                        reach[u] + length,
                        v,
                    )
                    tail += 1
                    tree_length += length
                    if reach[v] > farthest:
                        farthest = reach[v]
        for i in range(start, tail):
            by_root = reach[order[i]] + farthest
            reach[order[i]] = by_root if by_root < tree_length else tree_length
        components += 1


def renumbered(graph: Adjacency, order: Array) -> tuple[Csr, Array]:
    """The rows with node `order[i]` as node i (unsorted within a row), and each node's new number."""
    indptr, indices, weights = plain_rows(graph)
    position, new_weights = inverse(order, graph.n), np.empty_like(weights)
    moved = Csr(np.zeros_like(indptr), np.empty_like(indices), new_weights if graph.weighted else None)
    _move_rows(indptr, indices, weights, order, position, moved.indptr, moved.indices, new_weights)
    return moved, position


@kernel
def _move_rows(
    indptr: Array, indices: Array, weights: Array, order: Array, position: Array, new_indptr: Array,
    new_indices: Array, new_weights: Array,
) -> None:  # fmt: skip
    filled = 0
    for i in range(len(order)):
        fetch_ahead(indptr, indices, order, i, len(order))
        for arc in range(indptr[order[i]], indptr[order[i] + 1]):
            new_indices[index(filled)] = indices[index(arc)]
            if len(weights):
                new_weights[index(filled)] = weights[index(arc)]
            filled += 1
        new_indptr[i + 1] = filled
    for arc in range(filled):  # apart, so that no branch holds up the cache misses
        new_indices[index(arc)] = position[index(new_indices[index(arc)])]
