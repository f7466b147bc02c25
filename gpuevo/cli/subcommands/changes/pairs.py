"""`gpuevo pairs`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.base.notices import notice
from gpuevo.base.text import edges_in_words, joined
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

if TYPE_CHECKING:
    import pandas as pd


BUDGETED_METHODS = (
    "guided, degree, degdiff, degrel, maxmin, maxavg, sumdiff, maxdiff, mmsd, mmmd, masd, mamd, incdeg, incbet, "
    "classifier, incidence, incidence-expanded, ewbr, ewcbr, inbr, incbr, ruewin, ruewinc, cbr, cbrp, random, "
    "random-active"
)


@command("pairs", example="messages.csv --split 0.8 -k 10 --explain", place=10)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("-k", type=int, help="How many pairs.  [default: 100, or 10 a step]")
@click.option("--min-change", type=float, help="Every pair that changed by at least this much.")
@click.option("--sources", multiple=True, metavar="NODES", help="Only pairs from these: a,b,c or a file of one a line.")
@click.option("--targets", multiple=True, metavar="NODES", help="Only pairs to these.")
@click.option("--explain", is_flag=True, help="Add both shortest paths, and the edges responsible.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then give what is known, with a bound.")
@click.option("--budget", type=int, help="Spend at most twice this many searches.")
@click.option("--method", metavar="NAME", help=f"exact; or under a budget: {BUDGETED_METHODS}.")
@click.option("--landmarks", type=int, default=10, show_default=True, help="For the methods that use them.")
@click.option("--samples", type=int, default=100, show_default=True, help="Sources for importance, or clusters.")
@click.option("--trees", type=int, default=10, show_default=True, help="For each source of importance.")
@click.option("--sampling", default="random", show_default=True, help="Of those sources: random or metis.")
@click.option("--swaps", type=int, help="Edges that each tree replaces.  [default: it is drawn anew]")
@click.option("--classifier", metavar="FILE", help="A saved model for --method classifier.")
@click.option("--diverging", is_flag=True, help="The pairs that moved apart instead.")
@seed_option
@where_options
@output_options
@reading_options
def pairs(
    files: tuple[str, ...],
    diverging: bool,
    explain: bool,
    sources: tuple[str, ...],
    targets: tuple[str, ...],
    **given: Any,
) -> None:
    """The pairs of nodes whose distance fell most.

    FILES is one edge list with times, or the snapshots before and after. "-" is standard input.
    More files, a folder or --every give one table for all steps.
    """
    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader
    from gpuevo.engine.where import Where

    output = Output(**take(given, "style", "output"))
    options = take(given, "k", "min_change", "time_limit", "budget", "method", "seed", "device", "client")
    options |= take(given, "landmarks", "samples", "classifier", "trees", "sampling", "swaps")
    reader = Reader(**given)
    if reader.is_series(files):
        from gpuevo.timeline.pairs import over_time

        if explain:
            raise click.UsageError("--explain is for two snapshots; `gpuevo causes` explains a series")
        where = Where(**take(options, "device", "client"))
        steps = over_time(
            reader.series(files), diverging, reader.listed(sources), reader.listed(targets), where, options
        )
        output.show(steps, None, "exact", "steps")
        return
    if given["close"] and not given["add"] and not diverging:
        notice("closing edges brings no pair closer; --diverging lists those that moved apart")
    pair = reader.pair(files)
    options |= {"sources": reader.listed(sources, *pair), "targets": reader.listed(targets, *pair)}
    found = (ge.diverging_pairs if diverging else ge.converging_pairs)(*pair, **options)
    output.show(
        found, _explained(found, reader.last_history) if explain else None, "exact", "bound", "searches", "method"
    )


def _explained(found: ge.PairChanges, history: ge.History | None) -> pd.DataFrame:

    reasons = list(map(found.explain, found.table["u"].tolist(), found.table["v"].tolist()))
    table = found.table.assign(
        edges=[edges_in_words(why.edges, found.directed) for why in reasons],
        path_before=[joined(why.path_before, found.directed) for why in reasons],
        path_after=[joined(why.path_after, found.directed) for why in reasons],
    )
    followed = None if history is None else found._can_follow(history, [why.path_after for why in reasons])
    if followed is None:
        return table
    return table.assign(
        order=["in order" if can else "runs backwards in time" for can in followed],
        hops_in_order=found.in_time_order(history)["hops_in_order"],
    )
