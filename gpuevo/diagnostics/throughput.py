"""How fast each device gets through each analysis, on one graph."""

import platform
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

import gpuevo as ge
from gpuevo.backends import named_backend
from gpuevo.backends.cuda import CudaBackend, card_count, import_cupy
from gpuevo.jit.threads import thread_count
from gpuevo.structure.survey import survey

# Each gives its answer on the host, so the device has finished when it returns.
JOBS: dict[str, Callable[[ge.Snapshot, pd.Index, str], Any]] = {
    "searches": lambda graph, nodes, device: ge.distances(graph, nodes, device=device, progress=False),
    "walk solves": lambda graph, nodes, device: ge.rwr(graph, nodes, device=device, progress=False),
    "centrality columns": lambda graph, nodes, device: ge.subgraph_centrality(
        graph, nodes=nodes, log=True, device=device, progress=False
    ),
    "viewpoints": lambda graph, nodes, device: ge.viewpoints(graph, nodes, device=device, progress=False),
}
RESULT_CELLS = 1 << 26  # of one run's matrix of answers


def hardware() -> dict[str, str]:
    """Each usable device, by its name in `device=`."""
    facts = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", facts.read_text()) if facts.exists() else None
    found = {"cpu": f"{model[1] if model else platform.processor() or platform.machine()}, {thread_count()} threads"}
    try:
        cupy = import_cupy()
        for number in range(card_count(cupy)):
            card = cupy.cuda.runtime.getDeviceProperties(number)
            size = f"sm_{card['major']}{card['minor']}, {card['totalGlobalMem'] / 2**30:.0f} GiB"
            found[f"cuda:{number}"] = f"{card['name'].decode()}, {size}"
    except ge.DeviceError:
        pass
    return found


def measure(graph: ge.Snapshot, device: str, seconds: float) -> Iterator[dict[str, Any]]:
    """A row per measure. Each job warms up, then grows its batch until one takes about `seconds`."""
    if not graph.n_edges:
        raise ge.InputError("a graph without edges has no throughput")
    graph, nodes = graph.to(device), graph.nodes[np.random.default_rng(0).permutation(len(graph.nodes))]
    for name, job in JOBS.items():
        most = len(nodes) if name == "viewpoints" else min(len(nodes), max(64, RESULT_CELLS // len(nodes)))
        count = min(32, most)
        while True:
            elapsed = [_timed(job, graph, nodes[:count], device) for _ in range(2)][1]  # a new width may compile
            if elapsed > seconds / 2 or count == most:
                break
            count = min(4 * count, most)
        row = {
            "device": graph.device,
            "measure": name,
            "per_second": count / elapsed,
            "batch": count,
            "peak_gb": _peak(device) / 1e9,
        }
        yield row
        if name == "searches":  # as Graph500 counts them: the edges of each source's component
            component = survey(graph._adjacency).component
            edges = (
                np.bincount(component, graph._adjacency.degrees)[component[graph.nodes.get_indexer(nodes[:count])]] / 2
            )
            yield row | {"measure": "traversed edges", "per_second": float(edges.sum()) / elapsed}


def _timed(job: Callable[..., Any], graph: ge.Snapshot, nodes: pd.Index, device: str) -> float:
    _synchronise(device)
    start = time.perf_counter()
    job(graph, nodes, device)
    _synchronise(device)
    return time.perf_counter() - start


def _synchronise(device: str) -> None:
    if device != "cpu":
        with named_backend(device).active() as card:
            card.synchronize()


def _peak(device: str) -> float:
    """So far: the process's resident memory, or what CuPy's pool has taken from the card."""
    if device != "cpu":
        return float(cast(CudaBackend, named_backend(device)).peak_bytes)
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1.0 if sys.platform == "darwin" else 1024.0)
