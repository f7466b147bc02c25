"""Viewpoints of all roots beside the plain-Python reference of the tests.

Usage: python benchmarks/viewpoints.py
"""

import runpy
from pathlib import Path

from cases import history
from timing import best_time, heading, process_cost, row

import gpuevo as ge

REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "spreading_reference.py"))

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

    heading("20,000 roots of an Erdős–Rényi graph of degree 8", "Nodes", "µs a root", "Members a root")
    for n in (50_000, 500_000):
        graph = ge.generators.erdos_renyi(n, 8)
        seconds = best_time(lambda g=graph: ge.viewpoints(g, g.nodes[:20_000], device="cpu"))
        row(f"{n:,}", seconds / 0.02, len(ge.viewpoints(graph, graph.nodes[:20_000], device="cpu").table) / 20_000)

    heading("Events for all roots over dblp's 25 steps; whole process", "Snapshots", "Seconds", "Peak GB")
    for cumulative in (False, True):
        job = f"from cases import *; ge.viewpoint_evolution(dblp_steps({cumulative}), device='cpu')"
        row("cumulative" if cumulative else "each year alone", *process_cost("-c", job))
