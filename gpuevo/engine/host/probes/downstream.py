"""Many small searches of a graph at once, a lane each, in topological order.

Outside cycles a node is visited once, when all that lead to it are done, where a breadth-first search would come
back at every level that some lane reaches it by. A strong component is passed over until nothing in it falls.
Hops are bytes, and saturate at 255, which stands for unreached. Nodes are numbered by their *places* in that order.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, ranges
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.direction import NO_WEIGHTS, reverse
from gpuevo.engine.host.strong import condensation
from gpuevo.engine.host.survey import renumbered, survey
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.memory import aligned


class TopologicalRows(NamedTuple):
    """A graph in topological order."""

    indptr: Array
    heads: Array
    weights: Array
    firsts: Array  # the place at which each one's strong component starts, and a last entry that none has
    nodes: Array  # at each place
    places: Array  # of each node


def in_topological_order(graph: Adjacency, backward: bool) -> TopologicalRows:
    """By the depth of their components, so that what most searches come to lies together at the end."""
    parts = condensation(graph)
    reach = survey(graph).reach if backward else survey(graph).inward_reach
    order = np.arange(len(parts.starts) - 1)[:: 1 if backward else -1]
    depths = np.minimum.reduceat(reach[parts.members], parts.starts[:-1])
    order = order[np.argsort((depths[order] / (depths.max() or 1) * 65535).astype(np.uint16), kind="stable")]
    sizes = np.diff(parts.starts)[order]
    nodes = parts.members[ranges(parts.starts[order], sizes)]
    (indptr, heads, weights), places = renumbered(reverse(graph) if backward else graph, nodes)
    firsts = np.append(np.repeat(np.cumsum(sizes) - sizes, sizes), -1).astype(np.int32)
    return TopologicalRows(indptr, heads, NO_WEIGHTS if weights is None else weights, firsts, nodes, places)


@kernel
def lower_reach(graph: TopologicalRows, wanted: Array, reach: Array, start: int, stop: int) -> None:
    """`reach` bounds each place's distance to a `wanted` one. Lower those in a range by the ones that they lead to."""
    indptr, heads, weights = graph[:3]
    for u in range(stop - 1, start - 1, -1):
        farthest = 0.0 if wanted[u] else -np.inf
        for arc in range(indptr[u], indptr[u + 1]):
            length = reach[index(heads[index(arc)])] + (weights[index(arc)] if len(weights) else 1.0)
            farthest = length if length > farthest else farthest
        reach[u] = farthest if farthest < reach[u] else reach[u]


class Flood(NamedTuple):
    """The state of the searches. A place is unreached unless it is listed, or blocked by zeros that nothing lowers."""

    lengths: Array  # (places, lanes)
    listed: Array  # a mask
    places: Array  # the list
    due: Array  # a bit for each place that has yet to pass its lengths on
    due_words: Array  # a bit for each word of `due` that is not 0


def flood(blocked: Array, nothing: Array) -> Flood:
    """`blocked` is a mask of places, and `nothing` the row of an unreached one."""
    n = len(blocked)
    lengths = aligned(n * nothing.size, nothing.dtype, 64, zeroed=False).reshape(n, nothing.size)
    lengths.fill(nothing.max())
    lengths[blocked] = 0
    bits = (np.zeros((n >> shift) + 2, np.uint64) for shift in (6, 12))
    return Flood(lengths, np.zeros(n, bool), np.empty(n + 1, np.int32), *bits)


@kernel
def search_jointly(
    graph: TopologicalRows,
    state: Flood,
    sources: Array,
    limits: Any,
    nothing: Any,
    allowance: int,
    lanes: tuple[int, ...],
) -> tuple[int, int]:
    """Find the distances from the nodes `sources` that are below the vector `limits`.

    Returns how many places are listed, and the arcs followed. Beyond `allowance` of them, the searches broke off.
    """
    indptr, heads, weights, firsts, _, _ = graph
    lengths, listed, places, due, due_words = state
    n = len(lengths)
    count = 0
    arcs = 0
    for lane in range(len(sources)):
        lengths[graph.places[sources[lane]], lane] = 0
        _set_due(due, due_words, index(graph.places[sources[lane]]), True)
    u = _next_due(due, due_words, 0, n)
    while u < n:
        due[index(u >> 6)] ^= index(1) << index(u & 63)
        due_words[index(u >> 12)] ^= index(due[index(u >> 6)] == 0) << index(u >> 6 & 63)
        places[index(count)] = u
        count += not listed[index(u)]
        listed[index(u)] = True
        here = simd.load_words(lengths, u, 0, lanes)
        offered = here if len(weights) else below(simd.add(here, 1), limits, nothing)
        if arcs <= allowance and simd.less(offered, limits):
            arcs += indptr[index(u + 1)] - indptr[index(u)]
            for arc in range(indptr[index(u)], indptr[index(u + 1)]):
                if len(weights):
                    offered = below(simd.add(here, weights[index(arc)]), limits, nothing)
                v = index(heads[index(arc)])
                known = simd.load_words(lengths, v, 0, lanes)
                simd.store(lengths, v, 0, simd.least(offered, known))
                _set_due(due, due_words, v, simd.less(offered, known) != 0)
        following = _next_due(due, due_words, u + 1, n)
        first = firsts[index(u)]
        ends_its_component = first < u and firsts[index(following)] != first
        u = _next_due(due, due_words, first, n) if ends_its_component else following
    return count, arcs


@inlined
def below(lengths: Any, limits: Any, otherwise: Any) -> Any:
    """The `lengths` that are below their `limits`, and `otherwise` in the other lanes."""
    return simd.where_less(lengths, limits, lengths, otherwise)


@kernel
def drain(state: Flood, count: int, nothing: Any) -> None:
    """Make the `count` listed places unreached again."""
    for place in state.places[:count]:
        simd.store(state.lengths, place, 0, nothing)
        state.listed[index(place)] = False


@kernel
def _set_due(due: Array, due_words: Array, place: int, lowered: bool) -> None:
    """Mark `place` as due if it was `lowered`, without a branch, which would go either way at random."""
    due[place >> index(6)] |= index(lowered) << (place & index(63))
    due_words[place >> index(12)] |= index(lowered) << (place >> index(6) & index(63))


@kernel
def _next_due(due: Array, due_words: Array, start: int, none: int) -> int:
    """The first place from `start` on that is due, or `none`."""
    later = due[index(start >> 6)] >> index(start & 63)
    if later != 0:
        return int(start + simd.lowest_bit(later))
    word = (start >> 6) + 1
    group = word >> 6
    words = due_words[index(group)] >> index(word & 63) << index(word & 63)
    while not words and group + 1 < len(due_words):
        group += 1
        words = due_words[index(group)]
    if not words:
        return none
    word = 64 * group + simd.lowest_bit(words)
    return int(64 * word + simd.lowest_bit(due[index(word)]))
