"""`backends.impact` on a GPU."""

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import WARP
from gpuevo.backends.impact import CARD_ORIGINS, TREE_BYTES, Journeys, Losses, Wishes
from gpuevo.backends.interface import Batching
from gpuevo.backends.paths import TOLERANCE
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.direction import reverse

HEAP_BYTES = 17  # of a worker, for each node
CLOSURES_A_WORKER = 8  # at the least, or setting up its heap would not pay


class Closer:
    """A `backends.impact.Closer` with as many workers as the card has threads, and memory for their heaps."""

    def __init__(self, backend: CudaBackend, graph: Adjacency, of_nodes: bool) -> None:
        self._backend = backend
        self._graph = graph
        self._of_nodes = of_nodes
        self._leaving, self._entering = (
            {
                prefix + name: backend.xp.zeros(1) if column is None else column
                for name, column in backend.rows_of(each)._asdict().items()
            }
            for prefix, each in (("", graph), ("in_", reverse(graph)))
        )
        self.batching = Batching(2 * TREE_BYTES * graph.n, 1, CARD_ORIGINS)

    def losses(self, wishes: Wishes) -> Array:
        backend = self._backend
        xp = backend.xp
        n = self._graph.n
        count = len(wishes.origins)
        trees = {
            "reals": xp.empty((count, 3, n)),
            "numbers": xp.empty((count, 7, n), dtype=np.int32),
            "tree_arcs": xp.empty((count, n), dtype=np.int64),
        }
        common = {**self._leaving, **trees, "weighted": self._graph.weighted, "n": n, "count": count}
        demand = {name: xp.asarray(column) for name, column in wishes._asdict().items()}
        backend.launch("grow_trees", count, **common, **demand)
        totals = xp.zeros((n if self._of_nodes else self._graph.arcs, len(Losses._fields)))
        room = backend.memory() // (2 * HEAP_BYTES * n)
        workers = max(1, min(backend.threads, count * n // CLOSURES_A_WORKER, room))
        backend.launch(
            "repair_trees", workers, **common, **self._entering, of_nodes=self._of_nodes, tolerance=TOLERANCE,
            workers=workers, keys=xp.empty((workers, n)), slots=xp.empty((workers, 2, n), dtype=np.int32),
            settled=xp.empty((workers, n), dtype=np.uint8), totals=totals,
        )  # fmt: skip
        return np.asarray(totals.get().T)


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
