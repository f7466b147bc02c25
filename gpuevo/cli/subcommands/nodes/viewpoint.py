"""`gpuevo viewpoint`."""

from __future__ import annotations

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import (
    device_option,
    output_options,
    reading_options,
    series_options,
    take,
)


@command("viewpoint", example="messages.csv --root alice --every 30D", place=160)
@click.argument("files", nargs=-1, required=True)
@click.option("--root", required=True, help="The node whose view this is.")
@series_options
@click.option("--activation", help="degree, betweenness, semantic or depth.  [default: degree]")
@click.option("--threshold", default=1e-3, show_default=True, help="Smaller shares are not passed on.")
@click.option("--depth", default=2, show_default=True, help="For --activation depth.")
@click.option("--terms", metavar="FILE", help="Rows of node and term, for --activation semantic.")
@click.option("--separator", default=".", show_default=True, help="Between the levels of a term.")
@click.option("--keyword", "keywords", multiple=True, help="A term to count as the root's; may be repeated.")
@click.option(
    "--kappa", default=0.5, show_default=True, help="The share of members that attraction or repulsion takes."
)
@click.option(
    "--newcomers-attract/--no-newcomers-attract", default=True, help="Whether one that joins has moved closer."
)
@click.option("-k", type=click.IntRange(1), help="Only the K nodes of highest commitment.")
@device_option
@output_options
@reading_options
def viewpoint(
    files: tuple[str, ...], root: str, terms: str | None, separator: str, k: int | None, **given: Any
) -> None:
    """One node's neighbourhood, or its story over a series.

    FILES is one snapshot, several (or a folder), or one edge list with times and --every.
    """
    import pandas as pd

    from gpuevo.analyses.viewpoints.result import EVENTS
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "activation", "threshold", "depth", "keywords", "device")
    options["keywords"] = list(options["keywords"]) or None
    moving = take(given, "kappa", "newcomers_attract")
    options["semantics"] = None if terms is None else ge.Semantics(terms, separator=separator)
    reader = Reader(**given)
    if reader.is_series(files) or reader.is_pair(files):
        story = ge.viewpoint_evolution(reader.series(files), [reader.named(root)], **moving, **options)
        happened = story.events[EVENTS].dot(pd.Index(EVENTS) + " ").astype("str").str.strip()
        output.show(story, story.events.drop(columns=EVENTS).assign(events=happened))
    else:
        found = ge.viewpoint(reader.snapshot(files[0]), reader.named(root), **options)
        output.show(found, found.table[:k])
