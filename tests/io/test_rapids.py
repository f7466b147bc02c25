"""cuDF, cuGraph and CuPy objects in and out. Under --gpu these are the real libraries."""

import importlib

import numpy as np
import pandas as pd
import pytest
from oracles import edge_set, graph, path
from scipy import sparse

import gpuevo as ge

ROWS = pd.DataFrame({"src": list("abcab"), "dst": list("bcdda"), "weight": [3.0, 1, 1, 1, 2], "time": [1, 2, 3, 9, 4]})


@pytest.fixture
def library(cuda):
    return pytest.importorskip


@pytest.mark.parametrize("repeats", ["min", "max", "sum", "last", "count"])
def test_a_cudf_frame_gives_the_same_graph_on_the_device(repeats, library):
    frame = library("cudf").from_pandas(ROWS)
    snapshot = ge.read_snapshot(frame, repeats=repeats)
    assert snapshot.device == "cuda:0"
    assert edge_set(snapshot) == edge_set(ge.read_snapshot(ROWS, repeats=repeats))
    pair, expected = (ge.read_history(rows, repeats=repeats).split(0.8) for rows in (frame, ROWS))
    assert [(g.device, edge_set(g)) for g in pair] == [("cuda:0", edge_set(g)) for g in expected]


def test_edges_stay_on_the_device(machine):
    ends = np.random.default_rng(0).integers(300, size=(2, 100_000))
    frame = importlib.import_module("cudf").from_pandas(pd.DataFrame({"u": ends[0], "v": ends[1]}))
    ge.read_snapshot(frame)
    assert machine.counts.bytes_to_host < ends.nbytes / 20


def test_cupy_arrays_and_matrices(library):
    cupy, expected = library("cupy"), graph([(0, 1, 2.0), (1, 3, 5.0)], nodes=[2, 4])
    dense = expected.to_scipy().toarray()
    for snapshot in (
        ge.read_snapshot(cupy.asarray(dense)),
        ge.read_snapshot(library("cupyx.scipy.sparse").coo_matrix(sparse.coo_matrix(dense))),
        ge.Snapshot.from_edges(cupy.asarray([0, 1]), cupy.asarray([1, 3]), cupy.asarray([2, 5]), nodes=[2, 4]),
    ):
        assert (snapshot.device, snapshot.nodes.tolist(), edge_set(snapshot)) == (
            "cuda:0",
            [0, 1, 2, 3, 4],
            edge_set(expected),
        )
    history = ge.read_history(cupy.asarray([[7, 8, 2], [8, 9, 1], [7, 9, 5]]))
    assert edge_set(history.until(5)) == edge_set(graph([(7, 8), (8, 9)]))


@pytest.mark.parametrize("labels", [[5, 70, 2**40, -3], ["a", "b", "007", "alone"]])
@pytest.mark.parametrize("weights", [None, [0.5, 2.0]])
def test_cugraph_round_trip_keeps_labels_and_isolated_nodes(labels, weights, library):
    library("cugraph")
    snapshot = ge.Snapshot.from_edges(labels[:2], labels[1:3], weights, nodes=labels)
    copy = ge.read_snapshot(snapshot.to_cugraph(), repeats="sum" if weights else "min")
    assert (copy.nodes.tolist(), edge_set(copy), copy.weighted) == (
        sorted(labels),
        edge_set(snapshot),
        bool(weights),
    )


def test_results_as_cudf(library):
    found = ge.converging_pairs(path(5), [*path(5), (0, 4)], device="cuda")
    assert isinstance(found.to_cudf(), library("cudf").DataFrame)
    pd.testing.assert_frame_equal(found.to_cudf().to_pandas(), found.table)


def test_bad_device_input_is_named(library):
    cudf = library("cudf")
    with pytest.raises(ge.InputError, match="row 2: the target is missing"):
        ge.read_snapshot(cudf.from_pandas(pd.DataFrame({"u": ["a", "b"], "v": ["b", None]})))
    with pytest.raises(ge.InputError, match=r"row 1: edge \('a', 'b'\) has weight -3"):
        ge.read_snapshot(cudf.from_pandas(ROWS.assign(weight=-ROWS.weight)))
    with pytest.raises(ge.InputError, match="not tuples"):
        graph([((0, 1), (1, 1))]).to_cugraph()


@pytest.mark.parametrize("nodes", [None, [], [-1, 2**64 - 1]])
@pytest.mark.parametrize("kind", ["cupy", "cudf"])
def test_large_ids_of_mixed_types_stay_exact(kind, nodes, library):
    ids = 2**60 + np.arange(4)
    ends = ids[:3], ids[1:].astype(np.uint64)
    move = library("cupy").asarray if kind == "cupy" else lambda column: library("cudf").from_pandas(pd.Series(column))
    snapshot = ge.Snapshot.from_edges(*map(move, ends), nodes=nodes)
    assert (snapshot.n_edges, snapshot.nodes.tolist()) == (3, sorted(ids.tolist() + (nodes or [])))


def test_cudf_columns_are_edges(library):
    frame = library("cudf").from_pandas(ROWS)
    snapshot = ge.Snapshot.from_edges(frame.src, frame.dst, frame.weight)
    assert (snapshot.device, edge_set(snapshot)) == ("cuda:0", edge_set(ge.read_snapshot(ROWS)))
    assert ge.distances(snapshot, frame.src).shape == (5, 4)


def test_sums_of_repeats_round_as_on_the_host(library):
    random = np.random.default_rng(0)
    columns = *random.integers(4, size=(2, 3000)), 10 ** random.uniform(-8, 8, 3000)
    on_device = ge.Snapshot.from_edges(*map(library("cupy").asarray, columns), repeats="sum")
    assert edge_set(on_device) == edge_set(ge.Snapshot.from_edges(*columns, repeats="sum"))


def test_transposed_storage_does_not_turn_the_arcs(machine):
    arcs = graph([(0, 1), (1, 2), (0, 3)], directed=True)
    theirs = arcs.to_cugraph()
    theirs.transposed = True
    assert edge_set(ge.read_snapshot(theirs, directed=True)) == edge_set(arcs)


def test_a_cudf_log_removes_edges(library):
    frame = library("cudf").from_pandas(pd.DataFrame({"src": [1, 2, 1], "dst": [2, 3, 2], "op": ["add", "add", "del"]}))
    assert ge.read_snapshot(frame).edges[["u", "v"]].to_numpy().tolist() == [[2, 3]]


def long_frame(**columns):
    """Longer than the rows that are looked at first."""
    return pd.DataFrame({"src": np.arange(3000), "dst": np.arange(3000) + 1} | columns)


@pytest.mark.parametrize(
    "frame",
    [
        long_frame(type=[""] * 2500 + ["twoway"] * 500),
        long_frame(weight=["1,5"] * 3000),
        long_frame(dst=np.arange(3000) + 1.0),
        long_frame(time=np.arange(3000), weight=2.0),
        pd.DataFrame(
            [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]], columns=list("abcd"), index=list("abcd")
        ),
        long_frame(weight=1.0, other=2.0).set_index(["src", "dst"]),
    ],
    ids=["late two-way rows", "weights as text", "ends of two types", "plain", "a matrix", "ends in the index"],
)
def test_a_cudf_frame_means_what_the_pandas_frame_does(frame, library):
    ours, right = (ge.read_snapshot(rows, directed=True) for rows in (library("cudf").from_pandas(frame), frame))
    assert (ours.device, edge_set(ours), ours.notices) == ("cuda:0", edge_set(right), right.notices)
    assert ours.reading.equals(right.reading)
