"""The few edges that explain a change of distances, with a proof. docs/causes.md has the argument."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import Array
from gpuevo.backends import Where
from gpuevo.backends.interface import Backend
from gpuevo.backends.paths import Route, choose_route, prepare, search_work
from gpuevo.errors import InputError, whole_number
from gpuevo.graph.edits import places_of, weights_of
from gpuevo.graph.labels import find
from gpuevo.graph.series import on_common_nodes
from gpuevo.io import read_snapshot
from gpuevo.jit.threads import side_by_side
from gpuevo.paths.exact.affected import Affected
from gpuevo.paths.exact.repairs import Edges, Repairs
from gpuevo.paths.exact.unexplained import Unexplained
from gpuevo.paths.result import left_out
from gpuevo.progress import Progress
from gpuevo.results import Result
from gpuevo.structure.connections import lost_and_gained
from gpuevo.structure.contraction import Joint
from gpuevo.structure.difference import Difference
from gpuevo.structure.elimination import hierarchy
from gpuevo.structure.reachability import Counts
from gpuevo.structure.small_searches import shortest_path
from gpuevo.structure.survey import survey
from gpuevo.text import counted

TYPICAL_SEARCHES = 3000


@dataclass(frozen=True, repr=False, eq=False)
class Causes(Result):
    """Each row is the largest change that the rows above it do not explain.

    table: cause (1, 2, …); the pair u, v; its distance before and after, and the change; how many `edges` the cause
        has; and `nodes_affected`, how many nodes it brings closer to either end. The longer of the two distances is
        the one that the earlier causes leave.
    edges: cause, u, v, and the weight before and after (NaN where the edge is absent).
    bound: the largest change that all these causes leave unexplained.
    """

    table: pd.DataFrame
    edges: pd.DataFrame
    bound: float
    searches: int
    diverging: bool
    directed: bool
    device: str
    _searched: Difference  # whose distances fell
    _vanished: int

    def _headline(self) -> str:
        if self.table.empty:
            return f"no pair moved {'apart' if self.diverging else 'closer'}"
        unit = f" hop{'s' * (self.bound != 1)}" * (self.table["change"].dtype.kind == "i")
        within = f"to within {self.bound:.6g}{unit}" if self.bound else "completely"
        size = f"{counted(len(self.table), 'cause')}, {counted(len(self.edges), 'edge')}"
        verb, change = "explain" + "s" * (len(self.table) == 1), "rise" if self.diverging else "fall"
        return f"{size}, {verb} every {change} in distance {within}"

    @cached_property
    def _connections(self) -> Counts:
        counts = lost_and_gained(self._searched)
        return counts.swapped() if self.diverging else counts

    def _caveats(self) -> list[str]:
        return left_out(self._connections, self._vanished)


def causes(
    before: Any,
    after: Any,
    *,
    k: int = 20,
    diverging: bool = False,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> Causes:
    """The few edges that explain why distances fell.

    Cause 1 is the top converging pair, with the new or lighter edges on that one of its shortest new paths which has
    fewest. Those are added to `before`, and so on, always over the pairs connected in both original snapshots.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    k : int
        How many causes, at most.
    diverging : bool
        Explain why distances grew instead, by giving `after` its lost and longer edges back.
    seed : int
        For the random choices, which also decide between tied pairs.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Causes
        With `table`, `edges` and `bound`.

    Examples
    --------
    >>> path = [(i, i + 1) for i in range(20)]
    >>> causes(path, [*path, (0, 9), (12, 16)]).table[["cause", "u", "v", "change", "edges"]]
       cause  u   v  change  edges
    0      1  0  16      11      2
    """
    k, seed, snapshots = (
        whole_number("k", k),
        whole_number("seed", seed, 0),
        [read_snapshot(before), read_snapshot(after)],
    )
    labels, graphs = on_common_nodes(snapshots)
    shared = (find(snapshots[0].nodes, labels) >= 0) & (find(snapshots[1].nodes, labels) >= 0)
    twins = np.where(shared, np.arange(len(labels)), -1)
    difference = Difference(graphs[diverging], graphs[not diverging], twins)
    where, homes = Where(device, client, progress), [snapshot.device for snapshot in snapshots]
    with where.job("causes", "searches", None, search_work(TYPICAL_SEARCHES, *graphs), *homes) as (backend, bar):
        rows, found, affected, bound = _find(difference, backend, k, seed, bar)
    u, v, *lengths = np.array(rows, float).reshape(-1, 4).T
    longer, shorter = (column.astype(float if difference.weighted else np.int64) for column in lengths)
    tails, heads = (np.concatenate([np.empty(0, np.int64), *(edges[end] for edges in found)]) for end in (0, 1))
    numbers, sizes = np.arange(1, len(found) + 1), np.array([len(edges[0]) for edges in found], np.int64)
    old, new = (shorter, longer) if diverging else (longer, shorter)
    table = pd.DataFrame({"cause": numbers, "u": labels[u.astype(int)], "v": labels[v.astype(int)], "before": old})
    table = table.assign(after=new, change=longer - shorter, edges=sizes, nodes_affected=affected)
    edges = pd.DataFrame({"cause": np.repeat(numbers, sizes), "u": labels[tails], "v": labels[heads]})
    edges = edges.assign(before=weights_of(graphs[0], tails, heads), after=weights_of(graphs[1], tails, heads))
    vanished = len(snapshots[0].nodes) - int(shared.sum())
    return Causes(table, edges, bound, bar.done, diverging, difference.directed, backend.name, difference, vanished)


def _find(
    difference: Difference, backend: Backend, k: int, seed: int, bar: Progress
) -> tuple[list[tuple[Any, ...]], list[Edges], Array, float]:
    """Each cause's pair with its two distances, its edges, and the nodes that it affects; and the bound."""
    small, nodes = difference, np.arange(difference.before.n)
    prepare(backend, difference.before, difference.after)
    if choose_route(difference.before, difference.after) is not Route.LEVELS:
        jobs: list[Callable[[], Any]] = [
            partial(_between_improved_edges, difference),
            partial(hierarchy, difference.before),
        ]
        small, nodes = side_by_side(jobs)[0]
        side_by_side(partial(hierarchy, graph, survey(difference.before).long) for graph in (small.before, small.after))
    repairs, affected = Repairs(small, backend.local), Affected(difference, backend.local, nodes)
    unexplained, after, turned = (
        Unexplained(small, backend, repairs, k, seed, bar),
        difference.after,
        difference.reversed.after,
    )
    missing, rows, found = (
        Difference(difference.reversed.before, turned, np.arange(after.n)).is_improved(),
        [],
        list[Edges](),
    )
    while (top := unexplained.largest()) and len(found) < k:
        u, v = nodes[[*top[:2]]].tolist()
        _, path = shortest_path(after, u, v, missing, top[3] * (1 + 1e-9) + 1e-300)
        needed = missing[places_of(turned, path[1:], path[:-1])[0]]
        if not needed.any():
            raise InputError(
                "the lengths differ so widely that a change is lost in the rounding of their sums, and no edge can be "
                "named as its cause; leave out the longest edges, or shorten them"
            )
        tails, heads = path[:-1][needed], path[1:][needed]
        for ends in [(heads, tails), (tails, heads)][: 2 - after.directed]:
            missing[places_of(turned, *ends)[0]] = False
        rows.append((u, v, *top[2:]))
        found.append((tails, heads, weights_of(after, tails, heads)))
        repair = repairs.add(
            top[0], top[1], (np.searchsorted(nodes, tails), np.searchsorted(nodes, heads), found[-1][2])
        )
        unexplained.patch(repair)
        affected.add(u, v, repair.views)
    bar.advance(repairs.searches)
    return rows, found, affected.counts(), top[2] - top[3] if top else 0.0


def _between_improved_edges(difference: Difference) -> tuple[Difference, Array]:
    """On roads, most nodes touch no improved edge, and every search is spared them."""
    improved, kept = difference.is_improved(), np.zeros(difference.after.n, bool)
    if difference.directed:  # core pairs may also start and end between strong components
        strong = survey(difference.before).strong
        improved |= strong[difference.after.tails()] != strong[difference.after.host.indices]
    kept[difference.after.tails()[improved]] = kept[difference.after.host.indices[improved]] = True
    whole = Difference(difference.before, difference.after, np.arange(difference.before.n))
    small, nodes = Joint(whole).contracted(kept)
    return Difference(small.before, small.after, np.where(difference.twins[nodes] < 0, -1, small.twins)), nodes
