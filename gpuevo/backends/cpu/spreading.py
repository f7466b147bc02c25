"""`backends.spreading` on the CPU. A root costs only what it reaches.

A member's slot is its place in the order of arrival, which is also the order of depth. `marks` gives each
member's slot plus one, and is cleared again after each root.
"""

from typing import Any

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.interface import Backend
from gpuevo.backends.spreading import WHOLE, Members, Scores
from gpuevo.graph.adjacency import Adjacency
from gpuevo.host.balls import zeroed_marks
from gpuevo.host.jit import index, inlined, kernel
from gpuevo.host.simd import prefetch
from gpuevo.host.survey import NO_WEIGHTS

AHEAD = 3  # nodes
TYPICAL_SIZE = 512
UNREACHED = np.iinfo(np.int32).max


class Spreader:
    def __init__(self, backend: Backend, graph: Adjacency, scores: Scores) -> None:
        indptr, indices, weights = graph.host
        self._n, self._rows, self._scores = (
            graph.n,
            (indptr, indices, NO_WEIGHTS if weights is None else weights),
            scores,
        )
        self._equal = not graph.weighted and not len(scores.feature_starts) and bool((scores.base == 1).all())

    def spread(self, roots: Array, thresholds: Array) -> Members:
        n, sizes, done, filled = self._n + 2, np.zeros(len(roots), np.int64), 0, 0
        # Only the pages that a spread touches are ever made real, so these cost nothing like n.
        slots = np.empty((5, n), np.int32), np.empty((2, n), np.int64), np.empty((3, n))
        room = TYPICAL_SIZE * len(roots)
        found = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
        given: tuple[Any, ...] = *self._rows, *self._scores, self._equal, roots, thresholds, zeroed_marks(n), *slots
        while True:
            done, filled = _spread_roots(*(*given, done, filled, sizes, *found))
            if done == len(roots):
                return Members(sizes, *(column[:filled] for column in found))
            nodes, depths, commitments = (
                np.concatenate([column[:filled], np.empty_like(column), np.empty_like(column)]) for column in found
            )
            found = nodes, depths, commitments


@kernel
def _spread_roots(
    indptr: Array, indices: Array, weights: Array, base: Array, betweenness: float, starts: Array, ids: Array,
    values: Array, hops: int, equal: bool, roots: Array, thresholds: Array, marks: Array, ints: Array,
    amounts: Array, reals: Array, done: int, filled: int, sizes: Array, out_nodes: Array, out_depths: Array,
    out_commitments: Array,
) -> tuple[int, int]:  # fmt: skip
    """Goes on from root number `done` until the output is full. Returns the roots done and the rows filled."""
    nodes, depths, held, kept, central, shares = ints[0], ints[1], amounts[0], amounts[1], reals[0], reals[1]
    takers, arcs, depths[-1] = ints[3], ints[4], UNREACHED
    for r in range(done, len(roots)):
        root, least, known = roots[r], thresholds[r] * WHOLE, 1
        nodes[0], marks[root], central[0] = root, 1, 0.0
        # With betweenness, a first spread with equal scores finds the neighbourhood that it is measured in.
        for final in range(0 if betweenness else 1, 2):
            plain = len(weights) == 0 and (final == 0 or (equal and betweenness == 0))
            for slot in range(known):
                depths[slot], held[slot], kept[slot] = UNREACHED, 0, 0
            queue, size, head = ints[2], 1, 0
            queue[0], depths[0], held[0] = 0, 0, WHOLE
            while head < size:
                slot = index(queue[index(head)])
                head += 1
                node, depth, amount = index(nodes[slot]), depths[slot], held[slot]
                first, last = indptr[node], indptr[node + index(1)]
                kept[slot] += amount
                if head + AHEAD < size:  # on a large graph, each row is a cache miss
                    prefetch(indices, indptr[index(nodes[index(queue[index(head + AHEAD)])])])
                if (depth >= hops) if hops else (depth > 0 and amount < least * (last - first)):
                    continue
                count = 0
                for arc in range(first, last):  # the descendants; `depths[-1]` answers for those without a mark
                    other = indices[index(arc)]
                    takers[index(count)], arcs[index(count)] = other, arc - first
                    count += depths[index(marks[index(other)] - 1 + (marks[index(other)] == 0) * len(depths))] >= depth
                uniform, total = plain or hops > 0, 0.0
                if not uniform:
                    if depth > 0:
                        total = _score(node, slot, final, base, betweenness, central, starts, ids, values, root)
                    for i in range(count):
                        taker = index(takers[i])
                        score = _score(
                            taker, marks[taker] - 1, final, base, betweenness, central, starts, ids, values, root
                        )
                        shares[i] = score * weights[first + arcs[i]] if len(weights) else score
                        total += shares[i]
                    uniform = depth == 0 and total == 0
                floor = 0.0 if hops else 1.0 if depth == 0 or least < 1 else least
                if uniform:
                    share = amount * (1.0 / (count + (depth > 0)))
                    count *= share >= floor
                    for i in range(count):
                        shares[index(i)] = share
                else:
                    claims, count = count, 0
                    for i in range(claims):
                        takers[index(count)], shares[index(count)] = takers[i], amount * (shares[i] / total)
                        count += shares[index(count)] >= floor
                # Whether a taker is new is a coin toss, so no branch depends on it.
                for i in range(count):
                    taker, given = index(takers[index(i)]), np.int64(shares[index(i)])
                    spare = index(known)
                    prefetch(indptr, taker)
                    nodes[spare], depths[spare], held[spare], kept[spare], central[spare] = taker, UNREACHED, 0, 0, 0.0
                    new = marks[taker] == 0
                    known += new
                    marks[taker] += new * known
                    target = index(marks[taker] - 1)
                    level = depths[target]
                    depths[target], queue[index(size)] = depth + (level != depth), target
                    size += level == UNREACHED
                    kept[slot] -= given
                    amounts[index(level == depth), target] += given
            if final == 0:
                _measure_betweenness(indptr, indices, marks, nodes, known, depths, queue, reals[2], held, central)

        for slot in range(known):
            marks[index(nodes[slot])] = 0
        if filled + size > len(out_nodes):
            return r, filled
        for i in range(size):
            slot = index(queue[i])
            out_nodes[filled + i], out_depths[filled + i] = nodes[slot], depths[slot]
            out_commitments[filled + i] = kept[slot] / WHOLE
        sizes[r] = size
        filled += size
    return len(roots), filled


