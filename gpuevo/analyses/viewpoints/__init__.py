"""The neighbourhood of a node, of many nodes, of a community, and that which several nodes share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints.activations import Rule
from gpuevo.analyses.viewpoints.members import spread, spread_table
from gpuevo.analyses.viewpoints.result import Viewpoint, Viewpoints
from gpuevo.analyses.viewpoints.semantics import Semantics
from gpuevo.base.arrays import Array
from gpuevo.base.checks import whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.adjacency import build_adjacency
from gpuevo.engine.edits import with_nodes
from gpuevo.engine.host.for_viewpoints.betweenness import betweenness_within
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import locate


def _ranked(snapshot: door.IntegerGraph, roots: Array, device: str, nodes: Array, **columns: Array) -> Viewpoint:
    order = np.lexsort((nodes, -columns["commitment"]))
    table = pd.DataFrame(
        {"node": snapshot.nodes[nodes[order]]} | {name: column[order] for name, column in columns.items()}
    )
    return Viewpoint(table, snapshot.nodes[roots], device, snapshot, _attributes=snapshot.attributes)


@recorded
def viewpoint(
    graph: Any,
    root: Any,
    *,
    device: str = "auto",
    progress: bool | None = None,
    activation: str | Mapping[str, float] | None = None,
    threshold: float = 1e-3,
    semantics: Semantics | None = None,
    keywords: Any = None,
    scores: Any = None,
    depth: int = 2,
) -> Viewpoint:
    """The graph as `root` sees it: a total of 1 spreads outwards, and what a node keeps is its commitment.

    With direction it spreads along the arcs; `graph.reverse()` gives the view of those who point at `root`.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    root : label
        Whose view it is.
    activation : str or mapping, optional
        "degree" (the default), "betweenness", "semantic", "scores", a mapping of those to their weights in a mix,
        or "depth" for everything within `depth` hops, with equal commitments.
    threshold : float
        Smaller shares are not passed on.
    semantics : Semantics, optional
        For "semantic".
    keywords : labels, optional
        Terms to count as the root's own.
    scores : mapping or Series, optional
        By node, for "scores".
    depth : int
        For "depth".
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Viewpoint
        Its `table` has node, commitment and depth.

    Raises
    ------
    InputError
        For an unknown root.

    Examples
    --------
    >>> viewpoint([("S", "A"), ("S", "B"), ("A", "C")], "S").table
      node  commitment  depth
    0    B        0.50      1
    1    A        0.25      1
    2    C        0.25      2
    3    S        0.00      0
    """
    snapshot = door.strengths(graph)
    rule = Rule(activation, threshold, semantics, keywords, scores, depth)
    roots = locate(snapshot.nodes, [root])
    members, used = spread(snapshot, roots, rule.scores_on(snapshot.nodes), rule.least, Where(device, None, progress))
    return _ranked(snapshot, roots, used, members.nodes, commitment=members.commitments, depth=members.depths)


@recorded
def viewpoints(
    graph: Any,
    roots: Any = None,
    *,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    activation: str | Mapping[str, float] | None = None,
    threshold: float = 1e-3,
    semantics: Semantics | None = None,
    keywords: Any = None,
    scores: Any = None,
    depth: int = 2,
) -> Viewpoints:
    """The viewpoints of many roots at once.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    roots : labels, optional
        Every node by default.
    activation, threshold, semantics, keywords, scores, depth
        As in `viewpoint`.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Viewpoints
        Its `table` has root, node, commitment and depth.

    Examples
    --------
    >>> viewpoints([(1, 2), (2, 3)], [1]).table.commitment.tolist()
    [0.0, 0.5, 0.5]
    """
    snapshot = door.strengths(graph)
    rule = Rule(activation, threshold, semantics, keywords, scores, depth)
    labels = snapshot.nodes
    places = np.arange(len(labels)) if roots is None else locate(labels, roots)
    return Viewpoints(
        *spread_table(snapshot, places, rule.scores_on(labels), rule.least, Where(device, client, progress)),
        _attributes=snapshot.attributes,
    )


def _distinct(snapshot: door.IntegerGraph, labels: Any, what: str) -> Array:
    nodes = np.unique(locate(snapshot.nodes, labels))
    if not len(nodes):
        raise InputError(f"give at least one {what}")
    return nodes


@recorded
def community_viewpoint(
    graph: Any,
    members: Any,
    *,
    device: str = "auto",
    progress: bool | None = None,
    activation: str | Mapping[str, float] | None = None,
    threshold: float = 1e-3,
    semantics: Semantics | None = None,
    keywords: Any = None,
    scores: Any = None,
    depth: int = 2,
) -> Viewpoint:
    """The graph as seen by `members` merged into one node, whose edge to an outsider weighs as much as all theirs.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    members : labels
        The community.
    activation, threshold, semantics, keywords, scores, depth
        As in `viewpoint`.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Viewpoint

    Examples
    --------
    >>> community_viewpoint([(1, 3), (2, 3), (2, 4)], [1, 2]).table.commitment.round(2).tolist()
    [0.67, 0.33, 0.0, 0.0]
    """
    snapshot = door.strengths(graph)
    rule = Rule(activation, threshold, semantics, keywords, scores, depth)
    inside = _distinct(snapshot, members, "member")
    places = np.arange(len(snapshot.nodes))
    places[inside] = inside[0]
    u, v, weights = snapshot.adjacency.edges()
    merged = build_adjacency(
        len(places), places[u], places[v], weights, "sum", directed=snapshot.directed, quietly=True
    )
    claims = rule.scores_on(snapshot.nodes, inside)
    found, used = spread(
        door.IntegerGraph(snapshot.snapshot, merged), inside[:1], claims, rule.least, Where(device, None, progress)
    )
    columns = {"commitment": found.commitments, "depth": found.depths}
    columns = {name: np.pad(column, (0, len(inside) - 1)) for name, column in columns.items()}
    return _ranked(snapshot, inside, used, np.append(found.nodes, inside[1:]), **columns)


@recorded
def shared_viewpoint(
    graph: Any,
    roots: Any,
    *,
    k: int | None = None,
    device: str = "auto",
    progress: bool | None = None,
    activation: str | Mapping[str, float] | None = None,
    threshold: float = 1e-3,
    semantics: Semantics | None = None,
    keywords: Any = None,
    scores: Any = None,
    depth: int = 2,
) -> Viewpoint:
    """The neighbourhood that several roots share.

    Parameters
    ----------
    graph : Snapshot
        Or anything that `read_snapshot` takes.
    roots : labels
        The s roots.
    k : int, optional
        A node is shared if it is in this many of their viewpoints; all of them by default.
    activation, threshold, semantics, keywords, scores, depth
        As in `viewpoint`.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Viewpoint
        Its `table` has node, commitment, score and `shared_by`, the number of the roots' viewpoints that a node is
        in. It is empty if they share nothing.

    Notes
    -----
    Each shared node scores √s − √Σ(1 − Pᵢ)². A total of 1 is divided among them by score, and spreads among them
    alone, by their joint betweenness √ΣBᵢ². Other nodes have no importance, and no row.

    Examples
    --------
    >>> shared_viewpoint([("a", "h"), ("h", "b")], ["a", "b"]).table[["node", "commitment"]].to_numpy().tolist()
    [['h', 1.0]]
    """
    snapshot = door.strengths(graph)
    rule = Rule(activation, threshold, semantics, keywords, scores, depth)
    where = Where(device, None, progress)
    sources = _distinct(snapshot, roots, "root")
    n = len(snapshot.nodes)
    claims = rule.scores_on(snapshot.nodes)
    k = len(sources) if k is None else whole_number("k", k)
    if k > len(sources):
        raise InputError(Message(option("k", k), f" is more than the {len(sources)} roots"))
    own, used = spread(snapshot, sources, claims, rule.least, where)
    shared_by = np.bincount(own.nodes[own.commitments > 0], minlength=n)
    shortfall = np.bincount(own.nodes, own.commitments * (2 - own.commitments), n)  # s − Σ(1 − Pᵢ)²
    score = (shared_by >= k) * shortfall / (math.sqrt(len(sources)) + np.sqrt(np.maximum(len(sources) - shortfall, 0)))
    seeds = np.flatnonzero(score)
    adjacency = snapshot.adjacency
    joint = np.zeros(n)
    for members in np.split(own.nodes, np.cumsum(own.sizes)[:-1]):
        joint[members] += betweenness_within(adjacency, members) ** 2
    # Each shared node is handed its amount by a root of its own, so that it keeps a part as any member does.
    u, v, weights = with_nodes(adjacency, score > 0).arcs_at_home()
    count = len(seeds)
    places = np.arange(count)
    amounts = score[seeds] / score.sum()
    weights = None if weights is None else np.append(weights, np.ones(count))
    among = build_adjacency(2 * count, np.append(u, count + places), np.append(v, places), weights, directed=True)
    by_betweenness = Rule().scores_on(snapshot.nodes)._replace(base=np.append(np.sqrt(joint[seeds]), np.zeros(count)))
    onward, _ = spread(
        door.IntegerGraph(Snapshot(pd.RangeIndex(2 * count), among, used)),
        count + places,
        by_betweenness,
        rule.least / amounts,
        where,
    )
    commitment = np.bincount(onward.nodes, onward.commitments * np.repeat(amounts, onward.sizes), count)[:count].astype(
        float
    )
    return _ranked(
        snapshot, sources, used, seeds, commitment=commitment, score=score[seeds], shared_by=shared_by[seeds]
    )
