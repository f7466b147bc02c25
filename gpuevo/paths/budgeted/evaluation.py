"""How much of the true answer a method finds, and for what budget."""

import heapq
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, whole_number
from gpuevo.graph.adjacency import build_adjacency
from gpuevo.graph.labels import as_index, encode
from gpuevo.io import read_snapshot
from gpuevo.paths.pairs import converging_pairs
from gpuevo.paths.result import PairChanges
from gpuevo.progress import Progress
from gpuevo.results import Result


def true_pairs(before: Any, after: Any, *, k: int | None = None, below_max: float = 0, **options: Any) -> PairChanges:
    """An exact answer that ties cannot blur: every pair within `below_max` of the largest change.

    With `k`, the k-th largest change takes the place of the largest. `options` go to `converging_pairs`.
    """
    if not below_max >= 0:
        raise InputError(f"below_max must not be negative, not {below_max!r}")
    before, after = read_snapshot(before), read_snapshot(after)
    top = converging_pairs(before, after, k=1 if k is None else k, **options)
    if top.table.empty:
        return top
    least = max(float(top.table["change"].iloc[-1]) - below_max, np.finfo(float).tiny)
    return converging_pairs(before, after, min_change=float(least), **options)


def greedy_cover(pairs: PairChanges | pd.DataFrame, size: int | None = None) -> pd.Index:
    """Nodes that touch every pair, each chosen to touch the most that are left; the first `size` of them."""
    table = pairs.table if isinstance(pairs, PairChanges) else pairs
    labels, (u, v) = encode([table["u"], table["v"]])
    graph = build_adjacency(len(labels), u, v)
    (indptr, indices, _), left = graph.host, graph.degrees.copy()
    queue, cover = [(-count, node) for node, count in enumerate(left.tolist())], list[int]()
    heapq.heapify(queue)
    size = len(labels) if size is None else whole_number("size", size)
    while queue and len(cover) < size:
        counted, node = heapq.heappop(queue)
        if left[node] == -counted > 0:
            cover.append(node)
            left[indices[indptr[node] : indptr[node + 1]]] -= 1
        elif left[node] > 0:
            heapq.heappush(queue, (-int(left[node]), node))
    return labels[cover]


def coverage(found: Any, truth: PairChanges | pd.DataFrame) -> float:
    """The share of the true pairs with an end among the nodes that `found` searched, or that it lists."""
    nodes = found.searched if isinstance(found, PairChanges) else as_index(found)
    table = truth.table if isinstance(truth, PairChanges) else truth
    return float((table["u"].isin(nodes) | table["v"].isin(nodes)).mean()) if len(table) else 1.0


@dataclass(frozen=True, repr=False, eq=False)
class CoverageCurve(Result):
    """`table` has method, budget, coverage and searches, as means over the seeds."""

    table: pd.DataFrame
    truth: PairChanges
    device: str

    @property
    def area(self) -> pd.Series:
        """By method, the area under its curve from budget 0, as a share of the most there could be."""

        def under(curve: pd.DataFrame) -> float:
            budgets, covered = np.append(0, curve["budget"]), np.append(0, curve["coverage"])
            return float((np.diff(budgets) * (covered[1:] + covered[:-1])).sum() / 2 / budgets[-1])

        return pd.Series({name: under(curve) for name, curve in self.table.groupby("method", sort=False)}, name="area")

    def _headline(self) -> str:
        return f"{len(self.truth.table):,} true pairs, best area {self.area.max():.2f} by {self.area.idxmax()}"


def coverage_curve(
    before: Any,
    after: Any,
    methods: Iterable[str],
    *,
    budgets: Iterable[int] = (30, 40, 60, 80, 100),
    k: int | None = None,
    below_max: float = 0,
    repeats: int = 1,
    seed: int = 0,
    device: str = "auto",
    progress: bool | None = None,
    **options: Any,
) -> CoverageCurve:
    """Coverage of `true_pairs` against budget for each method, over `repeats` seeds from `seed`.

    The method "greedy" is the greedy cover, which knows the answer. `options` go to `converging_pairs`.
    """
    before, after = read_snapshot(before), read_snapshot(after)
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    budgets, repeats = (
        sorted({whole_number("budget", budget) for budget in budgets}),
        whole_number("repeats", repeats),
    )
    if not methods or not budgets:
        raise InputError("a coverage curve needs at least one method and one budget")
    options |= {"device": device, "progress": False}
    truth = true_pairs(before, after, k=k, below_max=below_max, device=device, progress=progress)

    def trial(method: str, budget: int, seed: int) -> tuple[float, float]:
        if method == "greedy":
            return coverage(greedy_cover(truth, budget), truth), np.nan
        found = converging_pairs(
            before, after, k=len(truth.table) or 1, budget=budget, method=method, seed=seed, **options
        )
        return coverage(found, truth), found.searches

    rows = []
    with Progress(progress, "coverage", "points", len(methods) * len(budgets)) as bar:
        for method, budget in itertools.product(methods, budgets):
            rows.append((method, budget, *np.mean([trial(method, budget, seed + i) for i in range(repeats)], axis=0)))
            bar.advance(1)
    return CoverageCurve(pd.DataFrame(rows, columns=["method", "budget", "coverage", "searches"]), truth, truth.device)
