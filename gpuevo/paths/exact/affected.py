"""How many nodes a cause brings closer to either end of its pair."""

import numpy as np

from gpuevo.arrays import Array, mask_of
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import TOLERANCE, Route
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.difference import Difference
from gpuevo.structure.small_searches import distances_within
from gpuevo.structure.survey import survey

TOGETHER = 4  # causes, whose rows fill a batch


class Affected:
    """The rows that it is given cover `nodes`, which may be all that is left of a contracted graph."""

    def __init__(self, difference: Difference, backend: Backend, nodes: Array) -> None:
        self._difference, self._backend, self._nodes = difference, backend, nodes
        self._waiting: list[tuple[int, int, tuple[Array, ...]]] = []
        self._counts: list[int] = []

    def add(self, u: int, v: int, views: tuple[Array, ...]) -> None:
        """`views` is as in `Repair`."""
        self._waiting.append((u, v, views))
        if len(self._waiting) == TOGETHER:
            self.counts()

    def counts(self) -> Array:
        if self._waiting:
            rows, closer = np.array([views for _, _, views in self._waiting]), []
            if not self._difference.directed:
                rows = self._whole(rows, False)
            for end, facing in enumerate((self._difference, self._difference.reversed)):
                own = self._whole(rows[:, end::2], end == 1) if facing.directed else rows[:, end::2]
                others = [_reached(facing.before, w[end]) & _reached(facing.after, w[end]) for w in self._waiting]  # type: ignore[arg-type]
                closer.append((own[:, 1] < own[:, 0] * (1 - TOLERANCE)) & others)
            self._counts += np.logical_or(*closer).sum(axis=1).tolist()
            self._waiting = []
        return np.array(self._counts, np.int64)

    def _whole(self, rows: Array, backward: bool) -> Array:
        graph = self._difference.before
        if len(self._nodes) == graph.n:
            return rows
        searcher = self._backend.kernels("paths").Searcher(self._backend, graph, Route.LENGTHS)
        whole = np.empty((*rows.shape[:2], graph.n))
        searcher.export(
            searcher.extend(self._nodes, rows.reshape(-1, len(self._nodes)), backward), whole.reshape(-1, graph.n)
        )
        return whole


def _reached(graph: Adjacency, node: int) -> Array:
    strong = survey(graph).strong
    if not graph.directed:
        return np.asarray(strong == strong[node])
    return mask_of(distances_within(graph.with_weights(None), np.array([node]), np.zeros(1))[0], graph.n)
