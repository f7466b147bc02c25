"""Chains of events, against a plain scan over instants. An edge that lasts is sampled finely for that."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import gpuevo as ge

FINE = 8  # instants in a unit of time, more than a chain has hops


def random_rows(seed, lasting):
    """Few instants, so that many events share one."""
    dice = np.random.default_rng(seed)
    rows = pd.DataFrame(dice.integers((9, 9, 12), size=(14 if lasting else 40, 3)), columns=["u", "v", "start"])
    return rows.assign(end=rows.start + dice.integers(0, 4, len(rows))) if lasting else rows


def instants_of(rows, directed):
    """(u, v, time), in order."""
    events = []
    for u, v, start, *end in rows.itertuples(index=False):
        times = [start + i / FINE for i in range(max(1, FINE * (end[0] - start)))] if end else [start]
        events += [(*ends, time) for time in times for ends in ([(u, v)] if directed else [(u, v), (v, u)]) if u != v]
    return sorted(events, key=lambda event: event[2])


def scan(events, source, wait=math.inf, simultaneous=False):
    """Each node's first time, and its fewest hops."""
    visits = {}  # by node and time
    while True:
        known = dict(visits)
        for u, v, time in events:
            earlier = [
                h
                for (node, t), h in visits.items()
                if node == u and (t < time or (simultaneous and t == time)) and time - t <= wait
            ]
            if u == source or earlier:
                visits[v, time] = min(1 if u == source else 1 + min(earlier), visits.get((v, time), math.inf))
        if not simultaneous or visits == known:
            break
    nodes = {node for node, _ in visits} - {source}
    first = {node: min(t for other, t in visits if other == node) for node in nodes}
    return first, {node: min(h for (other, _), h in visits.items() if other == node) for node in nodes}


RULES = [{}, {"max_wait": 2}, {"simultaneous": True}, {"start": 3, "end": 9}, {"max_wait": 1, "simultaneous": True}]


