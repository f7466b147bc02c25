"""`gpuevo distances`."""

from collections.abc import Callable
from typing import Any

import click

import gpuevo as ge
from gpuevo.cli.help import command
from gpuevo.cli.options import output_options, reading_options, take, where_options

SHARED_OPTIONS = "encoding", "dayfirst", "timezone", "skip_bad_rows"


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

    PAIRS has a pair in each row, and may have a time. Of the reading options, --encoding, --dayfirst, --timezone and
    --skip-bad-rows hold for PAIRS too.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader, timed_rows
    from gpuevo.io.pairs import read_pair_list
    from gpuevo.io.source import replayable

    if (pairs is None) == (listed is None):
        raise click.UsageError("give one file of pairs")
    output = Output(**take(given, "style", "output"))
    where = take(given, "device", "client")
    reader = Reader(**given)
    again = replayable(pairs or listed)
    graph_file = replayable(file)
    options = reader.options(True)
    spelling = {name: getattr(options, name) for name in SHARED_OPTIONS}
    if as_of is None:
        as_of = _has_times(again, spelling) and timed_rows(graph_file(), options) is not None
    graph = reader.history(graph_file()) if as_of else reader.snapshot(graph_file())
    rows = read_pair_list(again(), as_of, **spelling)
    if options.names is not None:
        rows.relabel(rows.nodes.astype("str").map(reader.named))
    output.show(ge.pair_distances(graph, rows, **where))


def _has_times(pairs: Callable[[], Any], spelling: dict[str, Any]) -> bool:
    """A header may say so. Without one, a third column of numbers will do, and under any header one of dates."""
    from gpuevo.base.notices import holding_notices
    from gpuevo.cli.reader import timed_rows
    from gpuevo.io.options import Options
    from gpuevo.io.pairs import read_pair_list
    from gpuevo.io.tables.cells.names import role_of

    with holding_notices([]):
        names = [column.column for column in read_pair_list(pairs(), False, **spelling).meaning.reading]
    headers = [name for name in names if isinstance(name, str)]
    if any(role_of(name) == "time" for name in headers):  # then a fault in the times is an error, and no lack of them
        return True
    rows = timed_rows(pairs(), Options(timed=True, **spelling))
    return rows is not None and rows.times is not None and (rows.times.dtype.kind == "M" or not headers)
