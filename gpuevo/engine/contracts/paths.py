"""The shortest-path contract that `cpu.paths` and `cuda.paths` both fulfil."""

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.host.survey import is_long
from gpuevo.engine.interface import Backend, Batching, Device, Family

TOLERANCE = 1e-12  # a weighted change below this share of the old distance is rounding
UNSEARCHED, EVERY_KEY = np.iinfo(np.int32).max, np.iinfo(np.int64).max


class SearchKind(enum.Enum):
    """The kind of search that suits a graph."""

    LEVELS = enum.auto()  # hops on a small diameter: bit-parallel breadth-first search
    HOPS = enum.auto()  # hops on a long diameter: float32 relaxation
    LENGTHS = enum.auto()  # weights: float64 relaxation


def choose_search(*graphs: Adjacency) -> SearchKind:
    """The one kind of search that suits all of `graphs`."""
    if any(graph.weighted for graph in graphs):
        return SearchKind.LENGTHS
    return SearchKind.HOPS if any(map(is_long, graphs)) else SearchKind.LEVELS


class Distances(NamedTuple):
    """The result of a batch of searches, still on the device: a node per row, a search per lane."""

    tile: AnyArray  # order, padding and type are the back end's own
    lanes: int
    farthest: float = math.inf  # no finite distance is larger


class Pairs(NamedTuple):
    """Pairs with their distances. Nodes are numbered as in `before`; a source is named by its rank."""

    rank: Array
    node: Array
    before: Array
    after: Array

    @classmethod
    def none(cls) -> "Pairs":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))

    @property
    def change(self) -> Array:
        return np.asarray(self.before - self.after)

    def take(self, positions: Array | slice) -> "Pairs":
        return Pairs(*(column[positions] for column in self))

    @property
    def keys(self) -> Array:
        return np.asarray(self.rank.astype(np.int64) << 32 | self.node)

    def ranked(self) -> "Pairs":
        """By change, then rank, then node: an order that no batching can alter."""
        return self.take(np.lexsort((self.keys, -self.change)))

    def best(self, k: int, *others: "Pairs") -> "Pairs":
        """The first `k` of all these by that order, in linear time. They are unsorted, but the k-th comes last."""
        joined = Pairs(*map(np.concatenate, zip(self, *others, strict=True)))
        if len(joined.node) < k:
            return joined
        change = joined.change
        keys = joined.keys
        least = np.partition(change, -k)[-k]
        kept = change > least
        tied = change == least
        wanted = k - np.count_nonzero(kept)
        last = np.partition(keys[tied], wanted - 1)[wanted - 1]
        kept |= tied & (keys < last)
        return joined.take(np.append(np.flatnonzero(kept), np.argmax(tied & (keys == last))))


class Cutoff(NamedTuple):
    """Admits larger changes, and equal ones whose key, rank · 2³² + node, is at most `key`."""

    change: float
    key: int = -1
    slack: float = 0.0  # share of the old distance by which a change may fall short and still count as equal

    @classmethod
    def at_least(cls, change: float, tolerance: float) -> "Cutoff":
        return cls(change, EVERY_KEY, tolerance)

    def tightened(self, best: Pairs, k: int) -> "Cutoff":
        """This cutoff, or the one at the k-th of `best` once there are that many."""
        if len(best.node) < k:
            return self
        change = float(best.before[k - 1] - best.after[k - 1])
        return Cutoff(change, int(best.rank[k - 1]) << 32 | int(best.node[k - 1])) if change >= self.change else self


class OpeningArcs(NamedTuple):
    """The opening arcs of the pending nodes at one end of the pairs, grouped by node and pointing away from it."""

    nodes: Array  # in `before`
    indptr: Array
    heads: Array  # the far ends, in `after`
    pending_heads: Array  # the far ends in `before` where they are pending at the other end, else -1
    weights: Array


