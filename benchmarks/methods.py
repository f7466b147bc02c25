"""The two distance papers' comparisons of their methods, on our graphs.

Usage: python benchmarks/methods.py [table5] [overlap] [rankings]
"""

import sys

import numpy as np
from cases import HISTORIES, snapshot_pair
from timing import heading, row

import gpuevo as ge

BUDGET, SEEDS = 100, 5
SELECTORS = [
    "degree",
    "degdiff",
    "degrel",
    "maxmin",
    "maxavg",
    "sumdiff",
    "maxdiff",
    "mmsd",
    "mmmd",
    "masd",
    "mamd",
    "incdeg",
    "incbet",
    "classifier",
]
RANKINGS = ["ewbr", "ewcbr", "inbr", "incbr", "ruewin", "ruewinc", "cbr", "cbrp", "random", "random-active"]
# The second paper's own.
SETTINGS = {
    "dblp-weighted": {"sampling": "metis", "samples": 100, "trees": 100},
    "bremen": {"sampling": "metis", "samples": 20, "trees": 1},
}


def table5() -> None:
    pairs = [snapshot_pair(name) for name in HISTORIES]
    truths = [[ge.true_pairs(*pair, below_max=slack) for slack in range(3)] for pair in pairs]

    def covered(method: str, pair: tuple, truth) -> float:
        if method == "greedy":
            return ge.coverage(ge.greedy_cover(truth, BUDGET), truth)
        options = {"k": len(truth.table), "budget": BUDGET, "method": method}
        return np.mean([ge.coverage(ge.converging_pairs(*pair, seed=seed, **options), truth) for seed in range(SEEDS)])

    heading(
        f"Coverage in % at δ = max / max − 1 / max − 2; m = {BUDGET}, {SEEDS} seeds",
        "Method",
        *HISTORIES,
        "Mean",
    )
    row("true pairs", *(" / ".join(f"{len(truth.table):,}" for truth in three) for three in truths), "")
    for method in [*SELECTORS, "guided", "greedy"]:
        cells = 100 * np.array(
            [[covered(method, pair, t) for t in three] for pair, three in zip(pairs, truths, strict=True)]
        )
        row(method, *(" / ".join(f"{share:.0f}" for share in three) for three in cells), f"{cells.mean():.1f}")


def overlap() -> None:
    methods, budgets = ["sumdiff", "maxdiff", "mmsd", "mmmd", "masd", "mamd"], (20, 40, 100)
    curve = ge.coverage_curve(*snapshot_pair("facebook-wall"), methods, budgets=budgets, below_max=2, repeats=SEEDS)
    heading("Searched nodes in a true pair / in the greedy cover, in %", "Method", *(f"m = {m}" for m in budgets))
    for method, points in curve.table.groupby("method", sort=False):
        row(method, *(f"{100 * p.in_pairs:.0f} / {100 * p.in_cover:.0f}" for p in points.itertuples()))


def rankings() -> None:
    names, methods, budgets = ("dblp-weighted", "bremen"), [*RANKINGS, "guided"], (10, 25, 50, 100, 200)
    areas = [
        ge.coverage_curve(*snapshot_pair(name), methods, budgets=budgets, k=k, repeats=3, **SETTINGS[name]).area
        for name in names
        for k in (10, 100)
    ]
    heading(
        "Area under coverage up to m = 200; 3 seeds",
        "Method",
        *(f"{n}, k = {k}" for n in names for k in (10, 100)),
    )
    for method in methods:
        row(method, *(f"{area[method]:.2f}" for area in areas))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["table5", "overlap", "rankings"]:
        {"table5": table5, "overlap": overlap, "rankings": rankings}[part]()
