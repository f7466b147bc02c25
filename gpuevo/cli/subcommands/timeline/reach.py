"""`gpuevo reach`."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.base.messages import Message, option
from gpuevo.base.notices import holding_notices, pass_on
from gpuevo.base.progress import Progress
from gpuevo.base.text import counted
from gpuevo.cli.help import command
from gpuevo.cli.messages import say
from gpuevo.cli.options import number_or_text, output_options, reading_options, seed_option, take, where_options

if TYPE_CHECKING:
    import pandas as pd

MOVERS = 10  # for each window, unless -k says otherwise


@command("reach", example="contacts.csv --sources alice --max-wait 2D", place=80)
@click.argument("file")
@click.option("--sources", multiple=True, metavar="NODES", help="List when each node is reached from these.")
@click.option("--backward", is_flag=True, help="With --sources: who could have reached them, and how late.")
@click.option("--path", "node", metavar="NODE", help="With one source: list the chain of events to this node.")
@click.option("--start", "--since", callback=number_or_text, metavar="TIME", help="Only events from this time on.")
@click.option("--until", callback=number_or_text, metavar="TIME", help="Only events before this time.")
@click.option("--max-wait", callback=number_or_text, metavar="SPAN", help="The longest time between two events.")
@click.option("--simultaneous", is_flag=True, help="Let events at one instant follow each other.")
@click.option(
    "--every", callback=number_or_text, metavar="SPAN", help="List whose reach changed from window to window."
)
@click.option("-k", type=click.IntRange(1), help="Only the first K rows.  [default: all, or 10 a window]")
@click.option("--error", type=float, help="Estimate the counts, to this relative error.")
@seed_option
@where_options
@output_options
@reading_options
def reach(
    file: str, sources: tuple[str, ...], backward: bool, node: str | None, every: Any, k: int | None, **given: Any
) -> None:
    """Who could have reached whom, by events in the order of time.

    FILE is an edge list with times.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "start", "max_wait", "simultaneous", "device", "client") | {"end": given.pop("until")}
    estimate = take(given, "error", "seed")
    if (backward or node) and not sources:
        raise click.UsageError("--backward and --path need --sources")
    reader = Reader(**given)
    history = reader.history(file)
    starts = reader.listed(sources, history)
    if every is not None:
        if backward or node:
            raise click.UsageError("--every takes no --backward or --path")
        table = _movers(history, every, starts, k or MOVERS, options | estimate)
        output.write(table)
        say(f"{counted(len(table), 'change')} in how many nodes a node reaches within a window")
    elif starts is None:
        counts = ge.reach(history, **options, **estimate)
        output.show(counts, counts.table[:k], "exact")
    else:
        if node is not None and len(starts) > 1:
            raise click.UsageError("--path needs exactly one source")
        found = ge.arrivals(history, starts, backward=backward, **options)
        output.show(found, found.table[:k] if node is None else found.path(starts[0], reader.named(node)), "backward")


def _movers(history: ge.History, every: Any, nodes: list[str] | None, k: int, options: dict[str, Any]) -> pd.DataFrame:
    """For each window after the first, the `k` nodes whose reach changed most, among `nodes` if those are given."""
    import numpy as np
    import pandas as pd

    from gpuevo.graph import door
    from gpuevo.graph.results import stacked
    from gpuevo.rows.labels import locate

    clock = door.EventLog(history).clock
    starts, edges, _ = clock.windows(every)
    first, last = (None if options[name] is None else clock.tick(options[name]) for name in ("start", "end"))
    spans = {
        time: (start if first is None else max(start, first), end if last is None else min(end, last))
        for time, start, end in zip(starts, edges[:-1], edges[1:], strict=True)
    }
    spans = {time: span for time, span in spans.items() if span[0] < span[1]}
    if len(spans) < 2:
        raise ge.InputError(Message(option("every", every), " gives only one window, so nothing can change"))
    watched = history.nodes if nodes is None else history.nodes[locate(history.nodes, nodes)]

    held: list[Message] = []

    def counts(start: Any, end: Any) -> pd.Series:
        bounds = clock.shown(np.array([start, end])).tolist()
        with holding_notices(held):
            found = ge.reach(history, **options | {"start": bounds[0], "end": bounds[1]}, progress=False)
        bar.advance(1)
        return found.table.set_index("node")["reaches"].reindex(watched)

    tables = {}
    with Progress(None, "reach", "windows", len(spans)) as bar:
        steps = itertools.pairwise(itertools.starmap(counts, spans.values()))
        for time, (before, after) in zip(list(spans)[1:], steps, strict=True):
            table = pd.DataFrame(
                {"node": watched, "before": before.array, "after": after.array, "change": (after - before).array}
            )
            changed = table[table["change"] != 0]
            tables[time] = changed.sort_values("change", key=abs, ascending=False, kind="stable").head(k)
    # An empty window is no surprise here, so only a notice that casts doubt on the counts is passed on, and once.
    for message in [message for message in held if getattr(message, "brief", None)][:1]:
        pass_on(message)
    return stacked(tables)
