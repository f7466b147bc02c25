"""An order of sources in which those that are searched together lie close, and so share their shortest paths."""

import numpy as np

from gpuevo.base.arrays import Array, mask_of
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.survey import survey
from gpuevo.engine.jit.decorators import index, kernel
from gpuevo.engine.jit.simd import LANES

BALL_NODES = 256  # that are looked at around a source, before its group is filled up from the next ball


def huddled(graph: Adjacency, sources: Array) -> Array:
    """The same nodes. On a small diameter, breadth-first order will do: it keeps the neighbours of a hub together."""
    shape = underlying_graph(graph)
    is_waiting = mask_of(sources, graph.n)
    order = survey(shape).order
    starts = order[is_waiting[order]]
    if not survey(shape).long:
        return np.asarray(starts)
    ordered = np.empty_like(starts)
    _gather_balls(*shape.host[:2], starts, is_waiting, np.full(graph.n, -1), np.empty(BALL_NODES, np.int64), ordered)
    return ordered


@kernel
def _gather_balls(
    indptr: Array, indices: Array, starts: Array, is_waiting: Array, last_ball: Array, ball: Array, ordered: Array
) -> None:
    """From each of `starts` that still waits, take the nearest that wait too, until a group of 16 is full."""
    count = 0
    for start in starts:
        if not is_waiting[start]:
            continue
        full = (count // LANES + 1) * LANES
        ball[0] = start
        last_ball[start] = start
        size = 1
        done = 0
        while done < size and count < full:
            u = ball[done]
            done += 1
            if is_waiting[u]:
                is_waiting[u] = False
                ordered[count] = u
                count += 1
            for arc in range(indptr[u], min(indptr[u + 1], indptr[u] + len(ball) - size)):
                v = index(indices[arc])
                if last_ball[v] != start:
                    last_ball[v] = start
                    ball[size] = v
                    size += 1
