"""Plots, notebook views, the report and the throughput command."""

import base64
import dataclasses
import json
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from oracles import graph, path

import gpuevo as ge
from gpuevo.base.processes import Errand, Helpers
from gpuevo.drawing import images as pictures
from gpuevo.report import centrality, page

NASTY = ["$\\frac{$", "<script>alert(1)</script>", "_under", "a&b", "\x1b[0m", "plain"]
ROWS = [(NASTY[u], NASTY[v], u) for u, v in [*path(6), (5, 0)]]


def results(history):
    series, pair = history.snapshots(1, cumulative=True), history.split(0.9)
    found, story, root = ge.converging_pairs(*pair), ge.viewpoint_evolution(series), NASTY[0]
    watch = ge.Watch(sources=[root])
    watch.observe(pair[0])
    return [
        *(ge.anomalies(series), ge.pairs_over_time(series), watch.observe(pair[1])),
        *(
            found,
            ge.causes(*pair),
            ge.diff(*pair),
            ge.hot_spots(*pair),
            found.explain(root, NASTY[5]),
            ge.diverging_pairs(*pair),
            ge.coverage_curve(*pair, ["degree", "guided"]),
        ),
        *(
            ge.similarity(*pair),
            ge.similarity(*pair, method="edit" if history.directed else "spectral-adjacency"),
            ge.slashburn(*pair),
        ),
        *(ge.impact(*pair), ge.critical_edges(pair[1]), ge.critical_nodes(pair[1])),
        ge.best_additions(pair[0], [(root, NASTY[3]), (NASTY[1], NASTY[4])]),
        *(ge.measures(pair[1]), ge.measures(series), ge.measure_changes(*pair), ge.edge_betweenness(pair[1])),
        *(ge.pair_distances(pair[1], [NASTY[:2]]), ge.pair_distances(history, [(*NASTY[:2], 0)])),
        ge.forecast_pairs(ge.generators.growing_network(200), k=3),
        *(ge.statistics(pair[1]), ge.statistics(series)),
        *(ge.reach(history), ge.arrivals(history, NASTY[:2])),
        *(ge.monitor(series), ge.similarity_matrix(series, error=0.2)),
        *(ge.centrality_changes(*pair), ge.centrality_trajectory(series)),
        *(ge.viewpoint(pair[1], root), ge.shared_viewpoint(pair[1], NASTY[:2]), ge.viewpoints(pair[1])),
        *(story, story.transformations(root), story.core_subgraphs(root), story.transformations()),
    ]


@pytest.mark.parametrize("directed", [False, True])
def test_every_result_shows_itself(directed):
    shown = results(ge.read_history([*ROWS, (NASTY[0], NASTY[4], 6)] if directed else ROWS, directed=directed))
    for result in shown:
        assert len(repr(result)) < 200
        assert "<table" in result._repr_html_()
        assert "<script>" not in result._repr_html_()
        ax = Figure(layout="constrained").subplots()
        assert result.plot(ax) is ax
        ax.figure.draw_without_rendering()  # a label typeset as mathematics would fail here
        assert ax.get_title("left") or result.table.empty


def test_a_subclass_plots_like_its_parent():
    @dataclasses.dataclass(frozen=True, repr=False, eq=False)
    class Mine(ge.HotSpots):
        """A user's own."""

    found = ge.hot_spots(path(9), [*path(9), (0, 8)])
    mine = Mine(**{field.name: getattr(found, field.name) for field in dataclasses.fields(found)})
    parent, child = (result.plot(Figure().subplots()) for result in (found, mine))
    assert child.get_title("left") == parent.get_title("left") != ""
    assert [line.get_xdata().tolist() for line in child.lines] == [line.get_xdata().tolist() for line in parent.lines]


@pytest.mark.parametrize("directed", [False, True])
def test_arcs_are_drawn_as_arrows(directed):
    before, after = (graph(edges, directed=directed) for edges in (path(5), [*path(5), (0, 3)]))
    story = ge.viewpoint_evolution([before, after])
    for result in (ge.converging_pairs(before, after).explain(0, 4), ge.viewpoint(after, 0), story.transformations(0)):
        texts = result.plot(Figure().subplots()).texts
        assert any(getattr(text, "arrow_patch", None) for text in texts) == directed


def test_the_path_plot_marks_the_responsible_edge():
    ax = ge.converging_pairs(path(9), [*path(9), (1, 7)]).explain(0, 8).plot(Figure().subplots())
    (marked,) = (line for line in ax.lines if line.get_linewidth() > 3)
    assert marked.get_xdata() == pytest.approx([1 / 3, 2 / 3])
    assert {"before: 8", "after: 3"} <= {text.get_text() for text in ax.findobj(Text)}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text, self.sources = set(), "", []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_says_how_coarse_its_estimates_are(monkeypatch):
    monkeypatch.setattr(centrality, "CHEAP_CENTRALITY", 0)
    monkeypatch.setattr(centrality, "FINELY_ESTIMATED", 1)
    assert "most of them to within 30%" in page.report([path(200), [*path(200), (0, 9)]], "a chain")


