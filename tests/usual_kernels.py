"""Runs a small job of every kind, and lists the kernels that each calls. `gpuevo/engine/jit/ahead.py` says what for.

Usage: python tests/usual_kernels.py [FILE]

Without FILE, it rewrites gpuevo/engine/jit/usual_kernels.txt. Do that when a kernel comes, goes or changes its
arguments.
"""

import os
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import gpuevo as ge
from gpuevo.diagnostics.doctor import CHECKS
from gpuevo.engine.jit import ahead
from gpuevo.engine.jit.cache import KernelCache
from gpuevo.engine.jit.signatures import as_line

HEADER = (
    "# Written by tests/usual_kernels.py. A paragraph is a job's name and its kernels, as signatures.py spells them."
)


def pair(directed=False, roads=False, weighted=False):
    """Large enough for the proof to use its bounds."""
    edges = (ge.generators.thinned_grid(70)[0] if roads else ge.generators.growing_network(4000).until()).edges
    random = np.random.default_rng(0)
    weights = random.uniform(1, 2, len(edges)) if weighted else None
    after = ge.Snapshot.from_edges(edges["v"], edges["u"], weights, directed=directed)
    if directed:
        after = after.with_edges(edges["u"][::2], edges["v"][::2])
    return after.without(edges=after.edges[::10]), after


def pairs(**kind):
    ge.converging_pairs(*pair(**kind), device="cpu").summary()


def causes(**kind):
    ge.causes(*pair(**kind), k=2, device="cpu")


def rows(**kind):
    before, after = pair(**kind)
    ge.hot_spots(before, after, device="cpu")
    ge.distances(after, after.nodes[:2], device="cpu")


def paths(**kind):
    pairs(**kind)
    causes(**kind)
    rows(**kind)


def widths():
    """A search by levels has a kernel for each width, and other numbers of threads give other widths."""
    _, graph = pair()
    for sources in (128, 256, 512, 1024):
        ge.distances(graph, graph.nodes[:sources], device="cpu")


def measures():
    """The doctor's graphs are too small for the widest level search."""
    ge.statistics(pair()[1], device="cpu")
    ge.measures(pair()[1], device="cpu")


def lists():
    for graph in (pair()[1], pair(roads=True, weighted=True)[1]):
        for count in (5, 3000):
            ge.pair_distances(graph, np.random.default_rng(0).choice(graph.nodes, (count, 2)), device="cpu")


def history(directed):
    return ge.read_history(np.random.default_rng(0).integers(300, size=(6000, 3)), directed=directed)


def report():
    series = history(False)
    ge.anomalies(series.snapshots(30), device="cpu")
    before, after = series.split(0.8)
    ge.similarity(before, after, method="overlap", device="cpu")
    ge.centrality_changes(before, after, log=True, device="cpu")
    ge.viewpoint_evolution([before, after], device="cpu")


def walks():
    for directed in (False, True):
        before, after = history(directed).split(0.8)
        for method in ("exact", "sketch"):
            ge.similarity(before, after, method=method, device="cpu").summary()
        ge.centrality_changes(before, after, log=True, device="cpu")
        ge.anomalies(history(directed).snapshots(30), device="cpu")


# The commonest come first, since a kernel is listed only under the first job that calls it.
JOBS = {
    "pairs": pairs,
    "pairs with direction": partial(pairs, directed=True),
    "causes": causes,
    "the report": report,
    "paths on weighted roads": partial(paths, roads=True, weighted=True),
    "paths on weighted roads with direction": partial(paths, roads=True, weighted=True, directed=True),
    "paths on weighted small worlds": partial(paths, weighted=True),
    "paths on weighted small worlds with direction": partial(paths, weighted=True, directed=True),
    "paths on roads by hops": partial(paths, roads=True),
    "paths on roads by hops with direction": partial(paths, roads=True, directed=True),
    "hot spots and distances": rows,
    "searches of other widths": widths,
    "causes and hot spots with direction": partial(paths, directed=True),
    "walks": walks,
    "lists of pairs": lists,
    "measures of a small world": measures,
    **{name: partial(check, "cpu") for name, check in CHECKS.items() if not name.startswith("paths")},
}


def main():
    os.environ["GPUEVO_THREADS"] = "2"  # the widths of the batches follow from it
    warnings.simplefilter("ignore", ge.Notice)
    called = []
    compiled = []
    load = KernelCache.load_overload

    def watched_load(cache, signature, context):
        found = load(cache, signature, context)
        (compiled if found is None else called).append(as_line(cache._py_func, signature))
        return found

    KernelCache.load_overload = watched_load
    paragraphs = [HEADER]
    for name, job in JOBS.items():
        job()
        if called:
            paragraphs.append("\n".join([name, *called]))
        called.clear()
    if compiled:  # compiling also asks for the kernels that only other kernels call, so only a warm run counts
        os.execv(sys.executable, [sys.executable, *sys.argv])
    Path(sys.argv[1] if sys.argv[1:] else ahead.USUAL_KERNELS).write_text("\n\n".join(paragraphs) + "\n")


if __name__ == "__main__":
    main()
