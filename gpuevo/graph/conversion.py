"""A snapshot as another library's graph, with its attributes."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.checks import require
from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice
from gpuevo.engine.choice import choose_backend
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.rows.contents import Contents


def to_networkx(contents: Contents) -> Any:
    networkx = require("networkx", "formats", "to_networkx")
    nodes, adjacency, meaning, _ = contents
    graph = networkx.DiGraph() if adjacency.directed else networkx.Graph()
    graph.graph.update(_facts(contents))
    graph.add_nodes_from(zip(nodes.tolist(), _records(meaning.node_data_of(nodes)), strict=True))
    u, v, _ = adjacency.edges()
    graph.add_edges_from(zip(nodes[u].tolist(), nodes[v].tolist(), _records(_of_edges(contents)), strict=True))
    return graph


def to_igraph(contents: Contents) -> Any:
    nodes, adjacency, meaning, _ = contents
    u, v, _ = adjacency.edges()
    # igraph finds vertices by "name", so the labels go there, and an attribute of that name beside them.
    attributes = meaning.node_data_of(nodes).rename(columns={"name": "name_attribute"})
    return require("igraph", "igraph", "to_igraph").Graph(
        n=len(nodes),
        edges=np.column_stack([u, v]).tolist(),
        directed=adjacency.directed,
        graph_attrs=_facts(contents),
        vertex_attrs={"name": nodes.tolist()} | _lists(attributes),
        edge_attrs=_lists(_of_edges(contents)),
    )


def to_cugraph(contents: Contents, device: str) -> Any:
    cugraph = require("cugraph", "rapids13", "to_cugraph")
    cudf = require("cudf", "rapids13", "Making a cuDF frame")
    check_cudf_labels(contents.nodes)
    backend = choose_backend("cuda", 0, device)
    graph = contents.adjacency
    xp = backend.xp
    numbered = contents.nodes.dtype.kind == "i"
    with backend.active():
        indptr, heads, weights = backend.rows_of(graph)
        tails = xp.searchsorted(indptr, xp.arange(graph.arcs), side="right") - 1
        once = slice(None) if graph.directed else tails < heads
        columns = [tails[once], heads[once], *([] if weights is None else [weights[once]])]
        lonely = xp.asarray(np.flatnonzero(underlying_graph(graph).degrees == 0))
        if len(lonely) and not numbered:
            # cuGraph numbers such labels from the edges alone, and has no number for any other vertex.
            notice(f"{len(lonely):,} isolated node(s) got a self-loop, since cuGraph keeps no others with text labels")
            loops = lonely, lonely, xp.zeros(len(lonely))
            columns = [xp.concatenate(parts) for parts in zip(columns, loops, strict=False)]
        labels = cudf.from_pandas(pd.Series(contents.nodes.astype(np.int64) if numbered else contents.nodes))
        ends = {name: labels.take(columns[i]).reset_index(drop=True) for i, name in enumerate(("src", "dst"))}
        frame = cudf.DataFrame(ends if weights is None else ends | {"weight": columns[2]})
        result = cugraph.Graph(directed=graph.directed)
        result.from_cudf_edgelist(
            frame,
            source="src",
            destination="dst",
            weight=None if weights is None else "weight",
            vertices=labels if numbered else None,
        )
    return result


def check_cudf_labels(*columns: Any) -> None:
    if any(column.dtype == object and len(column) for column in columns):
        raise InputError("cuDF holds labels that are all numbers or all text, not tuples or a mixture")


def _facts(contents: Contents) -> dict[str, Any]:
    """The attributes of the whole graph, which gpuevo's readers take up again."""
    facts: dict[str, Any] = {}
    if contents.meaning.weight_kind is not None:
        facts["weight_kind"] = contents.meaning.weight_kind
    terminals = contents.nodes[contents.meaning.terminals_among(contents.nodes)]
    if len(terminals):
        facts["terminals"] = terminals.tolist()
    return facts


def _of_edges(contents: Contents) -> pd.DataFrame:
    graph = contents.adjacency
    attributes = contents.edge_data.frame(graph.n_edges)
    return attributes.assign(weight=graph.edges()[2]) if graph.weighted else attributes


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
