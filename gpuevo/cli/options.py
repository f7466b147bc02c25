"""The options that several commands share."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from gpuevo.errors import require
from gpuevo.graph.adjacency import REPEATS


def number_or_text(context: Any, parameter: Any, text: str | None) -> Any:
    for kind in (int, float):
        try:
            return None if text is None else kind(text)
        except ValueError:
            continue
    return text


def _delimiter(context: Any, parameter: Any, text: str | None) -> str | None:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)


def _column(name: str) -> Any:
    return click.option(f"--{name}", metavar="COLUMN", callback=number_or_text, help="A name, or a position from 0.")


def options(*decorators: Any) -> Callable[[Callable[..., Any]], Any]:
    def apply(command: Callable[..., Any]) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


reading_options = options(
    *map(_column, ("source", "target", "time", "end", "weight")),
    click.option("--no-end", is_flag=True, help="Ignore the times at which edges end."),
    click.option("--input-format", "format", metavar="NAME", help="Such as edgelist, matrix, adjlist, metis or sif."),
    click.option("--bipartite/--no-bipartite", default=None, help="Whether sources and targets are two sides."),
    click.option("--skip-bad-rows", is_flag=True, help="Leave out damaged rows, and say which."),
    click.option("--directed/--no-directed", default=None, help="Whether a row is an arc.  [default: no]"),
    click.option("--no-weight", is_flag=True, help="Ignore the weights that the input declares."),
    click.option("--repeats", type=click.Choice(REPEATS), default="min", help="How rows of one pair merge."),
    click.option("--reciprocal", is_flag=True, help="Use 1/weight: strengths as lengths, or the reverse."),
    click.option("--delimiter", callback=_delimiter, help="One character, 'tab' or 'space'."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--skip-rows", type=int, help="Lines to skip above the table."),
    click.option("--encoding", help="A code page, such as cp1252."),
    click.option("--decimal", help="The decimal mark: . or ,"),
    click.option("--dayfirst/--no-dayfirst", default=None, help="Whether 01/02/2024 is in February."),
    click.option("--time-unit", help="Of Unix times: s, ms, us or ns."),
    click.option("--names", metavar="FILE", help="Rows of node and name, so that answers show names."),
    click.option("--sheet", help="The sheet of a workbook."),
)
cutting_options = options(
    click.option("--split", type=float, help="Before is this share of the distinct edges.  [default: 0.8]"),
    click.option(
        "--at",
        multiple=True,
        callback=lambda *given: [number_or_text(None, None, time) for time in given[2]],
        metavar="TIME",
        help="Before is what precedes this time. Given twice: the graphs alive at those two times.",
    ),
)


def _log_the_work(context: click.Context, parameter: Any, verbose: bool) -> None:
    """For as long as the command runs."""
    if not verbose:
        return
    logger = logging.getLogger("gpuevo")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("gpuevo: %(message)s"))
    context.call_on_close(partial(logger.setLevel, logger.level))
    context.call_on_close(partial(logger.removeHandler, handler))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)


device_option = options(
    click.option("--device", default="auto", show_default=True, help="auto, cpu, cuda or cuda:N."),
    click.option(
        "--verbose",
        is_flag=True,
        expose_value=False,
        callback=_log_the_work,
        help="Show which bounds run, and their cost.",
    ),
)
seed_option = click.option("--seed", default=0, show_default=True)


series_options = options(
    click.option("--every", callback=number_or_text, metavar="SPAN", help="Cut into windows, such as 30D or 10."),
    click.option("--cumulative", is_flag=True, help="Each window also holds all earlier edges."),
    click.option("--window", callback=number_or_text, metavar="SPAN", help="Each window's length, so that they slide."),
)


def _client(context: click.Context, parameter: Any, address: str | None) -> Any:
    if address is None:
        return None
    require("distributed", "dask", "--scheduler")
    from gpuevo.backends.cluster import connect

    return context.with_resource(connect(address))


where_options = options(
    device_option,
    click.option("--scheduler", "client", callback=_client, metavar="ADDRESS", help="Run on this Dask cluster."),
)


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove those options from `given`."""
    return {name: given.pop(name) for name in names}
