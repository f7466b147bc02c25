"""The pairs that a search found, and why they changed."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.errors import InputError
from gpuevo.graph.labels import find, locate
from gpuevo.graph.snapshot import Snapshot
from gpuevo.results import Result
from gpuevo.structure.direction import reverse


@dataclass(frozen=True, repr=False, eq=False)
class Explanation(Result):
    """A shortest path of one pair in each snapshot, and the edges that make the difference.

    `table` (also `edges`) has u, v and the weight before and after (NaN where the edge is absent) of each edge
    on the shorter path that the other snapshot lacks or has longer.
    """

    before: float
    after: float
    path_before: list[Any]
    path_after: list[Any]
    table: pd.DataFrame
    directed: bool
    device: str = "cpu"

    @property
    def edges(self) -> pd.DataFrame:
        return self.table

    def _headline(self) -> str:
        u, v = self.path_before[0], self.path_before[-1]
        return f"{u!r} to {v!r}: {self.before:g} before, {self.after:g} after, {len(self.table)} edge(s) responsible"


@dataclass(frozen=True, repr=False, eq=False)
class PairChanges(Result):
    """The pairs whose distance changed most.

    table: u, v, before, after and change (always positive); largest first, each pair once.
    exact: whether the table is proven right. Among pairs tied with its last row, it holds some.
    bound: no pair outside the table changed by more.
    searches: single-source searches spent, of any kind.
    searched: the nodes whose distances were computed in both snapshots, in that order. With direction, one
        is listed twice if it was searched both as a source and as a target.
    """

    table: pd.DataFrame
    exact: bool
    bound: float
    searches: int
    searched: pd.Index
    method: str
    device: str
    _snapshots: tuple[Snapshot, Snapshot]
    _sides: Array  # on which each of `searched` was

    def nodes(self) -> pd.DataFrame:
        """Who is involved most: node, its number of pairs in the table, and their total and largest change."""
        ends = pd.concat([self.table[[end, "change"]].set_axis(["node", "change"], axis=1) for end in "uv"])
        counts = ends.groupby("node", sort=False)["change"].agg(pairs="size", total_change="sum", max_change="max")
        return counts.sort_values(["pairs", "total_change"], ascending=False, kind="stable").reset_index()

    def explain(self, u: Any, v: Any) -> Explanation:
        """Both shortest paths between `u` and `v`, which need not be in the table, and the edges responsible."""
        before, after = self._snapshots
        (old_length, old), (new_length, new) = _path(before, u, v, "before"), _path(after, u, v, "after")
        shorter = new if new_length <= old_length else old
        edges = pd.DataFrame({"u": shorter[:-1], "v": shorter[1:]})
        edges["before"], edges["after"] = _weights_along(before, shorter), _weights_along(after, shorter)
        own, other = ("after", "before") if shorter is new else ("before", "after")
        responsible = edges[~(edges[other] <= edges[own]) & (old_length != new_length)].reset_index(drop=True)
        return Explanation(old_length, new_length, old.tolist(), new.tolist(), responsible, before.directed)

    @property
    def directed(self) -> bool:
        return self._snapshots[0].directed

    def _headline(self) -> str:
        largest = f", largest change {self.table['change'].iloc[0]:g}" if len(self.table) else ""
        proof = "exact" if self.exact else f"not proven: others changed by at most {self.bound:g}"
        return f"{len(self.table):,}{' directed' * self.directed} pairs{largest}, {proof}, {self.searches:,} searches"


def _path(snapshot: Snapshot, u: Any, v: Any, side: str) -> tuple[float, pd.Index]:
    from scipy.sparse.csgraph import dijkstra

    try:
        start, end = locate(snapshot.nodes, [u, v])
    except InputError as error:
        raise InputError(f"{error} {side}") from None
    lengths, parents = dijkstra(reverse(snapshot._adjacency).to_scipy(), indices=end, return_predecessors=True)
    if np.isinf(lengths[start]):
        way = f" (no path leads from {u!r} along the arcs)" * snapshot.directed
        raise InputError(f"{u!r} and {v!r} are not connected {side}{way}, so their distance has no change")
    path = [start]
    while path[-1] != end:
        path.append(parents[path[-1]])
    return float(lengths[start]), snapshot.nodes[path]


def _weights_along(snapshot: Snapshot, path: pd.Index) -> list[float]:
    graph, nodes = snapshot._adjacency, find(snapshot.nodes, path).tolist()
    arcs = [graph.arc(u, v) if min(u, v) >= 0 else -1 for u, v in itertools.pairwise(nodes)]
    weights = graph.arc_weights()
    return [weights[arc] if arc >= 0 else np.nan for arc in arcs]
