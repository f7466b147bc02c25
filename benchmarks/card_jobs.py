"""A job of each analysis for the simulated card, where only its allocations matter."""

import gc
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from unittest import mock

import numpy as np
from device.machine import Enough, machine

import gpuevo as ge
from gpuevo.engine.choice import named_backend
from gpuevo.engine.host.survey import survey

WAITS = {"viewpoints": 0}


def large_pair(nodes: int, edges: int, weighted: bool = False) -> tuple[ge.Snapshot, ge.Snapshot]:
    """A random graph, without and with its last 600 edges."""
    random = np.random.default_rng(0)
    columns = [*random.integers(nodes, size=(2, edges)), *[random.uniform(0.5, 1.5, edges)] * weighted]
    before, after = (
        ge.Snapshot.from_edges(*(column[:stop] for column in columns), nodes=np.arange(nodes), directed=False)
        for stop in (-600, None)
    )
    return before, after


def budget(size: str) -> Any:
    return mock.patch.dict(os.environ, GPUEVO_MEMORY=size)


def run_dry(job: str, before: ge.Snapshot, after: ge.Snapshot) -> None:
    """Until its batches have begun to repeat. Nothing is executed, so some jobs would never end."""
    machine.executing, machine.multiprocessors, machine.most_waits = False, 128, WAITS.get(job, 12)
    survey(before._adjacency), survey(after._adjacency)  # a card that executes nothing would find no edges
    gc.collect()
    named_backend("cuda").xp.get_default_memory_pool().free_all_blocks()
    try:
        with (
            suppress(Enough),
            np.errstate(all="ignore"),
            mock.patch("gpuevo.algorithms.distances.COMPARED_ARCS", np.inf),
        ):
            JOBS[job](before, after)
    finally:
        for derived in (snapshot._adjacency._derived for snapshot in (before, after)):
            for key in [key for key in derived if "cuda" in str(key)]:
                del derived[key]


JOBS: dict[str, Callable[[ge.Snapshot, ge.Snapshot], Any]] = {
    "distances": lambda before, after: ge.distances(after, range(64), device="cuda"),
    "pairs": lambda before, after: ge.converging_pairs(before, after, method="random", budget=1024, device="cuda"),
    "exact pairs": lambda before, after: ge.converging_pairs(before, after, device="cuda"),
    "hot spots": lambda before, after: ge.hot_spots(before, after, method="exact", device="cuda"),
    "measures": lambda before, after: ge.measures(after, ["betweenness", "closeness"], error=0.1, device="cuda"),
    "walks": lambda before, after: ge.rwr(after, range(256), device="cuda"),
    "sketch": lambda before, after: ge.similarity(before, after, method="sketch", device="cuda"),
    "exact similarity": lambda before, after: ge.similarity(before, after, method="exact", device="cuda"),
    "centrality": lambda before, after: ge.subgraph_centrality(after, nodes=range(256), log=True, device="cuda"),
    "viewpoints": lambda before, after: ge.viewpoints(after, after.nodes, device="cuda"),
}
