"""How fast each device gets through each analysis, on one graph."""

import math
import platform
import re
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

import gpuevo as ge
from gpuevo.engine.choice import named_backend
from gpuevo.engine.cuda import CudaBackend, card_count, import_cupy
from gpuevo.engine.host.survey import survey
from gpuevo.engine.jit.threads import thread_count
from gpuevo.graph import door

# Each gives its answer on the host, so the device has finished when it returns.
JOBS: dict[str, Callable[[ge.Snapshot, pd.Index, str], Any]] = {
    "searches": lambda graph, nodes, device: ge.distances(graph, nodes, device=device, progress=False),
    "walk solves": lambda graph, nodes, device: ge.rwr(graph, nodes, device=device, progress=False),
    "centrality columns": lambda graph, nodes, device: ge.subgraph_centrality(
        graph, nodes=nodes, log=True, device=device, progress=False
    ),
    "viewpoints": lambda graph, nodes, device: ge.viewpoints(graph, nodes, device=device, progress=False),
}
FIRST_NODES, GROWTH = 1000, 4  # of the generated graphs on which a card races the CPU
RACE_BATCH = 256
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


def throughputs(graph: ge.Snapshot, device: str, seconds: float) -> Iterator[dict[str, Any]]:
    """A row per measure. Each job warms up, then grows its batch until one takes about `seconds`."""
    if not graph.n_edges:
        raise ge.InputError("a graph without edges has no throughput")
    graph, nodes = graph.to(device), graph.nodes[np.random.default_rng(0).permutation(len(graph.nodes))]
    for name, job in JOBS.items():
        most = len(nodes) if name == "viewpoints" else min(len(nodes), max(64, RESULT_CELLS // len(nodes)))
        count = min(32, most)
        while True:
            elapsed = [_timed(partial(job, graph, nodes[:count], device), device) for _ in range(2)][
                1
            ]  # a new width may compile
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
            adjacency = door.as_given(graph).adjacency
            component = survey(adjacency).component
            edges = np.bincount(component, adjacency.degrees)[component[graph.nodes.get_indexer(nodes[:count])]] / 2
            yield row | {"measure": "traversed edges", "per_second": float(edges.sum()) / elapsed}
    rate = 1 / _pair_search(graph, device)
    yield row | {"measure": "pair searches", "per_second": rate, "batch": 1, "peak_gb": _peak(device) / 1e9}


def _pair_search(graph: ge.Snapshot, device: str) -> float:
    """Seconds for the top 100, when the graph gains a hundredth of its edges; preparation included."""
    gained = graph.edges.sample(-(-graph.n_edges // 100), random_state=0)
    pairs = ([graph.without(edges=gained), graph.without(edges=gained[:0])] for _ in range(2))
    return [_timed(partial(ge.converging_pairs, *pair, device=device, progress=False), device) for pair in pairs][1]


def race(card: str, most_nodes: int) -> pd.DataFrame:
    """Warm seconds of each job on the CPU and on the card, on ever larger generated small worlds and roads."""
    rows = []
    nodes = min(FIRST_NODES, most_nodes)
    while nodes <= most_nodes:
        roads = ge.generators.thinned_grid(math.isqrt(nodes))[0]
        for kind, graph in (("small world", ge.generators.growing_network(nodes).until()), ("roads", roads)):
            some = graph.nodes[:: -(-len(graph.nodes) // RACE_BATCH)]
            for name in (*JOBS, "pair searches"):
                seconds = (
                    min(_timed(partial(JOBS[name], graph, some, device), device) for _ in range(2))
                    if name in JOBS
                    else _pair_search(graph, device)
                    for device in ("cpu", card)
                )
                rows.append((card, name, kind, graph.n_edges, *seconds))
        nodes *= GROWTH
    return pd.DataFrame(rows, columns=["device", "measure", "graph", "edges", "cpu_seconds", "card_seconds"])


def wins_from(raced: pd.DataFrame) -> pd.DataFrame:
    """The fewest edges from which the card won every race of that job and graph, or NaN."""
    kinds = ["device", "measure", "graph"]
    ordered = raced.sort_values("edges", ascending=False)
    won = (ordered["card_seconds"] < ordered["cpu_seconds"]).groupby([ordered[kind] for kind in kinds]).cummin()
    return ordered.assign(edges=ordered["edges"].where(won)).groupby(kinds, as_index=False)["edges"].min()


def _timed(job: Callable[[], Any], device: str) -> float:
    _synchronise(device)
    start = time.perf_counter()
    job()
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
    try:
        import resource
    except ImportError:  # Windows has no such module
        return math.nan
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1.0 if sys.platform == "darwin" else 1024.0)
