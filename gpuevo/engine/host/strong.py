"""The strong components of a directed graph, in topological order, and how far its nodes reach.

The component of the busiest node is found by a breadth-first search each way, which unlike a depth-first one can
fetch ahead. The rest are Tarjan's. SciPy's `connected_components` does not promise a topological order, takes only
32-bit rows, and holds the GIL while the other snapshot waits.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.direction import PlainRows, plain_rows, reverse
from gpuevo.engine.host.searches.breadth_first import Forest, empty_forest, grow_tree
from gpuevo.engine.jit.decorators import index, kernel, wide

PLACED = np.iinfo(np.int32).max  # the rank of a node that has its component


class Condensation(NamedTuple):
    """The strong components, each with a spanning tree from its root and one to it."""

    component: Array  # of each node. No arc leads to a higher one
    members: Array  # nodes by component
    starts: Array  # of each component in `members`
    depths: Array  # (2, nodes): the length of a path from the root of its component, and of one back
    mean_hops: float  # of the latter


def condensation(graph: Adjacency) -> Condensation:
    return graph.derived("condensation", lambda: _condense(graph))


def _condense(graph: Adjacency) -> Condensation:
    n = graph.n
    component, members = np.empty((2, n), np.int32)
    starts = np.zeros(n + 1, np.int64)
    depths = np.zeros((2, n))
    if not n:
        return Condensation(component, members, starts, depths, 0.0)
    outward, inward = plain_rows(graph), plain_rows(reverse(graph))
    root = int((graph.degrees * reverse(graph).degrees).argmax())
    forest = empty_forest(n)
    # The root's component is what it reaches and is reached by. What it only reaches lies downstream.
    unreached = np.ones(n, bool)
    _measure_tree(outward, root, unreached, forest, depths[0])
    downstream = ~unreached
    hops = _measure_tree(inward, root, downstream, forest, depths[1])
    depths[0][downstream] = 0
    own = np.flatnonzero(~(unreached | downstream))
    ranks = np.zeros(n, np.int32)
    ranks[own] = PLACED
    state = *outward[:2], component, members, starts, ranks, np.empty((3, n), np.int32)
    busiest = _place(np.flatnonzero(downstream), 0, *state)
    component[own] = busiest
    starts[busiest + 1] = starts[busiest] + len(own)
    members[starts[busiest] : starts[busiest + 1]] = own
    count = _place(np.flatnonzero(unreached), busiest + 1, *state)
    starts = starts[: count + 1]
    cyclic = np.flatnonzero(np.diff(starts) > 1)
    others = cyclic[cyclic != busiest]
    is_free = np.zeros(n, bool)
    _measure_trees(outward, others, members, starts, is_free, forest, depths[0])
    hops += _measure_trees(inward, others, members, starts, is_free, forest, depths[1])
    return Condensation(component, members, starts, depths, hops / n)


@kernel
def _measure_tree(rows: PlainRows, root: int, is_free: Array, forest: Forest, depths: Array) -> int:
    """Write the depths of a tree through the mask `is_free`, which loses its nodes. Returns the sum of their hops."""
    end, _ = grow_tree(rows, root, is_free, forest, 0, len(forest.nodes))
    hops = 0
    for place in range(end):
        depths[index(forest.nodes[place])] = forest.lengths[place]
        hops += forest.hops[place]
    return hops


@kernel
def _measure_trees(
    rows: PlainRows, parts: Array, members: Array, starts: Array, is_free: Array, forest: Forest, depths: Array
) -> int:
    """The same for a tree within each of the components `parts`, from its first member. `is_free` is all false."""
    hops = 0
    for part in parts:
        for u in members[starts[part] : starts[part + 1]]:
            is_free[u] = True
        hops += _measure_tree(rows, wide(members[starts[part]]), is_free, forest, depths)
    return hops


@kernel
def _place(
    roots: Array, count: int, indptr: Array, indices: Array, component: Array, members: Array, starts: Array,
    ranks: Array, stacks: Array,
) -> int:  # fmt: skip
    """Add the components that `roots` lead to after the `count` so far, by Tarjan's search. Returns the new count.

    A node's rank is 0 until it is met, and then the lowest place on the stack, from 1, that it is known to reach.
    """
    stack = stacks[0]  # the nodes that have no component yet
    path = stacks[1]  # of the depth-first search
    followed = stacks[2]  # how many arcs each node on the path has tried
    for root in roots:
        if ranks[index(root)]:
            continue
        stack[0] = path[0] = root
        followed[0] = 0
        ranks[index(root)] = top = 1
        depth = 0
        while depth >= 0:
            u = index(path[index(depth)])
            arc = indptr[u] + followed[index(depth)]
            rank = ranks[u]
            while arc < indptr[u + index(1)] and ranks[index(indices[index(arc)])]:
                rank = min(rank, ranks[index(indices[index(arc)])])
                arc += 1
            ranks[u] = rank
            followed[index(depth)] = arc - indptr[u]
            if arc < indptr[u + index(1)]:  # it leads to a node that has not been met
                v = indices[index(arc)]
                depth += 1
                stack[index(top)] = path[index(depth)] = v
                followed[index(depth)] = 0
                top += 1
                ranks[index(v)] = top
                continue
            if stack[index(rank - 1)] == path[index(depth)]:  # it reaches nothing below itself on the stack
                size = top - rank + 1
                for i in range(size):
                    v = stack[index(rank - 1 + i)]
                    members[index(starts[count] + i)] = v
                    component[index(v)] = count
                    ranks[index(v)] = PLACED
                starts[count + 1] = starts[count] + size
                count += 1
                top -= size
            depth -= 1
    return count


def directed_reach(graph: Adjacency) -> Array:
    """(2, nodes): upper bounds on a node's distance to any that it reaches, and from any that reaches it.

    A path crosses each strong component by way of its root, at worst.
    """
    _, members, starts, (from_root, to_root), _ = condensation(graph)
    reach = np.full((2, graph.n), -np.inf)
    _chain(plain_rows(graph), members, starts, False, from_root, to_root, reach[0])
    _chain(plain_rows(reverse(graph)), members, starts, True, to_root, from_root, reach[1])
    return reach


@kernel
def _chain(
    rows: PlainRows, members: Array, starts: Array, descending: bool, from_root: Array, to_root: Array, reach: Array
) -> None:
    """Fill `reach`, which starts as −∞, one component at a time. Each comes after all that it leads to."""
    indptr, indices, weights = rows
    for turn in range(len(starts) - 1):
        part = len(starts) - 2 - turn if descending else turn
        own = members[starts[part] : starts[part + 1]]
        farthest = 0.0
        for u in own:
            onward = 0.0
            for arc in range(indptr[u], indptr[u + 1]):  # its own members still reach −∞, and so do not count
                length = reach[index(indices[index(arc)])] + (weights[index(arc)] if len(weights) else 1.0)
                onward = max(onward, length)
            farthest = max(farthest, from_root[u] + onward)
        for u in own:
            reach[u] = to_root[u] + farthest
