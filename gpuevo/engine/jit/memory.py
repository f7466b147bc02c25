"""The host's memory: how much this process can count on, and arrays that start on a boundary."""

import functools
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpuevo.base.arrays import Array

CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


@functools.cache
def installed_memory() -> int:
    """The machine's bytes, or its container's if that has fewer; 0 where the system does not say."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes, default=0)


def aligned(count: int, dtype: Any, boundary: int, *, zeroed: bool, spare: int = 0) -> Array:
    """A flat array that starts at a multiple of `boundary` bytes, with `spare` bytes allocated beyond it."""
    size = count * np.dtype(dtype).itemsize
    memory = (np.zeros if zeroed else np.empty)(size + boundary + spare, np.uint8)
    return np.asarray(memory[-memory.ctypes.data % boundary :][:size].view(dtype))
