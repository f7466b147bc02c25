import itertools
import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import streams
from oracles import graph

import gpuevo as ge
from gpuevo.engine.host.cores import core_numbers
from gpuevo.timeline.anomalies import drift, forecast, habits
from gpuevo.timeline.anomalies.habits import Habits

pytestmark = pytest.mark.filterwarnings("ignore::gpuevo.Notice")
RING = list(itertools.combinations(range(90_000, 90_030), 2))


def growth(sizes, seed=0, nodes=600, directed=False):
    ends = np.random.default_rng(seed).integers(nodes, size=(2, sum(sizes)))
    return [ge.Snapshot.from_edges(*ends[:, :stop], directed=directed) for stop in np.cumsum(sizes)]


def stationary(flips, seed, steps=25):
    random, edges = np.random.default_rng(seed), list(nx.barabasi_albert_graph(150, 2, seed).edges)
    for count in random.poisson(flips, steps):
        for _ in range(count):
            edges[random.integers(len(edges))] = tuple(random.choice(150, 2, replace=False))
        yield graph(edges)


def flagged(odd):
    return odd.table.time[odd.table.flagged].tolist()


def test_core_numbers():
    for seed in range(5):
        snapshot = ge.read_snapshot(peer := nx.gnm_random_graph(60, 40 * (seed + 1), seed))
        assert dict(zip(snapshot.nodes, core_numbers(snapshot._adjacency), strict=True)) == nx.core_number(peer)


@pytest.mark.parametrize("directed", [False, True])
def test_a_burst(directed, device):
    odd = ge.anomalies(growth([100] * 6 + [1000, 100], directed=directed, nodes=300), device=device)
    assert flagged(odd) == [6]
    assert "edges gained, against about" in odd.table.reason[5]
    assert odd.table.reason[:4].str.startswith("warm-up").all()


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: stationary(0.5, seed),
        lambda seed: stationary(60, seed),
        lambda seed: growth([100] * 25, seed),
        lambda seed: growth((30 * 1.15 ** np.arange(25)).astype(int), seed),
    ],
    ids=["quiet", "busy", "steady growth", "exponential growth"],
)
def test_ordinary_series_are_left_alone(make):
    assert np.mean([ge.anomalies(list(make(seed))).table.flagged for seed in range(6)]) < 0.02


def test_a_step_is_judged_by_earlier_ones_alone():
    series = growth([100] * 7 + [900, 100, 100])
    pd.testing.assert_frame_equal(ge.anomalies(series[:8]).table, ge.anomalies(series).table[:7])


@pytest.mark.parametrize("length", [1, 2, 6])
def test_an_outage_stays_flagged_until_the_return(length):
    series = list(stationary(20, 1, 12))
    odd = ge.anomalies([*series[:8], *[[]] * length, *series[8:]])
    assert flagged(odd) == list(range(8, 8 + length))
    assert odd.table.reason[7 : 7 + length].str.contains("no edges at all").all()
    assert odd.table.reason[7 + length] == "return to normal"


def test_a_lasting_change_of_pace_becomes_normal():
    assert flagged(ge.anomalies(growth([50] * 8 + [600] * 8, nodes=3000))) == [8, 9]


@pytest.mark.parametrize(
    ("added", "reason"),
    [(RING, "dense new group: 30 nodes"), ([(90_000, leaf) for leaf in range(150)], "150 edges changed at one node")],
)
def test_new_structure_hidden_in_a_busy_step(added, reason):
    series = growth([1500] * 8, nodes=4000)
    odd = ge.anomalies([*series[:-1], series[-1].with_edges(*zip(*added, strict=True))])
    assert (flagged(odd), reason in odd.table.reason[6]) == ([7], True)
    culprits = {node for edge in added for node in edge if node >= 90_000}
    assert set(odd.nodes(7).node[: len(culprits)]) == culprits
    with pytest.raises(ge.InputError, match="no step ends at 0"):
        odd.nodes(0)


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_a_surge_of_weight_alone(unit):
    random, edges = np.random.default_rng(0), list(nx.gnm_random_graph(80, 300, 1).edges)
    series = [graph([(*e, unit * size * random.uniform(1, 2)) for e in edges]) for size in [1] * 7 + [5, 1]]
    odd = ge.anomalies(series)
    assert (flagged(odd), odd.table.reason[6].startswith("the total weight rose")) == ([7], True)


