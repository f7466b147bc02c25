"""The sections on one step: what broke, and which edges moved the distances."""

from collections.abc import Iterator
from typing import Any

import gpuevo as ge
from gpuevo.analyses.diff import Diff
from gpuevo.base.text import counted, edges_in_words
from gpuevo.report.markup import ROWS, as_table, as_text
from gpuevo.report.pictures import Picture, as_map

TOLD = 3  # causes, in sentences
NAMED = 12  # of the nodes that vanished, and of those that were cut off


def describe_step(before: ge.Snapshot, after: ge.Snapshot, where: dict[str, Any]) -> Iterator[str | Picture]:
    delta = ge.diff(before, after)
    yield from _what_broke(delta)
    lost_more = delta.counts["edges_removed"] > delta.counts["edges_added"]
    for diverging in (lost_more, not lost_more):
        yield from _causes(before, after, diverging, where)


def describe_costs(
    before: ge.Snapshot, after: ge.Snapshot, demand: Any, where: dict[str, Any]
) -> Iterator[str | Picture]:
    yield "<h2>What it cost those who travel</h2>"
    effect = ge.impact(before, after, demand, k=ROWS, **where)
    yield (
        f"<p>Demand times distance went from {effect.total_before:,.6g} to {effect.total_after:,.6g}: "
        f"{as_text(effect._headline())}. Everyone takes a shortest path, and traffic does not rebalance.</p>"
    )
    if len(effect.table):
        yield "<p>The pairs that lost or saved most:</p>" + as_table(effect.table)
        yield as_map(effect) or Picture.of(effect)
    if len(effect.lost):
        yield "<p>The pairs with most demand that have no path any more:</p>" + as_table(effect.lost)


def _named(delta: Diff, status: str) -> str:
    """Those with most changed edges, which the table has first."""
    nodes = delta.nodes["node"][delta.nodes["status"] == status]
    names = ", ".join(f"<b>{as_text(node)}</b>" for node in nodes[:NAMED].tolist())
    more = f" and {len(nodes) - NAMED:,} more" if len(nodes) > NAMED else ""
    return f"<p>{status.capitalize()}: {names}{more}.</p>" if len(nodes) else ""


def _what_broke(delta: Diff) -> Iterator[str | Picture]:
    yield "<h2>What broke, and what is new</h2>"
    words = delta._headline()
    sentences = [f"{words[0].upper()}{words[1:]}."]
    for column, verb in (("edges_lost", "lost"), ("edges_gained", "gained")):
        if len(delta.nodes) and (most := delta.nodes[column].max()):
            node = delta.nodes["node"].iloc[[delta.nodes[column].argmax()]].tolist()[0]
            sentences.append(f"<b>{as_text(node)}</b> {verb} the most, {counted(most, 'edge')}.")
    yield f"<p>{' '.join(sentences)}</p>"
    yield _named(delta, "vanished") + _named(delta, "cut off")
    if len(sentences) > 1:
        yield Picture.of(delta, k=ROWS)
        yield as_map(delta)


def _causes(before: ge.Snapshot, after: ge.Snapshot, diverging: bool, where: dict[str, Any]) -> Iterator[str | Picture]:
    way, fate = ("apart", "lost or longer") if diverging else ("closer", "new or shorter")
    yield f"<h2>Pairs that moved {way}, and why</h2>"
    why = ge.causes(before, after, k=ROWS, diverging=diverging, **where)
    if why.table.empty:
        yield "<p>None, among the pairs that are connected in both snapshots. This is exact.</p>"
        return
    for row in why.table.head(TOLD).itertuples():
        edges = edges_in_words(why.edges[why.edges["cause"] == row.cause], why.directed, 6)
        which = f"this {fate} edge" if row.edges == 1 else f"these {fate} edges"
        yield (
            f"<p>{'Apart from that, the' if row.cause > 1 else 'The'} shortest path from <b>{as_text(row.u)}</b> to "
            f"<b>{as_text(row.v)}</b> went from {row.before:g} to {row.after:g}, because of "
            f"{which}: {as_text(edges)}. "
            f"That moved {counted(row.nodes_affected, 'node')} {'away from' if diverging else 'closer to'} "
            "one of the two.</p>"
        )
    rest = f"No change that they leave unexplained exceeds {why.bound:g}." if why.bound else "They explain all of it."
    yield f"<p>The picture has {counted(len(why.table), 'cause')}. {rest} These figures are exact.</p>"
    yield Picture.of(why)
    yield as_map(why)
    found = (ge.diverging_pairs if diverging else ge.converging_pairs)(before, after, k=ROWS, **where)
    yield "<p>The pairs that changed most:</p>" + as_table(found.table)
    top = found.explain(*(found.table[end].tolist()[0] for end in "uv"))
    yield as_map(top) or Picture.of(top)
