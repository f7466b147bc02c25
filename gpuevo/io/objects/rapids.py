"""To and from cuDF and cuGraph. Edges stay on the device; only the distinct labels and the times visit the host."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.arrays import beside, namespace, to_host
from gpuevo.backends import choose_backend
from gpuevo.errors import InputError, notice, require
from gpuevo.graph.events import Events, Sense, encode_events, nth_row
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io.options import Options
from gpuevo.io.tables import moments, values, ways
from gpuevo.io.tables.reading import meaning_of
from gpuevo.io.tables.roles import assign_roles
from gpuevo.io.tables.table import SAMPLE_ROWS, Table, column_names
from gpuevo.results import check_cudf_labels
from gpuevo.structure.direction import skeleton


def _cudf() -> Any:
    return require("cudf", "rapids13", "Making a cuDF frame")


def read_rapids(data: Any, options: Options) -> Events:
    if isinstance(data, _cudf().DataFrame):
        return _read_frame(data, options)
    if not hasattr(type(data), "is_multi_gpu") or data.is_multi_gpu():
        raise InputError(f"cannot read this {type(data).__name__}; give a cuDF frame or a single-GPU cuGraph graph")
    # The nodes come first: asking for them undoes the transposed storage that `pagerank` and others leave behind, from
    # which every arc would be decoded the wrong way round.
    nodes = data.nodes()
    # Unlike view_edge_list, this names its columns the same way for every kind of label.
    edges = data.decompress_to_edgelist()
    if "src" not in edges.columns:
        raise InputError("a cuGraph graph whose vertices span several columns cannot be read")
    if not data.is_directed():
        edges = edges[edges["src"] <= edges["dst"]]
    events = _read_frame(edges, dataclasses.replace(options, source="src", target="dst"), nodes)
    events.sense = Sense.DIRECTED if data.is_directed() else Sense.UNDIRECTED
    return events


def _read_frame(frame: Any, options: Options, nodes: Any = None) -> Events:
    names = column_names(frame)
    sample = frame.head(SAMPLE_ROWS).to_pandas()
    is_log = moments.action_column(sample, names, options) is not None
    is_intricate = bool(names and (ways.find_ways(sample, names) or moments.joined_times(sample, names)))
    roles = None if is_log or is_intricate or options.keep or options.where else assign_roles(sample, names, options)
    # Removals, two-way rows, times in parts, attributes, ends, sides and damaged rows are worked out on the host.
    if roles is None or roles.end is not None or options.bipartite or options.skip_bad_rows:
        return on_device(Table.of(frame.to_pandas()).events(options), frame[frame.columns[0]].isna().to_cupy())
    columns = {role: frame[frame.columns[i]] for role, i in roles.columns.items()}
    ends = columns["source"], columns["target"]
    if len({column.dtype.kind in "iu" for column in ends}) > 1:
        raise InputError(f"sources are {ends[0].dtype} but targets are {ends[1].dtype}; give both one type")
    events = encode_events(*ends, columns.get("weight"), nodes)
    events.meaning = meaning_of(roles, {}, names, sample.shape[1], options)
    events.rows_are_events = "time" in roles.why
    if roles.time is not None:
        times = columns["time"].to_pandas().reset_index(drop=True)
        events.times = values.times(times, names[roles.time] if names else None, options, nth_row)
    return events


def on_device(events: Events, neighbour: Any) -> Events:
    with beside(neighbour):
        columns = {name: getattr(events, name) for name in ("u", "v", "weights")}
        return dataclasses.replace(
            events, **{name: namespace(neighbour).asarray(c) for name, c in columns.items() if c is not None}
        )


def read_device_array(array: Any, options: Options) -> Events:
    """A CuPy array with a row per edge."""
    with beside(array):
        roles = assign_roles(pd.DataFrame(to_host(array[:SAMPLE_ROWS])), None, options)
        weights = None if roles.weight is None else array[:, roles.weight]
        options.refuse_attributes("an array on a GPU")
        events = encode_events(array[:, roles.source], array[:, roles.target], weights)
        events.meaning = meaning_of(roles, {}, None, array.shape[1], options)
        if roles.time is not None:
            events.times = values.times(pd.Series(to_host(array[:, roles.time])), None, options, nth_row)
    return events


def to_cugraph(snapshot: Snapshot) -> Any:
    cugraph = require("cugraph", "rapids13", "to_cugraph")
    cudf = _cudf()
    check_cudf_labels(snapshot.nodes)
    backend = choose_backend("cuda", 0, snapshot.device)
    graph = snapshot._adjacency
    xp = backend.xp
    numbered = snapshot.nodes.dtype.kind == "i"
    with backend.active():
        indptr, heads, weights = backend.rows_of(graph)
        tails = xp.searchsorted(indptr, xp.arange(graph.arcs), side="right") - 1
        once = slice(None) if graph.directed else tails < heads
        columns = [tails[once], heads[once], *([] if weights is None else [weights[once]])]
        lonely = xp.asarray(np.flatnonzero(skeleton(graph).degrees == 0))
        if len(lonely) and not numbered:
            # cuGraph numbers such labels from the edges alone, and has no number for any other vertex.
            notice(f"{len(lonely):,} isolated node(s) got a self-loop, since cuGraph keeps no others with text labels")
            loops = lonely, lonely, xp.zeros(len(lonely))
            columns = [xp.concatenate(parts) for parts in zip(columns, loops, strict=False)]
        labels = cudf.from_pandas(pd.Series(snapshot.nodes.astype(np.int64) if numbered else snapshot.nodes))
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
