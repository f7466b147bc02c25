"""`gpuevo distances`."""

from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import output_options, reading_options, take, where_options


@command("distances", example="roads.csv trips.csv --length minutes", place=47)
@click.argument("file")
@click.argument("pairs", required=False)
@click.option("--pairs", "listed", metavar="FILE", help="The same as PAIRS.")
@click.option(
    "--as-of/--no-as-of",
    default=None,
    help="Take each pair's distance just before its own time.  [default: if both files have times]",
)
@where_options
@output_options
@reading_options
def distances(file: str, pairs: str | None, listed: str | None, as_of: bool | None, **given: Any) -> None:
    """The distance of each pair of a list, now or as of its own time.

    PAIRS has a pair in each row, and may have a time. The reading options are about FILE.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader, timed_rows
    from gpuevo.io.pairs import read_pairs
    from gpuevo.io.source import replayable

    if (pairs is None) == (listed is None):
        raise click.UsageError("give one file of pairs")
    output = Output(**take(given, "style", "output"))
    where = take(given, "device", "client")
    reader = Reader(**given)
    again = replayable(pairs or listed)
    graph_file = replayable(file)
    if as_of is None:
        as_of = _has_times(again()) and timed_rows(graph_file(), reader.options(True)) is not None
    graph = reader.history(graph_file()) if as_of else reader.snapshot(graph_file())
    rows = read_pairs(again(), as_of, reader.options(True).timezone)
    if reader.options(True).names is not None:
        rows.relabel(rows.nodes.astype("str").map(reader.named))
    output.show(ge.pair_distances(graph, rows, **where))


def _has_times(pairs: Any) -> bool:
    """A column of numbers whose header says nothing of time may as well be a label or a weight."""
    from gpuevo.cli.reader import timed_rows
    from gpuevo.io.options import Options
    from gpuevo.rows.meaning import GUESSED

    rows = timed_rows(pairs, Options(timed=True))
    if rows is None or rows.times is None:
        return False
    guessed = [name for name, role, why in rows.meaning.reading if role == "time" and why == GUESSED]
    return rows.times.dtype.kind == "M" or not any(isinstance(name, str) for name in guessed)
