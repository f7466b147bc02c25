"""Setting up searches on a device, and rows of distances."""

from functools import partial

import numpy as np

from gpuevo.algorithms.networks import Network
from gpuevo.base.arrays import AnyArray, Array, namespace
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.choice import merits_a_card
from gpuevo.engine.contracts.paths import PATHS, Comparer, Searcher, SearchKind, choose_search
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit.threads import side_by_side

COMPARED_ARCS = 1 << 20
CELLS_HELD = 1 << 25  # of whole rows, of which only some columns are wanted
LEAST_ROWS_HELD = 64  # which is the narrowest search by levels


def search_work(searches: float, *graphs: Adjacency) -> float:
    """In edge visits of a sparse product, which a bit-parallel search undercuts."""
    for graph in graphs:
        graph.refuse_overflowing_weights()
    work = searches * graphs[-1].arcs
    if merits_a_card(work / 2):  # whatever the search, and the card may then do the survey
        return work / 2
    _survey_together(graphs)
    return work / 2 if choose_search(*graphs) is SearchKind.LEVELS else 2 * work


def prepare(backend: Backend, *graphs: Adjacency) -> None:
    """Survey the graphs ahead, where the device or other threads can help."""
    for graph in graphs:
        backend.local.kernels(PATHS).prepare(backend.local, graph)
    _survey_together(graphs)


def _survey_together(graphs: tuple[Adjacency, ...]) -> None:
    """One graph alone is surveyed when something asks for it, which on directed roads a search does not."""
    if len(graphs) > 1:
        side_by_side(partial(survey, graph) for graph in graphs)


def new_arcs(backend: Backend, before: Adjacency, after: Adjacency, in_before: Array) -> Array | None:
    """A mask of the new entries that leave an old node, or None where the host had better find them.

    `in_before` gives each node of `after` its number in `before`, or -1.
    """
    if after.arcs < COMPARED_ARCS or choose_search(before, after) is not SearchKind.LEVELS:
        return None
    return backend.local.kernels(PATHS).new_arcs(backend.local, before, after, in_before)


def searcher_for(backend: Backend, graph: Adjacency) -> Searcher:
    prepare(backend, graph)
    return backend.kernels(PATHS).Searcher(backend, graph, choose_search(graph))


def comparer_for(backend: Backend, before: Adjacency, after: Adjacency, in_after: Array) -> Comparer:
    prepare(backend, before, after)
    return backend.kernels(PATHS).Comparer(backend, before, after, in_after)


def row_type(graph: Adjacency) -> type:
    return np.float64 if graph.weighted else np.float32


def distance_rows(
    backend: Backend, graph: Adjacency, nodes: Array, bar: Progress, backward: bool = False, on_device: bool = False
) -> AnyArray:
    out = (backend.xp if on_device else np).empty((len(nodes), graph.n), row_type(graph))
    searcher = backend.shared(searcher_for, graph)
    dtype = out.dtype
    in_place = out if backend is backend.local else None  # a copy would cost as much as the searches

    def work(backend: Backend, part: slice) -> tuple[slice, Array]:
        rows = np.empty((part.stop - part.start, graph.n), dtype) if in_place is None else in_place[part]
        searcher.export(searcher.search(nodes[part], None, backward), rows)
        return part, rows

    for part, rows in backend.map(work, len(nodes), searcher.batching):
        if in_place is None:
            out[part] = rows
        bar.advance(len(rows))
    return out


def distances_from(
    backend: Backend, network: Network, sources: Array, bar: Progress, on_device: bool = False
) -> AnyArray:
    """(sources, the snapshot's nodes): as `distance_rows`, with the split of the terminals undone."""
    rows = distance_rows(backend, network.graph, sources, bar, on_device=on_device)
    if not len(network.split):
        return rows
    xp = namespace(rows)
    rows = rows[:, xp.asarray(network.entrances)]
    rows[xp.arange(len(sources)), xp.asarray(sources)] = 0
    return rows


def distances_between(
    backend: Backend, network: Network, sources: Array, targets: Array, bar: Progress, on_device: bool = False
) -> AnyArray:
    """(sources, targets): as `distances_from`, but only some whole rows are held at a time."""
    xp = backend.xp if on_device else np
    out = xp.empty((len(sources), len(targets)), row_type(network.graph))
    held = max(LEAST_ROWS_HELD, CELLS_HELD // max(network.n, 1))
    for start in range(0, len(sources), held):
        rows = distances_from(backend, network, sources[start : start + held], bar, on_device)
        out[start : start + held] = rows[:, xp.asarray(targets)]
    return out
