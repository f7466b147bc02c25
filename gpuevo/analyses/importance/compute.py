"""The loads of the edges in sampled shortest-path trees."""

import numpy as np

from gpuevo.algorithms.distances import searcher_for
from gpuevo.base.arrays import Array, to_host
from gpuevo.base.checks import require, whole_number
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.paths import TOLERANCE
from gpuevo.engine.host.direction import reverse, underlying_graph
from gpuevo.engine.host.for_paths.trees import add_loads
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

SHORTEST_SHARE = 1e-10  # of the graph's extent: shorter edges are lengthened to it, so that trees have no cycles


def checked_swaps(swaps: int | None) -> int | None:
    return None if swaps is None else whole_number("swaps", swaps, 0)


def sample_nodes(graph: Adjacency, nodes: Array, count: int, partitioned: bool, random: np.random.Generator) -> Array:
    """`count` of `nodes` at random, or one from each of `count` METIS parts that holds any."""
    shuffled = random.permutation(nodes)
    if not partitioned or not 1 < count < len(nodes):
        return shuffled[:count]
    metis = require("pymetis", "metis", "Partitioning")
    rows = metis.CSRAdjacency(*underlying_graph(graph).host[:2])
    parts = metis.part_graph(count, rows, options=metis.Options(seed=int(random.integers(2**31))))[1]
    return np.asarray(shuffled[np.unique(np.asarray(parts)[shuffled], return_index=True)[1]])


def arc_importance(
    backend: Backend, graph: Adjacency, sources: Array, trees: int, random: np.random.Generator,
    bar: Progress | None = None, swaps: int | None = None,
) -> Array:  # fmt: skip
    """The importance of each entry's edge."""
    if not graph.arcs or not len(sources):
        return np.zeros(graph.arcs)
    shortest = SHORTEST_SHARE * survey(graph).reach.max() or 1.0
    if graph.weighted and graph.arc_weights().min() < shortest:
        graph = graph.with_weights(np.maximum(graph.arc_weights(), shortest))
    searcher = backend.shared(searcher_for, graph)
    keys = random.integers(2**63, size=len(sources), dtype=np.uint64)

    def work(backend: Backend, part: slice) -> tuple[int, Array]:
        rows = searcher.search(sources[part])
        if swaps is None:
            return rows.lanes, searcher.tree_loads(rows, keys[part], trees)
        loads = np.zeros(graph.arcs, np.int64)
        inward = reverse(graph).weighted_rows()
        for key, lengths in zip(
            keys[part], (to_host(row).astype(float) for row in searcher.columns(rows)), strict=True
        ):
            outward = np.argsort(lengths, kind="stable")[: np.isfinite(lengths).sum()]
            add_loads(
                inward.indptr,
                inward.indices,
                np.asarray(inward.weights),
                lengths,
                outward,
                key,
                trees,
                swaps,
                TOLERANCE,
                loads,
            )
        return rows.lanes, loads

    loads = np.zeros(graph.arcs)
    batching = searcher.batching.resized(extra=16 * graph.n)
    for done, batch in backend.map(work, len(sources), batching):
        loads += batch
        if bar is not None:
            bar.advance(done)
    along = np.empty(graph.arcs)
    along[np.argsort(graph.host.indices, kind="stable")] = loads  # those are by the entries of the reverse graph
    return np.asarray((along if graph.directed else along + loads) / (graph.n * trees * len(sources)))
