"""Sliding windows, appending, and one table for all steps."""

import gc
import itertools
import json
import weakref
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from oracles import all_changes, edge_set, path

import gpuevo as ge

pytestmark = pytest.mark.filterwarnings("ignore::gpuevo.Notice")


def random_rows(seed, count=200, name=int):
    random = np.random.default_rng(seed)
    ends = random.integers(0, 12 + np.arange(count)[:, None] // 5, (count, 2)) * 7 % 53
    return [(name(u), name(v), time // 10) for time, (u, v) in enumerate(ends.tolist())]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("diverging", [False, True])
def test_every_step_matches_brute_force(directed, diverging, device):
    series = ge.read_history(random_rows(1), directed=directed).snapshots(3, window=8)
    found, keys = ge.pairs_over_time(series, k=4, diverging=diverging, device=device), list(series)
    assert list(found.table) == ["time", "u", "v", "before", "after", "change"]
    assert (found.steps.time.tolist(), found.exact) == (keys[1:], True)
    for earlier, later in itertools.pairwise(keys):
        truth = all_changes(*(series[earlier], series[later])[:: -1 if diverging else 1])
        assert found.table.change[found.table.time == later].tolist() == sorted(truth.values())[::-1][:4]


def test_a_source_counts_once_it_exists():
    series = [path(3), path(6), [*path(6), (5, 0)]]
    assert ge.pairs_over_time(series, k=1, sources=[5]).table.to_numpy().tolist() == [[2, 5, 0, 5, 1, 4]]
    with pytest.raises(ge.InputError, match="none of the sources is in two consecutive"):
        ge.pairs_over_time(series, sources=[99])


@pytest.mark.parametrize("analysis", [ge.pairs_over_time, ge.anomalies])
def test_each_snapshot_is_built_once_and_few_are_held(analysis):
    alive, held = weakref.WeakSet(), []

    class Series(Mapping):
        def __getitem__(self, step):
            gc.collect(1)
            alive.add(snapshot := ge.read_snapshot([*path(30), (0, step + 2)]))
            held.append(len(alive))
            return snapshot

        def __iter__(self):
            return iter(range(12))

        def __len__(self):
            return 12

    analysis(Series())
    assert (len(held), max(held) <= 4) == (12, True)


def test_windows_slide():
    days = pd.date_range("2024-01-01", periods=70)
    history = ge.read_history(pd.DataFrame({"u": range(70), "v": range(1, 71), "time": days}))
    weeks = history.snapshots("1D", window="7D")
    assert (list(weeks), {week.n_edges for week in weeks.values()}) == (list(days[:64]), {7})
    assert weeks["2024-01-03"].nodes.tolist() == list(range(2, 10))
    assert [s.n_edges for s in history.snapshots("1M", window="2M").values()] == [60, 39]
    for options in ({"window": 7}, {"window": "-1D"}, {"window": "7D", "cumulative": True}):
        with pytest.raises(ge.InputError, match="window="):
            history.snapshots("1D", **options)


@pytest.mark.parametrize("name", [int, str])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("late", [False, True])
def test_appending_gives_what_one_reading_does(name, directed, late):
    rows = random_rows(2, name=name)
    batches = [rows[start : start + 13] for start in range(0, 200, 13)]
    batches = [*batches[:3], *batches[4:], batches[3]] if late else batches
    history, whole = (ge.read_history(part, directed=directed) for part in (batches[0], [*itertools.chain(*batches)]))
    for batch in batches[1:]:
        history = history.append(batch).append([])
    assert (repr(history), history.n_edges, history.nodes.tolist()) == (
        repr(whole),
        whole.n_edges,
        whole.nodes.tolist(),
    )
    for ours, theirs in zip(*([*h.snapshots(3).values(), *h.split(0.6)] for h in (history, whole)), strict=True):
        pd.testing.assert_frame_equal(ours.edges, theirs.edges)


def test_appending_copies_nothing_and_changes_no_earlier_history():
    first = ge.read_history(random_rows(3)).append([(1, 2, 30)])
    left, right = first.append([(100, 101, 31)]), first.append([(200, 201, 31.5)])
    assert np.shares_memory(first._u, left._u)
    assert [edge_set(h.between(31, 40)) for h in (first, left, right)] == [
        set(),
        {(frozenset((100, 101)), 1)},
        {(frozenset((200, 201)), 1)},
    ]


def test_a_batch_is_read_as_the_history_was(write):
    history = ge.read_history(
        write("t;cost;b;a\n1;5;x;y\n"), source="a", target="b", time="t", weight="cost", directed=True
    )
    longer = history.append(write("t;cost;b;a\n2;7;z;x\n", "more.csv"))
    assert edge_set(longer.until()) == {(("y", "x"), 5), (("x", "z"), 7)}
    with pytest.raises(ge.InputError, match="the history has weights, but the new rows do not"):
        longer.append(ge.read_history([("x", "y", 3)], directed=True))


@pytest.mark.parametrize("command", ["pairs", "causes", "diff"])
def test_commands_give_one_table_for_all_steps(command, run, write, tmp_path):
    steps = [path(6), [*path(6), (0, 5)], [*path(6), (0, 5), (1, 4)]]
    (tmp_path / "days").mkdir()
    files = [write("".join(f"{u} {v}\n" for u, v in edges), f"days/{day}.txt") for day, edges in enumerate(steps)]
    timed = write("".join(f"{u} {v} {day}\n" for day, edges in enumerate(steps) for u, v in edges))

    def rows(*arguments):
        return json.loads(run(command, *arguments, "--format", "json")[1])["table"]

    expected = [{"time": day} | row for day in (1, 2) for row in rows(*files[day - 1 : day + 1])]
    assert rows(timed, "--every", 1) == expected != []
    assert rows(tmp_path / "days") == [row | {"time": str(row["time"])} for row in expected]
    assert {row["time"] for row in rows(timed, "--every", 1, "--window", 2)} == {1}
