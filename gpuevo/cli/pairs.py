"""`gpuevo pairs`, `gpuevo demo` and `gpuevo train-classifier`."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.base.notices import notice
from gpuevo.base.text import edges_in_words, joined
from gpuevo.cli.changes import with_edges
from gpuevo.cli.help import Command
from gpuevo.cli.messages import say
from gpuevo.cli.options import (
    cutting_options,
    device_option,
    output_options,
    reading_options,
    seed_option,
    series_options,
    take,
    where_options,
    writable,
)

if TYPE_CHECKING:
    import pandas as pd


BUDGETED_METHODS = (
    "guided, degree, degdiff, degrel, maxmin, maxavg, sumdiff, maxdiff, mmsd, mmmd, masd, mamd, incdeg, incbet, "
    "classifier, incidence, incidence-expanded, ewbr, ewcbr, inbr, incbr, ruewin, ruewinc, cbr, cbrp, random, "
    "random-active"
)


@click.command(cls=Command)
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


@click.command(cls=Command)
@seed_option
@device_option
def demo(seed: int, device: str) -> None:
    """Find the converging pairs of a generated growing network, and their causes."""
    from gpuevo.cli.output import Output

    before, after = ge.generators.growing_network(20_000, links=2, rewiring=0.3, seed=seed).split(0.8)
    say(f"A growing network: {before} becomes {after}. The first run compiles the kernels.")
    start = time.perf_counter()
    found = ge.converging_pairs(before, after, k=10, seed=seed, device=device)
    elapsed = time.perf_counter() - start
    Output().show(found)
    say(f"That took {elapsed:.2f} s. Comparing all pairs would take {2 * len(before.nodes):,} searches.")
    why = ge.causes(before, after, k=5, seed=seed, device=device)
    say(f"Many pairs can have one cause. {why.summary()}")
    for row in with_edges(why).itertuples():
        say(f"Cause {row.cause}: {row.through} takes {row.u} to {row.v} from {row.before} hops to {row.after}.")


@click.command("train-classifier", cls=Command)
@click.argument("files", nargs=-1)
@click.option("-o", "--output", metavar="FILE", required=True, callback=writable, help="Where to save the model.")
@seed_option
@device_option
@reading_options
def train(files: tuple[str, ...], output: str, seed: int, device: str, **given: Any) -> None:
    """Train a model for `pairs --method classifier` on edge lists with times.

    Without FILES, this trains the global model that ships with gpuevo.
    """
    from gpuevo.cli.reader import Reader

    if given["reciprocal"] or output is None:
        raise click.UsageError("training takes no --reciprocal, and saves to a file")
    ge.train_classifier(*map(Reader(**given).history, files), seed=seed, device=device).save(output)
