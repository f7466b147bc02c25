"""Columns and labels that grow at a cost that follows what is added, while every earlier version stays as it was."""

import threading
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import AnyArray, Array, beside, namespace
from gpuevo.rows.labels import encode, extended, find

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


class Roster:
    """Labels, numbered as they arrived. They lie in runs of falling size, so that few are ever hashed again."""

    def __init__(self, *runs: pd.Index, in_order: bool = True) -> None:
        self._runs = runs
        self._in_order = in_order

    def __len__(self) -> int:
        return sum(map(len, self._runs))

    def including(self, labels: pd.Index) -> tuple["Roster", Array]:
        """With those of `labels` that are new, and the number of each."""
        numbers = np.full(len(labels), -1, np.int32)
        count = 0
        for run in self._runs:
            places = find(run, labels)
            numbers[places >= 0] = count + places[places >= 0]
            count += len(run)
        if not (new := numbers < 0).any():
            return self, numbers
        numbers[new] = count + np.arange(new.sum())
        runs = [*self._runs, labels[new]]
        while len(runs) > 1 and 2 * len(runs[-1]) >= len(runs[-2]):
            runs[-2:] = [extended(*runs[-2:])[0]]
        return Roster(*runs, in_order=False), numbers

    @cached_property
    def ordered(self) -> tuple[pd.Index, Array | None]:
        """The labels as a reader of all rows would list them, and each number's place there, unless it is the same."""
        if self._in_order:
            return self._runs[0], None
        labels, (places,) = encode([reduce(lambda known, run: extended(known, run)[0], self._runs)])
        return labels, places
