"""The CPU back end: Numba kernels that release the GIL, a batch to a thread."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.interface import Backend, Batching, OneDevice, batch_width, memory_limit
from gpuevo.engine.jit.memory import aligned, installed_memory
from gpuevo.engine.jit.threads import in_order, thread_count, with_helpers

T = TypeVar("T")
CACHE_LINE = 64
BYTES_A_FILL = 64 << 20  # of a larger block, the threads fill a part each, since fresh pages are slow to come
MEMORY_PER_THREAD = 256 << 20


class CpuBackend(OneDevice):
    """A `Backend` that runs a batch on each of `threads` threads."""

    name = "cpu"
    xp: Any = np

    def __init__(self, threads: int | None = None) -> None:
        self._threads = threads

    @cached_property
    def threads(self) -> int:
        return self._threads or thread_count()

    def active(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def rows_of(self, graph: Adjacency) -> Csr:
        return graph.host

    def kept(self, graph: Adjacency, key: Hashable, build: Callable[[], T]) -> T:
        return build()

    def block(self, shape: tuple[int, ...], dtype: Any = float, fill: float | None = None) -> Any:
        block = aligned(math.prod(shape), dtype, CACHE_LINE, zeroed=fill == 0).reshape(shape)
        if fill and block.nbytes > BYTES_A_FILL:
            parts = np.array_split(block, block.nbytes // BYTES_A_FILL + 1)
            with_helpers([partial(part.fill, fill) for part in parts], self.threads)
        elif fill:
            block.fill(fill)
        return block

    def memory(self) -> int:
        return memory_limit() or max(1 << 30, self.threads * MEMORY_PER_THREAD)

    def suited(self, batching: Batching) -> Batching:
        return batching

    def map(self, work: Callable[[Backend, slice], T], count: int, batching: Batching) -> Iterator[T]:
        batching = self.suited(batching)
        share = min(batching.widest, -(-count // self.threads))
        width = batch_width(batching._replace(widest=share), self.memory() // self.threads)
        parts = [slice(start, min(start + width, count)) for start in range(0, count, width)]
        # On a large graph even the narrowest batches outgrow the default, which is no reason to leave cores idle.
        allowed = memory_limit() or max(self.memory(), installed_memory() // 4)
        at_once = max(1, min(self.threads, allowed // max(1, width * batching.item_bytes)))
        within = CpuBackend(max(1, self.threads // max(1, min(at_once, len(parts)))))
        return in_order([partial(work, within, part) for part in parts], at_once)

    def both(self, first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
        one, other = with_helpers([first, second], self.threads)
        return one, other
