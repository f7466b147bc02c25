"""Hands roots to the back end, and joins what comes back while the next batches run."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend, Batching
from gpuevo.backends.spreading import Members, Scores, Spreader
from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.snapshot import Snapshot
from gpuevo.jit.threads import in_order, side_by_side, thread_count
from gpuevo.structure.members import name_members

MAX_ROWS = 500_000_000
VISIT_COST = 10  # of an edge, against one in a sparse product
BATCH_BYTES = 16 << 10  # a root's rows, typically
HEADROOM = 2  # times the rows that the roots so far suggest; pages that stay unwritten cost nothing

Writer = Callable[..., None]  # of a batch into its rows of each column


def spread(
    snapshot: Snapshot, roots: Array, scores: Scores, thresholds: Array | float, where: Where
) -> tuple[Members, str]:
    """The members of each root's neighbourhood, and the device that found them."""

    def write(batch: Members, nodes: Array, depths: Array, commitments: Array) -> None:
        nodes[:], depths[:], commitments[:] = batch[1:]

    columns, device = _spread(snapshot, roots, scores, thresholds, where, write, (np.int32, np.int32, float))
    return Members(*columns), device


def spread_table(
    snapshot: Snapshot, roots: Array, scores: Scores, threshold: float, where: Where
) -> tuple[pd.DataFrame, str]:
    """As `spread`, with the users' labels: root, node, commitment and depth."""
    labels, numbered = snapshot.nodes, snapshot.nodes.dtype == np.int64
    names, first = np.empty(0, np.int64), 0
    if numbered and len(labels):
        first = int(labels[0])
        if not (labels.is_monotonic_increasing and int(labels[-1]) - first == len(labels) - 1):
            names = labels.to_numpy()

    def write(batch: Members, roots: Array, nodes: Array, commitments: Array, depths: Array) -> None:
        name_members(batch.sizes, batch.nodes, names, first, roots, nodes)
        commitments[:], depths[:] = batch.commitments, batch.depths

    kinds = np.int64, np.int64, float, np.int32
    (_, *columns), device = _spread(snapshot, roots, scores, threshold, where, write, kinds)
    if not numbered:
        columns[:2] = side_by_side(partial(labels.take, places) for places in columns[:2])
    return pd.DataFrame(dict(zip(("root", "node", "commitment", "depth"), columns, strict=True)), copy=False), device


def _without_equal_weights(graph: Adjacency) -> Adjacency:
    """They change nothing, and the kernels are faster without."""
    if not graph.weighted:
        return graph
    weights = graph.arc_weights()
    return graph.derived("plain", lambda: graph.with_weights(None) if (weights == weights[:1]).all() else None) or graph


def _spreader(backend: Backend, graph: Adjacency, scores: Scores) -> Spreader:
    return backend.kernels("spreading").Spreader(backend, graph, scores)  # type: ignore[no-any-return]


def _spread(
    snapshot: Snapshot, roots: Array, scores: Scores, thresholds: Array | float, where: Where, write: Writer,
    kinds: tuple[Any, ...],
) -> tuple[list[Array], str]:  # fmt: skip
    limits, joined = np.full(len(roots), thresholds), _Joined(len(roots), kinds)
    visits = float(np.minimum(3 / limits, snapshot._adjacency.arcs).sum())
    with where.job("viewpoints", "roots", len(roots), VISIT_COST * visits, snapshot.device) as (backend, bar):
        spreader, by_hops = (
            backend.shared(_spreader, _without_equal_weights(snapshot._adjacency), scores),
            scores.hops > 0,
        )

        def work(backend: Backend, part: slice) -> Members:
            found = spreader.spread(roots[part], limits[part])
            if by_hops:
                found.commitments[:] = np.repeat(1 / np.maximum(found.sizes - 1, 1), found.sizes)
            found.commitments[np.cumsum(found.sizes) - found.sizes] = 0  # a root keeps nothing, not even crumbs
            return found

        def writes() -> Iterator[Callable[[], None]]:
            for batch in backend.map(work, len(roots), Batching(BATCH_BYTES, 1, 1024, Batching(BATCH_BYTES, 1, 65536))):
                yield partial(write, batch, *joined.reserve(batch.sizes))
                bar.advance(len(batch.sizes))

        list(in_order(writes(), thread_count()))
    return joined.finished(), backend.name


class _Joined:
    """Columns whose length is known only at the end. A row is moved only if the first guess falls short."""

    def __init__(self, roots: int, kinds: tuple[Any, ...]) -> None:
        self._sizes, self._done, self._rows = np.empty(roots, np.int64), 0, 0
        self._columns, self._filled = [np.empty(0, kind) for kind in kinds], 0
        self._earlier: list[list[Array]] = []

    def reserve(self, sizes: Array) -> list[Array]:
        """The rows for the next roots, in each column."""
        count = int(sizes.sum())
        self._sizes[self._done : self._done + len(sizes)] = sizes
        self._done, self._rows = self._done + len(sizes), self._rows + count
        if self._rows > MAX_ROWS:
            raise InputError(f"the neighbourhoods have over {MAX_ROWS:,} members; raise threshold, or give fewer roots")
        if self._filled + count > len(self._columns[0]):
            if self._filled:
                self._earlier.append([column[: self._filled] for column in self._columns])
            room = count + min(HEADROOM * self._rows * (len(self._sizes) - self._done) // self._done, MAX_ROWS)
            self._columns, self._filled = [np.empty(room, column.dtype) for column in self._columns], 0
        self._filled += count
        return [column[self._filled - count : self._filled] for column in self._columns]

    def finished(self) -> list[Array]:
        """Each root's size, and then the columns."""
        columns = [column[: self._filled] for column in self._columns]
        if self._earlier:
            columns = side_by_side(
                partial(np.concatenate, parts) for parts in zip(*self._earlier, columns, strict=True)
            )
        return [self._sizes, *columns]
