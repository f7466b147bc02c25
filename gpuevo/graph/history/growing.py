"""Columns that grow at a cost that follows what is added, while every earlier version stays as it was."""

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuevo.base.arrays import AnyArray, beside, namespace

_claiming = threading.Lock()


@dataclass
class Room:
    """Buffers that successive versions share. Each sees their beginning, and only the longest may add to them."""

    used: int = 0
    buffers: dict[str, AnyArray] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Room, ()


def appended(room: Room, columns: dict[str, AnyArray], more: dict[str, AnyArray]) -> tuple[Room, dict[str, AnyArray]]:
    """Each column followed by its part of `more`, and the room that they lie in."""
    old = len(columns["u"])
    total = len(columns["u"]) + len(more["u"])
    kinds = {name: np.result_type(column.dtype, more[name].dtype) for name, column in columns.items()}
    with _claiming:
        fits = room.used == old and kinds == {name: buffer.dtype for name, buffer in room.buffers.items()}
        fits = fits and len(room.buffers["u"]) >= total
        if fits:
            room.used = total
    if not fits:
        room = Room(total, {name: namespace(columns[name]).empty(total * 3 // 2, kinds[name]) for name in columns})
    with beside(columns["u"]):
        for name, buffer in room.buffers.items():
            if not fits:
                buffer[:old] = columns[name]
            buffer[old:total] = namespace(buffer).asarray(more[name])
    return room, {name: buffer[:total] for name, buffer in room.buffers.items()}
