"""`gpuevo impact`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    cutting_options,
)
from gpuevo.cli.subcommands.costs.shared import cost_options, prepared


@command("impact", example="roads.csv --length minutes --close 200,199 --demand trips.csv", place=50)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@click.option("-k", default=100, show_default=True, help="How many rows.")
@click.option("--by", metavar="ATTRIBUTE", help="List the mean distances between these groups of nodes instead.")
@click.option("--nodes", is_flag=True, help="List the nodes instead of the pairs.")
@click.option("--lost", is_flag=True, help="List the pairs that lost their path instead.")
@cost_options
def impact(files: tuple[str, ...], by: str | None, nodes: bool, lost: bool, **given: Any) -> None:
    """What a change cost those who travel.

    FILES is the snapshots before and after, one with --close or --add, or one edge list with times.
    """
    if nodes + lost + (by is not None) > 1:
        raise click.UsageError("give only one of --by, --nodes and --lost")
    output, reader, keywords = prepared(given)
    effect = ge.impact(*reader.pair(files), by=by, **keywords)
    if nodes:
        table = effect.nodes[: keywords["k"]]
    elif lost:
        table = effect.lost
    else:
        table = effect.groups  # None without --by, and then the pairs are shown
    output.show(effect, table, "total_before", "total_after", "delay", "demand_lost", "demand_gained", "exact", "error")
