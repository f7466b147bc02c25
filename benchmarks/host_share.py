"""How much of a job would stay on the host beside a card, measured on one thread of the CPU back end.

Batches, kernels and copies from the card count as the device's, but for the planning within them.

Usage: python benchmarks/host_share.py [JOB ...]
"""

import functools
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from cases import DATA, dblp_steps, snapshot_pair
from timing import heading, row

import gpuevo as ge
from gpuevo.algorithms import walks as solvers
from gpuevo.analyses.centrality import closed_walks, growth
from gpuevo.analyses.viewpoints import members
from gpuevo.base.arrays import mask_of
from gpuevo.engine import cpu
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.cpu import blocks, paths, spreading, sweeps
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.matching import inverse
from gpuevo.engine.host.survey import survey
from gpuevo.engine.jit import threads

REPEATS = 3


class Clock:
    """One thread works at a time, so each moment belongs to the innermost call that is marked."""

    def __init__(self) -> None:
        self.seconds, self._sides, self._since = {"host": 0.0, "device": 0.0}, ["host"], time.process_time()

    def lap(self) -> None:
        now = time.process_time()
        self.seconds[self._sides[-1]] += now - self._since
        self._since = now

    def marked(self, function: Callable[..., Any], side: str) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            self.lap()
            self._sides.append(side)
            try:
                return function(*arguments, **options)
            finally:
                self.lap()
                self._sides.pop()

        return call


def mark(clock: Clock) -> None:
    def first_levels(graph: Adjacency, root: int) -> np.ndarray:
        shape = survey(graph.with_weights(None))
        return np.where(shape.component == 0, shape.hops, 255).astype(np.uint8)

    def prepare(backend: Any, graph: Adjacency) -> None:
        """As on a card."""
        survey(graph, clock.marked(functools.partial(first_levels, graph), "device"))

    def marks(before: Adjacency, after: Adjacency, in_before: np.ndarray) -> np.ndarray:
        return mask_of(Difference(before, after, inverse(in_before, before.n)).improved.arcs, after.arcs)

    # Likewise. The copy stands for the one from the card.
    paths.new_arcs = lambda backend, *snapshots: clock.marked(marks, "device")(*snapshots).copy()
    cpu.in_order, paths.prepare = lambda tasks, at_once: (clock.marked(task, "device")() for task in tasks), prepare
    on_device = {
        paths.Comparer: ["__init__"],  # which orders the nodes for the CPU's cache
        blocks.Multiplier: ["__init__"],
        members: ["_end_to_end", "name_members", "copy_to_host"],
        growth: ["_power_steps"],
        solvers: ["_chances"],
        spreading: ["compare_members", "sum_commitments"],
    }
    on_host = {sweeps: ["hierarchy"], closed_walks: ["_by_patches"], Adjacency: ["strengths"]}
    for side, places in (("device", on_device), ("host", on_host), ("device", {blocks: ["sum_closed_walks"]})):
        for owner, names in places.items():
            for name in names:
                setattr(owner, name, clock.marked(getattr(owner, name), side))


@functools.cache
def large_pair() -> tuple[ge.Snapshot, ge.Snapshot]:
    return ge.generators.growing_network(2_250_000, links=5).split(0.99)


def oregon() -> list[ge.Snapshot]:
    return [ge.read_snapshot(DATA / f"oregon/oregon1_01{day}.txt.gz") for day in ("0331", "0407")]


JOBS: dict[str, tuple[Callable[..., Any], Callable[[], Any]]] = {
    "exact pairs, 10 million edges": (ge.converging_pairs, large_pair),
    "sketch, 10 million edges": (functools.partial(ge.similarity, method="sketch"), large_pair),
    "all centralities, new-york-roads": (ge.subgraph_centrality, lambda: snapshot_pair("new-york-roads")[1:]),
    "viewpoints, dblp": (ge.viewpoints, lambda: snapshot_pair("dblp")[1:]),
    "events, dblp": (ge.viewpoint_evolution, lambda: [list(dblp_steps(cumulative=True).values())]),
    "exact similarity, oregon": (functools.partial(ge.similarity, method="exact"), oregon),
}


def timed(clock: Clock, job: Callable[..., Any], stored: bytes) -> dict[str, float]:
    graphs = pickle.loads(stored)
    clock.lap()
    clock.seconds = dict.fromkeys(clock.seconds, 0.0)
    job(*graphs, device="cpu")
    clock.lap()
    return dict(clock.seconds)


if __name__ == "__main__":
    os.environ["GPUEVO_THREADS"] = "1"
    threading.current_thread().name = threads._WORKER  # which hands nothing on, so that the clock sees one thread
    mark(clock := Clock())
    heading("The host's share of one thread's time", "Job", "Seconds", "On the host", "Share")
    for name, (job, inputs) in JOBS.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            stored = pickle.dumps(inputs())
            total = min(sum(timed(clock, job, stored).values()) for _ in range(REPEATS))
            with mock.patch.object(cpu.CpuBackend, "suited", lambda _, shape: shape.on_card or shape):
                host = min(timed(clock, job, stored)["host"] for _ in range(REPEATS))  # plans for a card's batches
            row(name, total, host, f"{host / total:.1%}")
