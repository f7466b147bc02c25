import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import edge_set, graph

import gpuevo as ge


@pytest.mark.parametrize(("repeats", "weight"), [("min", 1), ("max", 3), ("sum", 6), ("last", 2), ("count", 3)])
def test_repeats(repeats, weight):
    snapshot = ge.Snapshot.from_edges(list("abab"), list("babb"), [3, 1, 2, 7], repeats=repeats)
    assert edge_set(snapshot) == {(frozenset("ab"), weight)}


def test_merging_and_dropping_draw_notices():
    with pytest.warns(ge.Notice, match="merged by repeats='min'"):
        graph([("a", "b", 2), ("b", "a", 3)])
    with pytest.warns(ge.Notice, match="1 self-loop dropped"):
        assert graph([("a", "a")]).nodes.tolist() == ["a"]


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_bad_weight_is_named(weight):
    with pytest.raises(ge.InputError, match=rf"row 2: edge \('b', 'c'\) has weight {weight}"):
        graph([("a", "b", 1), ("b", "c", weight)])


@pytest.mark.parametrize(
    "labels",
    [
        [-1, 2**53, 2**53 + 1],
        [2**63, 2**63 + 1, -1],
        ["007", "7", "NA"],
        ["null", "東京", "nan"],
        [(0, 1), (1, 0), (1, 2, 3)],
        [2**53 + 1, 0.5, "a"],
    ],
)
def test_labels_come_back_unchanged(labels):
    a, b, c = labels
    for source in (graph([(a, b), (b, c)]), nx.Graph([(a, b), (b, c)])):
        found = ge.converging_pairs(source, [(a, b), (b, c), (a, c)])
        assert {repr(label) for label in found.table.u.tolist() + found.table.v.tolist()} == {
            repr(a),
            repr(c),
        }
        assert found.explain(a, c).path_before == labels
        assert len(found.nodes()) == 2


def test_numbers_match_their_text_and_strangers_draw_a_notice():
    assert len(ge.converging_pairs([(1, 2), (2, 3)], [("1", "2"), ("2", "3"), ("1", "3"), ("03", "x")]).table) == 1
    with pytest.warns(ge.Notice, match="no node label in common"):
        ge.converging_pairs([(1, 2)], [("a", "b")])


def test_conversions_keep_weights_and_isolated_nodes():
    snapshot = graph([("a", "b", 4), ("b", "c", 0.5)], nodes=["z"])
    assert snapshot.to_scipy().toarray().tolist() == [[0, 4, 0, 0], [4, 0, 0.5, 0], [0, 0.5, 0, 0], [0] * 4]
    for copy in (ge.read_snapshot(snapshot.to_networkx()), pickle.loads(pickle.dumps(snapshot))):
        assert (edge_set(copy), copy.nodes.tolist()) == (edge_set(snapshot), list("abcz"))
    assert snapshot.reciprocal().edges.weight.tolist() == [0.25, 2]
    with pytest.raises(ge.InputError, match="weight 0, which has no reciprocal"):
        graph([("a", "b", 0)]).reciprocal()


def test_split_counts_distinct_edges_by_time_then_row():
    history = ge.read_history(
        [("d", "e", 9), ("a", "b", 1), ("b", "a", 2), ("c", "d", 3), ("b", "c", 3), ("x", "x", 0)],
        repeats="count",
    )
    before, after = history.split(0.5)
    assert edge_set(before) == {(frozenset("ab"), 2), (frozenset("cd"), 1)}
    assert (before.nodes.tolist(), after.n_edges) == (list("abcdx"), 4)
    assert ge.read_history([(i, i + 1, i) for i in range(100)]).split(0.29)[0].n_edges == 29
    with pytest.raises(ge.InputError, match="split fraction"):
        history.split(80)


def test_windows_are_half_open():
    history = ge.read_history([(1, 2, 20), (3, 4, 0), (5, 6, 25), (7, 8, 10)])
    assert [history.until(20).n_edges, history.between(10, 25).n_edges] == [2, 2]
    assert {start: g.n_edges for start, g in history.snapshots(every=10).items()} == {0: 1, 10: 1, 20: 2}
    assert [g.n_edges for g in history.snapshots(10, cumulative=True).values()] == [1, 2, 4]
    assert [g.n_edges for g in history.snapshots(12.5).values()] == [2, 1, 1]
    assert [g.n_edges for g in ge.read_history([(t, 99, t / 10) for t in range(9)]).snapshots(0.1).values()] == [1] * 9


@pytest.mark.parametrize(
    "times",
    [
        ["2004-05-31T23:59:59", "2004-06-01T00:00:00"],
        ["2004-06-01T01:59:59+02:00", "2004-05-31T19:00:00-05:00"],
        ["31/05/2004 23:59:59", "01/06/2004"],
        ["May 31, 2004 11:59 PM", "1 June 2004"],
        *(
            np.array(["2004-05-31T23:59:59", "2004-06-01"], dtype=f"datetime64[{unit}]")
            for unit in ("s", "ms", "us", "ns")
        ),
        pd.to_datetime(["2004-06-01 08:59:59", "2004-06-01 09:00:00"]).tz_localize("Asia/Tokyo"),
        *([1086047999 * scale, 1086048000 * scale] for scale in (1, 10**3, 10**6, 10**9)),
    ],
)
def test_one_instant_in_any_spelling(times):
    history = ge.read_history(pd.DataFrame({"source": [1, 3], "target": [2, 4], "time": times}))
    assert (
        history.until("2004-06-01").nodes.tolist() == history.until("2004-06-01T02:00+02:00").nodes.tolist() == [1, 2]
    )
    for every, first in (("1D", "2004-05-31"), ("1M", "2004-05-01")):
        series = history.snapshots(every)
        assert list(series) == [pd.Timestamp(first), pd.Timestamp("2004-06-01")]
        assert series["2004-06-01"].nodes.tolist() == [3, 4]


def test_the_unix_unit_is_reported_or_chosen():
    rows = [(1, 2, 1086047999000), (3, 4, 1086048000000)]
    with pytest.warns(ge.Notice, match="Unix milliseconds"):
        ge.read_history(rows).until("2004-06-01")
    assert ge.read_history(rows, time_unit="us").until("2004-06-01").n_edges == 2


@pytest.mark.parametrize(
    ("every", "message"),
    [(1e-3, "limit is 1,000,000"), (0, "above 0"), ("soon", "not a duration"), ("1ms", "limit")],
)
def test_bad_windows(every, message):
    with pytest.raises(ge.InputError, match=message):
        ge.read_history([(1, 2, 0), (3, 4, 10**6)]).snapshots(every)


def test_growing_network_has_hubs_and_triangles():
    def grown(**options):
        return ge.generators.growing_network(3000, **options).until()

    assert edge_set(grown()) == edge_set(grown()) != edge_set(grown(seed=1))
    assert max(degree for _, degree in grown().to_networkx().degree) > 60
    clustering = [nx.average_clustering(grown(closing=share).to_networkx()) for share in (0, 0.6)]
    assert clustering[1] > 10 * clustering[0]


def test_erdos_renyi_and_thinned_grid():
    assert ge.generators.erdos_renyi(1000, 3.5).n_edges == 1750
    assert ge.generators.erdos_renyi(6, 5).n_edges == 15
    roads, removed = ge.generators.thinned_grid(10, removed=0.25)
    assert (len(roads.nodes), roads.n_edges, len(removed)) == (100, 135, 45)
    whole = ge.read_snapshot(pd.concat([roads.edges[["u", "v"]], removed])).to_networkx()
    assert nx.is_isomorphic(whole, nx.grid_2d_graph(10, 10))
