"""Chains of events, against a compiled scan for each source, and against Raphtory and Reticula where installed.

Usage: python benchmarks/reach.py [peers] [sizes]
"""

import importlib.util
import sys
import time

import numba
import numpy as np
from cases import DATA
from timing import best_time, heading, process_cost, row

import gpuevo as ge

PEER_SOURCES = 4
SCANNED_SOURCES = 256


@numba.njit
def scan(u, v, times, n, sources):
    """On one core: each source's earliest arrivals, by one pass over the events."""
    reached = 0
    for source in sources:
        arrival = np.full(n, np.inf)
        arrival[source] = -np.inf
        for event in range(len(u)):
            if arrival[u[event]] < times[event] < arrival[v[event]]:
                arrival[v[event]] = times[event]
                reached += 1
    return reached


def reticula_seconds(u, v, times, sources) -> float:
    import reticula

    kinds = reticula.int64, reticula.int64
    edges = [reticula.directed_temporal_edge[kinds](*event) for event in zip(u, v, times, strict=True)]
    network = reticula.directed_temporal_network[kinds](edges=edges)
    adjacency = reticula.temporal_adjacency.simple[reticula.directed_temporal_edge[kinds]]()
    return best_time(lambda: [reticula.out_cluster(network, adjacency, node, -1).volume() for node in sources], (), 1)


def raphtory_seconds(u, v, times, sources) -> float:
    import raphtory

    graph = raphtory.Graph()
    for event in zip(times, u, v, strict=True):
        graph.add_edge(*event)
    search = raphtory.algorithms.temporally_reachable_nodes
    return best_time(lambda: [search(graph, 1000, 0, [node]) for node in sources], (), 1)


def peers() -> None:
    heading("Directed chains of events", "Graph", "Job", "Seconds", "Against the scan", "Against the faster peer")
    for name in ("college-messages", "facebook-wall"):
        history = ge.read_history(DATA / f"{name}.txt.gz", directed=True)
        u, v, times = history._u, history._v, history._times
        n = len(history.nodes)
        sources = np.random.default_rng(0).choice(n, SCANNED_SOURCES, replace=False)
        found = ge.arrivals(history, history.nodes[sources])
        assert len(found.table) == scan(u, v, times, n, sources)
        scanning = best_time(scan, (u, v, times, n, sources), 5)
        senders = u[:: len(u) // PEER_SOURCES][:PEER_SOURCES].tolist()
        others = {
            peer: seconds(u.tolist(), v.tolist(), times.tolist(), senders) * len(np.unique(u)) / PEER_SOURCES
            for peer, seconds in (("reticula", reticula_seconds), ("raphtory", raphtory_seconds))
            if importlib.util.find_spec(peer)
        }
        ours = best_time(ge.reach, (history,), 7)
        fastest = min(others, key=others.__getitem__, default=None)
        against = f"{others[fastest] / ours:,.0f} ({fastest})" if fastest else ""
        row(name, "`reach`", ours, scanning * n / SCANNED_SOURCES / ours, against)
        ours = best_time(ge.arrivals, (history, history.nodes[sources]), 7)
        row(name, "`arrivals`, 256 sources", ours, scanning / ours, "")
        ours = best_time(lambda *given: ge.arrivals(*given).table, (history, history.nodes[sources]), 5)
        row(name, f"the same, with its table of {len(found.table):,} rows", ours, scanning / ours, "")


def generated(events: int, error: str) -> None:
    u, v = np.random.default_rng(0).integers(events // 20, size=(2, events))
    history = ge.read_history(np.column_stack([u, v, np.arange(events)]), directed=True)
    start = time.perf_counter()
    ge.reach(history, error=float(error) or None)
    print(f"{events:,} events, error {error}: reach alone took {time.perf_counter() - start:.2f} s", file=sys.stderr)


def sizes() -> None:
    heading("Random events, 20 a node", "Events", "error=", "Seconds of the process", "Peak GB")
    for events, error in ((10**6, 0), (10**6, 0.1), (10**7, 0.1)):
        row(f"{events:,}", str(error or ""), *process_cost("-c", f"import reach; reach.generated({events}, '{error}')"))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["peers", "sizes"]:
        globals()[part]()