class Searcher(Protocol):
    """Searches of one graph. Built as `Searcher(backend, graph, search_kind)`."""

    batching: Batching
    fills_the_device: bool  # with one batch, so that a second beside it would gain nothing

    def search(
        self, sources: Array, lanes: Array | None = None, backward: bool = False, limit: float = math.inf,
        wanted: Array | None = None,
    ) -> Distances:  # fmt: skip
        """Distances from each source, or to it. With `lanes`, ascending from 0, sources share the lanes they name.

        Nodes at `limit` or beyond may be left unreached. With `wanted` nodes, the other rows may hold anything.
        """

    def extend(self, nodes: Array, known: Array, backward: bool = False) -> Distances:
        """Searches that have found the distances `known`, (lanes, nodes), carried on to all others.

        By levels, the searcher must have been built with a `depth` of the largest that is finite.
        """

    def export(self, rows: Distances, out: AnyArray) -> None:
        """Copy to `out` (lanes, nodes), on the host or the device, with infinity for unreached nodes."""

    def columns(self, rows: Distances) -> list[AnyArray]:
        """Each lane as a device array of floats in node order."""

    def at(self, rows: Distances, nodes: Array) -> Array:
        """The distances of those nodes, (nodes, lanes), as floats on the host."""

    def of_pairs(self, rows: Distances, nodes: Array, lanes: Array) -> Array:
        """The distance of each of `nodes` in its own one of `lanes`, as floats on the host."""

    def hop_bytes(self, rows: Distances) -> Array:
        """A search by levels on the host, (nodes, lanes and their padding), with 255 for that many hops or more."""

    def stack(self, columns: Sequence[AnyArray]) -> Distances:
        """The inverse of `columns`."""

    def tree_loads(self, rows: Distances, keys: Array, trees: int) -> Array:
        """Per entry (child, parent) of the reverse graph, the nodes below it in random shortest-path trees.

        It sums over `trees` trees a lane. `keys`, a uint64 a lane, seed the trees.
        No edge may be of zero length.
        """


class Comparer(Protocol):
    """Searches of two snapshots. Built as `Comparer(backend, before, after, in_after)`.

    `in_after` gives each node of `before` its number in `after`, or -1.
    """

    batching: Batching

    @property
    def before(self) -> Searcher: ...

    @property
    def after(self) -> Searcher: ...

    def top_changes(self, old: Distances, new: Distances, first: int, ranks: Array, cutoff: Cutoff, k: int) -> Pairs:
        """The best `k` pairs that pass `cutoff`. Lane i holds the source of rank `first + i`.

        A pair belongs to its end of lower rank, so nodes whose entry of `ranks` is not higher are skipped.
        """

    def change_norms(self, old: Distances, new: Distances, scale: float) -> tuple[Array, Array]:
        """Per node, the sum and the maximum over lanes of its fall in distance, in whole units of 1/`scale`."""

    def totals(self, old: Distances, new: Distances, by_node: bool) -> Array:
        """Over the pairs connected in both snapshots, a source with itself too: (4, lanes), or (4, nodes).

        The rows are their number, and the sums of the old distances, the new ones and the squared changes.
        """

    def peaks(self, old: Distances, new: Distances, bonus: Array) -> Array:
        """Per lane, the largest fall in distance to a node plus that node's `bonus`, or −∞."""

    def bounds(self, near: Distances, far: Distances, own: OpeningArcs, opposite: OpeningArcs, backward: bool) -> Array:
        """Per node of `own`, the tightest bound that any lane proves on its core pairs with those of `opposite`.

        `near` and `far` hold the old distances between each lane's landmark and the two. The nodes of `own` are
        sources, or with `backward` targets. One that no lane reaches gets infinity.
        """


def norm_scale(graph: Adjacency) -> float:
    """A power of two fine enough to rank changes, yet coarse enough that their sums are exact in any order."""
    weights = graph.host.weights
    positive = weights[weights > 0] if weights is not None else np.empty(0)
    typical = float(np.median(positive[:: len(positive) // 1024 + 1])) if len(positive) else 1.0
    return math.ldexp(1, min(16 - math.frexp(typical)[1], 1000))


def card_batching(n: int, cell_bytes: int) -> Batching:
    """For a `Searcher` on a GPU: a tile, as much again but at least floats, and a byte for the bit words or queues."""
    return Batching(n * (cell_bytes + max(cell_bytes, 4) + 1), 32, 1024)


class PathKernels(Protocol[Device]):
    """What a device's module `paths` holds."""

    ROW_SPEED: float  # of its searches, against a core's. It decides which pairs of a list are worth a whole row

    def Searcher(self, backend: Device, graph: Adjacency, search_kind: SearchKind, depth: int = 0) -> Searcher: ...

    def Comparer(self, backend: Device, before: Adjacency, after: Adjacency, in_after: Array) -> Comparer: ...

    def prepare(self, backend: Device, graph: Adjacency) -> None: ...

    def new_arcs(self, backend: Device, before: Adjacency, after: Adjacency, in_before: Array) -> Array | None: ...


PATHS = Family[PathKernels[Backend]]("paths")
