"""The section on subgraph centrality, whose cost has to be kept in step with the rest of the report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import gpuevo as ge
from gpuevo.analyses.centrality import contenders
from gpuevo.analyses.centrality.result import CentralityChanges
from gpuevo.drawing.images import Section
from gpuevo.drawing.markup import escaped
from gpuevo.engine.host.survey import is_long
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.rows.labels import as_index, find

# Nodes times edges: the most for exact values, and where those begin to take longer than an estimate.
EXACT_CENTRALITY = 1e9
CHEAP_CENTRALITY = 5e7
FINEST_ERROR = 0.1
FINELY_ESTIMATED = 15_000  # edges, about where exact values end
COARSEST_ERROR = 0.3  # which still tells a doubling from no change
NAMED = 5  # of the most central nodes


def describe_centrality(before: ge.Snapshot, after: ge.Snapshot, where: dict[str, Any]) -> Section:
    yield "<h2>Who rose and fell</h2>"
    work = max(len(graph.nodes) * graph.n_edges for graph in (before, after))
    # With direction there is no estimate. On roads, where walks stay local, exact values are affordable for longer.
    is_exact = work <= (
        EXACT_CENTRALITY if after.directed and is_long(door.as_given(after).adjacency) else CHEAP_CENTRALITY
    )
    if after.directed and not is_exact:
        before, after = (door.strengths(graph).snapshot.to_undirected(repeats="max") for graph in (before, after))
        yield (
            "<p><b>This section ignores direction</b>, as if every arc could be taken both ways. Following the arcs "
            "takes long at this size; <code>gpuevo centrality</code> does it.</p>"
        )
    try:
        yield from _most_central(after, where)
        yield from _movers(before, after, is_exact, where)
    except ge.InputError as error:
        yield f"<p>Subgraph centrality was left out: {escaped(error)}.</p>"


def _most_central(graph: ge.Snapshot, where: dict[str, Any]) -> Iterator[str]:
    """Wherever few nodes contend, however large the graph."""
    with Where(**where).job("centrality", "columns", None, 0, graph.device) as (backend, _):
        nodes = graph.nodes[contenders(backend, door.strengths(graph).adjacency, NAMED)]
    if graph.n_edges and len(nodes) * graph.n_edges <= EXACT_CENTRALITY:
        top = ge.subgraph_centrality(graph, k=NAMED, nodes=nodes, log=True, **where)
        names = ", ".join(map(escaped, top.index.tolist()))
        yield f"<p>The most central nodes after the step, proven, are {names}.</p>"


def error_for(edges: int) -> float:
    """Of the estimate of centrality. It loosens slowly, or on a large graph it would take most of an hour."""
    return round(float(np.clip(FINEST_ERROR * (edges / FINELY_ESTIMATED) ** 0.25, FINEST_ERROR, COARSEST_ERROR)), 2)


def _movers(before: ge.Snapshot, after: ge.Snapshot, is_exact: bool, where: dict[str, Any]) -> Section:
    old, new = (graph.nodes[door.as_given(graph).adjacency.degrees > 0] for graph in (before, after))
    lasting = old[find(new, old) >= 0]

    def changes(**options: Any) -> CentralityChanges:
        """Newcomers would fill the list, since they rise from nothing."""
        found = ge.centrality_changes(before, after, log=True, **options, **where)
        return replace(found, table=found.table[find(lasting, as_index(found.table["node"])) >= 0])._sharing(found)

    if is_exact:
        moved = changes(normalize=True)
        caveat = "These figures are exact."
    else:
        error = error_for(max(before.n_edges, after.n_edges))
        moved = changes(normalize=True, error=error)
        caveat = (
            f"These are estimates, most of them to within {error:.0%}, and a change within that error is not listed."
        )
    yield (
        "<p>Subgraph centrality counts the closed walks through a node. All counts rise and fall with the densest "
        "core, so these are the natural logarithms of each node's <i>share</i> of them: a change of 0.7 is a "
        f"doubling. Only nodes with edges in both snapshots are listed. {caveat}</p>"
    )
    yield from moved._section()
