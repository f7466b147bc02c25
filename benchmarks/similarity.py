"""Random-walk similarity beside two dense inverses, and `rwr` beside igraph.

Usage: python benchmarks/similarity.py
"""

import igraph
import numpy as np
from cases import DATA
from timing import best_time, heading, process_cost, row

import gpuevo as ge


def dense_distance(a: ge.Snapshot, b: ge.Snapshot) -> float:
    nodes, inverses = a.nodes.union(b.nodes), []
    for graph in (a, b):
        system = ge.Snapshot.from_edges(graph.edges.u, graph.edges.v, nodes=nodes).to_scipy().toarray()
        system *= -0.85 / np.maximum(system.sum(axis=0), 1)
        np.fill_diagonal(system, 1)
        inverses.append(np.linalg.inv(system))
    return 0.15 * np.linalg.norm(inverses[0] - inverses[1])


def oregon() -> None:
    pair = tuple(ge.read_snapshot(DATA / f"oregon/oregon1_01{day}.txt.gz") for day in ("0331", "0407"))
    heading("The Oregon pair", "Method", "Distance", "Seconds", "Ratio")
    found = []
    dense = best_time(lambda: found.append(dense_distance(*pair)), repeats=1)
    row("two dense inverses", f"{found[0]:.9f}", dense, "")
    for method in ("exact", "ricom", "sketch"):
        alike = ge.similarity(*pair, method=method, device="cpu")
        seconds = best_time(lambda a, b, method=method: ge.similarity(a, b, method=method, device="cpu"), pair)
        row(method, f"{alike.distance:.9f}" + f" ± {alike.error:.2g}" * bool(alike.error), seconds, dense / seconds)


def walks(file: str) -> None:
    graph = ge.read_snapshot(DATA / file)
    sources = np.random.default_rng(0).choice(len(graph.nodes), 256, replace=False).tolist()
    peer, rows = igraph.Graph(len(graph.nodes), np.column_stack(graph._adjacency.edges()[:2]).tolist()), []
    theirs = best_time(lambda: rows.extend(peer.personalized_pagerank(reset_vertices=s) for s in sources), repeats=1)
    truth = ge.rwr(graph, graph.nodes[sources], tolerance=1e-12, device="cpu")
    ours = best_time(lambda graph: ge.rwr(graph, graph.nodes[sources], device="cpu"), (graph,))
    errors = (
        np.abs(found - truth).sum(axis=1).max() for found in (rows, ge.rwr(graph, graph.nodes[sources], device="cpu"))
    )
    row(file, theirs, ours, theirs / ours, *(f"{error:.0e}" for error in errors))


def thinned(graph: ge.Snapshot, method: str) -> None:
    """Compare the graph with itself less every hundredth edge."""
    kept = graph.edges[np.arange(graph.n_edges) % 100 > 0]
    ge.similarity(graph, ge.Snapshot.from_edges(kept.u, kept.v), method=method, device="cpu")


if __name__ == "__main__":
    oregon()
    heading("256 walks", "Graph", "igraph s", "gpuevo s", "Ratio", "igraph's error", "Ours")
    for name in ("oregon/oregon1_010331.txt.gz", "email-Enron.txt.gz"):
        walks(name)
    heading("Without 1% of the edges; whole process", "Job", "Seconds", "Peak GB")
    for name, graph, method in (
        ("email-Enron, exact", "ge.read_snapshot(DATA / 'email-Enron.txt.gz')", "exact"),
        (
            "1.7 million nodes, 11.6 million edges, sketch",
            "ge.generators.growing_network(1_700_000, links=7).until()",
            "sketch",
        ),
    ):
        row(name, *process_cost("-c", f"from similarity import *; thinned({graph}, {method!r})"))