def test_real_series(data, big_device, run):
    def judged(series):
        return ge.anomalies(series, device=big_device)

    routes = ge.read_history(data / "routeviews.txt.gz")
    table = judged(routes.snapshots((routes.span[1] - routes.span[0]) // 24 + 1, cumulative=True)).table
    assert table.edges_gained[table.flagged].tolist() == [6958]
    weeks = dict(ge.read_history(data / "college-messages.txt.gz").snapshots("7D"))
    for week in list(weeks)[5::5]:
        assert week in flagged(judged(weeks | {week: []}))
    months = dict(ge.read_history(data / "formats/soc-sign-bitcoinalpha.csv.gz", directed=True).snapshots("1M"))
    june = pd.Timestamp("2014-06-01")
    odd = judged(months | {june: months[june].with_edges(*zip(*RING, strict=True))})
    assert (flagged(odd)[0], set(odd.nodes("2014-06-01").node[:30])) == (june, set(range(90_000, 90_030)))
    assert odd.incidents.reason[1:].str.contains("has been silent").all()  # two of its steadiest traders leave
    days = json.loads(run("anomalies", data / "as-daily", "--format", "json")[1])["table"]
    assert [(day["time"], day["behind"][:3]) for day in days if day["flagged"]] == [("as19980520", "701")]


def payments(days, seed=0, pace=lambda day: 1):
    """Rows from a Monday on, among 40 accounts."""
    random = np.random.default_rng(seed)
    dates = pd.date_range("2024-01-01", periods=days)
    dates = dates.repeat([random.poisson(120 * pace(day)) for day in dates])
    u, v = random.integers(40, size=(2, len(dates)))
    return pd.DataFrame({"u": u, "v": v, "amount": random.uniform(50, 150, len(dates)), "date": dates})


def days_of(rows, **cut):
    return ge.read_history(rows, weight="amount", directed=True).snapshots("1D", **cut)


def day(number):
    return pd.Timestamp("2024-01-01") + pd.Timedelta(days=number)


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_large_payment_is_found_whatever_repeats_keeps(cumulative, device):
    extra = pd.DataFrame({"u": 7, "v": 8, "amount": [1e6, 60], "date": day(9)})
    odd = ge.anomalies(days_of(pd.concat([payments(12), extra]), cumulative=cumulative), device=device)
    assert flagged(odd) == [day(9)]
    nodes, edges = odd.nodes(day(9)), odd.edges(day(9))
    assert (set(nodes.node[:2]), nodes.observed[0] > 1e6 > 1e3 > nodes.expected[0]) == ({7, 8}, True)
    assert (edges.u[0], edges.v[0], edges.amount[0] > 1e6) == (7, 8, True)


def test_a_flood_that_lasts_stays_odd():
    flood = pd.DataFrame({"u": 7, "v": 8, "amount": 100, "date": pd.date_range(day(9), day(48)).repeat(300)})
    series = ge.read_history(pd.concat([payments(52), flood]), weight=False, directed=True).snapshots("1D")
    odd = ge.anomalies(series)
    assert flagged(odd) == list(map(day, range(9, 49)))
    assert "7 sent 30" in odd.table.reason[47]
    other = ge.anomalies(series, threshold=50)
    assert (other.table.score.equals(odd.table.score), flagged(other), other.threshold) == (True, [], 50)


def test_a_sliding_window_says_when_the_change_came():
    extra = pd.DataFrame({"u": [7], "v": 8, "amount": 1e6, "date": day(12)})
    table = ge.anomalies(days_of(pd.concat([payments(13), extra]), window="3D")).table
    assert table.reason[table.flagged].str.endswith("from 2024-01-13 up to 2024-01-14").tolist() == [True]


@pytest.mark.parametrize("period", [None, 7, "7D"])
def test_weekends_are_ordinary_and_a_busy_one_is_not(period):
    series = days_of(payments(42, pace=lambda date: 0.1 if date.day_of_week > 4 and date != day(33) else 1))
    assert flagged(ge.anomalies(series, period=period)) == [day(33)]
    assert len(flagged(ge.anomalies(series, period=False))) > 4


def test_nights_are_ordinary_from_the_second_on_and_an_outage_is_not():
    random = np.random.default_rng(0)
    hours = pd.date_range("2024-01-01 08:00", periods=100, freq="h")
    sizes = [0 if not 8 <= hour.hour < 18 or hour.day == 4 else random.poisson(80) for hour in hours]
    series = {
        hour: ge.Snapshot.from_edges(*random.integers(60, size=(2, size)))
        for hour, size in zip(hours, sizes, strict=True)
    }
    later = [hour for hour in flagged(ge.anomalies(series)) if hour > hours[24]]
    assert {hour.day for hour in later} == {4}
    assert len(later) >= 8


def test_a_regrouping_at_equal_density():
    random = np.random.default_rng(0)

    def blocks(group):
        chances = np.where(group[:, None] == group, 0.2, 0.005)
        return ge.Snapshot.from_edges(*np.nonzero(np.triu(random.random(chances.shape) < chances, 1)))

    odd = ge.anomalies([blocks(np.arange(60) // 30) for _ in range(10)] + [blocks(np.arange(60) % 2) for _ in range(5)])
    assert (flagged(odd), odd.table.reason[9].startswith("a regrouping")) == ([10], True)


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [300, 40_000])
def test_the_distance_is_near_that_of_the_walks(nodes):
    before = ge.generators.growing_network(nodes).until()
    after = before.with_edges(*np.random.default_rng(0).integers(nodes, size=(2, 30)))
    assert ge.anomalies([before, after]).table.distance[0] == pytest.approx(
        ge.similarity(before, after).distance, rel=0.15
    )


def test_known_events(data):
    folder = data.parent / "inputs" / "events"
    votes = ge.read_history(folder / "canadian-votes.txt.gz", time=0, source=1, target=2, weight=3, directed=True)
    assert flagged(ge.anomalies(votes.snapshots(1))) == [2011, 2015]
    school = ge.read_history(folder / "high-school-contacts.csv.gz", time=0, source=1, target=2, time_unit="s")
    assert ge.anomalies(school.snapshots("1h")).table.flagged[24:].sum() <= 3


def test_with_daily_steps_a_day_is_no_season():
    """Or the first burst would excuse the second."""
    sizes = [100] * 5 + [1500, 100, 100, 1500]
    series = dict(zip(pd.date_range("2024-01-02", periods=len(sizes)), growth(sizes, nodes=2000), strict=True))
    scores = ge.anomalies(series).table.score
    assert scores[4] > 4.5
    assert scores[7] == ge.anomalies(series, period=False).table.score[7] > 4.5


def test_a_given_period_of_one_step_does_not_make_the_warm_up_endless():
    series = dict(zip(pd.date_range("2024-01-02", periods=8), growth([100] * 7 + [1500], nodes=2000), strict=True))
    assert ge.anomalies(series, period="1D").table.flagged.iloc[-1]


def test_a_node_may_grow_with_the_crowd_but_not_alone():
    def rows(customers, of_the_first):
        senders = [0] * of_the_first + list(range(1, customers))
        return ge.Snapshot.from_edges(senders, [10_000 + sender for sender in senders], directed=True)

    def is_blamed(last):
        return 0 in ge.anomalies([rows(40, 20), rows(41, 20)] * 4 + [last]).nodes(8).query("surprise > 3").node.tolist()

    assert is_blamed(rows(40, 600))
    assert not is_blamed(rows(1200, 600))


def test_windows_that_lose_no_edge_are_not_taken_for_a_growing_graph():
    """Their rows come and go, so a flood is all of a window's rows, and not what it has more than the last."""

    def window(pairs, rows_each, flood=0):
        senders = np.append(np.arange(pairs).repeat(rows_each), np.zeros(flood, int))
        return ge.Snapshot.from_edges(senders, senders + 100, directed=True)

    series = [window(20 + step, 11 - step % 2) for step in range(8)] + [window(28, 11, flood=5000)]
    assert ge.anomalies(series).nodes(8).observed[0] == 5011


def test_few_peaks_say_little_of_the_next():
    def scale_after(count):
        return Habits(peaks=np.full((2, 6, count), 6.0, np.float32)).scales()[0, 0]

    assert scale_after(0) == 1
    assert scale_after(1) < scale_after(3) < scale_after(40) < 3 / 6


@pytest.mark.filterwarnings("default::gpuevo.Notice")
def test_a_notice_of_one_step_reaches_the_user():
    ring = [(i, (i + 1) % 9) for i in range(9)]
    with pytest.warns(ge.Notice, match="2: only one snapshot has weights"):
        ge.anomalies([ring, ring, graph([(*edge, 2.0) for edge in ring])])


def test_the_walks_of_a_small_step_stay_near_it(monkeypatch):
    monkeypatch.setattr(drift, "LEAST_REGION", 200)
    before, after = (snapshot._adjacency for snapshot in growth([3000, 1], nodes=300))
    changed = np.flatnonzero(before.degrees != after.degrees)
    region = drift._region(before, after, changed)
    assert set(changed) < set(region)
    assert after.degrees[region].sum() < 300


def timetable(days, seed=0, runs=lambda route, date: 1):
    """Each of 60 routes from three hubs has its trips every day, a fifth fewer on Saturdays, and a few cancelled."""
    random = np.random.default_rng(seed)
    parts = []
    for date in pd.date_range("2024-01-01", periods=days):
        planned = np.arange(60) // 2 + 3
        shares = np.array([runs(route, date) for route in range(60)]) * (0.8 if date.day_of_week == 5 else 0.99)
        routes = np.arange(60).repeat(random.binomial(planned, shares))
        parts.append(pd.DataFrame({"u": routes % 3, "v": routes + 100, "date": date}))
    return pd.concat(parts)


def by_day(rows):
    return ge.read_history(rows, directed=True).snapshots("1D")


def test_a_day_with_fewer_rows_on_the_same_edges(device):
    odd = ge.anomalies(by_day(timetable(40, runs=lambda route, date: 0.7 if date == day(30) else 1)), device=device)
    assert flagged(odd) == [day(30)]
    step = odd.table.set_index("time").loc[day(30)]
    assert step.reason.startswith(f"rows fell from {odd.table.rows[28]:,} to {step.rows:,}, against about 1,0")
    assert set(odd.nodes(day(30)).node[:3]) == {0, 1, 2}


def test_blame_goes_by_the_season():
    """Route 59 never runs on Mondays, so it is not what this Monday lacks."""

    def runs(route, date):
        is_off = (route == 59 and date.day_of_week == 0) or (route in range(40, 50) and date == day(42))
        return 0 if is_off else 1

    odd = ge.anomalies(by_day(timetable(45, runs=runs)))
    blamed = odd.nodes(day(42)).dropna().node[:13]
    assert flagged(odd)[-1:] == [day(42)]
    assert set(blamed) <= {0, 1, 2, *range(140, 150)}


def test_a_node_has_its_own_season_in_which_it_may_be_missed():
    payroll = pd.DataFrame({"u": 77, "v": 78, "amount": 100.0, "date": [day(7 * week + 2) for week in range(9)]})
    rows = pd.concat([payments(70), payroll.loc[payroll.index.repeat(60)]])
    odd = ge.anomalies(ge.read_history(rows, weight=False, directed=True).snapshots("1D"))
    assert flagged(odd) == [day(65)]
    assert odd.nodes(day(65)).node[0] in (77, 78)


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_busy_node_that_falls_silent_is_one_incident(cumulative):
    rows = timetable(60, runs=lambda route, date: 0 if route == 57 and day(40) <= date <= day(45) else 1)
    odd = ge.anomalies(ge.read_history(rows, directed=True).snapshots("1D", cumulative=cumulative))
    assert odd.incidents[["start", "end", "steps"]].to_numpy().tolist() == [[day(40), day(45), 6]]
    assert odd.nodes(day(40)).node[0] == 157
    assert odd.incidents.reason[0].startswith("157 received 0 rows, against about")
    assert "6 of 59 steps flagged, in 1 incident, the oddest from 2024-02-10 to 2024-02-15" in odd.summary()
    assert cumulative or odd.edges(day(40)).v[0] == 157
    assert "incident" in [text.get_text() for text in odd.plot().get_legend().get_texts()]


def test_an_outage_that_spans_nights_is_one_incident():
    stream = streams.poisson("1h", 300, "abrupt", 1, "none", 0)
    node = stream.rows.u.mode()[0]
    is_lost = stream.rows.time.between(day(9), day(11)) & ((stream.rows.u == node) | (stream.rows.v == node))
    incidents = ge.anomalies(stream.having(stream.rows[~is_lost]).windows()).incidents
    assert (incidents.start.dt.floor("D").tolist(), incidents.end.dt.floor("D").tolist()) == ([day(9)], [day(10)])


@pytest.mark.slow
@pytest.mark.parametrize(("every", "steps"), [("1D", 100), ("1h", 260)])
@pytest.mark.parametrize(("cycle", "seed"), [("flat", 1), ("smooth", 2), ("abrupt", 3), ("abrupt", 5)])
def test_cycles_and_growth_raise_no_alarm_even_in_their_first_week(every, steps, cycle, seed):
    assert flagged(ge.anomalies(streams.poisson(every, steps, cycle, 3, "none", seed).windows())) == []


@pytest.mark.filterwarnings("default::gpuevo.Notice")
@pytest.mark.parametrize("cumulative", [False, True])
def test_a_partial_last_window_is_no_fall(cumulative):
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"u": random.integers(50, size=9000), "v": random.integers(50, 3000, size=9000)})
    rows["time"] = day(0) + pd.to_timedelta(random.uniform(0.7, 20.1, len(rows)), "D")
    history = ge.read_history(rows, directed=True)
    with pytest.warns(ge.Notice, match="2024-01-21.*: the data fill only part of this window"):
        odd = ge.anomalies(history.snapshots("1D", cumulative=cumulative))
    assert (flagged(odd), "the last window is partial" in odd.summary()) == ([], True)
    watch = ge.Watch(cumulative=cumulative)
    with warnings.catch_warnings(action="ignore"):
        for time, window in history.snapshots("1D").items():
            watch.observe(window, time=time)
    pd.testing.assert_frame_equal(watch.table, odd.table)


def test_days_without_hours_and_office_hours_fill_their_windows():
    rows = payments(10)
    for dates in (rows.date, rows.date + pd.to_timedelta(9 + np.arange(len(rows)) % 8, "h")):
        assert "partial" not in ge.anomalies(days_of(rows.assign(date=dates))).summary()


def test_what_is_remembered_of_passing_nodes_is_bounded(monkeypatch):
    monkeypatch.setattr(habits, "LEAST_KEPT", 0)
    monkeypatch.setattr(habits, "KEPT_ABSENT", 1)
    monkeypatch.setattr(forecast, "OFFSETS_KEPT", 7 * 40)
    watch = ge.Watch(k=1)
    for step in range(40):
        passing = np.arange(1000 + 30 * step, 1030 + 30 * step).repeat(3)
        steady = np.arange(1 if step < 39 else 2, 5).repeat(80)
        senders = np.append(passing, steady)
        bulletin = watch.observe(ge.Snapshot.from_edges(senders, -senders - 1, directed=True), time=day(step))
    remembered = watch._state.judge.habits
    assert len(remembered.roster) < 400
    assert max(len(offsets.keys) for offsets in remembered.forecaster.offsets.values()) <= 40
    assert (bulletin.flagged, set(bulletin.nodes.node[:2])) == (True, {1, -2})


def test_real_events(data):
    others = []
    for city, least in (("new-york", 5), ("houston", 4)):
        table = ge.anomalies(streams.flights(city).windows()).table.set_index("time")
        odd, left_out = streams.flight_events(city)
        assert table.flagged[odd].sum() >= least
        others.append(table.flagged.drop(odd.union(left_out)))
    assert pd.concat(others).mean() < 0.01
    odd = ge.anomalies(streams.negative_ratings().windows())
    assert (flagged(odd), odd.nodes("2013-03-26").node[0]) == ([pd.Timestamp("2013-03-26")], 7604)


def test_a_signal_that_could_not_be_measured_yet_is_not_restarted_with_the_others():
    """Kinship needs twenty new edges. The small steps' lasting growth must not make a kinship of nothing its normal."""
    random = np.random.default_rng(0)
    sizes = [1] * 6 + [19] * 6 + [30] * 3
    series = [ge.Snapshot.from_edges(*random.integers(25, size=(2, size)).repeat(20, axis=1)) for size in sizes]
    table = ge.anomalies(series).table
    assert table.flagged[5]
    assert not table.reason.str.contains("regrouping").any()


def test_a_watch_that_had_not_counted_rows_learns_their_week_before_it_judges_them():
    days = list(by_day(timetable(45, runs=lambda route, date: 0.7 if date == day(43) else 1)).items())
    watch = ge.Watch(k=1)
    for time, window in days[:28]:
        watch.observe(window, time=time)
    unknown = {"rows": np.nan, "rows_before": np.nan}  # as in a state of version 2
    watch._log = [step._replace(signals=step.signals._replace(**unknown)) for step in watch._log]
    watch._learn_again(None, None)
    assert [time for time, window in days[28:] if watch.observe(window, time=time).flagged] == [day(43)]
