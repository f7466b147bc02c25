"""What a pair search is asked for.

A node is searched on a *side*: forwards as a source, or backwards as a target. Without direction the two are one.
"""

import math
from typing import Any, NamedTuple

from gpuevo.base.arrays import Array

SOURCES, TARGETS = 0, 1


class Goal(NamedTuple):
    """Which pairs are wanted, and what may be spent on them."""

    k: int | None = None
    min_change: float | None = None
    budget: int | None = None  # in nodes: each may cost a search of both snapshots
    ends: tuple[Array, Array] | None = None  # masks of the nodes that may be a pair's source, and its target
    deadline: float = math.inf  # on the monotonic clock


class Settings(NamedTuple):
    """What some of the papers' methods need besides."""

    landmarks: int = 10
    samples: int = 100
    classifier: Any = None
    trees: int = 10
    partitioned: bool = False  # whether the sources of importance come one from each METIS part
    swaps: int | None = None
