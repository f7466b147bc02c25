"""`gpuevo statistics`."""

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


@command("statistics", example="messages.csv --every 30D --cumulative", place=46)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("--distances", is_flag=True, help="List how many pairs have each distance instead.")
@click.option("--error", type=float, help="Sample the sources, until the distances are within this relative error.")
@seed_option
@where_options
@output_options
@reading_options
def statistics(files: tuple[str, ...], distances: bool, **given: Any) -> None:
    """Size, components, distances, diameter and clustering of a graph, or of each snapshot.

    FILES is one snapshot, two, many (or a folder), or one edge list with times and --split, --at or --every.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "error", "seed", "device", "client")
    reader = Reader(**given)
    graphs: Any
    if reader.is_series(files):
        graphs = reader.series(files)
    elif reader.is_pair(files):
        graphs = dict(zip(("before", "after"), reader.pair(files), strict=True))
    else:
        graphs = reader.snapshot(files[0])
    whole = ge.statistics(graphs, **options)
    output.show(whole, whole.distances if distances else None, "exact")
