"""A thread pool of our own. Numba's threading layers can abort after a fork or under two calling threads."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from operator import length_hint
from typing import TypeVar

from gpuevo.base.errors import InputError

T = TypeVar("T")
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
def _pool(threads: int, process: int, helpers: bool = False) -> ThreadPoolExecutor:
    """The last two only tell pools apart. A forked child needs its own, since it inherits none of the threads."""
    return ThreadPoolExecutor(threads, _WORKER)


def in_order(tasks: Iterable[Callable[[], T]], at_once: int) -> Iterator[T]:
    """The results of `tasks`, of which that many run at a time and only a few wait to be taken."""
    # The main thread never runs one itself, since a kernel would keep it from seeing Ctrl-C.
    caller = threading.current_thread()
    alone = min(at_once, length_hint(tasks, at_once)) == 1 and caller is not threading.main_thread()
    if alone or caller.name.startswith(_WORKER):
        yield from (task() for task in tasks)
        return
    pool = _pool(at_once, os.getpid())
    running: deque[Future[T]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) > 2 * at_once:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def with_helpers(tasks: Sequence[Callable[[], T]], threads: int) -> list[T]:
    """The results of some parts of a task of `in_order`, on up to that many threads.

    The caller works too, and never waits for a helper to come free, so helpers may call this themselves.
    """
    if min(threads, len(tasks)) == 1:
        return [task() for task in tasks]
    waiting = deque(enumerate(tasks))
    results: dict[int, T] = {}

    def work() -> None:
        while True:
            try:
                number, task = waiting.popleft()
            except IndexError:
                return
            results[number] = task()

    pool = _pool(thread_count(), os.getpid(), helpers=True)
    helping = [pool.submit(work) for _ in range(min(threads, len(tasks)) - 1)]
    try:
        work()
    finally:
        waiting.clear()
    for future in helping:
        if not future.cancel():
            future.result()
    return [results[number] for number in range(len(tasks))]


def side_by_side(tasks: Iterable[Callable[[], T]]) -> list[T]:
    """The results of some jobs, on all threads."""
    return list(in_order(list(tasks), thread_count()))
