"""`gpuevo anomalies`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    number_or_text,
    output_options,
    reading_options,
    series_options,
    take,
    where_options,
)
from gpuevo.cli.subcommands.timeline.shared import NAMED, foremost_nodes, judging_of, judging_options


@command("anomalies", example="payments.csv --every 1D --directed --strength amount", place=90)
@click.argument("files", nargs=-1, required=True)
@series_options
@click.option(
    "--nodes", type=click.IntRange(1), default=NAMED, show_default=True, metavar="K", help="To name for a flagged step."
)
@click.option(
    "--edges", "step", callback=number_or_text, metavar="TIME", help="List the edges behind that step instead."
)
@judging_options
@where_options
@output_options
@reading_options
def anomalies(files: tuple[str, ...], nodes: int, step: Any, **given: Any) -> None:
    """The steps that are out of the ordinary, why, and who is behind them.

    FILES is several snapshots (or a folder), or one edge list with times and --every.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    keywords = take(given, "device", "client") | judging_of(given)
    odd = ge.anomalies(Reader(**given).series(files), **keywords)
    if step is not None:
        output.show(odd, odd.edges(step))
        return
    steps = zip(odd.table["time"].tolist(), odd.table["flagged"], strict=True)
    behind = [foremost_nodes(odd.nodes(time), nodes) if flagged else "" for time, flagged in steps]
    table = odd.table.assign(behind=behind)
    brief = ["time", "score", "flagged", "edges", "edges_gained", "edges_lost", "reason", "behind"]
    output.show(odd, table[brief].round({"score": 1}) if output.for_people else table, "threshold")
