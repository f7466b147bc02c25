"""Working arrays that a thread keeps between calls, so that a small job on a large graph stays cheap."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.jit.memory import aligned

T = TypeVar("T")
HUGE_PAGE = 2 << 20
_kept = threading.local()


def scratch(name: str, size: int, dtype: Any) -> Array:
    """This thread's array of that name, with at least `size` entries. Only the pages that are touched become real.

    It starts as zeros, and then holds what its last user left.
    """
    arrays: dict[str, Array] = vars(_kept)
    if name not in arrays or len(arrays[name]) < size:
        arrays[name] = _on_huge_pages(size, np.dtype(dtype))
    return arrays[name]


def _on_huge_pages(size: int, dtype: np.dtype[Any]) -> Array:
    """NumPy asks Linux for them from 4 MiB on, but only whole, aligned ones are granted."""
    if size * dtype.itemsize < HUGE_PAGE // 2:
        return np.zeros(size, dtype)
    return aligned(size, dtype, HUGE_PAGE, zeroed=True, spare=HUGE_PAGE)


@contextmanager
def zeroed_marks(n: int) -> Iterator[Array]:
    """A mark per node. A kernel clears those that it sets, unless it runs out of memory on the way."""
    marks = scratch("marks", n, np.int32)
    try:
        yield marks
    except MemoryError:
        marks.fill(0)
        raise


class Spares(Generic[T]):
    """Working space for one job's tasks: no more is made than is in use at a time. A task leaves it as it found it."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._idle = list[T]()

    @contextmanager
    def borrowed(self) -> Iterator[T]:
        try:
            spare = self._idle.pop()
        except IndexError:
            spare = self._make()
        yield spare
        self._idle.append(spare)
