"""The report's sections."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

import gpuevo as ge
from gpuevo.base.errors import open_records, recording, require
from gpuevo.base.processes import Errand, Helpers
from gpuevo.base.progress import doing
from gpuevo.base.text import counted
from gpuevo.io import as_series
from gpuevo.report.centrality import describe_centrality
from gpuevo.report.markup import ROWS, STYLE, as_table, as_text
from gpuevo.report.pictures import Picture
from gpuevo.report.step import describe_costs, describe_step

WINDOWS = 24  # about as many as a reader can take in
NAMED = 5  # nodes behind an odd step
MIN_MEMBERS = 10  # a smaller neighbourhood turns over with any one edge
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
    series = as_series(series, least=2)
    with recording():
        parts = [_begun(part, painters) for part in _sections(series, note, readings, demand, where)]
        notices = open_records()[0].notices  # the outermost also has those of reading the files
    with doing("report: drawing"):
        lead, *sections = (part if isinstance(part, str) else part.result_soonest() for part in parts)
    body = "\n".join([lead, _notices(notices), *sections])
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{as_text(title)}</title><style>{STYLE}</style></head>\n"
        f"<body><h1>How {as_text(title)} changed</h1>\n{body}\n"
        f"<p><small>Made by gpuevo {ge.__version__}.</small></p></body></html>\n"
    )


def _begun(part: str | Picture, painters: Helpers | None) -> str | Errand[str]:
    if isinstance(part, str):
        return part
    return part.as_html() if painters is None else painters.offer(Picture.as_html, part)


def _notices(notices: list[str]) -> str:
    """Several analyses give the same notice, some of them with a snapshot's name in front."""
    distinct = [text for text in notices if not any(text.endswith(f": {other}") for other in notices)]
    items = "".join(f"<li>{as_text(text)}</li>" for text in distinct)
    return f"<p><b>Before you rely on this:</b></p><ul>{items}</ul>" if items else ""


def _sections(
    series: Mapping[Any, Any], note: str, readings: Sequence[str], demand: Any, where: dict[str, Any]
) -> Iterator[str | Picture]:
    keys = list(series)
    with doing("report: judging the steps"):
        odd = ge.anomalies(series, **where)
    table = odd.table
    flagged = odd.table[odd.table["flagged"]]
    step = int(flagged["score"].idxmax() if len(flagged) else table["distance"].idxmax())
    before, after = (ge.read_snapshot(series[key]) for key in keys[step : step + 2])
    yield f"<p>{len(keys)} snapshots, from {as_text(keys[0])} to {as_text(keys[-1])}. {as_text(note)}</p>"
    yield _reading(before, readings)
    share = ge.similarity(before, after, method="overlap", **where).relative_score  # which any method gives
    yield "<h2>When it changed most</h2>"
    yield (
        f"<p>The {'oddest' if len(flagged) else 'largest'} change came between <b>{as_text(keys[step])}</b> and "
        f"<b>{as_text(keys[step + 1])}</b>, when {len(before.nodes):,} nodes and {before.n_edges:,} edges became "
        f"{len(after.nodes):,} and {after.n_edges:,}. They have {share:.0%} "
        "of their random walks in common; that is the relative score, which compares across sizes. "
        "The sections below are about that step.</p>"
    )
    for row in flagged.nlargest(ROWS, "score").sort_index().itertuples():
        behind = ", ".join(map(as_text, odd.nodes(row.time)["node"][:NAMED].tolist())) or "nobody"
        yield f"<p>Out of the ordinary at <b>{as_text(row.time)}</b>: {as_text(row.reason)}. Foremost: {behind}.</p>"
    if table["score"].isna().all():
        yield "<p>There are too few steps to say which are out of the ordinary.</p>"
    else:
        if flagged.empty:
            yield "<p>No step is out of the ordinary.</p>"
        yield Picture.of(odd)
    if demand is not None:
        yield from describe_costs(before, after, demand, where)
    with doing("report: finding what broke, and why distances changed"):
        yield from describe_step(before, after, where)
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
        weights = f"with {as_text(graph.weight_name or 'its weights')} as {graph.weight_kind}s"
    if len(graph.terminals):
        weights += f", and with {counted(len(graph.terminals), 'terminal')} that no path passes through"
    lead = "The first file: " if len(readings) > 1 else ""
    first = f" {lead}{as_text(readings[0])}." if readings else ""
    return f"<p><small>The input was read as {direction}, {weights}.{first}</small></p>"


def _turnover(pair: dict[Any, ge.Snapshot], where: dict[str, Any]) -> Iterator[str | Picture]:
    yield "<h2>Whose neighbourhood turned over</h2>"
    nodes = next(iter(pair.values())).nodes
    parts = []
    for first in range(0, max(len(nodes), 1), ROOTS_AT_ONCE):
        story = ge.viewpoint_evolution(pair, nodes[first : first + ROOTS_AT_ONCE], **where)
        parts.append(story.events[["root", "size_before", "size_after", "overlap", "mutation"]])
    lasting = pd.concat(parts, ignore_index=True)
    events = lasting[lasting["overlap"] < 1]
    if events.empty:
        yield "<p>No node with edges in both snapshots saw its neighbourhood change.</p>"
        return
    sizeable = events[events["size_before"] >= min(MIN_MEMBERS, events["size_before"].max())]
    top = sizeable.sort_values(["overlap", "size_before"], ascending=[True, False]).head(ROWS)
    yield (
        f"<p>Of {len(lasting):,} nodes with edges in both snapshots, {lasting['mutation'].sum():,} lost more "
        "than half of the members of their viewpoint neighbourhood. Overlap is the share of a node's attention that "
        f"stayed where it was. The picture shows what changed around <b>{as_text(top['root'].iloc[0])}</b>. "
        "These figures are exact.</p>"
    )
    yield Picture.of(story.transformations(top["root"].tolist()[0]))
    yield as_table(top[["root", "size_before", "size_after", "overlap"]])
