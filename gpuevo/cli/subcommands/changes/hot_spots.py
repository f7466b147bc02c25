"""`gpuevo hot-spots`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    cutting_options,
    output_options,
    reading_options,
    seed_option,
    take,
    where_options,
)


@command("hot-spots", example="before.csv after.csv -k 10", place=40)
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
