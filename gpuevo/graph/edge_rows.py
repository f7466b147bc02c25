"""A list of edges that a user proposes for a graph, row by row and unmerged."""

from typing import Any

import pandas as pd

from gpuevo.base.arrays import to_host
from gpuevo.base.messages import Message
from gpuevo.base.notices import holding_notices, pass_on
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io.options import Options
from gpuevo.io.reading import read_events
from gpuevo.io.source import is_file
from gpuevo.io.tables.cells.names import counts_nothing, plain
from gpuevo.rows.meaning import UNUSED


def read_edge_rows(data: Any, graph: Snapshot, *, weighted: bool, encoding: str | None = None) -> pd.DataFrame:
    """u and v; and with `weighted`, the weight if they have one: under the graph's name for it, or the one spare."""
    if isinstance(data, Snapshot):
        return data.edges[["u", "v", "weight"] if weighted and data.weighted else ["u", "v"]]
    # A few rows of numbers would otherwise pass for a matrix.
    shape = {"format": "edgelist"} if not is_file(data) else {"encoding": encoding, "end": False}
    # Proposed edges often have no label in common between their two columns, and are nodes of one graph all the same.
    wishes: dict[str, Any] = {"timed": False, "directed": graph.directed, "bipartite": False, **shape}
    said: list[Message] = []
    with holding_notices(said):
        events = read_events(data, Options(**wishes, weight=None if weighted else False))
    columns = [column.column for column in events.meaning.reading]
    spare = [
        column.column
        for column in events.meaning.reading
        if column.role == UNUSED and not counts_nothing(column.column)
    ]
    fitting = [name for name in columns if isinstance(name, str) and plain(name) == plain(graph.weight_name)]
    if events.weights is None and len(spare) == 1 and (graph.weighted or not isinstance(spare[0], str)):
        fitting = fitting or spare
    if weighted and fitting:
        events = read_events(data, Options(**wishes, weight=fitting[0]))
    else:
        for message in said:
            pass_on(message)
    edges = pd.DataFrame({"u": events.nodes[to_host(events.u)], "v": events.nodes[to_host(events.v)]})
    return edges if events.weights is None else edges.assign(weight=to_host(events.weights))
