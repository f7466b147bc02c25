"""`gpuevo similarity`."""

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
    series_options,
    take,
    where_options,
)


@command("similarity", example="monday.csv tuesday.csv --nodes 10", place=140)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("--method", default="auto", show_default=True, help="exact, sketch, ricom, deltacon, ...")
@click.option("--restart", default=0.15, show_default=True)
@click.option("--error", default=0.02, show_default=True, help="The relative error of a sketch.")
@click.option("--groups", type=int, help="For the fast form of deltacon.")
@click.option("--nodes", type=click.IntRange(1), metavar="K", help="List the K nodes that account for most.")
@click.option("--matrix", is_flag=True, help="Compare every two snapshots of a series, not consecutive ones.")
@click.option("--relative", is_flag=True, help="In the matrix, the scores that compare across sizes.")
@seed_option
@where_options
@output_options
@reading_options
def similarity(files: tuple[str, ...], nodes: int | None, matrix: bool, relative: bool, **given: Any) -> None:
    """How alike two snapshots are, or when a series changed most.

    FILES is two snapshots, many (or a folder), or one edge list with times.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "restart", "error", "seed", "device", "client")
    method = take(given, "method", "groups")
    reader = Reader(**given)
    if matrix:
        if nodes:
            raise click.UsageError("--matrix lists no nodes")
        options |= {} if method["method"] == "auto" else method
        grid = ge.similarity_matrix(reader.series(files), **options)
        scores = (grid.relative_score if relative else grid.table).rename(columns=str).reset_index(names="time")
        output.show(grid, scores, relative_score=grid.relative_score.to_numpy().tolist())
    elif reader.is_series(files):
        if nodes:
            raise click.UsageError("--nodes compares two snapshots, not a series")
        output.show(ge.monitor(reader.series(files), **method, **options))
    else:
        before, after = reader.pair(files)
        alike = ge.similarity(before, after, **method, **options)
        output.show(
            alike,
            alike.nodes().head(nodes) if nodes else None,
            "score",
            "distance",
            "error",
            "method",
            "relative_score",
        )
