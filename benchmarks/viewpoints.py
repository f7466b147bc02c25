"""Viewpoints of all roots beside the plain-Python reference of the tests.

Usage: python benchmarks/viewpoints.py
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
from cases import history
from timing import best_time, heading, process_cost, row

import gpuevo as ge

REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "spreading_reference.py"))


def per_root(name: str, graph: ge.Snapshot, roots: pd.Index | np.ndarray) -> None:
    seconds = best_time(lambda: ge.viewpoints(graph, roots, device="cpu"), repeats=4)
    rows = len(ge.viewpoints(graph, roots, device="cpu").table)
    row(name, f"{len(graph.nodes):,}", 1e6 * seconds / len(roots), rows / len(roots))


if __name__ == "__main__":
    graph = history("dblp").until()
    neighbours = REFERENCE["neighbours_of"](graph)
    heading("All roots of dblp", "Activation", "Reference s", "gpuevo s", "Ratio")
    for activation, function in (("degree", "spread"), ("betweenness", "spread_by_betweenness")):
        theirs = best_time(
            lambda f=REFERENCE[function]: sum(len(f(neighbours, root)[0]) for root in neighbours), repeats=1
        )
        ours = best_time(lambda g, a=activation: ge.viewpoints(g, activation=a, device="cpu"), (graph,), 4)
        row(activation, theirs, ours, theirs / ours)

    heading("Time per root as the graph grows", "Graph", "Nodes", "µs a root", "Members a root")
    per_root("dblp", graph, graph.nodes)
    # The same neighbourhoods, in a graph of ten times the size.
    n, edges = len(graph.nodes), graph.edges
    tenfold = ge.Snapshot.from_edges(*(np.add.outer(n * np.arange(10), edges[end].to_numpy()).ravel() for end in "uv"))
    per_root("ten copies of dblp, roots in random order", tenfold, np.random.default_rng(0).permutation(10 * n)[:n])
    per_root("ten copies of dblp", tenfold, tenfold.nodes)
    for n in (50_000, 500_000, 5_000_000):
        graph = ge.generators.erdos_renyi(n, 8)
        per_root("Erdős–Rényi, degree 8", graph, graph.nodes[:20_000])

    heading("Events for all roots over dblp's 25 steps; whole process", "Snapshots", "Seconds", "Peak GB")
    for cumulative in (False, True):
        job = f"from cases import *; ge.viewpoint_evolution(dblp_steps({cumulative}), device='cpu')"
        row("cumulative" if cumulative else "each year alone", *process_cost("-c", job))
