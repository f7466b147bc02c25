"""Each analysis on growing networks of several sizes, and one Dask worker against two.

Usage: python benchmarks/scaling.py [dask] [MILLIONS_OF_EDGES ...]
"""

import pickle
import sys
import tempfile
from pathlib import Path

from cases import snapshot_pair
from timing import best_time, heading, process_cost, row

import gpuevo as ge

JOBS = {
    "exact top-100, 1% new edges": "ge.converging_pairs(before, after, device='cpu')",
    "similarity, sketch": "ge.similarity(before, after, method='sketch', device='cpu')",
    "centrality of 32 nodes": "ge.subgraph_centrality(after, nodes=after.nodes[-32:], log=True, device='cpu')",
    "viewpoints of 100,000 roots": "ge.viewpoints(after, after.nodes[-100_000:], device='cpu')",
}


def growth(sizes: list[float]) -> None:
    heading(
        "Seconds and peak GB of a process that loads both snapshots", "Job", *(f"{s:g} million edges" for s in sizes)
    )
    with tempfile.TemporaryDirectory() as folder:
        for size in sizes:
            pair = ge.generators.growing_network(int(size * 225_000), links=5).split(0.99)
            Path(folder, str(size)).write_bytes(pickle.dumps(pair))
        for name, job in JOBS.items():
            load = "import pickle, sys, gpuevo as ge; before, after = pickle.load(open(sys.argv[1], 'rb')); "
            row(
                name,
                *("{:.3g} s, {:.2f} GB".format(*process_cost("-c", load + job, f"{folder}/{size}")) for size in sizes),
            )


def dask() -> None:
    from distributed import Client, LocalCluster

    heading("Exact top-100 of com-dblp", "Single-threaded workers", "Seconds", "Speed-up", "Bytes a batch", "Batches")
    pair, times = snapshot_pair("com-dblp"), []
    for workers in (1, 2):
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
        with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
            sent, submit = [], client.submit
            client.submit = lambda *a, sent=sent, submit=submit, **k: sent.append(len(a[2])) or submit(*a, **k)
            times.append(
                best_time(lambda client=client: ge.converging_pairs(*pair, client=client, device="cpu"), repeats=2)
            )
        row(workers, times[-1], times[0] / times[-1], sum(sent) / len(sent), len(sent) // 2)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["dask", "1", "10", "30"]
    if "dask" in parts:
        dask()
    if sizes := [float(part) for part in parts if part != "dask"]:
        growth(sizes)
