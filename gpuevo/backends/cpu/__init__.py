"""The CPU back end: Numba kernels that release the GIL, on a thread pool of our own.

Numba's own threading layers can abort after a fork or under two calling threads.
"""

import functools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import numpy as np

from gpuevo.backends.interface import Backend, Batching, OneDevice, batch_width, memory_limit
from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency, Csr

T = TypeVar("T")
CACHE_LINE = 64
MEMORY_PER_THREAD = 256 << 20
_WORKER = "gpuevo-worker"


def thread_count() -> int:
    """GPUEVO_THREADS, or the cores that this process may use."""
    text = os.environ.get("GPUEVO_THREADS")
    if not text:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"GPUEVO_THREADS must be a whole number of at least 1, not {text!r}")
    return int(text)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, since a forked child inherits the pool without its threads."""
    return ThreadPoolExecutor(threads, _WORKER)


class CpuBackend(OneDevice):
    name = "cpu"
    xp: Any = np

    def __init__(self) -> None:
        self.threads = thread_count()

    def active(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def rows_of(self, graph: Adjacency) -> Csr:
        return graph.host

    def block(self, shape: tuple[int, ...], dtype: Any = float, fill: float | None = None) -> Any:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        memory = (np.zeros if fill == 0 else np.empty)(size + CACHE_LINE, np.uint8)
        skip = -memory.ctypes.data % CACHE_LINE
        block = memory[skip : skip + size].view(dtype).reshape(shape)
        if fill:
            block.fill(fill)
        return block

    def memory(self) -> int:
        return memory_limit() or max(1 << 30, self.threads * MEMORY_PER_THREAD)

    def map(self, work: Callable[[Backend, slice], T], count: int, batching: Batching) -> Iterator[T]:
        share = min(batching.widest, -(-count // self.threads))
        width = batch_width(batching._replace(widest=share), self.memory() // self.threads)
        parts = [slice(start, min(start + width, count)) for start in range(0, count, width)]
        at_once = max(1, min(self.threads, self.memory() // max(1, width * batching.item_bytes)))
        # The main thread never runs a batch itself, since a kernel would keep it from seeing Ctrl-C.
        caller = threading.current_thread()
        alone = min(at_once, len(parts)) == 1 and caller is not threading.main_thread()
        if alone or caller.name.startswith(_WORKER):
            yield from (work(self, part) for part in parts)
            return
        pool = _pool(at_once, os.getpid())
        running: deque[Future[T]] = deque()
        try:
            for part in parts:
                running.append(pool.submit(work, self, part))
                if len(running) > 2 * at_once:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()


def side_by_side(tasks: Iterable[Callable[[], T]]) -> list[T]:
    """The results of a few jobs on the host, each on its own thread."""
    listed = list(tasks)
    return list(CpuBackend().map(lambda _, part: listed[part.start](), len(listed), Batching(0, 1, 1)))
