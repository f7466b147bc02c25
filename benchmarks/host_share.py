"""How much of a job would stay on the host beside a card, measured on one thread of the CPU back end.

Batches and kernels count as the device's, but for the planning within them.

Usage: python benchmarks/host_share.py [JOB ...]
"""

import functools
import os
import pickle
import sys
import time
from collections.abc import Callable
from typing import Any

from cases import DATA, dblp_steps, snapshot_pair
from timing import heading, row

import gpuevo as ge
from gpuevo.backends import cpu
from gpuevo.backends.cpu import blocks, paths, sweeps
from gpuevo.centrality import closed_walks, growth
from gpuevo.structure.balls import Balls
from gpuevo.walks import solvers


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
    cpu.in_order = lambda tasks, at_once: (clock.marked(task, "device")() for task in tasks)
    on_device = (
        (paths.Searcher, "__init__"),
        (blocks.Multiplier, "__init__"),
        (growth, "_power_steps"),
        (solvers, "_chances"),
    )
    on_host = (
        (paths, "survey"),
        (sweeps, "hierarchy"),
        (closed_walks, "ball"),
        (Balls, "of"),
        (ge.graph.adjacency.Adjacency, "strengths"),
    )
    for side, places in (("device", on_device), ("host", on_host)):
        for owner, name in places:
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
    "exact similarity, oregon": (ge.similarity, oregon),
}

if __name__ == "__main__":
    os.environ["GPUEVO_THREADS"] = "1"
    mark(clock := Clock())
    heading("The host's share of one thread's time", "Job", "Seconds", "On the host", "Share")
    for name, (job, inputs) in JOBS.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            stored, runs = pickle.dumps(inputs()), []
            for graphs in map(pickle.loads, [stored] * 2):
                clock.lap()
                clock.seconds = dict.fromkeys(clock.seconds, 0.0)
                job(*graphs, device="cpu")
                clock.lap()
                runs.append((sum(clock.seconds.values()), clock.seconds["host"]))
            total, host = min(runs)
            row(name, total, host, f"{host / total:.0%}")
