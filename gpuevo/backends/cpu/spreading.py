"""`backends.spreading` on the CPU. A root costs only what it reaches.

A member's slot is its place in the order of arrival, which is also the order of depth. `marks` gives each
member's slot plus one, and is cleared again after each root.
"""

from typing import Any

import numpy as np

from gpuevo.arrays import Array
from gpuevo.backends.cpu.balls import zeroed_marks
from gpuevo.backends.cpu.jit import index, inlined, kernel
from gpuevo.backends.cpu.survey import NO_WEIGHTS
from gpuevo.backends.interface import Backend
from gpuevo.backends.spreading import WHOLE, Members, Scores
from gpuevo.graph.adjacency import Adjacency

TYPICAL_SIZE = 256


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
        n, sizes, done, filled = self._n + 1, np.zeros(len(roots), np.int64), 0, 0
        # Only the pages that a spread touches are ever made real, so these cost nothing like n.
        slots = np.empty((4, n), np.int32), np.empty((2, n), np.int64), np.empty((3, n))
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
    for r in range(done, len(roots)):
        root, least, known = roots[r], thresholds[r] * WHOLE, 1
        nodes[0], marks[root], central[0] = root, 1, 0.0
        # With betweenness, a first spread with equal scores finds the neighbourhood that it is measured in.
        for final in range(0 if betweenness else 1, 2):
            plain = len(weights) == 0 and (final == 0 or (equal and betweenness == 0))
            for slot in range(known):
                depths[slot], held[slot], kept[slot] = -1, 0, 0
            queue, size = ints[2], 1
            queue[0], depths[0], held[0] = 0, 0, WHOLE
            head = 0
            while head < size:
                slot = index(queue[index(head)])
                head += 1
                node, depth, amount = index(nodes[slot]), depths[slot], held[slot]
                first, last = indptr[node], indptr[node + index(1)]
                kept[slot] += amount
                if (depth >= hops) if hops else (depth > 0 and amount / (last - first) < least):
                    continue
                count, total = 0, 0.0
                if depth > 0:
                    total = _score(node, slot, final, base, betweenness, central, starts, ids, values, root)
                for arc in range(first, last):
                    other = index(indices[index(arc)])
                    mark = marks[other]
                    level = depths[index(mark - (mark > 0))] if mark else -1
                    ints[3, index(count)] = other
                    if plain:
                        count += (level < 0) | (level >= depth)
                    elif level < 0 or level >= depth:
                        score = _score(other, mark - 1, final, base, betweenness, central, starts, ids, values, root)
                        shares[index(count)] = score * weights[arc] if len(weights) else score
                        total += shares[index(count)]
                        count += 1
                uniform = plain or hops > 0 or (depth == 0 and total == 0)
                total = total + count if uniform else total
                if total == 0 or (uniform and depth > 0 and not hops and amount * (1.0 / total) < least):
                    continue
                for i in range(count):
                    share = amount * ((1.0 if uniform else shares[index(i)]) / total)
                    if not hops and (share < 1 or (depth > 0 and share < least)):
                        continue
                    other = index(ints[3, index(i)])
                    if marks[other] == 0:
                        nodes[known], depths[known], held[known], kept[known], central[known] = other, -1, 0, 0, 0.0
                        known += 1
                        marks[other] = known
                    target = index(marks[other] - 1)
                    if depths[target] < 0:
                        depths[target], queue[index(size)] = depth + 1, target
                        size += 1
                    kept[slot] -= np.int64(share)
                    amounts[np.int64(depths[target] == depth), target] += np.int64(share)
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
        hops[slot], paths[slot], beyond[slot] = -1, 0.0, WHOLE // (size - 1 if size > 1 else 1)
    hops[0], paths[0], queue[0] = 0, 1.0, 0
    tight, count, tail = np.empty((4 * size, 2), np.int32), 0, 1
    for head in range(size):
        slot = index(queue[head])
        first, last = indptr[nodes[slot]], indptr[nodes[slot] + 1]
        hub = last - first > 8 * size  # then it is cheaper to look the members up in its row
        if count + size > len(tight):
            larger = np.empty((2 * len(tight), 2), np.int32)
            for i in range(count):
                larger[i, 0], larger[i, 1] = tight[i, 0], tight[i, 1]
            tight = larger
        for step in range(size if hub else last - first):
            other = step if hub else marks[index(indices[index(first + step)])] - 1
            if (
                other < 0
                or 0 <= hops[index(other)] <= hops[slot]
                or (hub and not _has(indices, first, last, nodes[other]))
            ):
                continue
            if hops[index(other)] < 0:
                hops[index(other)], queue[tail] = hops[slot] + 1, other
                tail += 1
            paths[index(other)] += paths[slot]
            tight[index(count), 0], tight[index(count), 1] = slot, other
            count += 1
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
