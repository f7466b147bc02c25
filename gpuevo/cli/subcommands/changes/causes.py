"""`gpuevo causes`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    cutting_options,
    output_options,
    reading_options,
    seed_option,
    series_options,
    take,
    where_options,
)
from gpuevo.cli.subcommands.changes.shared import SHOWN_EDGES, show_changes, with_edges


@command("causes", example="before.csv after.csv --diverging", place=20)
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
    show_changes(
        partial(ge.causes, **options),
        lambda why: why.edges if edges else with_edges(why, most),
        ("bound", "searches"),
        files,
        output,
        given,
    )
