"""What is derived from a directed graph: its reverse, its skeleton and its strong components.

An undirected graph is its own reverse and its own skeleton.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency, Csr
from gpuevo.jit.decorators import index, kernel

NO_WEIGHTS = np.empty(0)


def plain_rows(graph: Adjacency) -> tuple[Array, Array, Array]:
    """The rows as kernels take them, with an empty array for no weights."""
    indptr, indices, weights = graph.host
    return indptr, indices, NO_WEIGHTS if weights is None else weights


def reverse(graph: Adjacency) -> Adjacency:
    def build() -> Adjacency:
        indptr, indices, weights = plain_rows(graph)
        turned = np.zeros(graph.n + 2, np.int64), np.empty_like(indices), np.empty_like(weights)
        _turn(indptr, indices, weights, *turned)
        return Adjacency(Csr(turned[0][:-1], turned[1], turned[2] if graph.weighted else None), True)

    return graph.derived("reverse", build) if graph.directed else graph


@kernel
def _turn(indptr: Array, indices: Array, weights: Array, starts: Array, tails: Array, new_weights: Array) -> None:
    for head in indices:
        starts[index(head + 2)] += 1
    for v in range(2, len(starts)):
        starts[v] += starts[v - 1]
    for u in range(len(indptr) - 1):
        for arc in range(indptr[u], indptr[u + 1]):
            row = index(indices[index(arc)] + 1)
            tails[index(starts[row])] = u
            if len(weights):
                new_weights[index(starts[row])] = weights[index(arc)]
            starts[row] += 1


def skeleton(graph: Adjacency) -> Adjacency:
    """An undirected edge, without a weight, wherever there is an arc either way."""
    return graph.derived("skeleton", lambda: united(graph, reverse(graph))) if graph.directed else graph


def united(first: Adjacency, second: Adjacency) -> Adjacency:
    """The entries that either has, which must make an undirected graph."""
    indptr, indices = np.zeros(first.n + 1, np.int64), np.empty(first.arcs + second.arcs, np.int32)
    _unite(*first.host[:2], *second.host[:2], indptr, indices)
    return Adjacency(Csr(indptr, indices[: indptr[-1]], None))


@kernel
def _unite(out_starts: Array, heads: Array, in_starts: Array, tails: Array, indptr: Array, indices: Array) -> None:
    filled = 0
    for u in range(len(indptr) - 1):
        i, j = out_starts[u], in_starts[u]
        while i < out_starts[u + 1] or j < in_starts[u + 1]:
            head = heads[index(i)] if i < out_starts[u + 1] else len(indptr)
            tail = tails[index(j)] if j < in_starts[u + 1] else len(indptr)
            indices[index(filled)] = head if head < tail else tail
            i, j, filled = i + (head <= tail), j + (tail <= head), filled + 1
        indptr[u + 1] = filled


class Condensation(NamedTuple):
    component: Array  # the strong one of each node
    members: Array  # nodes by component
    starts: Array  # of each component in `members`
    order: Array  # components, each before all that it has an arc to


def condensation(graph: Adjacency) -> Condensation:
    def build() -> Condensation:
        from scipy.sparse.csgraph import connected_components

        count, component = connected_components(graph.to_scipy(), connection="strong") if graph.n else (0, [])
        component = np.asarray(component, np.int32)
        starts, members = np.zeros(count + 2, np.int64), np.empty(graph.n, np.int32)
        _turn(np.arange(graph.n + 1), component, NO_WEIGHTS, starts, members, NO_WEIGHTS)
        found = Condensation(component, members, starts[:-1], np.empty(count, np.int32))
        _sort_topologically(*graph.host[:2], found, np.zeros(count, np.int64))
        return found

    return graph.derived("condensation", build)


@kernel
def _sort_topologically(indptr: Array, indices: Array, parts: Condensation, waiting: Array) -> None:
    component, members, starts, order = parts
    for u in range(len(component)):
        for arc in range(indptr[u], indptr[u + 1]):
            other = component[index(indices[index(arc)])]
            waiting[index(other)] += other != component[u]
    count = 0
    for part in range(len(order)):
        if not waiting[part]:
            order[count] = part
            count += 1
    for i in range(len(order)):
        for u in members[starts[order[i]] : starts[order[i] + 1]]:
            for arc in range(indptr[u], indptr[u + 1]):
                other = component[index(indices[index(arc)])]
                if other != order[i]:
                    waiting[index(other)] -= 1
                    if not waiting[index(other)]:
                        order[count] = other
                        count += 1


class Reach(NamedTuple):
    outward: Array  # per node, an upper bound on its distance to any node that it reaches
    inward: Array  # and from any that reaches it
    mean_hops: float  # from the roots of the strong components to their members


def directed_reach(graph: Adjacency) -> Reach:
    """A path crosses each strong component by way of its root, at worst."""
    parts, sides = condensation(graph), (plain_rows(graph), plain_rows(reverse(graph)))
    depths, hops, reach = np.zeros((2, graph.n)), np.full((2, graph.n), -1, np.int32), np.zeros((2, graph.n))
    for side, rows in enumerate(sides):
        _grow_trees(*rows, skeleton(graph).degrees, parts, np.empty(graph.n, np.int32), hops[side], depths[side])
    for side, order in enumerate((parts.order[::-1].copy(), parts.order)):
        _chain(*sides[side], parts._replace(order=order), depths[side], depths[1 - side], reach[side])
    return Reach(reach[0], reach[1], float(hops.mean()) if graph.n else 0.0)


@kernel
def _grow_trees(
    indptr: Array, indices: Array, weights: Array, degrees: Array, parts: Condensation, queue: Array, hops: Array,
    depths: Array,
) -> None:  # fmt: skip
    """A breadth-first tree within each component, from its node of highest degree."""
    for part in range(len(parts.order)):
        root = parts.members[parts.starts[part]]
        for u in parts.members[parts.starts[part] : parts.starts[part + 1]]:
            root = u if degrees[u] > degrees[root] else root
        queue[0], hops[root], head, tail = root, 0, 0, 1
        while head < tail < parts.starts[part + 1] - parts.starts[part]:
            u = queue[index(head)]
            head += 1
            for arc in range(indptr[u], indptr[u + 1]):
                v = index(indices[index(arc)])
                if hops[v] < 0 and parts.component[v] == part:
                    hops[v], queue[index(tail)] = hops[u] + 1, v
                    depths[v] = depths[u] + (weights[index(arc)] if len(weights) else 1.0)
                    tail += 1


@kernel
def _chain(
    indptr: Array, indices: Array, weights: Array, parts: Condensation, from_root: Array, to_root: Array, reach: Array
) -> None:
    """`parts.order` has each component after all that it leads to."""
    for part in parts.order:
        members, farthest = parts.members[parts.starts[part] : parts.starts[part + 1]], 0.0
        for u in members:
            onward = 0.0
            for arc in range(indptr[u], indptr[u + 1]):
                v = index(indices[index(arc)])
                length = reach[v] + (weights[index(arc)] if len(weights) else 1.0)
                onward = length if length > onward and parts.component[v] != part else onward
            farthest = from_root[u] + onward if from_root[u] + onward > farthest else farthest
        for u in members:
            reach[u] = to_root[u] + farthest
