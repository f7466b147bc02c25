"""Fills the cache of the CPU's kernels ahead of their use, by small jobs of every kind."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial

import numpy as np

import gpuevo as ge
from gpuevo.diagnostics.doctor import CHECKS
from gpuevo.jit.threads import thread_count


def _pair(directed: bool, roads: bool, weighted: bool) -> tuple[ge.Snapshot, ge.Snapshot]:
    """Large enough for the proof to use its bounds."""
    edges = (ge.generators.thinned_grid(70)[0] if roads else ge.generators.growing_network(4000).until()).edges
    random = np.random.default_rng(0)
    weights = random.uniform(1, 2, len(edges)) if weighted else None
    after = ge.Snapshot.from_edges(edges["v"], edges["u"], weights, directed=directed)
    if directed:
        after = after.with_edges(edges["u"][::2], edges["v"][::2])
    return after.without(edges=after.edges[::10]), after


def _paths(directed: bool) -> None:
    for roads, weighted in ((False, False), (True, False), (True, True), (False, True)):
        before, after = _pair(directed, roads, weighted)
        ge.converging_pairs(before, after, device="cpu").summary()
        ge.causes(before, after, k=2, device="cpu")
        ge.hot_spots(before, after, device="cpu")
        ge.distances(after, after.nodes[:2], device="cpu")


def _walks() -> None:
    for directed in (False, True):
        series = ge.read_history(np.random.default_rng(0).integers(60, size=(600, 3)), directed=directed)
        before, after = series.split(0.8)
        for method in ("exact", "sketch"):
            ge.similarity(before, after, method=method, device="cpu").summary()
        ge.centrality_changes(before, after, log=True, device="cpu")
        ge.anomalies(series.snapshots(10), device="cpu")


def _others() -> None:
    for name, check in CHECKS.items():
        if not name.startswith("paths"):
            check("cpu")


FAMILIES: dict[str, Callable[[], None]] = {
    "paths without direction": partial(_paths, False),
    "walks, centrality and anomalies": _walks,
    "viewpoints, closures and chains": _others,
    "paths with direction": partial(_paths, True),
}


def _compile(family: str) -> str:
    with warnings.catch_warnings(action="ignore", category=ge.Notice):
        FAMILIES[family]()
    return family


def compile_all() -> Iterator[str]:
    """Each family's name when it is done. Numba compiles on one thread, so each gets a process."""
    with ProcessPoolExecutor(min(thread_count(), len(FAMILIES)), multiprocessing.get_context("spawn")) as pool:
        for done in as_completed([pool.submit(_compile, family) for family in FAMILIES]):
            yield done.result()
