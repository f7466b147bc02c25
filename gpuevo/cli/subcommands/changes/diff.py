"""`gpuevo diff`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    cutting_options,
    output_options,
    reading_options,
    series_options,
    take,
    where_options,
)
from gpuevo.cli.subcommands.changes.shared import show_changes


@command("diff", example="monday.csv tuesday.csv --edges", place=30)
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
    show_changes(ge.diff, lambda delta: (delta.edges if edges else delta.touched())[:k], facts, files, output, given)
