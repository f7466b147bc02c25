"""Hands roots to the back end, and joins what comes back while the next batches run."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.arrays import AnyArray, Array, along_rows, copy_to_host, namespace
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.choice import named_backend
from gpuevo.engine.contracts.spreading import SPREADING, Members, Scores, Spreader, name_members
from gpuevo.engine.interface import Backend, Batching
from gpuevo.engine.jit.threads import in_order, side_by_side, thread_count
from gpuevo.engine.where import Where
from gpuevo.graph import door

MAX_ROWS = 500_000_000
VISIT_COST = 10  # of an edge, against one in a sparse product
RESIDENT_BYTES = 64  # for a row of two snapshots, each in pieces and whole
BATCH_BYTES = 16 << 10  # a root's rows, typically
HEADROOM = 2  # times the rows that the roots so far suggest; pages that stay unwritten cost nothing

Writer = Callable[..., None]  # of a batch, from the back end that holds it, into its rows of each column


def spread(
    snapshot: door.IntegerGraph, roots: Array, scores: Scores, thresholds: Array | float, where: Where
) -> tuple[Members, str]:
    """The members of each root's neighbourhood, and the device that found them."""

    def write(holder: Backend, batch: Members, *columns: Array) -> None:
        for found, column in zip(batch[1:], columns, strict=True):
            copy_to_host(found, column)

    columns, device = _spread(snapshot, roots, scores, thresholds, where, write, (np.int32, np.int32, float))
    return Members(*columns), device


def spread_resident(
    snapshot: door.IntegerGraph, roots: Array, scores: Scores, threshold: float, places: Array, where: Where
) -> tuple[Members, str, Backend]:
    """As `spread`, with node i as `places[i]`. The members stay on the device if they fit; the last says where."""
    with _job(snapshot, roots, np.full(len(roots), threshold), where) as (backend, bar):
        fits = (
            RESIDENT_BYTES * len(roots) * min(1 / threshold, len(places)) < backend.local.memory() and not scores.hops
        )
        holder = backend.local if fits and len(roots) else named_backend("cpu")
        names = holder.xp.asarray(places, dtype=np.int32)
        batches = []
        rows = 0
        for batch in _batches(
            backend, snapshot, roots, scores, np.full(len(roots), threshold), backend is holder, names
        ):
            batches.append(batch)
            bar.advance(len(batch.sizes))
            rows += len(batch.nodes)
            _check_rows(rows)
        return _end_to_end(holder, batches), backend.name, holder


def _end_to_end(holder: Backend, batches: list[Members]) -> Members:
    nothing = Members(*(np.empty(0, kind) for kind in (int, np.int32, np.int32, float)))
    sizes, *columns = zip(*batches or [nothing], strict=True)
    return Members(np.concatenate(sizes), *map(holder.xp.concatenate, columns))


def spread_table(
    snapshot: door.IntegerGraph, roots: Array, scores: Scores, threshold: float, where: Where
) -> tuple[pd.DataFrame, str]:
    """As `spread`, with the users' labels: root, node, commitment and depth."""
    labels = snapshot.nodes
    numbered = snapshot.nodes.dtype == np.int64
    names = np.empty(0, np.int64)
    first = 0
    if numbered and len(labels):
        first = int(labels[0])
        if not (labels.is_monotonic_increasing and int(labels[-1]) - first == len(labels) - 1):
            names = labels.to_numpy()

    names_in = cache(lambda xp: xp.asarray(names))

    def write(holder: Backend, batch: Members, roots: Array, nodes: Array, commitments: Array, depths: Array) -> None:
        name_members(holder, batch, names_in(holder.xp), first, roots, nodes)
        copy_to_host(batch.commitments, commitments)
        copy_to_host(batch.depths, depths)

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
    return backend.kernels(SPREADING).Spreader(backend, graph, scores)


def _check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"the neighbourhoods have over {MAX_ROWS:,} members; raise threshold, or give fewer roots")


def _job(
    snapshot: door.IntegerGraph, roots: Array, limits: Array, where: Where
) -> AbstractContextManager[tuple[Backend, Progress]]:
    visits = float(np.minimum(3 / limits, snapshot.adjacency.arcs).sum())
    return where.job("viewpoints", "roots", len(roots), VISIT_COST * visits, snapshot.device)


def _batches(
    backend: Backend, snapshot: door.IntegerGraph, roots: Array, scores: Scores, limits: Array, resident: bool = False,
    names: AnyArray | None = None,
) -> Iterator[Members]:  # fmt: skip
    spreader = backend.shared(_spreader, _without_equal_weights(snapshot.adjacency), scores)
    by_hops = scores.hops > 0

    def work(backend: Backend, part: slice) -> Members:
        found = spreader.spread(roots[part], limits[part], resident)
        xp = namespace(found.nodes)
        starts = xp.asarray(np.append(0, np.cumsum(found.sizes)))
        if by_hops:
            shares = xp.asarray(1 / np.maximum(found.sizes - 1, 1))
            found.commitments[:] = along_rows(shares, starts, len(found.nodes))
        found.commitments[starts[:-1]] = 0  # a root keeps nothing, not even crumbs
        return found if names is None else found._replace(nodes=names[found.nodes])

    return backend.map(work, len(roots), Batching(BATCH_BYTES, 1, 1024, Batching(BATCH_BYTES, 1, 65536)))


def _spread(
    snapshot: door.IntegerGraph, roots: Array, scores: Scores, thresholds: Array | float, where: Where, write: Writer,
    kinds: tuple[Any, ...],
) -> tuple[list[Array], str]:  # fmt: skip
    limits = np.full(len(roots), thresholds)
    joined = _GrowingColumns(len(roots), kinds)
    with _job(snapshot, roots, limits, where) as (backend, bar):
        on_card = backend is backend.local and backend.xp is not np  # which writes straight into the columns
        holder = backend if on_card else named_backend("cpu")

        def writes() -> Iterator[Callable[[], None]]:
            for batch in _batches(backend, snapshot, roots, scores, limits, on_card):
                yield partial(write, holder, batch, *joined.reserve(batch.sizes))
                bar.advance(len(batch.sizes))

        list((task() for task in writes()) if on_card else in_order(writes(), thread_count()))
    return joined.finished(), backend.name


class _GrowingColumns:
    """Columns whose length is known only at the end. A row is moved only if the first guess falls short."""

    def __init__(self, roots: int, kinds: tuple[Any, ...]) -> None:
        self._sizes = np.empty(roots, np.int64)
        self._done = 0
        self._rows = 0
        self._columns = [np.empty(0, kind) for kind in kinds]
        self._filled = 0
        self._earlier: list[list[Array]] = []

    def reserve(self, sizes: Array) -> list[Array]:
        """The rows for the next roots, in each column."""
        count = int(sizes.sum())
        self._sizes[self._done : self._done + len(sizes)] = sizes
        self._done = self._done + len(sizes)
        self._rows = self._rows + count
        _check_rows(self._rows)
        if self._filled + count > len(self._columns[0]):
            if self._filled:
                self._earlier.append([column[: self._filled] for column in self._columns])
            room = count + min(HEADROOM * self._rows * (len(self._sizes) - self._done) // self._done, MAX_ROWS)
            self._columns = [np.empty(room, column.dtype) for column in self._columns]
            self._filled = 0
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
