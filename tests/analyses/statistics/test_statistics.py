"""A whole graph's figures, against NetworkX and against every distance listed."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from measures_reference import random_graph, shortest_paths, snapshot_of
from oracles import path

import gpuevo as ge

COLUMNS = (
    "nodes edges components largest_component mean_distance effective_diameter diameter efficiency clustering "
    "assortativity"
)


@pytest.mark.parametrize("seed", range(16))
def test_every_figure(seed, device):
    graph = random_graph(seed, 40)
    terminals = [1, 4] if seed >= 8 else []
    whole = ge.statistics(snapshot_of(graph).with_terminals(terminals), device=device)
    distances = np.array([distance for distance, _ in shortest_paths(graph, terminals).values()])
    counts = sorted(Counter(distances.tolist()).items())
    within = np.cumsum([0, *(count for _, count in counts)]) / len(distances)
    components = list(nx.connected_components(graph.to_undirected()))
    expected = [
        len(graph),
        graph.number_of_edges(),
        len(components),
        max(map(len, components)),
        distances.mean(),
        np.interp(0.9, within, [0, *(distance for distance, _ in counts)]),
        distances.max(),
        (1 / distances).sum() / len(graph) / (len(graph) - 1),
        nx.average_clustering(graph),
        nx.degree_assortativity_coefficient(graph),
    ]
    assert list(whole.table) == COLUMNS.split()
    assert whole.table.iloc[0].tolist() == pytest.approx(expected, rel=1e-9)
    twice = 1 if graph.is_directed() else 2
    assert whole.distances.to_numpy().tolist() == [[distance, count / twice] for distance, count in counts]


def test_the_effective_diameter_by_hand():
    """Of the 10 pairs of a path of five nodes, 9 lie within 3 hops."""
    assert ge.statistics(path(5)).table["effective_diameter"][0] == pytest.approx(3)
    assert ge.statistics(path(4)).table["effective_diameter"][0] == pytest.approx(2.4)


def test_lengths_of_any_size_are_told_apart(device):
    whole = ge.statistics(ge.Snapshot.from_edges([0, 1, 5], [1, 2, 6], [0.1, 0.2, 1e9]), device=device)
    assert whole.distances["distance"].tolist() == pytest.approx([0.1, 0.2, 0.3, 1e9], rel=1e-12)


def test_every_hop_of_a_long_path_has_its_row():
    assert ge.statistics(path(9000)).distances["pairs"].tolist() == list(range(8999, 0, -1))


def test_a_series_with_an_empty_window(device):
    history = ge.read_history([(0, 1, 0), (1, 2, 0), (0, 1, 2)])
    whole = ge.statistics(history.snapshots(1), device=device)
    assert list(whole.table) == ["time", *COLUMNS.split()]
    assert whole.table["nodes"].tolist() == [3, 0, 2]
    assert whole.table["diameter"].fillna(-1).tolist() == [2, -1, 1]
    assert whole.distances.to_numpy().tolist() == [[0, 1, 2], [0, 2, 1], [2, 1, 1]]


def test_the_commands(run, write):
    log = write("u,v,time\na,b,1\nb,c,1\nc,d,1\nb,d,2\n")
    roles = write("id,role\na,x\nb,y\nc,z\nd,z\n", "roles.csv")

    def rows(*arguments):
        status, out, err = run(*arguments, "--format", "json")
        assert status == 0, err
        return [list(row.values()) for row in json.loads(out)["table"]]

    assert [row[7] for row in rows("statistics", log, "--every", 1, "--cumulative")] == [3, 2]
    assert rows("statistics", log, "--distances") == [[1, 4], [2, 2]]
    assert rows("measures", log, "-m", "degree,core", "-k", 1) == [["b", 3, 2]]
    assert rows("measures", log, "--at", 2, "-m", "eccentricity", "-k", 1) == [["d", 3, 2, -1, 1, 1]]
    assert rows("measures", log, "--every", 1, "-m", "degree", "-k", 1) == [[1, "b", 2], [2, "b", 1]]
    assert rows("measures", log, "--edges", "-k", 1) == [["a", "b", 0.5]]
    assert rows("measures", log, "--node-data", roles, "--group", "role", "-m", "strength", "-k", 1) == [["y", 3]]
    assert "choose from degree" in run("measures", log, "-m", "fame")[2]
