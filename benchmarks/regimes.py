"""The inputs on which a pair search or a centrality is hardest, beside another checkout of gpuevo in the same run.

Usage: python benchmarks/regimes.py CHECKOUT [WORD ...]

CHECKOUT is a folder with an earlier release, as from `git worktree add`. The words choose among the regimes.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from cases import DATA, retimed_pair, snapshot_pair
from timing import heading, row

import gpuevo as ge

# Runs under either version. It warms up, and then takes the best of what fits in some seconds.
RUNNER = """
import pickle, sys, time, warnings
import gpuevo as ge
warnings.simplefilter("ignore")
columns, job = pickle.load(open(sys.argv[1], "rb"))
exec(job)
times = []
while len(times) < 4 and sum(times[1:]) < 10 and sum(times) < 100:
    graphs = [ge.Snapshot.from_edges(*edges) for edges in columns]
    share = prepare(*graphs) if "prepare" in globals() else 1
    start = time.perf_counter()
    searches = run(*graphs)
    times.append(time.perf_counter() - start)
print(min(times) / share, searches)
"""
PAIRS = "def run(a, b): return ge.converging_pairs(a, b, k={}, device='cpu').searches"
STEPS = """
def prepare(a, b, *later): ge.converging_pairs(a, b, k=10, device='cpu'); return len(later)
def run(_, *graphs):
    steps = [ge.converging_pairs(a, b, k=10, device='cpu').searches for a, b in zip(graphs, graphs[1:])]
    return sum(steps) // len(steps)
"""
# A release without k= computes every node, so it gets 256 of them, and its time is scaled up.
CENTRALITY = """
new = 'k' in ge.subgraph_centrality.__kwdefaults__
def prepare(g): return 1 if new else 256 / len(g.nodes)
def run(g):
    ge.subgraph_centrality(g, device='cpu', **({} if new else dict(nodes=g.nodes[::len(g.nodes) // 256][:256])))
    return 0
"""


def small_steps() -> list[ge.Snapshot]:
    edges = snapshot_pair("com-dblp")[1].edges.sample(frac=1, random_state=0)
    return [ge.Snapshot.from_edges(*edges.to_numpy()[: len(edges) - left, :2].T) for left in range(600, -1, -100)]


def social(name: str) -> Callable[[], Any]:
    return lambda: snapshot_pair(name)[1:] if name == "facebook-wall" else [ge.read_snapshot(DATA / f"{name}.txt.gz")]


REGIMES: dict[str, tuple[Callable[[], Any], str]] = {
    "Every length ±10%, new-york-roads": (lambda: retimed_pair("new-york-roads", 0.1), PAIRS.format(100)),
    "Every length ±10%, bremen": (lambda: retimed_pair("bremen", 0.1), PAIRS.format(100)),
    "Every length −1%, bremen": (lambda: retimed_pair("bremen", 0, -0.01), PAIRS.format(100)),
    **{f"k = {k:,}, facebook-wall": (lambda: snapshot_pair("facebook-wall"), PAIRS.format(k)) for k in (10**5, 10**6)},
    "A step of 100 edges, com-dblp": (small_steps, STEPS),
    "Top 100 of 10 million edges": (
        lambda: ge.generators.growing_network(2_250_000, links=5).split(0.99),
        PAIRS.format(100),
    ),
    **{
        f"{title}, {name}": (social(name), CENTRALITY.format(options))
        for title, options in (("Top 100 centralities", "dict(k=100)"), ("All centralities", "dict()"))
        for name in ("facebook-wall", "email-Enron")
    },
}


def timed(checkout: Path, file: Path) -> tuple[float, int]:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    printed = subprocess.check_output([sys.executable, "-c", RUNNER, file], env=environment, cwd=file.parent).split()
    return float(printed[0]), int(printed[1])


if __name__ == "__main__":
    checkouts, words = (Path(sys.argv[1]).resolve(), Path(__file__).resolve().parents[1]), sys.argv[2:]
    heading("Hard regimes", "Regime", "Earlier s", "Its searches", "Seconds", "Searches", "Ratio")
    for name, (graphs, job) in REGIMES.items():
        if words and not any(word in name for word in words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            columns = [[np.asarray(c) for _, c in g.edges.items()][: 2 + g.weighted] for g in graphs()]
            (file := Path(folder, "job")).write_bytes(pickle.dumps((columns, job)))
            (was, earlier), (seconds, searches) = (timed(checkout, file) for checkout in checkouts)
        row(name, was, f"{earlier:,}" * (earlier > 0), seconds, f"{searches:,}" * (searches > 0), was / seconds)
