"""The contract that `cpu.measures` and `cuda.measures` both fulfil: sums over all shortest paths from some sources.

An arc (u, v) is *tight* for a source if it lies on a shortest path from there: d(v) is finite, and d(u) plus its length
exceeds d(v) by at most `TOLERANCE` of d(v). The tight arcs must form no cycle. A node's *dependency* is the sum over
all targets of the share of their shortest paths that pass through it (Brandes, "A Faster Algorithm for Betweenness
Centrality", 2001). An arc has one too.
"""

import enum
import math
from typing import NamedTuple, Protocol

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.interface import Backend, Batching, Device, Family

MANTISSA_BITS = 52
BIN_BITS = 12  # of a length's mantissa tell its bin, so a bin is 0.025% wide, and whole lengths to 8,191 have their own
MOST_OCTAVES = 40  # below the longest distance. Shorter lengths share bins of equal width


class Through(enum.Enum):
    """Whose dependencies are summed."""

    NODES = enum.auto()
    ARCS = enum.auto()


class Bins(NamedTuple):
    """For counting distances. A distance's bin is the leading bits of the float `distance + offset`, rounded.

    So the bins are equally wide up to `offset`, and grow with the distance from there on.
    """

    offset: float
    shift: int  # how many bits are dropped
    first: int  # what is left of `offset` itself
    size: int

    @classmethod
    def of_hops(cls, most: int) -> "Bins":
        """Bin i has the distance i."""
        return cls._covering(float(1 << most.bit_length()), MANTISSA_BITS - most.bit_length(), most)

    @classmethod
    def of_lengths(cls, least: float, most: float) -> "Bins":
        exponent = max(math.frexp(least)[1] - 1, math.frexp(most)[1] - MOST_OCTAVES)
        return cls._covering(math.ldexp(1, exponent), MANTISSA_BITS - BIN_BITS, most)

    @classmethod
    def _covering(cls, offset: float, shift: int, most: float) -> "Bins":
        first, last = (np.array([offset, offset + most]).view(np.int64) >> shift).tolist()
        return cls(offset, shift, first, last - first + 2)


NO_BINS = Bins(1.0, 1, 0, 0)


class Lever(NamedTuple):
    """A pair (s, t) counts for a node v on its way by (scale · d(s, v) + offset) / (scale · d(s, t) + 2 · offset).

    With its search from the other end, the pair then counts once in all. An arc lies midway between its ends.
    A denominator is at least 1.
    """

    scale: float
    offset: float


HALVES = Lever(0.0, 1.0)


class Request(NamedTuple):
    """What a `Summer` is to add up."""

    distances: bool = False
    bins: Bins = NO_BINS  # of those distances
    through: Through | None = None
    lever: Lever = HALVES


class DistanceSums(NamedTuple):
    """Over the pairs that have a path, a source with itself too."""

    by_node: (
        Array  # (3, nodes): how many sources reach it, and the sums of their distances and of 1 / each positive one
    )
    farthest: Array  # for each source, its longest distance
    pairs: Array  # in each bin
    longest: Array  # the longest distance in each bin


class PathSums(NamedTuple):
    """Of one batch of sources, on the host. What was not requested is None."""

    distances: DistanceSums | None
    dependencies: Array | None  # for each node, or for each arc


class Summer(Protocol):
    """Built as `Summer(backend, graph, request, masses, entrances)`.

    A node counts as `masses` targets. A source's own entrance, where that is another node, is no target of it.
    """

    batching: Batching

    def sums(self, sources: Array, weights: Array) -> PathSums:
        """A source's dependencies count `weights` times. Sources that follow each other had better lie close."""


def card_batching(n: int, request: Request) -> Batching:
    """A tile of doubles, and for dependencies two more with four of integers."""
    return Batching(n * (13 if request.through is None else 45), 32, 1024)


class MeasureKernels(Protocol[Device]):
    """What a device's module `measures` holds."""

    def Summer(
        self, backend: Device, graph: Adjacency, request: Request, masses: Array, entrances: Array
    ) -> Summer: ...

    def triangles(self, backend: Device, forward: Adjacency) -> Array:
        """For each node, its triangles, each as the product of its three weights, which are whole.

        `forward` has each edge as one arc, and no cycle.
        """


MEASURES = Family[MeasureKernels[Backend]]("measures")
