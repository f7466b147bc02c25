"""What changed on the edges that both snapshots have: their kept attributes, and their parallel rows."""

import numpy as np
import pandas as pd

from gpuevo.base.arrays import Array
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import notice, pass_on
from gpuevo.base.text import examples
from gpuevo.engine.edits import edge_places
from gpuevo.engine.host.changes.difference import Difference
from gpuevo.graph import door
from gpuevo.io.tables.cells.text import as_text

# Each status, and how a summary says it.
DETAIL_STATUSES = {
    "changed": "changed in attributes",
    "rows lost": "lost parallel rows",
    "rows gained": "gained parallel rows",
}


def changed_details(before: door.IntegerGraph, after: door.IntegerGraph, difference: Difference) -> pd.DataFrame:
    """A row of u, v, status, before, after and detail for each such edge."""
    old, new = before.edge_data, after.edge_data
    counts_links = not (old.rows_are_events or new.rows_are_events) and (old.rows is not None or new.rows is not None)
    names = _common_attributes(old.attributes, new.attributes)
    if names and not before.directed:  # most attributes have no direction, so only the result says this
        message = Message(
            "without direction, a diff cannot see that the two ends of an edge swapped, as when a "
            "provider becomes the customer; ",
            option("directed", True),
            " shows that",
        )
        pass_on(
            Message(message, brief="without direction, a swap of an edge's two ends cannot be seen", is_recalled=True)
        )
    if not names and not counts_links:
        return pd.DataFrame()
    u, v, weights = difference.before.edges()
    places = edge_places(difference.after, difference.in_after[u], difference.in_after[v])
    edges = np.flatnonzero(places >= 0)
    places = places[edges]
    growth = np.zeros(len(edges), int)
    notes = []
    if counts_links:
        counts = old.row_counts(len(u))[edges].astype(int), new.row_counts(after.adjacency.n_edges)[places].astype(int)
        growth = counts[1] - counts[0]
        notes.append(_notes("rows", *map(pd.Series, counts)))
    if old.attributes is not None and new.attributes is not None:
        notes += [_notes(name, old.attributes[name].iloc[edges], new.attributes[name].iloc[places]) for name in names]
    details = pd.concat(notes).groupby(level=0).agg("; ".join)
    rows = details.index.to_numpy(np.int64)
    columns = {
        "u": before.nodes[u[edges[rows]]],
        "v": before.nodes[v[edges[rows]]],
        "status": pd.array(
            np.select([growth[rows] < 0, growth[rows] > 0], ["rows lost", "rows gained"], "changed"), "str"
        ),
        "before": weights[edges[rows]],
        "after": difference.after.edges()[2][places[rows]],
        "detail": details.array,
    }
    return pd.DataFrame(columns)


def _common_attributes(old: pd.DataFrame | None, new: pd.DataFrame | None) -> list[object]:
    ours, theirs = ([] if table is None else list(table) for table in (old, new))
    lonely = [name for name in (*ours, *theirs) if (name in ours) != (name in theirs)]
    if lonely:
        notice(f"only one snapshot has the edge attributes {examples(lonely)}, so they were not compared")
    return [name for name in ours if name in theirs]


def _notes(name: object, old: pd.Series, new: pd.Series) -> pd.Series:
    """Such as "kind: transit → peering", by the position of each value that differs."""
    old, new = old.reset_index(drop=True), new.reset_index(drop=True)
    differs = _differ(old, new)
    return f"{name}: " + _spelled(old[differs]) + " → " + _spelled(new[differs])


def _differ(old: pd.Series, new: pd.Series) -> Array:
    """One file may have a column as numbers that the other, for a single odd cell, has as text."""
    if old.dtype.kind not in "biuf" or new.dtype.kind not in "biuf":
        old, new = _spelled(old), _spelled(new)
    return np.asarray(~((old == new).fillna(False).to_numpy(bool) | (old.isna() & new.isna()).to_numpy()))


def _spelled(values: pd.Series) -> pd.Series:
    text = values.pipe(as_text)
    return (text.str.removesuffix(".0") if values.dtype.kind == "f" else text).fillna("nothing")
