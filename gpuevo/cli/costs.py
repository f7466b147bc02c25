"""`gpuevo impact`, `gpuevo critical` and `gpuevo additions`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.cli.help import Command
from gpuevo.cli.options import (
    cutting_options,
    demand_options,
    options,
    output_options,
    reading_options,
    seed_option,
    take,
    where_options,
)

if TYPE_CHECKING:
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

_SHARED = "method", "samples", "time_limit", "seed", "device", "client"
_shared_options = options(
    click.option("--all", "everything", is_flag=True, help="List all rows, and not only -k."),
    demand_options,
    click.option("--method", default="auto", show_default=True, help="exact, or sampled for some origins only."),
    click.option("--samples", default=1024, show_default=True, help="Origins in that sample."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Then estimate from the origins so far."),
    seed_option,
    where_options,
    output_options,
    reading_options,
)


def _prepared(given: dict[str, Any]) -> tuple[Output, Reader, dict[str, Any]]:
    """The output, the reader, and the keywords that the three analyses share."""
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    keywords = take(given, "k", *_SHARED)
    if given.pop("everything"):
        keywords["k"] = None
    demand = take(given, "demand", "amount").values()
    reader = Reader(**given)
    return output, reader, keywords | {"demand": reader.demand(*demand)}


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@click.option("-k", default=100, show_default=True, help="How many rows.")
@click.option("--by", metavar="ATTRIBUTE", help="List the mean distances between these groups of nodes instead.")
@click.option("--nodes", is_flag=True, help="List the nodes instead of the pairs.")
@click.option("--lost", is_flag=True, help="List the pairs that lost their path instead.")
@_shared_options
def impact(files: tuple[str, ...], by: str | None, nodes: bool, lost: bool, **given: Any) -> None:
    """What a change cost those who travel.

    FILES is the snapshots before and after, one with --close or --add, or one edge list with times.
    """
    if nodes + lost + (by is not None) > 1:
        raise click.UsageError("give only one of --by, --nodes and --lost")
    output, reader, keywords = _prepared(given)
    effect = ge.impact(*reader.pair(files), by=by, **keywords)
    if nodes:
        table = effect.nodes[: keywords["k"]]
    elif lost:
        table = effect.lost
    else:
        table = effect.groups  # None without --by, and then the pairs are shown
    output.show(effect, table, "total_before", "total_after", "delay", "demand_lost", "demand_gained", "exact", "error")


@click.command(cls=Command)
@click.argument("file")
@click.option("-k", default=20, show_default=True, help="How many.")
@click.option("--nodes", is_flag=True, help="Close nodes instead of edges.")
@click.option("--by", default="delay", show_default=True, help="Or demand_lost, for single points of failure.")
@_shared_options
def critical(file: str, nodes: bool, by: str, **given: Any) -> None:
    """The edges or nodes whose closure would cost most."""
    output, reader, keywords = _prepared(given)
    analysis = ge.critical_nodes if nodes else ge.critical_edges
    found = analysis(reader.snapshot(file), by=by.replace("-", "_"), **keywords)
    output.show(found, None, "exact", "single_points")


@click.command(cls=Command)
@click.argument("file")
@click.argument("listed", nargs=-1, metavar="[CANDIDATES]...")
@click.option("--candidates", multiple=True, metavar="EDGES", help="The same as CANDIDATES.")
@click.option("-k", default=20, show_default=True, help="How many.")
@click.option("--together", is_flag=True, help="Each in turn, given those before it.")
@_shared_options
def additions(file: str, listed: tuple[str, ...], candidates: tuple[str, ...], together: bool, **given: Any) -> None:
    """Which new edges would save most.

    CANDIDATES are edges such as u,v,weight, or files of them.
    """
    if not listed + candidates:
        raise click.UsageError("give the candidates: a file with rows of u, v and weight")
    output, reader, keywords = _prepared(given)
    graph = reader.snapshot(file)
    found = ge.best_additions(graph, reader.edges(listed + candidates, graph), together=together, **keywords)
    output.show(found, None, "exact", "together")