@pytest.mark.parametrize("lasting", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_against_a_plain_scan(seed, lasting, device):
    rows, directed, rules = random_rows(seed, lasting), seed % 2 == 1, RULES[seed % 5]
    history = ge.read_history(rows, directed=directed)
    events = [e for e in instants_of(rows, directed) if rules.get("start", 0) <= e[2] < rules.get("end", 99)]
    limits = rules.get("max_wait", math.inf), rules.get("simultaneous", False)
    forward = {node: scan(events, node, *limits)[0] for node in history.nodes}
    table = ge.reach(history, **rules, device=device).table.set_index("node")
    assert table.reaches.to_dict() == {node: len(reached) for node, reached in forward.items()}
    assert table.reached_by.to_dict() == {node: sum(node in each for each in forward.values()) for node in forward}
    found = ge.arrivals(history, history.nodes, **rules, device=device)
    expected = {(source, node): math.floor(time) for source in forward for node, time in forward[source].items()}
    assert found.table.set_index(["source", "node"]).time.to_dict() == expected
    back = ge.arrivals(history, history.nodes[:3], **rules, backward=True, device=device)
    turned = [(v, u, -time) for u, v, time in events[::-1]]
    latest = {(s, node): math.ceil(-t) for s in history.nodes[:3] for node, t in scan(turned, s, *limits)[0].items()}
    assert back.table.set_index(["source", "node"]).time.to_dict() == latest
    for result in (found, back) if device == "cpu" else ():
        for source, node, time in result.table[::3].itertuples(index=False):
            check_chain(
                result.path(source, node),
                events,
                limits,
                lasting,
                *((node, source) if result.backward else (source, node)),
            )
            assert result.path(source, node).time.iloc[0 if result.backward else -1] == time


def check_chain(chain, events, limits, lasting, first, last):
    assert (chain.u.tolist(), chain.v.iloc[-1]) == ([first, *chain.v[:-1]], last)
    gaps = chain.time.diff()[1:]
    assert ((gaps >= 0 if lasting or limits[1] else gaps > 0) & (gaps <= limits[0])).all()
    for u, v, time in chain.itertuples(index=False):
        assert any((u, v) == event[:2] and abs(event[2] - time) <= lasting / FINE for event in events)


@pytest.mark.parametrize("seed", range(4))
def test_pairs_in_the_order_of_time(seed, device):
    rows, directed = random_rows(seed, lasting=False), seed % 2 == 1
    history = ge.read_history(rows, directed=directed)
    found = ge.converging_pairs(history.between(0, 5), history.between(4, 10), device=device)
    assert "paths ignore the order of events" in found.summary()
    events = [event for event in instants_of(rows, directed) if 4 <= event[2] < 10]
    for u, v, *_, hops in found.in_time_order(history, device=device).itertuples(index=False):
        ways = [(u, v)] if directed else [(u, v), (v, u)]
        assert hops == min(scan(events, start)[1].get(end, math.inf) for start, end in ways)


def test_more_sources_than_a_batch_has_lanes(device):
    history = ge.read_history([(i, i + 1, i // 2) for i in range(700)], directed=True)
    assert ge.reach(history, device=device).table.reaches.sum() == 700 + 349


def test_dates_and_durations():
    times = pd.to_datetime(["2024-01-01 09:00", "2024-01-01 11:00", "2024-01-03 00:00"])
    history = ge.read_history(pd.DataFrame({"u": list("abc"), "v": list("bcd"), "time": times}), timezone="Asia/Tokyo")
    found = ge.arrivals(history, "a", max_wait="2h")
    assert (
        found.path("a", "c").time.tolist() == found.table.time.tolist() == times[:2].tz_localize("Asia/Tokyo").tolist()
    )
    with pytest.raises(ge.InputError, match="no chain of events leads from 'a' to 'd'"):
        found.path("a", "d")
    with pytest.raises(ge.InputError, match="needs a unit"):
        ge.reach(history, max_wait=2)
    assert not ge.reach(history, start="2025-01-01").table.reaches.any()


@pytest.mark.slow
def test_an_estimate_keeps_its_intervals():
    u, v = np.random.default_rng(0).integers(5000, size=(2, 40_000))
    history = ge.read_history(np.column_stack([u, v, np.arange(len(u))]), directed=True)
    truth = ge.reach(history).table.set_index("node")
    held = []
    for seed in range(30):
        found = ge.reach(history, error=0.2, seed=seed)
        table = found.table.set_index("node").loc[truth.index]
        held += [((table[name] - truth[name]).abs() <= table[f"{name}_error"]).mean() for name in truth]
    assert (found.exact, np.mean(held) >= 0.95) == (False, True)
    assert (table.reaches_error <= 0.2 * table.reaches + 2).all()


def test_against_reticula():
    reticula = pytest.importorskip("reticula", reason="the extra 'peers' has it")
    rows = random_rows(0, lasting=False).query("u != v")
    edge = reticula.directed_temporal_edge[reticula.int64, reticula.int64]
    events = [edge(*row) for row in rows.to_numpy().tolist()]
    network = reticula.directed_temporal_network[reticula.int64, reticula.int64](edges=events)
    adjacency = reticula.temporal_adjacency.simple[edge]()
    theirs = {node: reticula.out_cluster(network, adjacency, node, -1).volume() - 1 for node in network.vertices()}
    assert ge.reach(ge.read_history(rows, directed=True)).table.set_index("node").reaches.to_dict() == theirs


def test_college_messages(data):
    history = ge.read_history(data / "college-messages.txt.gz", directed=True)
    assert ge.reach(history).table.reaches.sum() == 1_792_345


BACKWARDS = "source,target,time\na,p,1\np,q,2\nq,r,3\nr,c,4\nb,c,11\na,b,12\n"


def test_the_commands(write, run):
    def rows(*arguments):
        return json.loads(run(*arguments, "--directed", "--format", "json")[1])["table"]

    file = write(BACKWARDS)
    (top,) = rows("pairs", file, "--at", 10, "--explain")
    assert (top["after"], top["order"], top["hops_in_order"]) == (2, "runs backwards in time", 4)
    assert rows("reach", file, "-k", 1) == [{"node": "a", "reaches": 5, "reached_by": 0}]
    assert [row["time"] for row in rows("reach", file, "--sources", "a", "--path", "c")] == [1, 2, 3, 4]
    assert rows("reach", file, "--every", 10, "-k", 1) == [
        {"time": 11, "node": "a", "before": 4, "after": 1, "change": -3}
    ]


def test_the_pictures(write):
    from matplotlib.figure import Figure

    found = ge.arrivals(ge.read_history(write(BACKWARDS), directed=True), ["a"])
    assert found.plot(Figure().subplots()).lines[0].get_ydata()[-1] == 5
    assert [tick.get_text() for tick in found.plot(Figure().subplots(), node="c").get_yticklabels()] == list("apqrc")
    assert len(ge.reach(write(BACKWARDS)).plot(Figure().subplots()).lines) == 2


def reaches(rows, **rules):
    history = ge.read_history(pd.DataFrame(rows, columns=["u", "v", "start", "end"][: len(rows[0])]), directed=True)
    return ge.reach(history, **rules).table.set_index("node").sort_index()


@pytest.mark.parametrize("never", [9999999999, 999999999999999999, 2**63 - 2, 1e30])
@pytest.mark.parametrize(("wait", "reached"), [(None, 2), (41, 2), (40, 1), (39.5, 1)])
def test_a_far_end_or_start_leaves_the_short_edges_alone(never, wait, reached, device):
    short = [("a", "b", 1700000000, 1700000060), ("b", "c", 1700000100, 1700000160)]
    for far in (("x", "y", 1700000000, never), ("x", "y", -never, 1700000000)):
        table = reaches([far, *short], max_wait=wait, device=device)
        assert (table.reaches["a"], table.reached_by["c"], table.reaches["x"]) == (reached, reached, 1)


def test_nanoseconds_stay_apart_years_after_the_first_event():
    late = 1_700_000_000_000_000_000
    rows = [("x", "y", 0), ("a", "b", late), ("b", "c", late + 1), ("c", "d", late + 3)]
    assert [reaches(rows, max_wait=wait).reaches["a"] for wait in (0, 1, 2)] == [1, 2, 3]


@pytest.mark.parametrize("lasting", [False, True])
@pytest.mark.parametrize(("unit", "offset"), [(0.1, 0), (0.001, 1.7e9), (1 / 3, -2), (1 / 60, 24), (1e-6, 1.7e9)])
def test_decimal_times_give_what_whole_ones_do(unit, offset, lasting):
    for seed in range(12):
        whole = random_rows(seed, lasting)
        decimal = whole.assign(**{name: offset + whole[name] * unit for name in whole.columns[2:]})
        wait = 1 + seed % 3
        expected = reaches(whole.to_numpy().tolist(), max_wait=wait)
        assert reaches(list(decimal.itertuples(index=False)), max_wait=wait * unit).equals(expected)


def test_times_that_were_added_up_keep_their_step():
    times = np.cumsum(np.full(200, 0.1))
    rows = [(i, i + 1, time) for i, time in enumerate(times)]
    assert [reaches(rows, max_wait=wait).reaches[0] for wait in (0.1, 0.0999999)] == [200, 1]


def test_a_long_gap_is_crossed_only_by_running_in_a_circle(device):
    rows = [("s", "a", 0, 1), ("a", "b", 0, 10**12), ("b", "c", 10**12 - 1, 10**12)]
    assert reaches(rows, max_wait=1, device=device).reaches["s"] == 2
    assert reaches([*rows, ("b", "a", 0, 10**12)], max_wait=1, device=device).reaches["s"] == 3


def test_a_chain_that_goes_to_and_fro_is_listed_or_refused():
    def chain(length):
        rows = [("s", "a", 0, 1), ("a", "b", 0, length), ("b", "c", length - 1, length)]
        history = ge.read_history(pd.DataFrame(rows, columns=["u", "v", "start", "end"]), directed=False)
        return ge.arrivals(history, ["s"], max_wait=1).path("s", "c")

    events = chain(1000)
    assert (events.time.iloc[0], events.time.iloc[-1], events.time.diff().max()) == (0, 999, 1)
    with pytest.raises(ge.InputError, match="too often to be listed"):
        chain(400_000_000)


@pytest.mark.parametrize("wait", [None, 1])
@pytest.mark.parametrize("seed", range(4))
def test_crowded_instants_against_a_plain_scan(seed, wait, device):
    rows = pd.DataFrame(np.random.default_rng(seed).integers((14, 14, 4), size=(50, 3)), columns=["u", "v", "start"])
    history = ge.read_history(rows, directed=True)
    found = ge.arrivals(history, history.nodes, max_wait=wait, simultaneous=True, device=device)
    firsts = {node: scan(instants_of(rows, True), node, wait or math.inf, True)[0] for node in history.nodes}
    expected = {(source, node): time for source in firsts for node, time in firsts[source].items()}
    assert found.table.set_index(["source", "node"]).time.to_dict() == expected


def test_a_notice_says_where_events_at_one_instant_could_have_chained():
    def notices(rows, **rules):
        return ge.reach(ge.read_history(rows, directed=False), **rules).notices

    binned = [("a", "b", 1), ("b", "c", 1)]
    assert "simultaneous=True lets them chain" in notices(binned)[0]
    assert "but events at one instant did not chain" in ge.arrivals(binned, ["a"]).summary()
    assert notices(binned, simultaneous=True) == notices([("a", "b", 1), ("c", "d", 1), ("b", "c", 2)]) == []
