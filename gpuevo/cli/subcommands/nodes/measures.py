"""`gpuevo measures`."""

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

SHOWN_ROWS = 20
USUAL = "betweenness", "closeness", "pagerank", "degree"
MEASURES = (
    "degree, in_degree, out_degree, core, clustering, strength, pagerank, closeness, harmonic, betweenness, "
    "eccentricity"
)


@command("measures", example="messages.csv --split 0.8 --measure betweenness", place=43)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option(
    "-m",
    "--measure",
    "--measures",
    "listed",
    multiple=True,
    metavar="NAMES",
    help=f"Any of {MEASURES}. The first orders the rows.  [default: betweenness, and for one snapshot or a series also "
    "closeness, pagerank and degree]",
)
@click.option("--edges", is_flag=True, help="The betweenness of one snapshot's edges instead.")
@click.option("-k", type=click.IntRange(1), help="Only so many rows.  [default: 20 in a table, and otherwise all]")
@click.option("--all", "everything", is_flag=True, help="All rows, in a table too.")
@click.option("--group", metavar="ATTRIBUTE", help="Measure the graph between the groups that have one value of this.")
@click.option("--error", type=float, help="Sample the sources, until the top 100 are within this relative error.")
@seed_option
@where_options
@output_options
@reading_options
def measures(
    files: tuple[str, ...], listed: tuple[str, ...], edges: bool, k: int | None, everything: bool, group: str | None,
    **given: Any,
) -> None:  # fmt: skip
    """Betweenness, closeness, PageRank and more: the leaders of a snapshot or a series, or who rose and fell.

    FILES is one snapshot, two, many (or a folder), or one edge list with times and --split, --at or --every.
    """
    import pandas as pd

    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    def seen(graph: ge.Snapshot) -> ge.Snapshot:
        return graph if group is None else graph.grouped(group)

    output = Output(**take(given, "style", "output"))
    options = take(given, "error", "seed", "device", "client")
    reader = Reader(**given)
    names = [name.strip().replace("-", "_") for entry in listed for name in entry.split(",")]
    if k is None and output.for_people and not everything:
        k = SHOWN_ROWS
    is_series = reader.is_series(files)
    is_pair = not is_series and reader.is_pair(files)
    if edges:
        if is_series or is_pair or names not in ([], ["betweenness"]):
            raise click.UsageError("--edges gives the betweenness of one snapshot")
        busiest = ge.edge_betweenness(seen(reader.snapshot(files[0])), **options)
        output.show(busiest, busiest.table[:k], "exact")
    elif is_pair and len(names) <= 1:
        before, after = map(seen, reader.pair(files))
        moved = ge.measure_changes(before, after, *names, **options)
        movers = None if k is None else pd.concat([moved.risers(k), moved.fallers(k)[::-1]])
        output.show(moved, movers, "measure", "exact")
    else:
        graphs: Any
        if is_series:
            graphs = reader.series(files)
            graphs = graphs if group is None else {time: seen(graph) for time, graph in graphs.items()}
        elif is_pair:  # several measures have no one change, so the two snapshots are a short series
            graphs = dict(zip(("before", "after"), map(seen, reader.pair(files)), strict=True))
        else:
            graphs = seen(reader.snapshot(files[0]))
        found = ge.measures(graphs, names or USUAL, **options)
        output.show(found, found.top(k or len(found.table) or 1), "exact")
