"""Subgraph centrality beside NetworkX, and the accuracy and speed of its updates.

Usage: python benchmarks/centrality.py [speed] [updates]
"""

import copy
import sys
import time
from collections.abc import Iterator

import networkx as nx
import numpy as np
from cases import DATA
from timing import best_time, heading, row

import gpuevo as ge

EDGES, TOP = 10, 100


def random_edges(graph: ge.Snapshot, count: int) -> list[list]:
    return graph.nodes.to_numpy()[np.random.default_rng(1).choice(len(graph.nodes), (count, 2), replace=False)].tolist()


def inserted(tracker: ge.CentralityTracker, edges: list[list]) -> float:
    """Mean seconds for one."""
    start = time.perf_counter()
    for u, v in edges:
        tracker.add_edge(u, v)
    return (time.perf_counter() - start) / len(edges)


def speed() -> None:
    graph = ge.generators.erdos_renyi(10_000, 3.5)
    tracker, peer = ge.CentralityTracker(graph, device="cpu"), graph.to_networkx()
    edges = random_edges(graph, 101)
    inserted(tracker, edges[:1])
    ours, update = best_time(lambda g: ge.subgraph_centrality(g, device="cpu"), (graph,)), inserted(tracker, edges[1:])
    theirs = best_time(lambda: nx.subgraph_centrality(peer), repeats=1)
    heading("Erdős–Rényi, 10,000 nodes, mean degree 3.5", "Job", "Seconds", "Against", "Ratio")
    row("from scratch", ours, f"NetworkX, {theirs:.3g} s", theirs / ours)
    row("one exact update, mean of 100", update, "from scratch", ours / update)


def graphs() -> Iterator[tuple[str, ge.Snapshot, list[list]]]:
    for degree in (3.5, 3.0, 2.5, 2.0):
        graph = ge.generators.erdos_renyi(10_000, degree)
        yield f"Erdős–Rényi, degree {degree}", graph, random_edges(graph, EDGES)
    for side in (40, 50, 60, 70):
        roads, removed = ge.generators.thinned_grid(side)
        yield f"roads, {side * side:,} nodes", roads, removed[:EDGES].to_numpy().tolist()
    for name, file in (("oregon", "oregon/oregon1_010331.txt.gz"), ("facebook_combined", "facebook_combined.txt.gz")):
        graph = ge.read_snapshot(DATA / file)
        yield name, graph, random_edges(graph, EDGES)


def updates() -> None:
    title = f"After {EDGES} insertions: worst relative error, top-{TOP} agreement, speed-up of one over recomputing"
    heading(title, "Graph", "Local, 1 hop", "2 hops", "3 hops", "Exact")
    for name, graph, edges in graphs():
        start, cells = ge.CentralityTracker(graph, device="cpu"), []
        inserted(final := copy.copy(start), edges)
        truth = []
        scratch = best_time(
            lambda g, truth=truth: truth.append(ge.subgraph_centrality(g, device="cpu")), (final.graph,), 1
        )
        for method, hops in (("local", 1), ("local", 2), ("local", 3), ("exact", 1)):
            tracker = copy.copy(start)  # spares four computations from scratch
            tracker._method, tracker._hops = method, hops
            inserted(copy.copy(tracker), edges[:1])
            seconds, values = inserted(tracker, edges), tracker.values
            agreement = len(values.nlargest(TOP).index.intersection(truth[0].nlargest(TOP).index))
            cells.append(f"{(values / truth[0] - 1).abs().max():.0e}, {agreement}%, {scratch / seconds:,.0f}×")
        row(name, *cells)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed", "updates"]:
        {"speed": speed, "updates": updates}[part]()
