"""Graphs between groups, and the random graphs and histories that a figure is held against."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from measures_reference import random_graph, snapshot_of

import gpuevo as ge


@pytest.mark.parametrize("seed", range(4))
def test_groups_add_up_their_edges(seed, device):
    graph = random_graph(seed)
    roles = pd.DataFrame({"node": list(graph), "role": [node % 4 for node in graph], "x": list(graph), "y": 0})
    groups = snapshot_of(graph).with_node_data(roles).to(device).grouped("role")
    expected = np.zeros((4, 4))
    for u, v, weight in graph.edges(data="weight", default=1):
        expected[u % 4, v % 4] += weight
    within = np.diag(expected)
    between = expected - np.diag(within)
    assert groups.to_scipy().toarray().tolist() == (between if graph.is_directed() else between + between.T).tolist()
    assert groups.node_data["within"].tolist() == within.tolist()
    assert groups.node_data["members"].tolist() == roles["role"].value_counts().sort_index().tolist()
    assert groups.node_data["x"].tolist() == roles.groupby("role")["x"].mean().tolist()
    assert (groups.weight_kind, groups.directed) == ("strength", graph.is_directed())


def test_groups_lie_as_far_apart_as_their_shortest_link(tmp_path):
    roads = pd.DataFrame({"u": [1, 2, 3], "v": [3, 3, 4], "km": [5, 2, 1]})
    districts = pd.DataFrame({"node": [1, 2, 3, 4], "district": ["old", "old", "new", None]})
    with pytest.warns(ge.Notice, match="leave out 1 node without a 'district'"):
        ge.read_snapshot(roads, length="km", node_data=districts).grouped("district").save(tmp_path / "groups")
    groups = ge.load(tmp_path / "groups")
    assert (groups.edges.to_numpy().tolist(), groups.weight_kind) == ([["new", "old", 2]], "length")
    assert "but the groups leave out 1 node" in ge.statistics(groups).summary()
    with pytest.raises(ge.InputError, match="no attribute 'town'; they have 'members'"):
        groups.grouped("town")


@pytest.mark.parametrize("seed", range(4))
def test_rewiring_keeps_every_degree(seed):
    graph = snapshot_of(random_graph(seed))
    other = graph.rewired(seed=seed)
    degrees = [ge.measures(each, ["in_degree", "out_degree"]).table for each in (graph, other)]
    assert degrees[0].equals(degrees[1])
    assert sorted(other.edges["weight"]) == sorted(graph.edges["weight"])
    assert len(other.edges.merge(graph.edges, on=["u", "v"])) < graph.n_edges / 2
    assert other.edges.equals(graph.rewired(seed=seed).edges)
    assert not other.edges.equals(graph.rewired(seed=seed + 1).edges)


def test_every_graph_with_those_degrees_is_as_likely():
    """Six nodes of degree 2 are one of 60 rings, or one of 10 pairs of triangles."""
    ring = ge.read_snapshot(nx.cycle_graph(6))
    drawn = Counter(ring.rewired(seed=seed).edges.to_numpy().tobytes() for seed in range(2100))
    assert len(drawn) == 70
    assert sum((count - 30) ** 2 / 30 for count in drawn.values()) < 120  # χ² has 69 degrees of freedom


def test_shuffling_keeps_the_pairs_and_the_times():
    rows = np.random.default_rng(0).integers(20, size=(300, 4))
    rows[:, 1] += 20
    rows[:, 3] += rows[:, 2] + 1
    history = ge.read_history(rows, source=0, target=1, time=2, end=3, repeats="count")
    other = history.shuffled(seed=1)
    assert other.until().edges.equals(history.until().edges)
    alive = [[each.at(time).edges["weight"].sum() for time in range(40)] for each in (history, other)]
    assert alive[0] == alive[1]
    assert not other.at(10).edges.equals(history.at(10).edges)
    assert other.at(10).edges.equals(history.shuffled(seed=1).at(10).edges)


def test_both_arcs_of_a_meeting_keep_one_time(tmp_path):
    ge.read_history([(i, i + 1, i) for i in range(30)], directed=False).save(tmp_path / "meetings")
    for window in ge.read_history(tmp_path / "meetings", directed=True).shuffled().snapshots(1).values():
        assert window.n_edges == 2
        assert window.to_undirected().n_edges == 1
