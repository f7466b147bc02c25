"""`gpuevo similarity`, `gpuevo centrality`, `gpuevo viewpoint` and `gpuevo report`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import gpuevo as ge
from gpuevo.base.notices import holding_notices
from gpuevo.cli.help import Command
from gpuevo.cli.messages import say
from gpuevo.cli.options import (
    cutting_options,
    demand_options,
    device_option,
    number_or_text,
    output_options,
    reading_options,
    seed_option,
    series_options,
    take,
    where_options,
    writable,
)

if TYPE_CHECKING:
    from gpuevo.base.processes import Helpers

MOST_PAINTERS = 3  # processes that draw the report's pictures. There are only about eight, and each process must import


@click.command(cls=Command)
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


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True)
@cutting_options
@series_options
@click.option("-k", type=click.IntRange(1), default=20, show_default=True, help="How many nodes.")
@click.option("--node", "nodes", multiple=True, help="Only this node; may be repeated.")
@click.option("--log", is_flag=True, help="Natural logarithms, which never overflow.")
@click.option("--normalize", is_flag=True, help="Shares of the total, which compare across snapshots.")
@click.option("--beta", default=1.0, show_default=True, help="Multiplies the weights; below 1, short walks count more.")
@click.option("--error", type=float, help="Estimate, to this relative error, in linear time.")
@seed_option
@where_options
@output_options
@reading_options
def centrality(files: tuple[str, ...], k: int, nodes: tuple[str, ...], **given: Any) -> None:
    """Subgraph centrality: the top nodes of one snapshot, the risers and fallers of two, or a series' trajectory.

    FILES is one snapshot, two, many (or a folder), or one edge list with times and --split, --at or --every.
    """
    import pandas as pd

    from gpuevo.cli.output import Output
    from gpuevo.cli.reader import Reader

    output = Output(**take(given, "style", "output"))
    options = take(given, "log", "normalize", "beta", "error", "seed", "device", "client")
    reader = Reader(**given)
    options["nodes"] = list(map(reader.named, nodes)) or None
    if reader.is_series(files):
        story = ge.centrality_trajectory(reader.series(files), **options)
        leaders = story.values.max().nlargest(len(nodes) or k).index
        output.show(story, story.table[story.table["node"].isin(leaders)])
    elif reader.is_pair(files):
        moved = ge.centrality_changes(*reader.pair(files), **options)
        output.show(moved, moved.table if nodes else pd.concat([moved.risers(k), moved.fallers(k)[::-1]]))
    else:
        graph = reader.snapshot(files[0])
        values = ge.subgraph_centrality(graph, k=len(nodes) or k, **options)
        if output.is_map:
            output.write_map(graph.to_geojson(values))
        else:
            output.write(values.reset_index(), **values.attrs)
        say(f"subgraph centrality of {len(values) if nodes else len(graph.nodes):,} nodes, on {values.attrs['device']}")


@click.command(cls=Command)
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


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True)
@click.option(
    "--every", callback=number_or_text, metavar="SPAN", help="Such as 30D.  [default: some two dozen windows]"
)
@click.option("--cumulative/--no-cumulative", default=None, help="Default: cumulative if edges hardly ever recur.")
@click.option("-o", "--output", default="report.html", show_default=True, metavar="FILE", callback=writable)
@demand_options
@where_options
@reading_options
def report(files: tuple[str, ...], every: Any, cumulative: bool | None, output: str | None, **given: Any) -> None:
    """One HTML page that tells how a graph changed.

    FILES is one edge list with times, or several snapshots (or a folder).
    """
    # They start first, so that their imports take place beside those below.
    painters = click.get_current_context().with_resource(_painters())

    from gpuevo.base.storage.atomic import write_atomically
    from gpuevo.cli.reader import Reader
    from gpuevo.io.series import snapshot_files
    from gpuevo.report.page import report, sensible_windows

    where = take(given, "device", "client")
    demand = take(given, "demand", "amount").values()
    with holding_notices([]):  # the reader gives those
        names = list(snapshot_files(files, given["dayfirst"]))
    note = ""
    reader = Reader(every=every, **given)
    if len(names) > 1:
        series = reader.series(files)
    else:
        history = reader.history(*snapshot_files(files).values())
        every = sensible_windows(history) if every is None else every
        # Where each pair is listed once, a row says when an edge appeared, not when it was used.
        cumulative = history.n_edges > 0.9 * history.n_events if cumulative is None else cumulative
        series = reader.windows(history, every, cumulative)
        holds = "all edges up to its end" if cumulative else "the edges of that window"
        note = f"Each is named by the start of its window of {every}, and holds {holds}."
    page = report(
        series,
        names[0] if len(names) == 1 else f"{names[0]} … {names[-1]}",
        note=note,
        demand=reader.demand(*demand),
        readings=reader.readings,
        painters=painters,
        **where,
    )
    if output is None:
        click.echo(page.encode(), nl=False)
    else:
        write_atomically(output, page)
        say(f"wrote {output}")


def _painters() -> Helpers:
    from gpuevo.base.processes import Helpers
    from gpuevo.engine.jit.threads import thread_count

    painters = Helpers(min(thread_count() - 1, MOST_PAINTERS))
    painters.preload(
        "matplotlib.figure",
        "matplotlib.backends.backend_svg",
        "gpuevo.drawing.images",
        "gpuevo.drawing.bars",
        "gpuevo.drawing.curves",
        "gpuevo.drawing.networks",
    )
    return painters