@pytest.mark.parametrize("kind", [None, "length"])
def test_the_report_says_when_its_centrality_ignores_direction(kind, monkeypatch):
    def section(*pair):
        return [part for part in centrality.describe_centrality(*pair, {}) if isinstance(part, str)]

    u, v = np.random.default_rng(0).integers(40, size=(2, 120))
    rows = pd.DataFrame({"u": u, "v": v} | ({} if kind is None else {"weight": 1.0 + (u + v) % 3}))
    meaning = {} if kind is None else {kind: "weight"}
    arcs, edges = (
        [ge.read_snapshot(rows[:m], directed=directed, repeats="max", **meaning) for m in (90, 120)]
        for directed in (True, False)
    )
    assert "ignores direction" not in "".join(section(*arcs))
    monkeypatch.setattr(centrality, "CHEAP_CENTRALITY", 0)
    heading, caveat, *rest = section(*arcs)
    assert "ignores direction" in caveat
    assert [heading, *rest] == section(*edges)


@pytest.mark.slow
def test_the_report_takes_the_neighbourhoods_a_part_at_a_time(monkeypatch):
    pair = list(ge.generators.growing_network(60).split(0.7))
    whole = page.report(pair, "a network")
    monkeypatch.setattr(page, "ROOTS_AT_ONCE", 7)
    assert page.report(pair, "a network") == whole
    assert "lost more than half" in whole


@pytest.mark.slow
def test_painters_draw_what_the_report_would_draw_itself(monkeypatch):
    pair = [path(30), [*path(30)[1:], (2, 9), (12, 20)]]
    alone = page.report(pair, "a chain")
    # This process must not draw in their place.
    monkeypatch.setattr(pictures, "_as_image", None)
    monkeypatch.setattr(Errand, "result_soonest", Errand.result)
    with Helpers(1) as painters:
        assert page.report(pair, "a chain", painters=painters) == alone
    assert alone.count("<img") >= 4


def test_the_report_is_self_contained_and_keeps_labels_as_text(run, write, tmp_path):
    files = [
        write(pd.DataFrame(rows, columns=["from", "to", "time"]).to_csv(index=False), f"<{len(rows)}>.csv")
        for rows in (ROWS[:5], ROWS)
    ]
    assert run("report", *files, "-o", tmp_path / "page.html")[0] == 0
    page = Page((tmp_path / "page.html").read_text())
    assert "script" not in page.tags
    assert f"from {NASTY[0]} to plain went from 5 to 1" in page.text
    assert "How <5> … <6> changed" in page.text
    images = [
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True) for source in page.sources
    ]
    assert len(images) == 5
    assert not any(b"<script" in image for image in images)
    assert any(NASTY[0].encode() in image for image in images)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "tick", "window"), [(0, 1, "20"), (1_500_000_000, 86400, "14D")])
def test_the_report_picks_its_windows(start, tick, window, run, write):
    edges = ge.generators.growing_network(300).until().edges
    rows = "".join(f"{u} {v} {start + tick * v}\n" for u, v in zip(edges.u, edges.v, strict=True))
    status, out, _ = run("report", write(rows), "-o", "-")
    assert status == 0
    assert re.search(f"window of {window}, and holds all edges up to its end", out)


def test_the_report_leads_with_what_broke(data, run):
    status, out, _ = run("report", *sorted((data / "as-daily").iterdir())[16:20], "-o", "-")
    text = Page(out).text
    assert (status, "read as undirected, without weights" in text) == (0, True)
    assert (
        text.index("793 nodes vanished") < text.index("701 lost the most, 285") < text.index("Pairs that moved apart")
    )


def test_bench(device, run):
    status, out, _ = run("bench", "--nodes", 100, "--seconds", 0, "--device", device, "--format", "json")
    found = json.loads(out)
    rates = {row["measure"]: row["per_second"] for row in found["table"]}
    assert (status, len(rates), min(rates.values()) > 0) == (0, 6, True)
    assert rates["traversed edges"] == pytest.approx(rates["searches"] * found["graph"]["edges"], rel=0.05)
    assert any(name.startswith(device) for name in found["hardware"])


def test_small_risers_can_be_seen_beside_huge_fallers():
    clique = [(u, v) for u in range(20) for v in range(u)]
    tail = [(u, u + 1) for u in range(100, 110)]
    ax = ge.centrality_changes(clique + tail, [*clique[20:], *tail, (100, 102)]).plot()
    ax.figure.canvas.draw()
    assert min(bar.get_window_extent().width for bar in ax.patches) > 2
