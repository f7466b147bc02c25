"""`backends.impact` on a GPU."""

import itertools
from typing import Any

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.paths import Searcher
from gpuevo.backends.cuda.preorder import Trees, grow_trees
from gpuevo.backends.cuda.sources import WARP
from gpuevo.backends.impact import Journeys, Losses, Wishes, card_closing
from gpuevo.backends.paths import TOLERANCE, choose_route
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.direction import reverse

HEAP_BYTES = 17  # of a closure, for each node below it


class Closer:
    """A `backends.impact.Closer` that grows all of a batch's trees together, and gives each closure a warp."""

    def __init__(self, backend: CudaBackend, graph: Adjacency, of_nodes: bool) -> None:
        self._backend = backend
        self._graph = graph
        self._of_nodes = of_nodes
        self._searcher = Searcher(backend, graph, choose_route(graph))
        self._rows: dict[str, Any] = {"weighted": graph.weighted}
        for prefix, each in (("", graph), ("in_", reverse(graph))):
            for name, column in backend.rows_of(each)._asdict().items():
                self._rows[prefix + name] = backend.xp.zeros(1) if column is None else column
        # The entering arcs are the leaving ones in the order of their heads.
        self._numbers = np.arange(graph.n) if of_nodes else np.argsort(graph.host.indices, kind="stable")
        self.batching = card_closing(graph.n)

    def losses(self, wishes: Wishes) -> Array:
        xp = self._backend.xp
        demand = self._demand(wishes)
        trees = grow_trees(self._backend, self._rows, wishes.origins, self._distances(wishes.origins), demand)
        if self._of_nodes:
            trees = trees._replace(flows=trees.flows - demand, wanted=trees.wanted - (demand > 0))
        totals = xp.zeros((len(self._numbers), len(Losses._fields)))
        self._repair(trees, xp.flatnonzero((trees.parents >= 0) & (trees.wanted > 0)), totals)
        losses = np.empty(totals.shape)
        losses[self._numbers] = totals.get()
        return losses.T

    def _distances(self, origins: Array) -> AnyArray:
        distances = self._backend.xp.empty((len(origins), self._graph.n), dtype=self._searcher.real)
        self._searcher.export(self._searcher.search(origins), distances)
        return distances.astype(np.float64, copy=False)

    def _demand(self, wishes: Wishes) -> AnyArray:
        xp = self._backend.xp
        demand = xp.empty((len(wishes.origins), self._graph.n))
        demand[:] = xp.asarray(wishes.base)
        rows = np.repeat(np.arange(len(wishes.origins)), np.diff(wishes.starts))
        xp.add.at(demand.ravel(), xp.asarray(rows * self._graph.n + wishes.nodes), xp.asarray(wishes.amounts))
        return demand

    def _repair(self, trees: Trees, closures: AnyArray, totals: AnyArray) -> None:
        """As many closures go into a launch as there is memory for their heaps."""
        if not len(closures):
            return
        backend = self._backend
        xp = backend.xp
        n = self._graph.n
        sizes = trees.sizes.ravel()[closures].astype(np.int64)
        offsets = xp.cumsum(sizes) - sizes
        last_offset = int(offsets[-1])
        room = min(last_offset + 1, max(n, backend.memory() // (2 * HEAP_BYTES)))
        firsts = xp.searchsorted(offsets, xp.arange(0, last_offset + 1, room)).get().tolist()
        kinds = {"keys": np.float64, "items": np.int32, "places": np.int32, "settled": np.uint8}
        heaps = {name: xp.empty(room + n, dtype=kind) for name, kind in kinds.items()}  # the last may start at the end
        arrays = {name: array for name, array in trees._asdict().items() if name != "sizes"}
        for first, last in itertools.pairwise([*firsts, len(closures)]):
            backend.launch(
                "repair_trees", (last - first) * WARP, **self._rows, **arrays, **heaps, n=n, of_nodes=self._of_nodes,
                tolerance=TOLERANCE, closures=closures[first:last], offsets=offsets[first:last], count=last - first,
                totals=totals,
            )  # fmt: skip


def savings(backend: CudaBackend, journeys: Journeys, arrivals: Array, onward: AnyArray) -> Array:
    xp = backend.xp
    origins, arcs = arrivals.shape
    found = xp.zeros((2, origins, arcs))
    demand = {name: xp.asarray(column) for name, column in journeys._asdict().items()}
    backend.launch(
        "add_savings", origins * arcs * WARP, **demand,
        arrivals=xp.asarray(arrivals), onward=onward, origins=origins, arcs=arcs, width=onward.shape[1],
        tolerance=TOLERANCE, found=found,
    )  # fmt: skip
    return np.asarray(found.get())
