"""`gpuevo causes`, `gpuevo diff` and `gpuevo hot-spots`."""

from typing import Any

import click
import pandas as pd

import gpuevo as ge
from gpuevo.cli.options import cutting_options, reading_options, seed_option, take, where_options
from gpuevo.cli.output import Output, output_options
from gpuevo.cli.reader import Reader
from gpuevo.paths.exact.causes import Causes
from gpuevo.text import edges_in_words

SHOWN_EDGES = 4


def with_edges(why: Causes, most: int | None = SHOWN_EDGES) -> pd.DataFrame:
    return why.table.assign(
        through=[edges_in_words(edges, why.directed, most) for _, edges in why.edges.groupby("cause")]
    )


@click.command()
@click.argument("files", nargs=-1, required=True)
@cutting_options
@click.option("-k", type=int, default=20, show_default=True, help="How many causes, at most.")
@click.option("--diverging", is_flag=True, help="Why distances grew instead: lost and longer edges.")
@click.option("--edges", is_flag=True, help="A row for each edge, with its weights, instead of one for each cause.")
@seed_option
@where_options
@output_options
@reading_options
def causes(files: tuple[str, ...], edges: bool, **given: Any) -> None:
    """The few edges that explain why distances fell.

    FILES is one edge list with times, or the snapshots before and after.
    """
    output, options = (
        Output(**take(given, "style", "output")),
        take(given, "k", "diverging", "seed", "device", "client"),
    )
    why = ge.causes(*Reader(**given).pair(files), **options)
    output.show(
        why, why.edges if edges else with_edges(why, SHOWN_EDGES if output.for_people else None), "bound", "searches"
    )


@click.command()
@click.argument("files", nargs=-1, required=True)
@cutting_options
@click.option("-k", type=click.IntRange(1), help="Only the first K rows.")
@click.option("--edges", is_flag=True, help="List the changed edges instead of the nodes.")
@where_options
@output_options
@reading_options
def diff(files: tuple[str, ...], k: int | None, edges: bool, **given: Any) -> None:
    """What appeared, vanished and broke. Lists the nodes that anything happened to, the most affected first.

    FILES is one edge list with times, or the snapshots before and after.
    """
    output, options = Output(**take(given, "style", "output")), take(given, "device", "client")
    delta = ge.diff(*Reader(**given).pair(files), **options)
    touched = delta.nodes.query("status != 'kept' or edges_gained > 0 or edges_lost > 0")
    output.show(delta, (delta.edges if edges else touched)[:k], "pairs_lost", "pairs_gained", "counts")


@click.command("hot-spots")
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
    output = Output(**take(given, "style", "output"))
    options = take(given, "k", "diverging", "method", "samples", "seed", "device", "client")
    output.show(ge.hot_spots(*Reader(**given).pair(files), **options), None, "exact", "expected_missing", "searches")
