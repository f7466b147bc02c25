"""Compiles kernels before they are called, on the other cores.

Numba compiles on one thread, and learns of a kernel's types only when it is called. `usual_kernels.txt` therefore
lists what each kind of job calls. Once one of a job's kernels is missing from the cache, helpers compile its list from
the end, while the job works through it from the start. A list that is out of date costs time, and nothing else.
"""

import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba

from gpuevo.base.processes import Errand, Helpers
from gpuevo.engine.jit.signatures import as_line, compile_line
from gpuevo.engine.jit.threads import thread_count

USUAL_KERNELS = Path(__file__).with_name("usual_kernels.txt")
MOST_HELPERS = 7  # for one job: each takes about 0.2 GB, and its longest kernel leaves nothing for more to gain


@functools.cache
def usual_jobs() -> dict[str, list[str]]:
    """Each job's kernels in the order of their first call, but for those that an earlier job has."""
    paragraphs = USUAL_KERNELS.read_text(encoding="utf-8").split("\n\n")[1:]  # the first is a comment
    return {name: lines for name, *lines in map(str.splitlines, paragraphs)}


def _compilers(count: int) -> Helpers:
    """They share this process's cache. With one thread, they start no helpers of their own."""
    return Helpers(count, {"GPUEVO_THREADS": "1", "NUMBA_CACHE_DIR": numba.config.CACHE_DIR})


class _Crew:
    """The helpers of one process, and the kernels that they were offered."""

    def __init__(self) -> None:
        self._helpers = _compilers(min(thread_count() - 1, MOST_HELPERS))
        self._errands: dict[str, Errand[None]] = {}

    def has_compiled(self, line: str) -> bool:
        if line in self._errands:
            return not self._errands[line].take_back()
        for lines in usual_jobs().values():
            if line in lines:
                self._errands |= {other: self._helpers.offer(compile_line, other) for other in lines if other != line}
        return False


@functools.cache
def _crew(process: int) -> _Crew:
    """A forked child needs its own, since it inherits none of the threads."""
    return _Crew()


def compiled_by_a_helper(function: Any, signature: tuple[Any, ...]) -> bool:
    """For a kernel that the cache lacked: wait if a helper is at it, and set them to work on those that follow it.

    Numba's lock is held, so one thread calls this at a time.
    """
    return _crew(os.getpid()).has_compiled(as_line(function, signature))


def compile_all() -> Iterator[str]:
    """Fills the cache on all cores. Gives each job's name when its kernels are there."""
    jobs = usual_jobs()
    with _compilers(thread_count()) as helpers:
        errands = {name: [helpers.offer(compile_line, line) for line in jobs[name]] for name in reversed(jobs)}
        for name in jobs:
            for errand in errands[name]:
                errand.result()
            yield name
