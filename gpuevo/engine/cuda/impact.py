"""`contracts.impact` on a GPU."""

import itertools
from typing import Any

import numpy as np

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.impact import LEAST_DIFFERENCE, DemandPaths, DemandRows, Losses, card_closing
from gpuevo.engine.contracts.paths import TOLERANCE, choose_search
from gpuevo.engine.cuda import CudaBackend
from gpuevo.engine.cuda.paths import Searcher
from gpuevo.engine.cuda.preorder import Trees, grow_trees
from gpuevo.engine.cuda.sources import WARP
from gpuevo.engine.host.corridors import corridor_sides
from gpuevo.engine.host.direction import reverse

HEAP_BYTES = 17  # of a closure, for each node below it


class Closer:
    """A `contracts.impact.Closer` that grows all of a batch's trees together, and gives each corridor a warp."""

    def __init__(self, backend: CudaBackend, graph: Adjacency, of_nodes: bool) -> None:
        self._backend = backend
        self._graph = graph
        self._of_nodes = of_nodes
        self._sides = backend.xp.asarray(corridor_sides(graph))
        self._searcher = Searcher(backend, graph, choose_search(graph))
        self._rows: dict[str, Any] = {"weighted": graph.weighted}
        for prefix, each in (("", graph), ("in_", reverse(graph))):
            for name, column in backend.rows_of(each)._asdict().items():
                self._rows[prefix + name] = backend.xp.zeros(1) if column is None else column
        # The entering arcs are the leaving ones in the order of their heads.
        self._numbers = np.arange(graph.n) if of_nodes else np.argsort(graph.host.indices, kind="stable")
        self.batching = card_closing(graph.n)

    def losses(self, rows: DemandRows) -> Array:
        xp = self._backend.xp
        demand = self._demand(rows)
        trees = grow_trees(self._backend, self._rows, rows.origins, self._distances(rows.origins), demand)
        begins = xp.empty(demand.shape, dtype=np.uint8)
        self._backend.launch(
            "find_corridors", begins.size, n=self._graph.n, entries=begins.size, sides=self._sides,
            parents=trees.parents, wanted=trees.wanted, begins=begins,
        )  # fmt: skip
        totals = xp.zeros((len(self._numbers), len(Losses._fields)))
        self._repair(trees, xp.flatnonzero(begins), totals)
        losses = np.empty(totals.shape)
        losses[self._numbers] = totals.get()
        return losses.T

    def _distances(self, origins: Array) -> AnyArray:
        distances = self._backend.xp.empty((len(origins), self._graph.n), dtype=self._searcher.real)
        self._searcher.export(self._searcher.search(origins), distances)
        return distances.astype(np.float64, copy=False)

    def _demand(self, rows: DemandRows) -> AnyArray:
        xp = self._backend.xp
        demand = xp.empty((len(rows.origins), self._graph.n))
        demand[:] = xp.asarray(rows.base)
        own_row = np.repeat(np.arange(len(rows.origins)), np.diff(rows.starts))
        xp.add.at(demand.ravel(), xp.asarray(own_row * self._graph.n + rows.nodes), xp.asarray(rows.amounts))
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
                tolerance=TOLERANCE, least_difference=LEAST_DIFFERENCE, sides=self._sides,
                closures=closures[first:last], offsets=offsets[first:last], count=last - first, totals=totals,
            )  # fmt: skip


def savings(backend: CudaBackend, paths: DemandPaths, arrivals: Array, onward: AnyArray) -> Array:
    xp = backend.xp
    origins, arcs = arrivals.shape
    found = xp.zeros((2, origins, arcs))
    demand = {name: xp.asarray(column) for name, column in paths._asdict().items()}
    backend.launch(
        "add_savings", origins * arcs * WARP, **demand,
        arrivals=xp.asarray(arrivals), onward=onward, origins=origins, arcs=arcs, width=onward.shape[1],
        tolerance=TOLERANCE, found=found,
    )  # fmt: skip
    return np.asarray(found.get())
