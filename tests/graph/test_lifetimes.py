"""However rows are cut into batches, and whatever the unit of time, the graphs are the same."""

import copy
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import edge_set

import gpuevo as ge

START = pd.Timestamp("2024-01-01")
# From a step to a time. Only some steps have nanoseconds, so that batches differ in their unit.
CLOCKS = {
    "steps": lambda step: step,
    "fractions": lambda step: step + 0.5 if step % 5 == 0 else step,
    "unix nanoseconds": lambda step: START.value + step,
    "dates": lambda step: str(START + pd.Timedelta(days=step)),
    "nanoseconds": lambda step: str(START + pd.Timedelta(days=step, nanoseconds=int(step % 5 == 0))),
}


def random_log(seed, in_order):
    random = np.random.default_rng(seed)
    ends = [random.choice(list("abcd"), 2, replace=False).tolist() for _ in range(30)]
    steps = random.integers(12, size=30).tolist()
    actions = ["add", *random.choice(["add", "remove"], 29).tolist()]
    return [
        (*edge, step, action)
        for edge, step, action in zip(ends, sorted(steps) if in_order else steps, actions, strict=True)
    ]


def replayed(rows, step, directed):
    """The edges alive at a step. One that is added and removed at that very step counts as there."""
    alive, added_now = set(), set()
    for u, v, when, action in sorted(rows, key=lambda row: row[2]):
        edge = (u, v) if directed else frozenset((u, v))
        if when <= step and action == "add":
            alive.add(edge)
            if when == step:
                added_now.add(edge)
        elif when <= step:
            alive.discard(edge)
    return {(edge, 1) for edge in alive | added_now}


def as_files(rows, clock, cuts, write):
    lines = [f"{u},{v},{clock(step)},{action}\n" for u, v, step, action in rows]
    parts = itertools.pairwise([0, *cuts, len(rows)])
    return [write("source,target,time,op\n" + "".join(lines[a:b]), f"{a}-{b}.csv") for a, b in parts]


def random_cuts(seed):
    return sorted(np.random.default_rng(seed).choice(np.arange(1, 30), 9, replace=False).tolist())


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("seed", range(4))
def test_a_log_in_batches_is_the_whole_log(clock, seed, write, tmp_path):
    rows, directed, time = random_log(seed, in_order=seed < 2), seed % 2 == 1, CLOCKS[clock]
    whole = ge.read_history(*as_files(rows, time, [], write), directed=directed)
    first, *others = as_files(rows, time, random_cuts(seed), write)
    history = ge.read_history(first, directed=directed)
    for batch in others:
        history.save(tmp_path / "so far")
        history = ge.load(tmp_path / "so far").append(batch) if seed % 3 else history.append(batch)
    assert history.span == whole.span
    for step in range(13):
        assert edge_set(history.at(time(step))) == edge_set(whole.at(time(step))) == replayed(rows, step, directed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_cumulative_watch_follows_a_log(seed, write, run, tmp_path):
    rows, direction = random_log(seed, in_order=True), ["--no-directed", "--directed"][seed % 2]
    cuts = random_cuts(seed)
    for batch, stop in zip(as_files(rows, CLOCKS["steps"], cuts, write), [*cuts, 30], strict=True):
        assert run("watch", tmp_path / "state", batch, "--cumulative", direction)[0] in (0, 3)
        assert edge_set(ge.load(tmp_path / "state").graph) == replayed(rows[:stop], 99, seed % 2 == 1)


def test_an_edge_of_a_log_without_times_can_come_back():
    watch = ge.Watch(cumulative=True)
    for sign in "+-+":
        watch.observe([("a", "b", sign)])
        assert watch.graph.n_edges == (sign == "+")


def test_a_removal_leaves_the_earlier_history_alone_and_needs_no_weight(write):
    header = "source,target,time,op,weight\n"
    earlier = ge.read_history(write(header + "a,b,1,add,2\n")).append(write(header + "b,c,2,add,3\n"))
    later = earlier.append(write(header + "b,a,3,remove,\n"))
    assert (earlier.at(5).n_edges, later.at(5).edges.to_numpy().tolist()) == (2, [["b", "c", 3]])


def test_windows_and_the_span_see_the_last_end():
    history = ge.read_history([("a", "b", 0, "+"), ("b", "c", 1, "+"), ("a", "b", 4, "-")])
    assert history.span == (0, 4)
    assert [graph.n_edges for graph in history.snapshots(1).values()] == [1, 2, 2, 2, 1]


@pytest.mark.parametrize("fraction", ["123456", "123456789"])
def test_open_and_distant_ends_beside_any_unit(fraction, write):
    rows = f"a,b,2024-01-01T00:00:00.{fraction},2024-02-01\nb,c,2024-01-02,\nc,d,2024-01-02,9999-12-31\n"
    history = ge.read_history(write("source,target,start,end\n" + rows))
    assert history.span[1] == pd.Timestamp("2024-02-01")
    moments = "2024-01-05T00:00:00.000000001", "2024-03-01", "3000-01-01"
    assert [history.at(moment).n_edges for moment in moments] == [3, 2, 2]


@pytest.mark.slow
@pytest.mark.parametrize("repeats", ["count", "sum", "min", "max"])
def test_a_cumulative_watch_inverts_the_merged_weight(repeats, write, run, tmp_path):
    batches = ["a,b,2\na,b,3\n", "a,b,7\nb,c,5\n", "a,b,49\n"]
    for number, rows in enumerate(batches):
        flags = ["--cumulative", "--repeats", repeats, "--reciprocal"] if number < 2 else []
        run("watch", tmp_path / "state", write("source,target,weight\n" + rows), *flags)
    whole = ge.read_snapshot(write("source,target,weight\n" + "".join(batches)), repeats=repeats)
    assert edge_set(ge.load(tmp_path / "state").graph) == edge_set(whole.reciprocal())


@pytest.mark.slow
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_histories_windows_and_results_can_be_copied(copied, device):
    history = ge.read_history([(0, 1, 1), (1, 2, 2)]).append([(2, 3, 2), (0, 3, 3)])
    assert edge_set(copied(history).append([(3, 4, 4)]).until()) == edge_set(history.until().with_edges(3, 4))
    assert [graph.n_edges for graph in copied(history.snapshots(1)).values()] == [1, 2, 1]
    pair = history.until(3), history.until()
    for analysis in (ge.converging_pairs, ge.causes, ge.diff, ge.hot_spots):
        result = analysis(*pair, device=device)
        assert copied(result).summary() == result.summary()
    tracker = ge.CentralityTracker(pair[0], device=device)
    assert copied(tracker).values.equals(tracker.values)
