"""Events that share an instant: whether they could follow each other, and an order in which they do."""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, run_starts
from gpuevo.engine.adjacency import build_adjacency
from gpuevo.engine.host.strong import condensation
from gpuevo.engine.jit.decorators import kernel

GATHERING, SCATTERING, LEAVING = PHASES = range(3)  # of one level
SEVERAL = -1  # in place of the one node that a step's arcs into a node come from


def followers(n: int, steps: Array, tails: Array, heads: Array) -> Array:
    """A mask of the arcs that start where another of their step ends, and do not just lead back."""
    follows = np.zeros(len(tails), bool)
    if len(steps) <= len(tails):  # otherwise every step has a single arc
        _mark_followers(steps, tails, heads, np.full(n, -1, np.int64), np.empty(n, np.int32), follows)
    return follows


@kernel
def _mark_followers(steps: Array, tails: Array, heads: Array, entered: Array, came_from: Array, follows: Array) -> None:
    """For each node, `entered` holds the last step with an arc into it, and `came_from` that arc's tail."""
    for step in range(len(steps) - 1):
        for arc in range(steps[step], steps[step + 1]):
            head = heads[arc]
            if entered[head] != step:
                entered[head] = step
                came_from[head] = tails[arc]
            elif came_from[head] != tails[arc]:
                came_from[head] = SEVERAL
        for arc in range(steps[step], steps[step + 1]):
            follows[arc] = entered[tails[arc]] == step and came_from[tails[arc]] != heads[arc]


class Unrolled(NamedTuple):
    """Arcs in shorter steps, whose strict chains join the same nodes as the original ones do within their instants."""

    steps: Array
    tails: Array
    heads: Array
    instants: Array  # the original step of each


def unrolled(n: int, steps: Array, tails: Array, heads: Array) -> Unrolled:
    """Each instant's strong components go in topological order, and all those of one level together.

    A component first gathers what its members have at one of them, then scatters that to all, and then its arcs are
    taken. So there are at most three arcs for each original one.
    """
    instants = np.repeat(np.arange(len(steps) - 1), np.diff(steps))
    visits, ends = np.unique(np.append(instants * n + tails, instants * n + heads), return_inverse=True)
    starts, stops = np.split(ends, 2)
    graph = build_adjacency(len(visits), starts, stops, directed=True)
    parts = condensation(graph)
    levels = np.zeros(len(parts.starts) - 1, np.int64)
    _assign_levels(*graph.host[:2], parts.component, parts.members, levels)

    leaders = parts.members[parts.starts[parts.component]]
    members = np.flatnonzero(leaders != np.arange(len(visits)))
    starts = np.concatenate([members, leaders[members], starts])
    stops = np.concatenate([leaders[members], members, stops])
    phases = np.repeat([GATHERING, SCATTERING, LEAVING], [len(members), len(members), len(tails)])
    instants = visits[starts] // n
    turns = len(PHASES) * levels[parts.component[starts]] + phases
    order = np.lexsort((turns, instants))
    firsts = np.flatnonzero(run_starts(instants[order]) | run_starts(turns[order]))
    nodes = (visits % n).astype(np.int32)
    return Unrolled(
        np.append(firsts, len(order)),
        nodes[starts[order]],
        nodes[stops[order]],
        instants[order[firsts]].astype(np.int32),
    )


@kernel
def _assign_levels(indptr: Array, indices: Array, component: Array, members: Array, levels: Array) -> None:
    """The most components that a path passes before each. No arc leads to a higher one, so the highest go first."""
    for place in range(len(members) - 1, -1, -1):
        own = component[members[place]]
        for arc in range(indptr[members[place]], indptr[members[place] + 1]):
            other = component[indices[arc]]
            if other != own:
                levels[other] = max(levels[other], levels[own] + 1)
