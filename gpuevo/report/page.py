"""The report's sections."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

import gpuevo as ge
from gpuevo.base.checks import require
from gpuevo.base.messages import Message
from gpuevo.base.notices import open_records, recording
from gpuevo.base.processes import Errand, Helpers
from gpuevo.base.progress import doing
from gpuevo.base.text import counted
from gpuevo.drawing.images import Picture, Section
from gpuevo.drawing.markup import ROWS, STYLE, escaped
from gpuevo.graph import door
from gpuevo.report.centrality import describe_centrality

WINDOWS = 24  # about as many as a reader can take in
ROOTS_AT_ONCE = 1 << 17  # their neighbourhoods in two snapshots take a few GB, and a large graph's all would not fit
_SPANS = "1min", "10min", "1h", "6h", "1D", "7D", "14D", "30D", "91D", "182D", "365D", "1826D"


def sensible_windows(history: ge.History) -> Any:
    """A round span that gives at most about `WINDOWS` windows."""
    first, last = history.span
    if not isinstance(first, pd.Timestamp) and first < 1e8:  # steps or years, not Unix times
        span = (last - first) / WINDOWS or 1
        step = min(size for size in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(span)) if size >= span)
        return max(1, int(step)) if last - first >= 2 else float(step)
    return next((span for span in _SPANS[::-1] if len(history.snapshots(span)) > WINDOWS // 2), _SPANS[0])


def report(
    series: Any,
    title: str,
    *,
    note: str = "",
    readings: Sequence[str] = (),
    demand: Any = None,
    painters: Helpers | None = None,
    **where: Any,
) -> str:
    """The page, as HTML.

    `readings` say how the files were read, and `where` holds `device` and `client`. With `painters`, those draw the
    pictures while the analyses go on.
    """
    if find_spec("matplotlib") is None:  # with painters, this process need not import it
        require("matplotlib", "plot", "The report")
    series = door.series(series, least=2)
    with recording():
        parts = [_begun(part, painters) for part in _sections(series, note, readings, demand, where)]
        notices = open_records()[0].notices  # the outermost also has those of reading the files
    with doing("report: drawing"):
        lead, *sections = (part if isinstance(part, str) else part.result_soonest() for part in parts)
    body = "\n".join([lead, _notices(notices), *sections])
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escaped(title)}</title><style>{STYLE}</style></head>\n"
        f"<body><h1>How {escaped(title)} changed</h1>\n{body}\n"
        f"<p><small>Made by gpuevo {ge.__version__}.</small></p></body></html>\n"
    )


def _begun(part: str | Picture, painters: Helpers | None) -> str | Errand[str]:
    if isinstance(part, str):
        return part
    return part.as_html() if painters is None else painters.offer(Picture.as_html, part)


def _notices(notices: list[Message]) -> str:
    """Several analyses give the same notice, some of them with a snapshot's name in front."""
    distinct = [text for text in notices if not any(text.endswith(": " + other) for other in notices)]
    items = "".join(f"<li>{escaped(text)}</li>" for text in distinct)
    return f"<p><b>Before you rely on this:</b></p><ul>{items}</ul>" if items else ""


def _sections(
    series: Mapping[Any, Any], note: str, readings: Sequence[str], demand: Any, where: dict[str, Any]
) -> Section:
    keys = list(series)
    with doing("report: judging the steps"):
        odd = ge.anomalies(series, **where)
    table = odd.table
    flagged = odd.table[odd.table["flagged"]]
    step = int(flagged["score"].idxmax() if len(flagged) else table["distance"].idxmax())
    before, after = (ge.read_snapshot(series[key]) for key in keys[step : step + 2])
    yield f"<p>{len(keys)} snapshots, from {escaped(keys[0])} to {escaped(keys[-1])}. {escaped(note)}</p>"
    yield _reading(before, readings)
    share = ge.similarity(before, after, method="overlap", **where).relative_score  # which any method gives
    yield "<h2>When it changed most</h2>"
    yield (
        f"<p>The {'oddest' if len(flagged) else 'largest'} change came between <b>{escaped(keys[step])}</b> and "
        f"<b>{escaped(keys[step + 1])}</b>, when {len(before.nodes):,} nodes and {before.n_edges:,} edges became "
        f"{len(after.nodes):,} and {after.n_edges:,}. They have {share:.0%} "
        "of their random walks in common; that is the relative score, which compares across sizes. "
        "The sections below are about that step.</p>"
    )
    yield from odd._section()
    if demand is not None:
        yield "<h2>What it cost those who travel</h2>"
        yield from ge.impact(before, after, demand, k=ROWS, **where)._section()
    with doing("report: finding what broke, and why distances changed"):
        yield from _what_changed(before, after, where)
    with doing("report: measuring centrality"):
        yield from describe_centrality(before, after, where)
    with doing("report: comparing neighbourhoods"):
        yield from _turnover({keys[step]: before, keys[step + 1]: after}, where)


def _reading(graph: ge.Snapshot, readings: Sequence[str]) -> str:
    direction = "directed, so paths follow the arcs" if graph.directed else "undirected"
    weights = (
        "with weights, which are lengths for paths and strengths otherwise" if graph.weighted else "without weights"
    )
    if graph.weight_kind is not None:
        weights = f"with {escaped(graph.weight_name or 'its weights')} as {graph.weight_kind}s"
    if len(graph.terminals):
        weights += f", and with {counted(len(graph.terminals), 'terminal')} that no path passes through"
    lead = "The first file: " if len(readings) > 1 else ""
    first = f" {lead}{escaped(readings[0])}." if readings else ""
    return f"<p><small>The input was read as {direction}, {weights}.{first}</small></p>"


def _what_changed(before: ge.Snapshot, after: ge.Snapshot, where: dict[str, Any]) -> Section:
    yield "<h2>What broke, and what is new</h2>"
    delta = ge.diff(before, after)
    yield from delta._section()
    lost_more = delta.counts["edges_removed"] > delta.counts["edges_added"]
    for diverging in (lost_more, not lost_more):
        yield f"<h2>Pairs that moved {'apart' if diverging else 'closer'}, and why</h2>"
        why = ge.causes(before, after, k=ROWS, diverging=diverging, **where)
        yield from why._section()
        if len(why.table):
            search = ge.diverging_pairs if diverging else ge.converging_pairs
            yield from search(before, after, k=ROWS, **where)._section()


def _turnover(pair: dict[Any, ge.Snapshot], where: dict[str, Any]) -> Section:
    yield "<h2>Whose neighbourhood turned over</h2>"
    nodes = next(iter(pair.values())).nodes
    parts = []
    for first in range(0, max(len(nodes), 1), ROOTS_AT_ONCE):
        story = ge.viewpoint_evolution(pair, nodes[first : first + ROOTS_AT_ONCE], **where)
        parts.append(story.events[["root", "size_before", "size_after", "overlap", "mutation"]])
    yield from replace(story, table=pd.concat(parts, ignore_index=True))._section()
