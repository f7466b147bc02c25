"""The neighbourhood of a node, of many nodes, of a community, and that which several nodes share."""

import math
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.errors import InputError, whole_number
from gpuevo.graph.adjacency import build_adjacency
from gpuevo.graph.labels import locate
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_snapshot
from gpuevo.neighborhoods.activations import Rule, SpreadOptions
from gpuevo.neighborhoods.members import spread, spread_table
from gpuevo.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Viewpoint(Result):
    """`table` has node, commitment and depth, by falling commitment, with the `roots` at depth 0."""

    table: pd.DataFrame
    roots: pd.Index
    device: str
    _snapshot: Snapshot

    def _headline(self) -> str:
        seen_from = ", ".join(map(repr, self.roots[:3].tolist())) + ", ..." * (len(self.roots) > 3)
        return f"{len(self.table):,} nodes as seen from {seen_from}"


@dataclass(frozen=True, repr=False, eq=False)
class Viewpoints(Result):
    """`table` has root, node, commitment and depth, by root and then by depth. Each root is its own first row."""

    table: pd.DataFrame
    device: str

    def _headline(self) -> str:
        return f"{(self.table['depth'] == 0).sum():,} roots, {len(self.table):,} rows"


def _ranked(snapshot: Snapshot, roots: Array, device: str, nodes: Array, **columns: Array) -> Viewpoint:
    order = np.lexsort((nodes, -columns["commitment"]))
    table = pd.DataFrame(
        {"node": snapshot.nodes[nodes[order]]} | {name: column[order] for name, column in columns.items()}
    )
    return Viewpoint(table, snapshot.nodes[roots], device, snapshot)


def viewpoint(
    graph: Any, root: Any, *, device: str = "auto", progress: bool | None = None, **options: Unpack[SpreadOptions]
) -> Viewpoint:
    """The graph as `root` sees it: a total of 1 spreads outwards, and what a node keeps is its commitment.

    activation: "degree" (the default), "betweenness", "semantic", "scores", a mapping of those to their weights
        in a mix, or "depth" for everything within `depth` hops, with equal commitments.
    threshold: smaller shares than this (1e-3) are not passed on.
    semantics, keywords: a `Semantics`, and terms to count as the root's own, for "semantic".
    scores: a mapping or a Series by node, for "scores".

    Raises `InputError` for an unknown root.

    >>> viewpoint([("S", "A"), ("S", "B"), ("A", "C")], "S").table
      node  commitment  depth
    0    B        0.50      1
    1    A        0.25      1
    2    C        0.25      2
    3    S        0.00      0
    """
    snapshot, rule = read_snapshot(graph), Rule(**options)
    roots = locate(snapshot.nodes, [root])
    members, used = spread(snapshot, roots, rule.scores_on(snapshot.nodes), rule.least, Where(device, None, progress))
    return _ranked(snapshot, roots, used, members.nodes, commitment=members.commitments, depth=members.depths)


def viewpoints(
    graph: Any,
    roots: Any = None,
    *,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    **options: Unpack[SpreadOptions],
) -> Viewpoints:
    """`viewpoint` for many roots at once, or for every node."""
    snapshot, rule = read_snapshot(graph), Rule(**options)
    labels = snapshot.nodes
    places = np.arange(len(labels)) if roots is None else locate(labels, roots)
    return Viewpoints(
        *spread_table(snapshot, places, rule.scores_on(labels), rule.least, Where(device, client, progress))
    )


def _distinct(snapshot: Snapshot, labels: Any, what: str) -> Array:
    nodes = np.unique(locate(snapshot.nodes, labels))
    if not len(nodes):
        raise InputError(f"give at least one {what}")
    return nodes


def community_viewpoint(
    graph: Any, members: Any, *, device: str = "auto", progress: bool | None = None, **options: Unpack[SpreadOptions]
) -> Viewpoint:
    """The graph as seen by `members` merged into one node, whose edge to an outsider weighs as much as all theirs."""
    snapshot, rule = read_snapshot(graph), Rule(**options)
    inside, places = _distinct(snapshot, members, "member"), np.arange(len(snapshot.nodes))
    places[inside] = inside[0]
    u, v, weights = snapshot._adjacency.edges()
    merged = build_adjacency(len(places), places[u], places[v], weights, "sum", quietly=True)
    scores = rule.scores_on(snapshot.nodes, inside)
    found, used = spread(
        Snapshot(snapshot.nodes, merged, snapshot.device), inside[:1], scores, rule.least, Where(device, None, progress)
    )
    columns = {"commitment": found.commitments, "depth": found.depths}
    columns = {name: np.pad(column, (0, len(inside) - 1)) for name, column in columns.items()}
    return _ranked(snapshot, inside, used, np.append(found.nodes, inside[1:]), **columns)


def shared_viewpoint(
    graph: Any,
    roots: Any,
    *,
    k: int | None = None,
    device: str = "auto",
    progress: bool | None = None,
    **options: Unpack[SpreadOptions],
) -> Viewpoint:
    """The neighbourhood that at least `k` of the s `roots` share (all of them by default).

    Each node with a commitment in k of their viewpoints scores √s − √Σ(1 − Pᵢ)². A total of 1 is divided among
    those nodes by score and spreads from them. The table has node, commitment, score (0 for the others) and
    `shared_by`, the number of the roots' viewpoints that a node is in. It is empty if they share nothing.
    """
    snapshot, rule, where = read_snapshot(graph), Rule(**options), Where(device, None, progress)
    sources, n, scores = _distinct(snapshot, roots, "root"), len(snapshot.nodes), rule.scores_on(snapshot.nodes)
    k = len(sources) if k is None else whole_number("k", k)
    if k > len(sources):
        raise InputError(f"k={k} is more than the {len(sources)} roots")
    own, used = spread(snapshot, sources, scores, rule.least, where)
    shared_by = np.bincount(own.nodes[own.commitments > 0], minlength=n)
    shortfall = np.bincount(own.nodes, own.commitments * (2 - own.commitments), n)  # s − Σ(1 − Pᵢ)²
    score = (shared_by >= k) * shortfall / (math.sqrt(len(sources)) + np.sqrt(np.maximum(len(sources) - shortfall, 0)))
    seeds = np.flatnonzero(score)
    amounts = score[seeds] / score.sum()
    onward, _ = spread(snapshot, seeds, scores, rule.least / amounts, where)
    commitment = np.bincount(onward.nodes, onward.commitments * np.repeat(amounts, onward.sizes), n).astype(float)
    nodes = np.flatnonzero((commitment > 0) | (score > 0))
    return _ranked(
        snapshot, sources, used, nodes, commitment=commitment[nodes], score=score[nodes], shared_by=shared_by[nodes]
    )
