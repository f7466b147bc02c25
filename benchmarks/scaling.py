"""Each analysis on growing networks of several sizes, and one Dask worker against two.

Usage: python benchmarks/scaling.py [dask] [pairs] [MILLIONS_OF_EDGES ...]

"pairs" leaves out the other analyses.
"""

import os
import pickle
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from cases import snapshot_pair
from timing import best_time, heading, process_cost, row

import gpuevo as ge

SKETCH = "ge.similarity(before, after, method='sketch', device='cpu')"
JOBS = {
    "loading alone": "pass",
    "exact top-100": "ge.converging_pairs(before, after, device='cpu')",
    "guided, budget 100": "ge.converging_pairs(before, after, budget=100, device='cpu')",
    "distances from 64 nodes": "ge.distances(after, after.nodes[-64:], device='cpu')",
    "similarity, sketch": SKETCH,
    "the same in GPUEVO_MEMORY=100M": "import os; os.environ['GPUEVO_MEMORY'] = '100M'; " + SKETCH,
    "centrality of 32 nodes": "ge.subgraph_centrality(after, nodes=after.nodes[-32:], log=True, device='cpu')",
    "viewpoints of 100,000 roots": "ge.viewpoints(after, after.nodes[-100_000:], device='cpu')",
    "events of 100,000 roots": "ge.viewpoint_evolution([before, after], before.nodes[-100_000:], device='cpu')",
}
CLUSTER_JOBS = {
    "exact top-100": lambda a, b, **where: ge.converging_pairs(a, b, **where),
    "pairs of 2,048 random nodes": lambda a, b, **where: ge.converging_pairs(
        a, b, method="random", budget=2048, **where
    ),
    "similarity, sketch": lambda a, b, **where: ge.similarity(a, b, method="sketch", **where),
    "centrality of 128 nodes": lambda a, b, **where: ge.subgraph_centrality(b, nodes=b.nodes[:128], log=True, **where),
    "viewpoints of 50,000 roots, betweenness": lambda a, b, **where: ge.viewpoints(
        b, b.nodes[:50_000], activation="betweenness", **where
    ),
}


def growth(sizes: list[float], jobs: dict[str, str]) -> None:
    columns = (f"{size:g} million edges" for size in sizes)
    heading("Seconds and peak GB of a process that loads both snapshots", "Job", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for size in sizes:
            pair = ge.generators.growing_network(int(size * 225_000), links=5).split(0.99)
            with Path(folder, str(size)).open("wb") as file:
                pickle.dump(pair, file, protocol=5)
            del pair
        load = "import pickle, sys, gpuevo as ge; before, after = pickle.load(open(sys.argv[1], 'rb')); "
        for name, job in jobs.items():
            # The first run only compiles.
            _, *costs = (process_cost("-c", load + job, f"{folder}/{size}") for size in [min(sizes), *sizes])
            row(name, *("{:.3g} s, {:.2f} GB".format(*cost) for cost in costs))


def traffic(run: Callable[[], Any], client: Any) -> tuple[int, float, float, float]:
    """The batches, the kB that one takes out and brings back, and the MB that the job sends to each worker."""
    from gpuevo.engine.cluster import ClusterBackend

    back, result = [], ClusterBackend._result

    def weighed(backend: ClusterBackend, future: Any) -> Any:
        back.append(len(pickle.dumps(found := result(backend, future))))
        return found

    with (
        mock.patch.object(client, "submit", wraps=client.submit) as submit,
        mock.patch.object(ClusterBackend, "_send", autospec=True, side_effect=ClusterBackend._send) as send,
        mock.patch.object(ClusterBackend, "_result", weighed),
    ):
        run()
    out, once = (sum(len(call.args[i]) for call in spy.call_args_list) for spy, i in ((submit, 2), (send, 1)))
    return len(back), out / len(back) / 1e3, sum(back) / len(back) / 1e3, once / 1e6


def dask() -> None:
    from distributed import Client, LocalCluster

    pair, times, sizes = snapshot_pair("com-dblp"), defaultdict(list), {}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    for count in (1, 2) * 2:  # in turns, so that a drift in speed hits both; an idle cluster would take its share
        with LocalCluster(n_workers=count, **options) as cluster, Client(cluster) as client:
            for name, job in CLUSTER_JOBS.items():
                run = partial(job, *pair, client=client, device="cpu")
                times[name, "workers", count].append(best_time(run))
                sizes[name] = traffic(run, client)
        with mock.patch.dict(os.environ, GPUEVO_THREADS=str(count)):
            for name, job in CLUSTER_JOBS.items():
                times[name, "threads", count].append(best_time(partial(job, *pair, device="cpu"), repeats=2))
    columns = "One s", "Two s", "Speed-up", "That of threads", "Batches", "kB out", "kB back", "MB once"
    heading("One single-threaded worker against two, on com-dblp", "Job", *columns)
    for name in CLUSTER_JOBS:
        one, two, alone, together = (min(times[name, kind, n]) for kind in ("workers", "threads") for n in (1, 2))
        row(name, one, two, one / two, alone / together, *sizes[name])


if __name__ == "__main__":
    parts = sys.argv[1:] or ["dask", "1", "10", "30"]
    if "dask" in parts:
        dask()
    if sizes := [float(part) for part in parts if part not in ("dask", "pairs")]:
        growth(sizes, dict(list(JOBS.items())[:2]) if "pairs" in parts else JOBS)
