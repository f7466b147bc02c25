"""How much of the true answer a method finds, and for what budget."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.coverage.compute import greedy_vertex_cover
from gpuevo.analyses.coverage.result import CoverageCurve
from gpuevo.analyses.pairs import converging_pairs
from gpuevo.analyses.pairs.result import PairChanges
from gpuevo.base.checks import whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import build_adjacency
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import recorded
from gpuevo.rows.labels import as_index, encode

PREPARED = "inbr", "incbr", "ruewin", "ruewinc", "incbet", "cbr", "cbrp"  # their preparation is dear


def true_pairs(
    before: Any,
    after: Any,
    *,
    k: int | None = None,
    below_max: float = 0,
    budget: int | None = None,
    method: str | None = None,
    landmarks: int = 10,
    samples: int = 100,
    classifier: Any = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> PairChanges:
    """An answer that ties cannot blur: every pair within `below_max` of the largest change.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k : int, optional
        Let the k-th largest change take the place of the largest.
    below_max : float
        How much smaller a change may be.
    budget, method, landmarks, samples, classifier, seed, device, client, progress
        As in `converging_pairs`.

    Returns
    -------
    PairChanges

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(9)]
    >>> true_pairs(path, [*path, (0, 9)], below_max=2).table.change.tolist()
    [8, 6, 6]
    """
    search = functools.partial(
        converging_pairs, budget=budget, method=method, landmarks=landmarks, samples=samples, classifier=classifier,
        seed=seed, device=device, client=client, progress=progress,
    )  # fmt: skip
    if not below_max >= 0:
        raise InputError(f"below_max must not be negative, not {below_max!r}")
    before, after = read_snapshot(before), read_snapshot(after)
    top = search(before, after, k=1 if k is None else k)
    if top.table.empty:
        return top
    least = max(float(top.table["change"].iloc[-1]) - below_max, np.finfo(float).tiny)
    return search(before, after, min_change=float(least))


def greedy_cover(pairs: PairChanges | pd.DataFrame, size: int | None = None) -> pd.Index:
    """Nodes that touch every pair, each chosen to touch the most that are left.

    Parameters
    ----------
    pairs : PairChanges or DataFrame
        With columns u and v.
    size : int, optional
        Stop after this many.

    Returns
    -------
    pandas.Index

    Examples
    --------
    >>> greedy_cover(pd.DataFrame({"u": [1, 1, 4], "v": [2, 3, 5]})).tolist()
    [1, 4]
    """
    table = pairs.table if isinstance(pairs, PairChanges) else pairs
    labels, (u, v) = encode([table["u"], table["v"]])
    most = len(labels) if size is None else whole_number("size", size)
    return labels[greedy_vertex_cover(build_adjacency(len(labels), u, v), most)]


def coverage(found: Any, truth: PairChanges | pd.DataFrame) -> float:
    """The share of the true pairs that have an end among some nodes.

    Parameters
    ----------
    found : PairChanges or labels
        The nodes that a search spent its budget on, or any others.
    truth : PairChanges or DataFrame
        As from `true_pairs`.

    Returns
    -------
    float

    Examples
    --------
    >>> coverage([1], pd.DataFrame({"u": [1, 4], "v": [2, 5]}))
    0.5
    """
    nodes = found.searched if isinstance(found, PairChanges) else as_index(found)
    table = truth.table if isinstance(truth, PairChanges) else truth
    sources, targets = (
        (nodes[found._sides == side] for side in (0, 1)) if getattr(found, "directed", False) else [nodes] * 2
    )
    return float((table["u"].isin(sources) | table["v"].isin(targets)).mean()) if len(table) else 1.0


@recorded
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
    client: Any = None,
    min_change: float | None = None,
    landmarks: int = 10,
    samples: int = 100,
    classifier: Any = None,
    trees: int = 10,
    sampling: str = "random",
    swaps: int | None = None,
) -> CoverageCurve:
    """Coverage of the true pairs against budget, for each of some methods.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    methods : list of str
        Those of `converging_pairs`, and "greedy": the greedy cover, which knows the answer.
    budgets : list of int
        The points of each curve.
    k, below_max
        Which pairs are true, as in `true_pairs`.
    repeats, seed : int
        Each point is the mean over that many seeds, from `seed`.
    min_change, landmarks, samples, classifier, trees, sampling, swaps, device, client, progress
        As in `converging_pairs`.

    Returns
    -------
    CoverageCurve
        With `table`, `area` and `truth`.

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(9)]
    >>> coverage_curve(path, [*path, (0, 9)], ["degree", "degdiff"], budgets=[1]).table.coverage.tolist()
    [0.0, 1.0]
    """
    before, after = read_snapshot(before), read_snapshot(after)
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    budgets = sorted({whole_number("budget", budget) for budget in budgets})
    repeats = whole_number("repeats", repeats)
    if not methods or not budgets:
        raise InputError("a coverage curve needs at least one method and one budget")
    options = {"min_change": min_change, "landmarks": landmarks, "samples": samples, "classifier": classifier}
    options |= {"trees": trees, "sampling": sampling, "swaps": swaps}
    options |= {"device": device, "client": client, "progress": False}
    truth = true_pairs(before, after, k=k, below_max=below_max, device=device, progress=progress)

    ends = pd.concat([truth.table["u"], truth.table["v"]])
    cover = greedy_cover(truth)

    @functools.cache
    def run(method: str, budget: int, seed: int) -> PairChanges:
        return converging_pairs(
            before, after, k=len(truth.table) or 1, budget=budget, method=method, seed=seed, **options
        )

    def trial(method: str, budget: int, seed: int) -> list[float]:
        if method == "greedy":
            nodes = cover[:budget]
            scores = [coverage(cover[:budget], truth), np.nan]
        elif method in PREPARED and not truth.directed:  # a smaller budget searches the beginning of the same ranking
            found = run(method, max(budgets), seed)
            nodes = found.searched[:budget]
            scores = [coverage(nodes, truth), found.searches - 2 * (len(found.searched) - len(nodes))]
        else:
            found = run(method, budget, seed)
            nodes = found.searched
            scores = [coverage(found, truth), found.searches]
        return scores + [nodes.isin(wanted).sum() / max(1, len(nodes)) for wanted in (ends, cover)]

    rows = []
    with Progress(progress, "coverage", "points", len(methods) * len(budgets)) as bar:
        for method, budget in itertools.product(methods, budgets):
            rows.append((method, budget, *np.mean([trial(method, budget, seed + i) for i in range(repeats)], axis=0)))
            bar.advance(1)
    return CoverageCurve(
        pd.DataFrame(rows, columns=["method", "budget", "coverage", "searches", "in_pairs", "in_cover"]),
        truth,
        truth.device,
        _attributes=truth._attributes,
    )
