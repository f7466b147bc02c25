"""Searches on the host that cost what they reach, and not the size of the graph.

A search lists the nodes that it reaches with their distances. `marks` holds each one's place in that list plus one,
and is 0 for all others. SciPy's `dijkstra` fills an array over all nodes for every source, and knows no blocked nodes
and no allowance of arcs, so it cannot serve a million small probes.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.edits import weights_of
from gpuevo.engine.host.direction import PlainRows, plain_rows, reverse
from gpuevo.engine.host.searches.breadth_first import fetch_ahead
from gpuevo.engine.host.searches.heap import pop, push
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.scratch import scratch

BLOCKED = -1  # the mark of a node that no search may enter
TIGHT = 1e-14  # an arc that overshoots a distance by this share still counts as lying on a shortest path
EQUALLY_SHORT = 1e-13  # the share by which a whole path may overshoot; well below what counts as a change


class SearchSpace(NamedTuple):
    """The working arrays of one search. The heap holds places in the list, by their lengths."""

    marks: Array
    nodes: Array
    lengths: Array
    heap_lengths: Array
    heap_places: Array


def search_space(name: str, marks: Array, arcs: int) -> SearchSpace:
    """This thread's arrays of that name, for searches that push at most that many `arcs` on the heap."""
    return SearchSpace(
        marks,
        scratch(f"{name} nodes", len(marks) + 1, np.int32),
        scratch(f"{name} lengths", len(marks) + 1, np.float64),
        scratch(f"{name} heap lengths", arcs + 2, np.float64),
        scratch(f"{name} heap places", arcs + 2, np.int32),
    )


def marks_for(blocked: Array) -> Array:
    return np.where(blocked, np.int32(BLOCKED), np.int32(0))


@kernel
def explore(rows: PlainRows, space: SearchSpace, count: int, limit: float, allowance: int) -> tuple[int, bool]:
    """Go on from the first `count` listed nodes, to all that are nearer than `limit` and not `BLOCKED`.

    Returns how many are listed, and whether `allowance` arcs were enough. Without weights, all must start level.
    """
    for place in range(count):
        space.marks[space.nodes[place]] = place + 1
    if len(rows[2]):
        return _explore_by_lengths(rows, space, count, limit, allowance)
    return _explore_by_hops(rows, space, count, limit, allowance)


@inlined
def _explore_by_hops(rows: PlainRows, space: SearchSpace, count: int, limit: float, allowance: int) -> tuple[int, bool]:
    """Breadth-first: the list is its own queue."""
    indptr, indices, _ = rows
    marks, nodes, lengths, _, _ = space
    place = 0
    while place < count and lengths[index(place)] + 1 < limit:
        fetch_ahead(indptr, indices, nodes, place, count)
        u = index(nodes[index(place)])
        further = lengths[index(place)] + 1
        allowance -= indptr[u + index(1)] - indptr[u]
        if allowance < 0:
            return count, False
        # Every neighbour is written, and only a new one is kept. A branch would go either way at random.
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            mark = marks[v]
            nodes[index(count)] = v
            lengths[index(count)] = further
            count += mark == 0
            marks[v] = mark + count * (mark == 0)  # its new place, or the mark that it had
        place += 1
    return count, True


@inlined
def _explore_by_lengths(
    rows: PlainRows, space: SearchSpace, count: int, limit: float, allowance: int
) -> tuple[int, bool]:
    """Dijkstra's search. A node that comes closer is pushed again, and its older entry is skipped."""
    indptr, indices, weights = rows
    marks, nodes, lengths, heap_lengths, heap_places = space
    waiting = 0
    for place in range(count):
        waiting = push(space, waiting, lengths[place], place)
    while waiting:
        place = heap_places[0]
        here = heap_lengths[0]
        waiting = pop(space, waiting)
        if here > lengths[index(place)]:
            continue
        u = index(nodes[index(place)])
        allowance -= indptr[u + index(1)] - indptr[u]
        if allowance < 0:
            return count, False
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            mark = marks[v]
            length = here + weights[index(arc)]
            if length < limit and (mark == 0 or (mark > 0 and length < lengths[index(mark - 1)])):
                if mark == 0:
                    nodes[index(count)] = v
                    count += 1
                    marks[v] = count
                lengths[index(marks[v] - 1)] = length
                waiting = push(space, waiting, length, marks[v] - 1)
    return count, True


def distances_within(
    graph: Adjacency, seeds: Array, starts: Array, limit: float = np.inf, blocked: Array | None = None
) -> tuple[Array, Array]:
    """The nodes nearer than `limit` to the distinct `seeds`, which lie at `starts`, and their distances."""
    marks = np.zeros(graph.n, np.int32) if blocked is None else marks_for(blocked)
    space = search_space("old", marks, graph.arcs + len(seeds) if graph.weighted else 0)
    space.nodes[: len(seeds)] = seeds
    space.lengths[: len(seeds)] = starts
    count, _ = explore(plain_rows(graph), space, len(seeds), float(limit), graph.arcs)
    return space.nodes[:count].copy(), space.lengths[:count].copy()


def shortest_path(
    graph: Adjacency, source: int, target: int, avoided: Array, limit: float = np.inf
) -> tuple[float, Array]:
    """The length and the nodes of a shortest path, or infinity and none, where it is not below `limit`.

    Of all shortest paths it has the fewest `avoided` arcs, a mask over the entries of the reverse graph.
    """
    nodes, lengths = distances_within(graph, np.array([source]), np.zeros(1), limit)
    row = np.full(graph.n, np.inf)
    row[nodes] = lengths
    if np.isinf(row[target]):
        return np.inf, nodes[:0]
    onward = np.empty(graph.n, np.int32)
    waiting = np.empty((2, len(nodes) + 1), np.int32)
    # Beyond a very long edge, the slack for rounding may exceed whole edges, and add up. Then none is allowed.
    for slack in (TIGHT, 0.0):
        counts = np.full(graph.n, graph.n, np.int32)
        _trace_back(plain_rows(reverse(graph)), avoided, row, slack, source, target, counts, waiting, onward)
        steps = [source]
        while steps[-1] != target:
            steps.append(int(onward[steps[-1]]))
        path = np.array(steps)
        if weights_of(graph, path[:-1], path[1:]).sum() <= row[target] * (1 + EQUALLY_SHORT):
            break
    return float(row[target]), path


@kernel
def _trace_back(
    inward: PlainRows, avoided: Array, row: Array, slack: float, source: int, target: int, counts: Array,
    waiting: Array, onward: Array,
) -> None:  # fmt: skip
    """Give nodes their next one on the way to `target`, and in `counts` how many avoided arcs that way has.

    It goes back over the arcs that are tight in `row`: first to all nodes that need no avoided arc, then to those that
    need one, and so on. `waiting` holds a stack for this count and one for the next.
    """
    indptr, indices, weights = inward
    counts[target] = count = 0
    now, later = waiting[0], waiting[1]
    now[0] = target
    size, later_size = 1, 0
    while counts[source] > count and size + later_size:
        if not size:
            count += 1
            now, later = later, now
            size, later_size = later_size, size
        size -= 1
        v = now[size]
        if counts[v] != count:  # it has been reached with fewer since
            continue
        for arc in range(indptr[v], indptr[v + 1]):
            u = indices[arc]
            needed = count + 1 if avoided[arc] else count
            length = weights[arc] if len(weights) else 1.0
            if needed >= counts[u] or row[u] + length > row[v] * (1 + slack):
                continue
            counts[u] = needed
            onward[u] = v
            if avoided[arc]:
                later[later_size] = u
                later_size += 1
            else:
                now[size] = u
                size += 1
