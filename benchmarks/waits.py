"""Where people wait for the command line: its start, its first runs, and the report as the graph grows.

Usage: python benchmarks/waits.py [start] [report [EDGES ...]]
"""

import sys
import tempfile
import time

from cases import DATA
from timing import heading, process_cost, row

import gpuevo as ge
from gpuevo.report.page import report

SIZES = 1e4, 3e4, 1e5, 3e5, 1e6, 3e6, 1e7
RUNS = 3  # of which the best counts


def start() -> None:
    heading("Whole processes on college-messages, in this order", "Command", "With an empty cache, s", "Later, s")
    messages = str(DATA / "college-messages.txt.gz")
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "importing pandas and Numba alone": ["-c", "import pandas, numba"],
            "`--help`": ["-m", "gpuevo", "--help"],
            "`pairs`": ["-m", "gpuevo", "pairs", messages],
            "`pairs --directed`": ["-m", "gpuevo", "pairs", "--directed", messages],
            "`causes`": ["-m", "gpuevo", "causes", messages],
            "`report`": ["-m", "gpuevo", "report", messages, "-o", f"{folder}/report.html"],
        }
        for name, arguments in commands.items():
            first, *later = (process_cost(*arguments, NUMBA_CACHE_DIR=folder)[0] for _ in range(1 + RUNS))
            row(name, first, min(later))


def reports(sizes: list[float]) -> None:
    heading("The report on a growing network and its last fifth", "Edges", "Seconds")
    for number, edges in enumerate([sizes[0], *sizes]):
        pair = ge.generators.growing_network(int(edges / 2.85)).split(0.8)
        begun = time.perf_counter()
        report(list(pair), "a growing network", device="cpu")
        if number:  # the first only compiles and imports
            row(f"{pair[1].n_edges:,}", time.perf_counter() - begun)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["start", "report"]
    if "start" in parts:
        start()
    if "report" in parts:
        reports([float(part) for part in parts if part[0].isdigit()] or list(SIZES))