@inlined
def _score(
    node: int, slot: int, final: int, base: Array, betweenness: float, central: Array, starts: Array, ids: Array,
    values: Array, root: int,
) -> float:  # fmt: skip
    if final == 0:
        return 1.0
    score: float = base[node]
    if betweenness and np.int64(slot) >= 0:
        score += betweenness * central[slot]
    if len(starts):
        i, j = starts[root], starts[node]
        while i < starts[root + 1] and j < starts[node + index(1)]:
            if ids[i] == ids[j]:
                score += values[i] * values[j]
            i, j = i + (ids[i] <= ids[j]), j + (ids[j] <= ids[i])
    return score


@kernel
def _measure_betweenness(
    indptr: Array, indices: Array, marks: Array, nodes: Array, size: int, hops: Array, queue: Array, paths: Array,
    beyond: Array, central: Array,
) -> None:  # fmt: skip
    """Brandes' accumulation from slot 0 among the members. Each but the root brings an equal part of the whole."""
    for slot in range(size):
        hops[slot], paths[slot], beyond[slot] = UNREACHED, 0.0, WHOLE // (size - 1 if size > 1 else 1)
    hops[0], paths[0], queue[0] = 0, 1.0, 0
    tight, count, tail = np.empty((4 * size, 2), np.int32), 0, 1
    for head in range(size):
        slot = index(queue[head])
        first, last = indptr[nodes[slot]], indptr[nodes[slot] + 1]
        hub = last - first > 8 * size  # then it is cheaper to look the members up in its row
        if count + size >= len(tight):
            larger = np.empty((2 * len(tight), 2), np.int32)
            for i in range(count):
                larger[i, 0], larger[i, 1] = tight[i, 0], tight[i, 1]
            tight = larger
        here, start = hops[slot], count
        if hub:
            for other in range(size):
                tight[index(count), 1] = other
                count += hops[other] > here and _has(indices, first, last, nodes[other])
        else:
            for arc in range(first, last):
                mark = marks[index(indices[index(arc)])]
                tight[index(count), 1] = mark - 1
                count += hops[index(mark - (mark > 0))] > here  # a stranger reads as the root
        for i in range(start, count):
            far = index(tight[index(i), 1])
            tight[index(i), 0], queue[index(tail)] = slot, far
            tail += hops[far] == UNREACHED
            hops[far] = here + 1
            paths[far] += paths[slot]
    for i in range(count - 1, -1, -1):
        near, far = index(tight[index(i), 0]), index(tight[index(i), 1])
        beyond[near] += np.int64(beyond[far] * (paths[near] / paths[far]))
    for slot in range(size):
        central[slot] = beyond[slot] / WHOLE


@inlined
def _has(indices: Array, first: int, last: int, node: int) -> bool:
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if indices[middle] <= node else (first, middle)
    return bool(indices[first] == node)
