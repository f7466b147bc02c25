"""A pair's distance by two short climbs in the hierarchy, and a table of the distances among its top nodes.

A shortest path goes up and then down. Either the climbs meet below the top, or it enters and leaves the top at nodes
that they reach (after Arz, Luxen and Sanders, "Transit Node Routing Reconsidered", SEA 2013).
"""

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.host.direction import PlainRows
from gpuevo.engine.host.for_pairs.both_ends import EndSpace, forget
from gpuevo.engine.host.searches.heap import pop, push
from gpuevo.engine.jit.decorators import index, inlined, kernel


@kernel
def meet_by_climbs(
    rows: tuple[PlainRows, PlainRows], table: Array, ends: Array, spaces: tuple[EndSpace, EndSpace], gates: Array,
    out: Array,
) -> None:  # fmt: skip
    """Nodes are positions in the hierarchy, of which `table` has the last. `gates` has room for each climb's top."""
    top = len(spaces[0].lengths) - len(table)
    up, down = spaces
    for pair in range(len(out)):
        size, entries = _climb(rows[0], ends[pair, 0], top, up, gates[0])
        other_size, exits = _climb(rows[1], ends[pair, 1], top, down, gates[1])
        best = np.inf
        for i in range(other_size):
            v = index(down.reached[index(i)])
            best = min(best, up.lengths[v] + down.lengths[v])
        for entry in gates[0, :entries]:
            across = table[index(entry - top)]
            onward = np.inf
            for exit in gates[1, :exits]:
                onward = min(onward, across[index(exit - top)] + down.lengths[index(exit)])
            best = min(best, up.lengths[index(entry)] + onward)
        out[pair] = best
        forget(up, size)
        forget(down, other_size)


@inlined
def _climb(rows: PlainRows, start: int, top: int, space: EndSpace, gates: Array) -> tuple[int, int]:
    """Take the nodes above `start` in the order of their positions, but stop at the `top` ones, which go to `gates`.

    Returns how many nodes were reached, and how many gates.
    """
    indptr, heads, weights = rows
    space.lengths[index(start)] = 0
    space.reached[0] = start
    if start >= top:
        gates[0] = start
        return 1, 1
    size = 1
    found = 0
    waiting = push(space, 0, float(start), start)
    while waiting:
        u = index(space.heap_places[0])
        waiting = pop(space, waiting)
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = heads[index(arc)]
            known = space.lengths[index(v)]
            space.lengths[index(v)] = min(known, space.lengths[u] + weights[index(arc)])
            if known == np.inf:
                space.reached[index(size)] = v
                size += 1
                if v < top:
                    waiting = push(space, waiting, float(v), v)
                else:
                    gates[index(found)] = v
                    found += 1
    return size, found
