"""Lists of pairs against SciPy, by every way, and as of any time."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from measures_reference import random_graph, snapshot_of
from oracles import path
from scipy.sparse.csgraph import dijkstra

import gpuevo as ge
from gpuevo.algorithms.pair_lists import choice, ways
from gpuevo.base.progress import Progress
from gpuevo.engine.choice import named_backend
from gpuevo.engine.host.hierarchy.elimination import hierarchy
from gpuevo.graph import door


def by_scipy(graph):
    """All distances. A terminal's arcs are there only in its own search."""
    matrix = graph.to_scipy().tocoo()
    if graph.weight_kind == "strength":
        matrix.data = 1 / matrix.data
    closed = graph.nodes.get_indexer(graph.terminals)
    rows = []
    for source in range(len(graph.nodes)):
        kept = ~np.isin(matrix.row, closed) | (matrix.row == source)
        passable = type(matrix)((matrix.data[kept], (matrix.row[kept], matrix.col[kept])), shape=matrix.shape)
        rows.append(dijkstra(passable.tocsr(), indices=source))
    return pd.DataFrame(rows, graph.nodes, graph.nodes)


@pytest.mark.parametrize("count", [3, 200, 20_000])
@pytest.mark.parametrize("seed", range(12))
def test_any_list_is_answered_in_its_order(seed, count, device):
    graph = snapshot_of(random_graph(seed, 150)).with_terminals([1, 5] if seed >= 8 else [])
    pairs = np.random.default_rng(seed).integers(len(graph.nodes), size=(count, 2))
    table = ge.pair_distances(graph, pairs, device=device).table
    assert list(table) == ["u", "v", "distance"]
    assert (table[["u", "v"]].to_numpy() == pairs).all()
    assert (table["distance"] == by_scipy(graph).to_numpy()[pairs[:, 0], pairs[:, 1]]).all()


@pytest.mark.parametrize("way", ["both ends", "hubs", "climbs", "rows", "rows backward"])
@pytest.mark.parametrize("seed", range(8))
def test_every_way_gives_every_distance(seed, way, device):
    random = np.random.default_rng(seed)
    is_road = way == "climbs" and seed < 4
    edges = (
        ge.generators.thinned_grid(14)[0].edges[["u", "v"]].to_numpy()
        if is_road
        else random.integers(190, size=(330, 2))
    )
    edges = np.vstack([edges, edges[::2, ::-1]])
    weights = random.integers(0, 9, len(edges)) / 10 if seed // 2 % 2 and way != "hubs" else None
    snapshot = ge.Snapshot.from_edges(*edges.T, weights, directed=seed % 2 == 1)
    graph = door.lengths(snapshot).adjacency
    ends = np.argwhere(~np.eye(graph.n, dtype=bool)).astype(np.int32, order="C")
    backend = named_backend(device)
    with backend.active():
        if way.startswith("rows"):
            own, other = ends.T[::-1] if "backward" in way else ends.T
            found = choice._by_rows(backend, graph, own, other, "backward" in way, Progress(False, "", ""))
        elif way == "climbs":
            found = ways.Climbs(backend, graph, graph.n - hierarchy(graph).eliminated + 5).distances(ends)
        else:
            built = ways.AroundHubs(backend, graph, 64) if way == "hubs" else ways.both_ends_in(backend, graph)
            found = built.distances(ends)
    np.testing.assert_allclose(found, dijkstra(snapshot.to_scipy())[ends[:, 0], ends[:, 1]], rtol=1e-12)


MEANINGS = [
    {"weight": False},
    {"weight": False, "repeats": "count"},
    *({"length": "w", "repeats": repeats} for repeats in ("min", "max", "sum", "last")),
    {"strength": "w"},
]


