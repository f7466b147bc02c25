"""Small parts of a large graph, cut out on the host at a cost that follows their size."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpuevo.arrays import Array
from gpuevo.graph.adjacency import Adjacency, Csr
from gpuevo.jit.decorators import allocating_kernel, index, kernel
from gpuevo.jit.scratch import zeroed_marks
from gpuevo.structure.direction import plain_rows
from gpuevo.structure.survey import survey


class Ball(NamedTuple):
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

    @classmethod
    def of(cls, balls: list[Ball]) -> "Balls":
        def starts(arrays: Iterable[Array]) -> Array:
            return np.cumsum([0, *map(len, arrays)])

        (indptrs, indices, values), within = zip(*(b.rows for b in balls), strict=True), [b.within for b in balls]
        indptr = np.concatenate([part + start for part, start in zip(indptrs, starts(indices), strict=False)])
        return cls(
            starts(indptrs),
            indptr,
            np.concatenate(indices),
            np.concatenate(values),
            starts(within),
            np.concatenate(within),
        )

    @property
    def most_centres(self) -> int:
        return int(self.within[self.hop_starts[:-1]].max())


def ball(graph: Adjacency, centres: Array, hops: int, most_nodes: int) -> Ball | None:
    """The subgraph within `hops` of the distinct `centres`, or None if it has more than `most_nodes`."""
    nodes, within = np.empty(max(most_nodes, len(centres)) + 1, np.int32), np.zeros(hops + 1, np.int64)
    nodes[: len(centres)], within[0] = centres, len(centres)
    with zeroed_marks(graph.n) as marks:
        rows = Csr(*_cut_out(*plain_rows(graph), nodes, within, marks))
    return Ball(nodes[: within[-1]], within, rows) if len(rows.indptr) > 1 else None


@allocating_kernel
def _cut_out(
    indptr: Array, indices: Array, weights: Array, nodes: Array, within: Array, marks: Array
) -> tuple[Array, Array, Array]:
    size, done, arcs = within[0], 0, 0
    for i in range(size):
        marks[nodes[i]] = i + 1
    for hop in range(1, len(within)):
        while done < within[hop - 1] and size < len(nodes):
            for arc in range(indptr[nodes[done]], indptr[nodes[done] + 1]):
                v = index(indices[index(arc)])
                if marks[v] == 0 and size < len(nodes):
                    nodes[size], marks[v] = v, size + 1
                    size += 1
            done += 1
        within[hop] = size
    kept = size if size < len(nodes) else 0
    for i in range(kept):
        arcs += indptr[nodes[i] + 1] - indptr[nodes[i]]
    starts, heads, values = np.zeros(kept + 1, np.int64), np.empty(arcs, np.int32), np.empty(arcs)
    arcs = 0
    for i in range(kept):
        for arc in range(indptr[nodes[i]], indptr[nodes[i] + 1]):
            heads[index(arcs)] = marks[index(indices[index(arc)])] - 1
            values[index(arcs)] = weights[arc] if len(weights) else 1.0
            arcs += heads[index(arcs)] >= 0
        starts[i + 1] = arcs
    for i in range(size):
        marks[nodes[i]] = 0
    return starts, heads[:arcs], values[:arcs]


def in_patches(graph: Adjacency, size: int) -> Array:
    """All nodes, so ordered that `size` consecutive ones tend to lie close together."""
    order = np.empty(graph.n, np.int32)
    _grow_patches(*graph.host[:2], survey(graph).order, size, np.zeros(graph.n, np.bool_), order)
    return order


@kernel
def _grow_patches(indptr: Array, indices: Array, seeds: Array, size: int, taken: Array, order: Array) -> None:
    tail = 0
    for seed in seeds:
        if taken[seed]:
            continue
        head, end = tail, (tail // size + 1) * size
        order[tail], taken[seed] = seed, True
        tail += 1
        while head < tail < end:
            for arc in range(indptr[order[head]], indptr[order[head] + 1]):
                if tail < end and not taken[indices[arc]]:
                    order[tail], taken[indices[arc]] = indices[arc], True
                    tail += 1
            head += 1
