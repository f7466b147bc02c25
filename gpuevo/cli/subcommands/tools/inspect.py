"""`gpuevo inspect`."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Any

import click

from gpuevo.base.notices import holding_notices
from gpuevo.base.text import examples, printable
from gpuevo.cli.help import command
from gpuevo.cli.options import output_options, reading_options, take

if TYPE_CHECKING:
    import pandas as pd

    from gpuevo.io.options import Options
    from gpuevo.rows.events import Events

_FLAG_OF_ROLE = {role: role for role in ("source", "target", "time", "end", "weight", "length", "strength")}
_FLAG_OF_ROLE["attribute"] = "keep"


@command("inspect", example="edges.csv", place=110)
@click.argument("file")
@click.option("-n", "--rows", type=click.IntRange(0), default=5, show_default=True, help="How many rows to show.")
@output_options
@reading_options
def inspect(file: str, rows: int, **given: Any) -> None:
    """How FILE is read: each column's role and why, the first rows, and the flags that repeat this reading."""
    from gpuevo.base.storage.as_json import for_json
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader, timed_rows
    from gpuevo.io.reading import read_events
    from gpuevo.io.source import replayable

    output = Output(**take(given, "style", "output"))
    reader = Reader(**given)
    again = replayable(file)
    timed = timed_rows(again(), reader.options(True)) is not None
    graph = reader.history(again()) if timed else reader.snapshot(again())
    if output.is_map:
        output.write_map((graph.until() if timed else graph).to_geojson())  # type: ignore[union-attr]
        return
    with holding_notices([]):
        events = read_events(again(), reader.options(timed))
    first = _first_rows(events, rows)
    flags = _flags(events, reader.options(timed), given)
    facts: dict[str, Any] = {
        "nodes": len(graph.nodes),
        "edges": graph.n_edges,
        "directed": graph.directed,
        "weight_kind": graph.weight_kind,
    }
    facts |= {"terminals": len(graph.terminals), "node_attributes": list(graph.node_data), "flags": flags}
    if not output.for_people:
        output.write(graph.reading, **facts, rows=for_json(first))
        return
    parts = [graph.reading, first]
    if len(graph.node_data.columns):
        parts.append(f"the nodes' attributes: {examples(list(graph.node_data), 12)}")
    output.write_parts([*parts, printable(f"to repeat this reading: {flags}")])


def _first_rows(events: Events, count: int) -> pd.DataFrame:
    import pandas as pd

    from gpuevo.base.arrays import to_host
    from gpuevo.rows.meaning import with_kept_columns

    columns = {"u": events.nodes[to_host(events.u[:count])], "v": events.nodes[to_host(events.v[:count])]}
    for name, column in (("weight", events.weights), ("time", events.times), ("end", events.ends)):
        if column is not None:
            columns[name] = to_host(column[:count])
    rows = pd.DataFrame(columns)
    return rows if events.attributes is None else with_kept_columns(rows, events.attributes[:count])


def _flags(events: Events, options: Options, given: dict[str, Any]) -> str:
    from gpuevo.io.options import COLUMNS, Options
    from gpuevo.rows.meaning import DECLARED

    words = []
    is_joined = any(column.role == "part of the time" for column in events.meaning.reading)
    for name, role, why in events.meaning.reading:
        is_choice = (
            why != DECLARED and not str(name).startswith("the matrix's") and not (is_joined and role in ("time", "end"))
        )
        if role in _FLAG_OF_ROLE and is_choice:
            words += [f"--{_FLAG_OF_ROLE[role]}", str(name)]
    if events.weights is None:
        words.append("--no-weight")
    words.append("--directed" if events.directed else "--no-directed")
    for column, values in (options.where or {}).items():
        words += [word for value in values for word in ("--where", f"{column}={value}")]
    for name, value in given.items():
        flag = "input-format" if name == "format" else name.replace("_", "-")
        if (
            name in (*COLUMNS, "directed", "no_weight")
            or value is None
            or (name == "repeats" and value is Options.repeats)
        ):
            continue
        if value is True or (value is False and name in ("header", "dayfirst", "bipartite")):
            words += [] if name == "keep" else [f"--{flag}" if value else f"--no-{flag}"]
        elif isinstance(value, str | int) and value is not False:
            words += [f"--{flag}", str(value)]
    return shlex.join(words)
