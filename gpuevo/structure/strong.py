"""The strong components of a directed graph, in topological order, and how far its nodes reach.

The component of the busiest node is found by a breadth-first search each way, which unlike a depth-first one can
fetch ahead. The rest are Tarjan's.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency
from gpuevo.jit.decorators import index, kernel
from gpuevo.structure.direction import plain_rows, reverse
from gpuevo.structure.small_searches import Rows, fetch_ahead

PLACED = np.iinfo(np.int32).max


class Condensation(NamedTuple):
    component: Array  # of each node. No arc leads to a higher one
    members: Array  # nodes by component
    starts: Array  # of each component in `members`
    depths: Array  # (2, nodes): the length of a path from the root of its component, and of one back
    mean_hops: float  # of the latter


def condensation(graph: Adjacency) -> Condensation:
    return graph.derived("condensation", lambda: _condense(graph))


def _condense(graph: Adjacency) -> Condensation:
    n, sides = graph.n, (plain_rows(graph), plain_rows(reverse(graph)))
    component, members, starts, depths = *np.empty((2, n), np.int32), np.zeros(n + 1, np.int64), np.zeros((2, n))
    if not n:
        return Condensation(component, members, starts, depths, 0.0)
    root, tree = int((graph.degrees * reverse(graph).degrees).argmax()), (np.empty(n + 1, np.int32), np.empty(n + 1))
    _grow_tree(sides[0], root, unreached := np.ones(n, bool), *tree, depths[0])
    hops = _grow_tree(sides[1], root, beyond := ~unreached, *tree, depths[1])
    own, ranks = np.flatnonzero(~(unreached | beyond)), np.zeros(n, np.int32)
    depths[0][beyond], ranks[own] = 0, PLACED
    given = *sides[0][:2], component, members, starts, ranks, np.empty((3, n), np.int32)
    first = _place(np.flatnonzero(beyond), 0, *given)
    component[own], members[starts[first] :][: len(own)], starts[first + 1] = first, own, starts[first] + len(own)
    starts = starts[: _place(np.flatnonzero(unreached), first + 1, *given) + 1]
    others = np.flatnonzero(np.diff(starts) > 1)
    hops += _grow_trees(*sides, others[others != first], members, starts, np.zeros(n, bool), *tree, depths)
    return Condensation(component, members, starts, depths, hops / n)


@kernel
def _grow_tree(rows: Rows, root: int, open_: Array, queue: Array, lengths: Array, depths: Array) -> int:
    """Breadth-first through the mask `open_`, from which it takes what it reaches. Returns the sum of the hops."""
    indptr, indices, weights = rows
    queue[0], lengths[0], open_[root] = root, 0.0, False
    head, tail, level_end, hops, level = 0, 1, 1, 0, 0
    while head < tail:
        if head == level_end:
            level, level_end = level + 1, tail
        u, here = index(queue[index(head)]), lengths[index(head)]
        depths[u], head, hops = here, head + 1, hops + level
        fetch_ahead(indptr, indices, queue, head, tail)
        for arc in range(indptr[u], indptr[u + index(1)]):  # without a branch, which would go either way at random
            v = index(indices[index(arc)])
            queue[index(tail)], lengths[index(tail)] = v, here + (weights[index(arc)] if len(weights) else 1.0)
            tail += open_[v]
            open_[v] = False
    return hops


@kernel
def _grow_trees(
    outward: Rows, inward: Rows, parts: Array, members: Array, starts: Array, open_: Array, queue: Array,
    lengths: Array, depths: Array,
) -> int:  # fmt: skip
    total = 0
    for part in parts:
        for side in range(2):
            for u in members[starts[part] : starts[part + 1]]:
                open_[u] = True
            total += side * _grow_tree(
                inward if side else outward, members[starts[part]], open_, queue, lengths, depths[side]
            )
    return total


@kernel
def _place(
    roots: Array, count: int, indptr: Array, indices: Array, component: Array, members: Array, starts: Array,
    ranks: Array, stacks: Array,
) -> int:  # fmt: skip
    """Add the components that `roots` lead to. Returns how many there are then.

    A node's rank is 0 until it is met, and then the lowest place on the stack, from 1, that it is known to reach.
    """
    stack, path, followed = stacks[0], stacks[1], stacks[2]
    for root in roots:
        if ranks[index(root)]:
            continue
        stack[0], path[0], followed[0], ranks[index(root)], top, depth = root, root, 0, 1, 1, 0
        while depth >= 0:
            u = index(path[index(depth)])
            arc, rank = indptr[u] + followed[index(depth)], ranks[u]
            while arc < indptr[u + index(1)] and ranks[index(indices[index(arc)])]:
                rank, arc = min(rank, ranks[index(indices[index(arc)])]), arc + 1
            ranks[u], followed[index(depth)] = rank, arc - indptr[u]
            if arc < indptr[u + index(1)]:
                v, depth, top = indices[index(arc)], depth + 1, top + 1
                stack[index(top - 1)], path[index(depth)], followed[index(depth)], ranks[index(v)] = v, v, 0, top
                continue
            depth -= 1
            if stack[index(rank - 1)] == path[index(depth + 1)]:
                for i in range(top - rank + 1):
                    v = stack[index(rank - 1 + i)]
                    members[index(starts[count] + i)], component[index(v)], ranks[index(v)] = v, count, PLACED
                starts[count + 1], count, top = starts[count] + top - rank + 1, count + 1, rank - 1
    return count


def directed_reach(graph: Adjacency) -> Array:
    """(2, nodes): upper bounds on a node's distance to any that it reaches, and from any that reaches it.

    A path crosses each strong component by way of its root, at worst.
    """
    (_, members, starts, depths, _), reach = condensation(graph), np.full((2, graph.n), -np.inf)
    for side, facing in enumerate((graph, reverse(graph))):
        _chain(*plain_rows(facing), members, starts, side == 1, depths[side], depths[1 - side], reach[side])
    return reach


@kernel
def _chain(
    indptr: Array, indices: Array, weights: Array, members: Array, starts: Array, descending: bool, from_root: Array,
    to_root: Array, reach: Array,
) -> None:  # fmt: skip
    """Each component comes after all that it leads to, and its own members still reach −∞."""
    for turn in range(len(starts) - 1):
        part = len(starts) - 2 - turn if descending else turn
        own, farthest = members[starts[part] : starts[part + 1]], 0.0
        for u in own:
            onward = 0.0
            for arc in range(indptr[u], indptr[u + 1]):
                length = reach[index(indices[index(arc)])] + (weights[index(arc)] if len(weights) else 1.0)
                onward = length if length > onward else onward
            farthest = from_root[u] + onward if from_root[u] + onward > farthest else farthest
        for u in own:
            reach[u] = to_root[u] + farthest
