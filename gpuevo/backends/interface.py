"""What an analysis may ask of a device. `cpu` and `cuda` answer with twin modules."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, TypeVar

from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency, Csr

T = TypeVar("T")


class Batching(NamedTuple):
    """How independent items (sources, columns, roots) may be grouped. Results never depend on it."""

    item_bytes: int
    step: int  # a batch costs the same as the next multiple of this
    widest: int


class Backend(Protocol):
    name: str  # "cpu" or "cuda:N"
    xp: Any  # numpy or cupy

    def active(self) -> AbstractContextManager[Any]:
        """A context in which `xp` and the kernels work on this device."""

    def rows_of(self, graph: Adjacency) -> Csr:
        """The graph's arrays on this device, moved there once."""

    def memory(self) -> int:
        """Bytes that batches may take at one time."""

    def map(self, work: Callable[[slice], T], count: int, batching: Batching) -> Iterator[T]:
        """`work` on consecutive slices of `range(count)`, in order. A slice may be tried more than once."""

    def kernels(self, family: str) -> Any:
        """This device's module of that name, such as "paths". Its contract is the module beside this one."""


def memory_limit() -> int | None:
    """The bytes that GPUEVO_MEMORY allows for batches, if it is set."""
    text = os.environ.get("GPUEVO_MEMORY")
    if not text:
        return None
    size = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([KMGT]?)i?B?\s*", text, re.IGNORECASE)
    if size is None:
        raise InputError(f"GPUEVO_MEMORY must be a size such as 500M or 4G, not {text!r}")
    return int(float(size[1]) * 1024 ** " KMGT".index(size[2].upper() or " "))


def batch_width(batching: Batching, memory: int) -> int:
    """The widest batch that fits: the step times a power of two, and never less than one step."""
    width = batching.step
    while 2 * width <= batching.widest and 2 * width * batching.item_bytes <= memory:
        width *= 2
    return width
