"""`gpuevo causes`, `gpuevo diff` and `gpuevo hot-spots`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.base.text import edges_in_words, spelled
from gpuevo.cli.help import Command
from gpuevo.cli.messages import as_flags, say
from gpuevo.cli.options import (
    cutting_options,
    output_options,
    reading_options,
    seed_option,
    series_options,
    take,
    where_options,
)

if TYPE_CHECKING:
    import pandas as pd

    from gpuevo.analyses.causes.result import Causes
    from gpuevo.cli.output import Output

SHOWN_EDGES = 4


def with_edges(why: Causes, most: int | None = SHOWN_EDGES) -> pd.DataFrame:
    return why.table.assign(
        through=[edges_in_words(edges, why.directed, most) for _, edges in why.edges.groupby("cause")]
    )


def _show(
    analysis: Callable[..., Any], rows: Callable[[Any], pd.DataFrame], facts: tuple[str, ...], files: tuple[str, ...],
    output: Output, given: dict[str, Any],
) -> None:  # fmt: skip
    """Of a pair, or in one table of every step of a series."""
    from gpuevo.cli.reader import Reader
    from gpuevo.engine.where import Where
    from gpuevo.graph import door
    from gpuevo.timeline.steps import each_step, stacked

    where = Where(**take(given, "device", "client"))
    reader = Reader(**given)
    device = where.device
    if not reader.is_series(files):
        found = analysis(*reader.pair(files), device=device, client=where.client)
        output.show(found, rows(found), *facts)
        return

    def step(before: ge.Snapshot, after: ge.Snapshot) -> tuple[pd.DataFrame, dict[str, Any], str]:
        found = analysis(before, after, device=device, progress=False)
        return rows(found), {name: getattr(found, name) for name in (*facts, "device")}, found._summary()

    series = door.series(reader.series(files), least=2)
    steps = dict(each_step("series", step, list(series), series.snapshots(), where))
    table = stacked({time: found[0] for time, found in steps.items()})
    output.write(table, steps=[{"time": time} | found[1] for time, found in steps.items()])
    for time, (*_, summary) in steps.items():
        say(f"{spelled(time)}: {as_flags(summary)}")


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("-k", type=int, default=20, show_default=True, help="How many causes, at most.")
@click.option("--diverging", is_flag=True, help="Why distances grew instead: lost and longer edges.")
@click.option("--edges", is_flag=True, help="A row for each edge, with its weights, instead of one for each cause.")
@seed_option
@where_options
@output_options
@reading_options
def causes(files: tuple[str, ...], edges: bool, **given: Any) -> None:
    """The few edges that explain why distances fell.

    FILES is one edge list with times, or the snapshots before and after. More, or --every, give a series.
    """
    from gpuevo.cli.output import Output

    output = Output(**take(given, "style", "output"))
    options = take(given, "k", "diverging", "seed")
    most = SHOWN_EDGES if output.for_people else None
    _show(
        partial(ge.causes, **options),
        lambda why: why.edges if edges else with_edges(why, most),
        ("bound", "searches"),
        files,
        output,
        given,
    )


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("-k", type=click.IntRange(1), help="Only the first K rows.")
@click.option("--edges", is_flag=True, help="List the changed edges instead of the nodes.")
@where_options
@output_options
@reading_options
def diff(files: tuple[str, ...], k: int | None, edges: bool, **given: Any) -> None:
    """What appeared, vanished and broke. Lists the nodes that anything happened to, the most affected first.

    FILES is one edge list with times, or the snapshots before and after. More, or --every, give a series.
    """
    from gpuevo.cli.output import Output

    output = Output(**take(given, "style", "output"))
    facts = ("pairs_lost", "pairs_gained", "pairs_estimated", "counts")
    _show(ge.diff, lambda delta: (delta.edges if edges else delta.touched())[:k], facts, files, output, given)


@click.command("hot-spots", cls=Command)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@click.option("-k", type=int, default=20, show_default=True, help="How many nodes.")
@click.option("--diverging", is_flag=True, help="Those whose mean distance grew most instead.")
@click.option("--method", default="sampled", show_default=True, help="sampled, or exact to search every node.")
@click.option("--samples", type=int, default=256, show_default=True, help="Nodes that the ranking is estimated from.")
@seed_option
@where_options
@output_options
@reading_options
def hot_spots(files: tuple[str, ...], **given: Any) -> None:
    """The nodes whose mean distance to the others fell most.

    FILES is one edge list with times, or the snapshots before and after.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "k", "diverging", "method", "samples", "seed", "device", "client")
    output.show(ge.hot_spots(*Reader(**given).pair(files), **options), None, "exact", "expected_missing", "searches")
