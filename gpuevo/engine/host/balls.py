"""Small parts of a large graph, cut out on the host at a cost that follows their size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.host.direction import NO_WEIGHTS, PlainRows, plain_rows
from gpuevo.engine.host.searches.breadth_first import Forest, empty_forest, grow_tree
from gpuevo.engine.host.survey import survey
from gpuevo.engine.jit.decorators import index, kernel, wide
from gpuevo.engine.jit.scratch import scratch, zeroed_marks

ARCS_TOGETHER = 1 << 23  # of the balls that go to a device at one time: about 100 MB


class Ball(NamedTuple):
    """The subgraph within some hops of some centres, with its nodes numbered anew."""

    nodes: Array  # by hops from the centres, which come first
    within: Array  # how many lie within 0, 1, ... hops
    rows: Csr  # of the subgraph on them, with weights


class Balls(NamedTuple):
    """Several, end to end. Each numbers its own nodes from 0."""

    firsts: Array  # the entry of `indptr` at which each starts
    indptr: Array
    indices: Array
    values: Array
    hop_starts: Array  # the same for `within`, and its length
    within: Array

    @property
    def most_centres(self) -> int:
        return int(self.within[self.hop_starts[:-1]].max())


def ball(graph: Adjacency, centres: Array, hops: int, most_nodes: int) -> Ball | None:
    """The subgraph within `hops` of the distinct `centres`, or None if it has more than `most_nodes`."""
    nodes = np.empty(max(most_nodes, len(centres)) + 2, np.int32)
    within = np.empty(hops + 1, np.int64)
    with zeroed_marks(graph.n) as marks:
        given = (plain_rows(graph), centres.astype(np.int32, copy=False), marks, nodes, within)
        indptr = np.empty(len(nodes), np.int64)
        arcs = _cut_out(*given, 0, indptr, nodes[:0], NO_WEIGHTS)  # only counts
        if arcs < 0:
            return None
        heads = np.empty(arcs + 1, np.int32)
        values = np.empty(arcs + 1)
        _cut_out(*given, 0, indptr, heads, values)
    return Ball(nodes[: within[-1]], within, Csr(indptr[: within[-1] + 1], heads[:arcs], values[:arcs]))


def balls_of(
    graph: Adjacency, patches: list[Array], hops: list[int], most_nodes: int
) -> Iterator[tuple[list[int], Balls]]:
    """Around those patches whose balls are small enough, and which they are. Each lot overwrites the one before."""
    nodes = np.empty(max(most_nodes, *map(len, patches)) + 2, np.int32)
    rows = plain_rows(graph)
    most_arcs = min(graph.arcs, len(nodes) * graph.derived("largest degree", lambda: int(graph.degrees.max())))
    room = min(ARCS_TOGETHER, len(patches) * max(most_arcs, len(nodes)))
    indptr = scratch("ball rows", room + len(nodes), np.int64)
    heads, values = (scratch(f"ball {kind}", room + most_arcs + 1, kind) for kind in (np.int32, np.float64))
    kept = list[int]()
    withins = list[Array]()
    firsts = [0]
    arcs = 0
    for patch, centres in enumerate(patches):
        within = np.empty(hops[patch] + 1, np.int64)
        with zeroed_marks(graph.n) as marks:
            end = _cut_out(rows, centres, marks, nodes, within, arcs, indptr[firsts[-1] :], heads, values)
        if end >= 0:
            kept.append(patch)
            withins.append(within)
            firsts.append(firsts[-1] + int(within[-1]) + 1)
            arcs = end
        if kept and (patch == len(patches) - 1 or max(arcs, firsts[-1]) > room):
            layout = np.array(firsts), indptr[: firsts[-1]], heads[:arcs], values[:arcs]
            yield kept, Balls(*layout, np.cumsum([0, *map(len, withins)]), np.concatenate(withins))
            kept = []
            withins = []
            firsts = [0]
            arcs = 0


@kernel
def _cut_out(
    rows: PlainRows, centres: Array, marks: Array, nodes: Array, within: Array, filled: int, starts: Array,
    heads: Array, values: Array,
) -> int:  # fmt: skip
    """Write the ball's entries from `filled` on, unless `heads` is empty. Returns their end; -1 for too many nodes.

    It is a breadth-first search that renumbers each row as it passes, which saves `grow_tree` a second pass.
    """
    indptr, indices, weights = rows
    size = len(centres)
    full = len(nodes) - 1
    done = 0
    for i in range(size):
        nodes[i] = centres[i]
        marks[centres[i]] = i + 1
    starts[0] = filled
    for hop in range(len(within)):
        within[hop] = size
        most = full if hop + 1 < len(within) else 0  # the last level adds no nodes
        while done < within[hop] and size < full:
            u = index(nodes[index(done)])
            done += 1
            # Every entry is written, and only one within the ball is kept. A branch would go either way at random.
            for arc in range(indptr[u], indptr[u + index(1)]):
                v = index(indices[index(arc)])
                fresh = (marks[v] == 0) & (size < most)
                nodes[index(size)] = v
                size += fresh
                marks[v] = mark = marks[v] + fresh * size
                if len(heads):
                    heads[index(filled)] = mark - 1
                    values[index(filled)] = weights[index(arc)] if len(weights) else 1.0
                filled += mark > 0
            starts[index(done)] = filled
    for i in range(size):
        marks[index(nodes[i])] = 0
    return filled if size < full else -1


def in_patches(graph: Adjacency, size: int) -> Array:
    """All nodes, so ordered that `size` consecutive ones tend to lie close together."""
    forest = empty_forest(graph.n)
    _grow_patches(plain_rows(graph), survey(graph).order, size, np.ones(graph.n, np.bool_), forest)
    return forest.nodes[: graph.n]


@kernel
def _grow_patches(rows: PlainRows, seeds: Array, size: int, is_free: Array, forest: Forest) -> None:
    """Grow a tree from each seed that is still free, up to the next multiple of `size` nodes in all."""
    end = 0
    for seed in seeds:
        if is_free[seed]:
            end, _ = grow_tree(rows, wide(seed), is_free, forest, end, (end // size + 1) * size)
