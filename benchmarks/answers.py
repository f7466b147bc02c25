"""The right answers for the real snapshot pairs, by brute force with SciPy. The tests on real graphs read them.

Usage: python benchmarks/answers.py NAME ...

Each name's answer is added to cases.json, or to directed-cases.json, in the folder that GPUEVO_DATA names. Small graphs
take seconds, and new-york-roads and com-dblp take many hours.
"""

import json
import sys
from collections import Counter

import numpy as np
from cases import DATA, snapshot_pair
from scipy.sparse.csgraph import dijkstra

import gpuevo as ge

LISTED = 1000  # pairs, at least
SOURCES = 128  # that are searched at a time
DIGITS = 9  # to which changes count as equal


def pairs_by_change(before: ge.Snapshot, after: ge.Snapshot) -> list[tuple[float, int]]:
    """Each of the largest falls in distance, and how many pairs have it."""
    shared = before.nodes.intersection(after.nodes)
    graphs = [(graph.to_scipy(), graph.nodes.get_indexer(shared)) for graph in (before, after)]
    counts: Counter[float] = Counter()
    top: list[tuple[float, int]] = []
    least = 0.0
    for start in range(0, len(shared), SOURCES):
        sources = np.arange(start, min(start + SOURCES, len(shared)))
        old, new = (dijkstra(matrix, indices=places[sources])[:, places] for matrix, places in graphs)
        is_pair = np.isfinite(old) & np.isfinite(new)
        if not before.directed:
            is_pair &= sources[:, None] < np.arange(len(shared))
        changes = np.round(old[is_pair] - new[is_pair], DIGITS)
        counts.update(changes[(changes > 0) & (changes >= least)].tolist())
        top = sorted(counts.items(), reverse=True)
        enough = int(np.searchsorted(np.cumsum([count for _, count in top]), LISTED))
        if enough < len(top):
            top = top[: enough + 1]
            least = top[-1][0]
            counts = Counter(dict(top))
    return top


if __name__ == "__main__":
    for name in sys.argv[1:]:
        pair = snapshot_pair(name)
        file = DATA / ("directed-cases.json" if pair[0].directed else "cases.json")
        answers = json.loads(file.read_text()) if file.exists() else {}
        answers[name] = {"edges": [graph.n_edges for graph in pair], "pairs_by_change": pairs_by_change(*pair)}
        file.write_text(json.dumps(answers))
