"""A binary heap for kernels, in the arrays `heap_lengths` and `heap_places` of their working space."""

from typing import Any

from gpuevo.engine.jit.decorators import index, inlined


@inlined
def push(space: Any, size: int, length: float, place: int) -> int:
    """Add an entry to the binary heap of `size` entries. Returns its new size."""
    lengths, places = space.heap_lengths, space.heap_places
    hole = size
    while hole and lengths[index((hole - 1) >> 1)] > length:
        parent = (hole - 1) >> 1
        lengths[index(hole)] = lengths[index(parent)]
        places[index(hole)] = places[index(parent)]
        hole = parent
    lengths[index(hole)] = length
    places[index(hole)] = place
    return size + 1


@inlined
def pop(space: Any, size: int) -> int:
    """Remove the first entry of the binary heap of `size` entries. Returns its new size."""
    lengths, places = space.heap_lengths, space.heap_places
    last = size - 1
    hole = 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += lengths[index(child + 1)] < lengths[index(child)]  # the smaller of the two, without a branch
        if lengths[index(child)] >= lengths[last]:
            break
        lengths[index(hole)] = lengths[index(child)]
        places[index(hole)] = places[index(child)]
        hole = child
    lengths[index(hole)] = lengths[last]
    places[index(hole)] = places[last]
    return last
