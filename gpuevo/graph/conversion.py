"""A snapshot as another library's graph, with its attributes."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import require

Snapshot = Any  # which imports this module


def to_networkx(snapshot: Snapshot) -> Any:
    networkx = require("networkx", "formats", "to_networkx")
    graph = networkx.DiGraph() if snapshot.directed else networkx.Graph()
    graph.graph.update(_facts(snapshot))
    graph.add_nodes_from(zip(snapshot.nodes.tolist(), _records(snapshot.node_data), strict=True))
    edges = snapshot.edges
    graph.add_edges_from(zip(edges["u"].tolist(), edges["v"].tolist(), _records(_of_edges(snapshot)), strict=True))
    return graph


def to_igraph(snapshot: Snapshot) -> Any:
    u, v, _ = snapshot._adjacency.edges()
    # igraph finds vertices by "name", so the labels go there, and an attribute of that name beside them.
    attributes = snapshot.node_data.rename(columns={"name": "name_attribute"})
    return require("igraph", "igraph", "to_igraph").Graph(
        n=len(snapshot.nodes),
        edges=np.column_stack([u, v]).tolist(),
        directed=snapshot.directed,
        graph_attrs=_facts(snapshot),
        vertex_attrs={"name": snapshot.nodes.tolist()} | _lists(attributes),
        edge_attrs=_lists(_of_edges(snapshot)),
    )


def _facts(snapshot: Snapshot) -> dict[str, Any]:
    """The attributes of the whole graph, which gpuevo's readers take up again."""
    facts: dict[str, Any] = {}
    if snapshot.weight_kind is not None:
        facts["weight_kind"] = snapshot.weight_kind
    if len(snapshot.terminals):
        facts["terminals"] = snapshot.terminals.tolist()
    return facts


def _of_edges(snapshot: Snapshot) -> pd.DataFrame:
    attributes = snapshot.edge_data
    return attributes.assign(weight=snapshot._adjacency.edges()[2]) if snapshot.weighted else attributes


def _lists(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Each column, with None for what is missing."""
    return {str(name): column.astype(object).where(column.notna(), None).tolist() for name, column in table.items()}


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row, without what is missing."""
    columns = _lists(table)
    if not columns:
        return [{} for _ in range(len(table))]
    rows = zip(*columns.values(), strict=True)
    return [{name: value for name, value in zip(columns, row, strict=True) if value is not None} for row in rows]
