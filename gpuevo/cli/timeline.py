"""`gpuevo anomalies` and `gpuevo watch`."""

import json
import os
from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.options import device_option, number_or_text, reading_options, series_options, take, where_options
from gpuevo.cli.output import Output, output_options, writable
from gpuevo.cli.reader import Reader
from gpuevo.graph.labels import as_index
from gpuevo.storage.atomic import sole_writer
from gpuevo.text import for_json, printable, spelled
from gpuevo.timeline.bulletin import Bulletin

FLAGGED = 3  # the exit status; 1 is an error, and 2 a wrong option
NAMED = 5


@click.command()
@click.argument("files", nargs=-1, required=True)
@series_options
@click.option(
    "--nodes", type=click.IntRange(1), default=NAMED, show_default=True, metavar="K", help="To name for a flagged step."
)
@where_options
@output_options
@reading_options
def anomalies(files: tuple[str, ...], nodes: int, **given: Any) -> None:
    """The steps that are out of the ordinary, why, and who is behind them.

    FILES is several snapshots (or a folder), or one edge list with times and --every.
    """
    output = Output(**take(given, "style", "output"))
    where = take(given, "device", "client")
    odd = ge.anomalies(Reader(**given).series(files), **where)
    steps = zip(odd.table["time"].tolist(), odd.table["flagged"], strict=True)
    behind = [
        ", ".join(map(spelled, odd.nodes(time)["node"][:nodes].tolist())) if flagged else "" for time, flagged in steps
    ]
    table = odd.table.assign(behind=behind)
    brief = ["time", "score", "flagged", "edges", "edges_gained", "edges_lost", "reason", "behind"]
    output.show(odd, table[brief].round({"score": 1}) if output.for_people else table, "threshold")


@click.command()
@click.argument("state", callback=writable)
@click.argument("file")
@click.option("--at", callback=number_or_text, metavar="TIME", help="The step's name.  [default: its number]")
@click.option("--cumulative", is_flag=True, default=None, help="FILE holds new edges, to add to those so far.")
@click.option("-k", type=click.IntRange(1), help="How many causes, and watched pairs.  [default: 10]")
@click.option("--sources", multiple=True, metavar="NODES", help="The watch list: a,b,c or a file of one a line.")
@click.option("--format", "style", type=click.Choice(["table", "json"]), default="table", help="JSON is one line.")
@device_option
@reading_options
def watch(
    state: str | None, file: str, at: Any, sources: tuple[str, ...], style: str, device: str, **given: Any
) -> int:
    """Take the next snapshot from FILE, report the step, and keep what is needed in STATE.

    STATE remembers --cumulative, -k, --sources, --repeats, --reciprocal and the direction. The exit status is 0 for a
    quiet step, 3 for a flagged one, and 1 or 2 for an error. A run may be repeated: the same batch is counted once.
    """
    if state is None:
        raise click.UsageError("STATE must be a file")
    k, cumulative = take(given, "k", "cumulative").values()
    with sole_writer(state):
        watcher = _resumed(state, cumulative, given["repeats"], device)
        _settle_reciprocal(watcher, given["reciprocal"], state)
        directed = (
            given["directed"] if watcher.graph is None or given["directed"] is not None else watcher.graph.directed
        )
        given.update(directed=directed, repeats=watcher._repeats)
        reader = Reader(**given)
        batch = reader.batch(file, earlier=watcher._earlier, one_of_many=True)
        watcher.k = k or watcher.k
        if sources:
            watcher.sources = as_index(reader.listed(sources, batch.graph)).unique()
        step = watcher._observe(batch, at, file)
        watcher.save(state)
    if style == "json":
        click.echo(json.dumps(for_json(_facts(step, watcher.k))))
    else:
        _tell(step)
    return FLAGGED if step.flagged else 0


def _resumed(state: str, cumulative: bool | None, repeats: str, device: str) -> ge.Watch:
    if not os.path.exists(state):
        return ge.Watch(cumulative=bool(cumulative), repeats=repeats, device=device)
    watcher = ge.load(state, device=device)
    if not isinstance(watcher, ge.Watch):
        raise ge.InputError(f"{state} holds a {type(watcher).__name__}, not the state of a watch")
    if (cumulative and not watcher.cumulative) or repeats not in ("min", watcher._repeats):
        raise ge.InputError(f"{state} was begun with other settings of --cumulative or --repeats; name a new file")
    return watcher


def _settle_reciprocal(watcher: ge.Watch, asked: bool, state: str) -> None:
    if watcher.graph is None or watcher._reciprocal is None:
        watcher._reciprocal = asked
    elif asked and not watcher._reciprocal:
        if watcher.cumulative and watcher.graph.weighted:
            raise ge.InputError(f"{state} was begun without --reciprocal, so its weights are unlike; name a new file")
        watcher._reciprocal = True


def _facts(step: Bulletin, k: int) -> dict[str, Any]:
    facts = {name: getattr(step, name) for name in ("time", "flagged", "score", "reason", "repeated", "device")}
    watched = step.table["finding"].astype("str").str.startswith("watched")
    facts |= {"counts": step.diff and step.diff.counts, "nodes": step.nodes[:k], "causes": step.table[~watched]}
    return facts | {"watched_nodes": step.watched, "watched_pairs": step.table[watched]}


def _tell(step: Bulletin) -> None:
    lines = [step.summary()] + ([] if step.diff is None else [step.diff._headline()])
    if step.flagged and len(step.nodes):
        lines.append(f"behind it: {', '.join(map(spelled, step.nodes['node'][:NAMED].tolist()))}")
    for row in step.watched.itertuples():
        lines.append(f"watched {spelled(row.node)}: {row.status}, edges +{row.edges_gained:,} -{row.edges_lost:,}")
    click.echo("\n".join(map(printable, lines)))
    if len(step.table):
        Output().write(step.table)
