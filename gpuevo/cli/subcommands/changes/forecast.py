"""`gpuevo forecast`."""

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import output_options, reading_options, seed_option, take, where_options


@command("forecast", example="messages.csv -k 20", place=48)
@click.argument("file")
@click.option("-k", default=100, show_default=True, help="How many pairs.")
@click.option("--growth", default=0.25, show_default=True, help="Look ahead until the edges have grown by this share.")
@click.option("--nodes", is_flag=True, help="List the nodes instead of the pairs.")
@seed_option
@where_options
@output_options
@reading_options
def forecast(file: str, nodes: bool, **given: Any) -> None:
    """The pairs that are likely to come closest together next, with a backtest. FILE has times."""
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "k", "growth", "seed", "device", "client")
    ahead = ge.forecast_pairs(Reader(**given).history(file), **options)
    output.show(ahead, ahead.nodes[: options["k"]] if nodes else None, "method", "backtest")
