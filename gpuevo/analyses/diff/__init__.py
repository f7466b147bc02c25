"""What changed between two snapshots, node by node and edge by edge, and what broke."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.diff.details import DETAIL_STATUSES, changed_details
from gpuevo.base.arrays import Array
from gpuevo.base.text import counted
from gpuevo.engine.host.changes.connections import outside_the_largest, pieces_of
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.engine.host.changes.reachability import Counts
from gpuevo.engine.host.matching import differing_rows, former_weights
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import Routes
from gpuevo.graph.results import Result, recorded
from gpuevo.io import read_snapshot
from gpuevo.rows.labels import extended, find

NODE_STATUSES = ("vanished", "cut off", "appeared", "joined", "kept")
EDGE_STATUSES = ("removed", "added", "reweighted")


@dataclass(frozen=True, repr=False, eq=False)
class Diff(Result):
    """Everything that differs between two snapshots.

    nodes (also `table`): node, status, edges_gained and edges_lost. Those that vanished lead, then those that were cut
        off, and then those with most changed edges. A node is "cut off" outside the largest remaining piece of its old
        component, and has "joined" outside the largest old piece of its new one.
    edges: u, v, status, and the weight before and after (NaN where the edge is absent), for those that changed. If kept
        attributes "changed", or parallel "rows lost" or "rows gained", a last column has the `detail`.
    pairs_lost, pairs_gained: pairs of shared nodes that lost or gained their connection. With direction, these
        are ordered pairs with a path, and the components above are strong ones.
    pairs_estimated: whether those two come from a sample, as they do where many strong components changed.
    """

    table: pd.DataFrame
    edges: pd.DataFrame
    directed: bool
    _routes: Routes
    device: str = "cpu"

    @cached_property
    def _connections(self) -> Counts:
        """With direction this costs more than all the rest, so it waits until it is asked for."""
        return self._routes.connections()

    @property
    def pairs_lost(self) -> int:
        return self._connections.lost

    @property
    def pairs_gained(self) -> int:
        return self._connections.gained

    @property
    def pairs_estimated(self) -> bool:
        return self._connections.estimated

    @property
    def nodes(self) -> pd.DataFrame:
        return self.table

    def touched(self) -> pd.DataFrame:
        """The rows of `nodes` that anything happened to."""
        detailed = self.edges[self.edges["status"].isin(DETAIL_STATUSES)]
        is_end = self.table["node"].isin(pd.concat([detailed["u"], detailed["v"]]))
        return self.table[is_end | self.table.eval("status != 'kept' or edges_gained > 0 or edges_lost > 0")]

    @property
    def counts(self) -> dict[str, int]:
        """The nodes and the edges of each status but "kept", and the pairs."""
        counts = {f"{noun}s_{status.replace(' ', '_')}": count for noun, status, count in self._tallies()}
        return counts | {"pairs_lost": self.pairs_lost, "pairs_gained": self.pairs_gained}

    def _tallies(self) -> list[tuple[str, str, int]]:
        """A noun, a status and how many have it."""
        nodes = self.table["status"].value_counts()
        edges = self.edges["status"].value_counts()
        of_nodes = [("node", status, int(nodes.get(status, 0))) for status in NODE_STATUSES if status != "kept"]
        statuses = [*EDGE_STATUSES, *(status for status in DETAIL_STATUSES if status in edges)]
        return of_nodes + [("edge", status, int(edges.get(status, 0))) for status in statuses]

    def _headline(self) -> str:
        parts = [
            f"{counted(count, noun)} {DETAIL_STATUSES.get(status, status)}"
            for noun, status, count in self._tallies()
            if count
        ]
        return ", ".join(parts + self._connections.in_words()) or "no difference"


@recorded
def diff(before: Any, after: Any, *, device: str = "auto", client: Any = None, progress: bool | None = None) -> Diff:
    """What appeared, vanished and broke between two snapshots.

    Parameters
    ----------
    before, after : Snapshot
        Or anything that `read_snapshot` takes.
    device, client, progress
        Checked as in `distances`. The work is a few passes over the edges, on the host.

    Returns
    -------
    Diff
        With `nodes`, `edges`, `pairs_lost`, `pairs_gained`, `pairs_estimated` and `counts`.

    Examples
    --------
    >>> line = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]
    >>> diff(line, line[:1] + line[2:])
    Diff(2 nodes cut off, 1 edge removed, 6 pairs lost their connection, on cpu)
    """
    before, after = read_snapshot(before), read_snapshot(after)
    with Where(device, client, progress).job("diff", "edges", None, 0):
        routes = Routes(before, after, as_lengths=False)
        difference = routes.without_splits
        labels, places = extended(before.nodes, after.nodes)
        u, v, old, new = _changed_edges(difference, places)
    kind = np.where(np.isnan(new), 0, np.where(np.isnan(old), 1, 2))
    edges = pd.DataFrame(
        {"u": labels[u], "v": labels[v], "status": _named(EDGE_STATUSES, kind), "before": old, "after": new}
    )
    details = changed_details(before, after, difference)
    detailed = np.zeros(len(labels), int)
    if len(details):
        edges = pd.concat([edges.assign(detail=""), details], ignore_index=True) if len(edges) else details
        detailed = np.bincount(
            np.append(find(labels, pd.Index(details["u"])), find(labels, pd.Index(details["v"]))), minlength=len(labels)
        )
    lost, gained, reweighted = (
        np.bincount(np.append(u[kind == i], v[kind == i]), minlength=len(labels)) for i in range(3)
    )
    status = _statuses(difference, len(labels))
    harm = np.minimum(status, NODE_STATUSES.index("appeared"))  # only those before it are harm
    order = np.lexsort((-reweighted - detailed, status, -lost - gained, harm))
    nodes = {"node": labels[order], "status": _named(NODE_STATUSES, status[order])}
    table = pd.DataFrame(nodes | {"edges_gained": gained[order], "edges_lost": lost[order]})
    return Diff(table, edges, before.directed, routes)


def _named(names: tuple[str, ...], codes: Array) -> pd.Index:
    return pd.Index(names, dtype="str")[codes]


def _changed_edges(difference: Difference, places: Array) -> list[Array]:
    """Their ends, with `after` numbered by `places`, and both weights: the removed, the added, the reweighted."""
    u, v, old, kept = _edges_that_may_differ(difference.swapped)
    x, y, new, former = _edges_that_may_differ(difference)
    gone = np.isinf(kept)
    altered = np.isfinite(kept) & (kept != old)
    added = np.isinf(former)
    return [
        np.concatenate(parts)
        for parts in (
            (u[gone], places[x[added]], u[altered]),
            (v[gone], places[y[added]], v[altered]),
            (old[gone], np.full(added.sum(), np.nan), old[altered]),
            (np.full(gone.sum(), np.nan), new[added], kept[altered]),
        )
    ]


def _edges_that_may_differ(difference: Difference) -> tuple[Array, Array, Array, Array]:
    """Of `after`, in the rows that are not what they were: their ends, their weights, and those in `before`."""
    before, after = difference.before, difference.after
    rows = np.flatnonzero(differing_rows(before, after, difference.origins))
    entries = after.entries(rows)
    tails = np.repeat(rows, after.degrees[rows])
    heads = after.host.indices[entries]
    once = np.flatnonzero((tails < heads) | after.directed)
    weights = np.ones(len(once)) if after.host.weights is None else after.host.weights[entries[once]]
    return tails[once], heads[once], weights, former_weights(before, after, difference.origins, rows)[once]


def _statuses(difference: Difference, n: int) -> Array:
    number = NODE_STATUSES.index
    old, new, piece = pieces_of(difference)
    status = np.where(np.arange(n) < difference.before.n, number("vanished"), number("appeared"))
    cut_off = outside_the_largest(old, piece)
    joined = outside_the_largest(new, piece)
    status[difference.shared] = np.select([cut_off, joined], [number("cut off"), number("joined")], number("kept"))
    return status
