"""The contract that `cpu.impact` and `cuda.impact` both fulfil. docs/proof.md explains the method."""

from typing import NamedTuple, Protocol

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.interface import Backend, Batching, Device, Family

# What is left of a demand is summed anew if it is under this share of the whole, since subtracting has rounded it.
LEAST_DIFFERENCE = 1e-3
TREE_BYTES = 130  # that one origin takes on a card, for each node
CARD_ORIGINS = 1024  # in a batch, which is the most that one search takes


class DemandRows(NamedTuple):
    """The demand from some origins: each sends `base[node]` to every node, plus the amounts in its own row."""

    origins: Array  # int32
    base: Array
    starts: Array  # int64
    nodes: Array  # int32
    amounts: Array


class Losses(NamedTuple):
    """What closing each arc, or each node, does to the demand of some origins."""

    flow: Array  # the demand that passes it on one shortest-path tree of each origin
    delay: Array
    lost: Array  # the demand that is left without a path
    delayed: Array  # the demand that keeps one, but a longer
    delay_squares: Array  # summed over the origins, for the error of a sample
    lost_squares: Array


class Closer(Protocol):
    """Closes every arc of a graph in turn, or every node. Built as `Closer(backend, graph, of_nodes)`."""

    batching: Batching

    def losses(self, demand: DemandRows) -> Array:
        """The fields of `Losses` as the rows of one array. A node's own demand is left out."""


def card_closing(n: int) -> Batching:
    """Half of the memory is left for the closures' heaps."""
    return Batching(2 * TREE_BYTES * n, 1, CARD_ORIGINS)


class DemandPaths(NamedTuple):
    """The demand from some origins, a row for each, with its present lengths."""

    starts: Array  # int64
    targets: Array  # int32, places among the columns of `onward`
    amounts: Array
    lengths: Array


def savings(backend: Backend, paths: DemandPaths, arrivals: Array, onward: AnyArray) -> Array:
    """(2, origins, arcs): the length that each new arc saves, and the demand that it gives a path.

    `arrivals`, (origins, arcs), is the distance to an arc's head by way of that arc, or infinity where that is no gain.
    `onward`, (arcs, targets), holds the distances from the heads, on the device.
    """
    return backend.kernels(IMPACT).savings(backend, paths, arrivals, onward)


class ImpactKernels(Protocol[Device]):
    """What a device's module `impact` holds."""

    def Closer(self, backend: Device, graph: Adjacency, of_nodes: bool) -> Closer: ...

    def savings(self, backend: Device, paths: DemandPaths, arrivals: Array, onward: AnyArray) -> Array: ...


IMPACT = Family[ImpactKernels[Backend]]("impact")
