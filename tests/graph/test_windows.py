"""Windows where the clocks jump, and the notices for a series that does not keep its pace."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gpuevo as ge


def history_at(times, **options):
    return ge.read_history(pd.DataFrame({"source": range(len(times)), "target": -1, "time": times}), **options)


def notices_of(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments, **options)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("America/Santiago", "2023-09-03"), ("Pacific/Apia", "2011-12-30"), ("America/Havana", "2023-11-05"),
     ("Asia/Kathmandu", "1986-01-01"), ("Asia/Pyongyang", "2018-05-05")],
)  # fmt: skip
def test_windows_hold_the_events_of_their_days_on_the_wall(zone, day, days):
    times = pd.date_range(pd.Timestamp(day, tz="UTC") - pd.Timedelta("3D"), periods=1000, freq="10min")
    dates = times.tz_convert(zone).tz_localize(None).normalize()
    windows = history_at(times, timezone=zone).snapshots("1D", window=f"{days}D")
    starts = [start.tz_localize(None).normalize() for start in windows]
    assert starts == dates.unique().tolist()[: len(starts)]
    for start, graph in zip(starts, windows.values(), strict=True):
        inside = (start <= dates) & (dates < start + pd.Timedelta(days=days))
        assert graph.nodes[1:].tolist() == np.flatnonzero(inside).tolist()


def test_without_a_step_each_distinct_time_has_a_snapshot():
    history = history_at([0.04, 0.04, 0.08, 7.5])
    assert {time: graph.n_edges for time, graph in history.snapshots().items()} == {0.04: 2, 0.08: 1, 7.5: 1}
    assert [graph.n_edges for graph in history.snapshots(cumulative=True).values()] == [2, 3, 4]
    lasting = ge.read_history(pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"], "start": [1, 2], "end": [3, None]}))
    assert {time: graph.n_edges for time, graph in lasting.snapshots().items()} == {1: 1, 2: 2, 3: 1}


def test_the_command_line_cuts_at_each_distinct_time(write, run):
    table = run("anomalies", write("a b 1\nb c 5\nc d 7\n"), "--every", "distinct", "--format", "csv")[1]
    assert [line.partition(",")[0] for line in table.splitlines()] == ["time", "5", "7"]


def test_a_step_that_fights_the_pace_of_the_times_draws_a_notice():
    rounded = history_at(np.round(np.arange(1, 26) / 26, 2))
    (message,) = notices_of(rounded.snapshots, 1 / 26)
    assert "some windows span 0 of those times and others 2" in message
    assert "windows do not fit" in ge.monitor(rounded.snapshots(1 / 26)).summary()
    daily = history_at(pd.date_range("2024-01-01", periods=200), timezone="Europe/Berlin")
    assert [len(notices_of(daily.snapshots, every)) for every in ("1D", "7D", "1M", "36h", None)] == [0, 0, 0, 1, 0]
    assert notices_of(history_at(np.random.default_rng(0).random(50)).snapshots, 0.03) == []


def test_missing_days_are_named():
    (message,) = notices_of(history_at(pd.date_range("2024-01-01", periods=9).delete(4)).snapshots, "1D")
    assert "no event lies in 1 of the 9 windows (2024-01-05)" in message


@pytest.mark.parametrize(
    ("names", "missing"),
    [
        ("as19980520 as19980521 as19980523 as19980525 as19980526", "2 days (between 1998-05-21 and 1998-05-23, "),
        ("w_010331 w_010407 w_010414 w_010428", "1 date (between 2001-04-14 and 2001-04-28)"),
        ("2024-01-01 2024-02-01 2024-03-01 2024-05-01", "1 date"),
        ("30.01.2024 31.01.2024 02.02.2024", "1 day"),
        ("2024-01-01 2024-02-01 2024-03-01 2024-04-01", None),
        ("day1 day2 day5", None),
    ],
)
def test_a_series_of_dated_files_says_which_are_missing(names, missing, write, tmp_path):
    for name in names.split():
        write("a b", f"{name}.txt")
    for notices in (notices_of(ge.read_snapshots, tmp_path), ge.monitor(tmp_path).notices):
        assert [f"missing {missing}" in message for message in notices] == ([True] if missing else [])