@pytest.mark.parametrize("meaning", MEANINGS, ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_a_pair_gets_its_distance_just_before_its_time(seed, meaning, device):
    """Times tie. By turns there is direction, edges end, and there are terminals."""
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(random.integers([18, 18, 8, 4, 5], size=(90, 5)), columns=["u", "v", "time", "w", "end"])
    rows["w"] += 1
    rows["end"] += rows["time"]
    has_ends = seed // 2 % 2 == 1
    history = ge.read_history(rows, time="time", end="end" if has_ends else False, directed=seed % 2 == 1, **meaning)
    history = history.with_terminals(history.nodes[:2] if seed >= 4 else [])
    pairs = pd.DataFrame({end: random.choice(history.nodes, 600) for end in "uv"})
    pairs["time"] = random.integers(-2, 28, 600) / 2
    expected = np.full(600, np.inf)
    for time, asked in pairs.groupby("time"):
        graph = history.at(time - 0.1) if has_ends else history.until(time)
        known = by_scipy(graph) if graph.n_edges else pd.DataFrame()
        for row, u, v, _ in asked.itertuples():
            if u == v and u in history.until(time).nodes:
                expected[row] = 0
            elif u in known and v in known:
                expected[row] = known.loc[u, v]
    table = ge.pair_distances(history, pairs, device=device).table
    assert table[["u", "v", "time"]].equals(pairs)
    np.testing.assert_allclose(table["distance"], expected, rtol=1e-12)


def test_a_crowded_time_gets_a_snapshot(device):
    history = ge.generators.growing_network(300)
    pairs = np.random.default_rng(0).integers([300, 300, 2], size=(30_000, 3)) + np.array([0, 0, history.span[1] // 2])
    found = ge.pair_distances(history, pairs, device=device).table["distance"].to_numpy()
    for time in np.unique(pairs[:, 2]):
        known = by_scipy(history.until(time)).reindex(index=range(300), columns=range(300), fill_value=np.inf)
        asked = pairs[:, 2] == time
        assert (found[asked] == known.to_numpy()[pairs[asked, 0], pairs[asked, 1]]).all()


def test_every_form_of_a_list():
    forms = [
        [(0, 3), (2, 2)],
        np.array([[0, 3], [2, 2]]),
        zip([0, 2], [3, 2], strict=True),
        pd.DataFrame({"label": [1, 0], "v": [3, 2], "u": [0, 2]}),
        pd.DataFrame({"origin": ["0", "2"], "destination": ["3", "2"]}),
        io.StringIO("source,target\n0,3\n2,2\n"),
    ]
    for pairs in forms:
        found = ge.pair_distances(path(4), pairs)
        assert (found.table.to_numpy().tolist(), found.notices) == ([[0, 3, 3], [2, 2, 0]], [])
    assert ge.pair_distances(path(4), []).table.empty
    assert ge.pair_distances([((0, 0), (0, 1))], [((0, 1), (0, 0))]).table["distance"].tolist() == [1]


def test_dates_lie_in_the_zone_of_the_history():
    history = ge.read_history([("a", "b", "2024-03-01 12:00")], timezone="Asia/Tokyo")
    table = ge.pair_distances(history, [("a", "b", "2024-03-01 12:00"), ("a", "b", "2024-03-01 12:01")]).table
    assert table["distance"].tolist() == [np.inf, 1]
    assert str(table["time"][0]) == "2024-03-01 12:00:00+09:00"
    unix = ge.read_history([("a", "b", 1_700_000_000)], time_unit="s")
    assert ge.pair_distances(unix, [("a", "b", "2023-01-01"), ("a", "b", "2024-01-01")]).table["distance"].tolist() == [
        np.inf,
        1,
    ]
    assert ge.pair_distances(history, []).table.empty


@pytest.mark.parametrize(
    ("timed", "pairs", "cause"),
    [
        (False, [("a", "nobody")], "'nobody' is not in the graph"),
        (False, ["ab"], "give rows such as"),
        (False, [("a", None)], "row 1: the target is missing"),
        (False, io.StringIO("source,target,action\na,b,add\na,b,remove\n"), "no list of pairs"),
        (True, [("a", "b")], "needs a time"),
        (True, pd.DataFrame({"u": ["a"], "v": ["b"]}), "needs a time"),
        (True, [("a", "b", 5)], "the times are dates"),
        (True, [("a", "nobody", "2024-01-01")], "'nobody' is not in the graph"),
    ],
)
def test_a_bad_list_names_its_fault(timed, pairs, cause):
    history = ge.read_history([("a", "b", "2024-03-01")])
    with pytest.raises(ge.InputError, match=cause):
        ge.pair_distances(history if timed else history.until(), pairs)


def test_targets_order_the_columns(device):
    graph = snapshot_of(random_graph(3)).with_terminals([2])
    rows = ge.distances(graph, [4, 2], targets=[5, 2, 0, 5], device=device)
    assert rows.tolist() == by_scipy(graph).loc[[4, 2], [5, 2, 0, 5]].to_numpy().tolist()
    with pytest.raises(ge.InputError, match="'x' is not in the graph"):
        ge.distances(graph, [4], targets=["x"])


def test_landmarks_by_degree_and_by_choice(device):
    graph = snapshot_of(random_graph(1))
    degrees = ge.measures(graph, "degree").top(3)["node"].tolist()
    for marks, nodes in (
        (ge.landmarks(graph, 3, method="degree", device=device), degrees),
        (ge.landmarks(graph, nodes=[7, 2], device=device), [7, 2]),
    ):
        assert marks.nodes.tolist() == nodes
        assert marks.distances.tolist() == by_scipy(graph).loc[nodes].to_numpy().tolist()


def test_the_command_follows_the_times_if_both_files_have_them(run, write):
    log = write("u,v,time\na,b,1\nb,c,2\na,c,3\n")

    def distances(pairs, *flags):
        status, out, err = run("distances", log, write(pairs, "pairs.csv"), *flags, "--format", "json")
        assert status == 0, err
        return [row["distance"] for row in json.loads(out)["table"]]

    assert distances("source,target\nc,a\n") == [1]
    assert distances("u,v,time\na,c,3\na,c,4\n") == [2, 1]
    assert distances("u,v,time\na,c,3\n", "--no-as-of") == [1]
    assert distances("source,target,label\na,c,0\n") == [1]


def test_the_command_does_not_pass_over_unclear_times(run, write):
    files = write("source,target,time\na,b,2024-01-20\n"), write("source,target,date\na,b,02/01/2024\n", "pairs.csv")
    assert "give --dayfirst or --no-dayfirst" in run("distances", *files)[2]
    assert run("distances", *files, "--dayfirst", "--format", "csv")[1].split()[-1].endswith("inf")
    assert float(run("distances", *files, "--no-dayfirst", "--format", "csv")[1].rpartition(",")[2]) == 1
