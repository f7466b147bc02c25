"""How many nodes a cause brings closer to either end of its pair."""

import numpy as np

from gpuevo.analyses.causes.repairs import Views
from gpuevo.base.arrays import Array, mask_of
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import PATHS, TOLERANCE, SearchKind, choose_search
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.searches.bounded import distances_within
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

# So many causes' rows fill a batch: of a search by lengths, and of one by levels, unless that takes too many bytes.
TOGETHER = 4
TOGETHER_BY_LEVELS = 16
MOST_BYTES = 1 << 30


class Affected:
    """Counts for one cause after the other. Its views cover `nodes`, which a contraction may have left."""

    def __init__(self, difference: Difference, backend: Backend, nodes: Array, owners: Array) -> None:
        """A terminal and its copy have one of the `owners`, and count as one node."""
        self._owners = owners
        self._difference = difference
        self._backend = backend
        self._nodes = nodes
        self._search_kind = SearchKind.LENGTHS
        self._together = TOGETHER
        if choose_search(difference.before, difference.after) is SearchKind.LEVELS and len(nodes) < difference.before.n:
            self._search_kind = SearchKind.LEVELS
            self._together = min(max(TOGETHER, MOST_BYTES // (16 * difference.before.n)), TOGETHER_BY_LEVELS)
        self._waiting: list[tuple[int, int, Views]] = []
        self._counts: list[int] = []

    def add(self, u: int, v: int, views: Views) -> None:
        self._waiting.append((u, v, views))
        if len(self._waiting) == self._together:
            self._count_waiting()

    def counts(self) -> Array:
        if self._waiting:
            self._count_waiting()
        return np.array(self._counts, np.int64)

    def _count_waiting(self) -> None:
        sources, targets, views = zip(*self._waiting, strict=True)
        rows = np.array(views)  # (causes, views, nodes); the source's views are the even ones
        if self._difference.directed:
            from_sources = self._over_all_nodes(rows[:, 0::2], backward=False)
            to_targets = self._over_all_nodes(rows[:, 1::2], backward=True)
        else:
            rows = self._over_all_nodes(rows, backward=False)
            from_sources, to_targets = rows[:, 0::2], rows[:, 1::2]
        closer = _closer(self._difference, sources, from_sources) | _closer(
            self._difference.reversed, targets, to_targets
        )
        has_copies = len(self._owners) > self._owners.max() + 1
        if has_copies:
            closer = np.array([mask_of(self._owners[row], len(row)) for row in closer])
        self._counts += map(np.count_nonzero, closer)
        self._waiting = []

    def _over_all_nodes(self, rows: Array, backward: bool) -> Array:
        graph = self._difference.before
        if len(self._nodes) == graph.n:
            return rows
        depth = int(rows[rows < np.inf].max()) if self._search_kind is SearchKind.LEVELS else 0
        searcher = self._backend.kernels(PATHS).Searcher(self._backend, graph, self._search_kind, depth)
        extended = searcher.extend(self._nodes, rows.reshape(-1, len(self._nodes)), backward)
        whole = np.empty((*rows.shape[:2], graph.n), np.float32 if self._search_kind is SearchKind.LEVELS else float)
        searcher.export(extended, whole.reshape(-1, graph.n))
        return whole


def _closer(facing: Difference, ends: tuple[int, ...], rows: Array) -> Array:
    """For each of `ends`, a mask of the nodes that its two `rows` bring closer and that it always reaches."""
    connected = [_reached(facing.before, end) & _reached(facing.after, end) for end in ends]
    return np.asarray((rows[:, 1] < rows[:, 0] * (1 - TOLERANCE)) & connected)


def _reached(graph: Adjacency, node: int) -> Array:
    if not graph.directed:
        component = survey(graph).component
        return np.asarray(component == component[node])
    nodes, _ = distances_within(graph.with_weights(None), np.array([node]), np.zeros(1))
    return mask_of(nodes, graph.n)
