"""A number for each node that a stream has had, at a cost that follows the step and not the stream."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.rows.labels import as_index, extended

FEW = 20_000  # labels, up to which a step looks them up one by one. More repay an index's fixed costs


class Register:
    """Numbers labels as they arrive. As everywhere, the number 7 and the text "7" are one node."""

    def __init__(self, labels: pd.Index) -> None:
        # Exactly one of these two holds the labels: the dictionary for as long as the steps are small.
        self._index: pd.Index | None = labels
        self._numbers: dict[Any, int] = {}
        self._kind: Any = None  # of the last step's labels. Only a step of the same kind can use the dictionary

    def __len__(self) -> int:
        return len(self._numbers if self._index is None else self._index)

    @property
    def labels(self) -> pd.Index:
        return as_index(self._numbers) if self._index is None else self._index

    def copy(self) -> "Register":
        return Register(self.labels)

    def numbers_of(self, labels: Array) -> Array:
        """Those that are new get the next ones. The labels are distinct."""
        if not len(labels):
            return np.empty(0, np.intp)
        if type(labels[0]) is self._kind and len(labels) <= FEW:
            return self._looked_up(labels.tolist())
        wanted = as_index(labels)
        self._index, numbers = extended(self.labels, wanted)
        self._numbers = {}
        self._kind = type(labels[0]) if self._index.dtype == wanted.dtype else None
        return numbers

    def _looked_up(self, labels: list[Any]) -> Array:
        if self._index is not None:
            self._numbers = {label: number for number, label in enumerate(self._index.tolist())}
            self._index = None
        numbers = self._numbers
        return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)
