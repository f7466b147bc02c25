import numpy as np
import pytest
from oracles import either_pair, graph, path
from scipy.sparse.csgraph import dijkstra

import gpuevo as ge


def check(snapshot, positions, device):
    found = ge.distances(snapshot, snapshot.nodes[positions], device=device)
    assert found.dtype == (np.float64 if snapshot.weighted else np.float32)
    np.testing.assert_allclose(found, dijkstra(snapshot.to_scipy(), indices=positions), rtol=1e-13)


@pytest.mark.parametrize("seed", range(16))
@either_pair
def test_matches_dijkstra(make_pair, seed, device):
    _, snapshot = make_pair(seed)
    check(snapshot, np.random.default_rng(seed).integers(len(snapshot.nodes), size=20), device)


@pytest.mark.parametrize("count", [1, 63, 64, 65, 200, 513, 1100])
def test_any_number_of_sources_some_repeated(count, device):
    snapshot = ge.generators.growing_network(150).until()
    check(snapshot, np.arange(count) % 50, device)


@pytest.mark.parametrize("weighted", [False, True])
def test_hubs(weighted, device):
    edges = [(0, i) for i in range(1, 700)] + [(1, i) for i in range(500, 900)] + path(20, 899)
    check(
        graph([(u, v, 1 + (u + v) % 3) for u, v in edges] if weighted else edges),
        np.arange(0, 919, 13),
        device,
    )


def test_a_small_world_deeper_than_255(device):
    check(graph([(0, i) for i in range(1, 4000)] + path(300, 3999)), [0, 5, 4298], device)


def test_a_long_way_round_in_a_small_skeleton(device):
    check(graph([*path(400), (399, 0), *((i, 400) for i in range(400))], directed=True), [0, 5, 400], device)
    check(graph([*path(400), *((i, 400) for i in range(400))], directed=True), [0, 5, 400], device)


def test_a_long_path(device):
    check(graph(path(2000)), [0, 700, 1999], device)


def test_no_sources_and_no_edges(device):
    lonely = graph([], nodes=["a", "b"])
    assert ge.distances(lonely, [], device=device).shape == (0, 2)
    assert ge.distances(lonely, ["b"], device=device).tolist() == [[np.inf, 0]]


def test_an_unknown_source_is_named():
    with pytest.raises(ge.InputError, match="node 'nobody' is not in the graph"):
        ge.distances([("a", "b")], ["a", "nobody"])


@pytest.mark.parametrize("method", ["random", "maxmin", "maxavg"])
@pytest.mark.parametrize("seed", [1, 2])
@either_pair
def test_landmarks_bracket_every_distance(make_pair, method, seed, device):
    _, snapshot = make_pair(seed, 60)
    true = dijkstra(snapshot.to_scipy())
    marks = ge.landmarks(snapshot, 5, method=method, device=device)
    assert marks.nodes.is_unique
    np.testing.assert_allclose(marks.distances, true[snapshot.nodes.get_indexer(marks.nodes)])
    u, v = (snapshot.nodes[side.ravel()] for side in np.indices(true.shape))
    assert (marks.lower(u, v) <= true.ravel() + 1e-9).all()
    assert (marks.upper(u, v) >= true.ravel() - 1e-9).all()
    assert marks.upper(marks.nodes[0], marks.nodes[1]) == pytest.approx(marks.lower(marks.nodes[0], marks.nodes[1]))


def test_bounds_hold_under_rounding(device):
    lopsided = graph([(0, 1, 1e18), (1, 2, 70), (2, 3, 70)])
    assert (ge.landmarks(lopsided, 4, device=device).lower([1, 1, 2], [2, 3, 3]) <= [70, 140, 70]).all()
