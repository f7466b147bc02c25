"""Streams for the detector of anomalies: real ones, those with something planted, and ones without any event."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import DATA

import gpuevo as ge

EVENTS = DATA.parent / "inputs" / "events"
ATTACK_ROWS = 50  # in a step of DARPA, which make it odd
STEADY_STEPS = 200  # the latest, by which a node is called steady


class Stream(NamedTuple):
    """Rows with u, v and time, and perhaps an amount."""

    rows: pd.DataFrame
    every: Any
    directed: bool = True

    def windows(self, **options: Any) -> Mapping[Any, ge.Snapshot]:
        strength = {"strength": "amount"} if "amount" in self.rows else {}
        history = ge.read_history(self.rows, source="u", target="v", time="time", directed=self.directed, **strength)
        return history.snapshots(self.every, **options)

    def having(self, rows: pd.DataFrame) -> "Stream":
        return self._replace(rows=rows)

    def steps(self) -> pd.Series:
        """The key of each row's window."""
        keys = pd.Index(list(self.windows()))
        return pd.Series(keys[keys.searchsorted(self.rows.time, side="right") - 1], self.rows.index)


def _dated(file: Any, names: list[str], **options: Any) -> pd.DataFrame:
    rows = pd.read_csv(file, names=names, usecols=range(len(names)), **options)
    return rows.assign(time=pd.to_datetime(rows.time, unit="s" if rows.time.dtype.kind == "i" else None))


def flights(city: str) -> Stream:
    return Stream(_dated(EVENTS / f"flights-{city}.csv.gz", ["time", "u", "v"], skiprows=1), "1D")


def flight_events(city: str) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The odd days, and those that count neither way. They are model-labelled, by a rule."""
    known = json.loads((EVENTS / "flights.json").read_text())[f"flights-{city}"]
    odd = pd.DatetimeIndex(known["odd"])
    return odd, pd.DatetimeIndex(known["left_out"]).union(odd + pd.Timedelta(days=1)).difference(odd)


def darpa() -> tuple[Stream, pd.Series]:
    """With the attacks among each row's connections."""
    rows = pd.read_csv(EVENTS / "darpa-first-half.csv.gz", names=["u", "v", "time", "amount", "attacks"], skiprows=1)
    return Stream(rows.drop(columns="attacks"), 1), rows.attacks


def ratings(every: str) -> Stream:
    return Stream(_dated(DATA / "formats/soc-sign-bitcoinalpha.csv.gz", ["u", "v", "amount", "time"]), every)


def negative_ratings() -> Stream:
    stream = ratings("1W")
    rows = stream.rows[stream.rows.amount < 0]
    return stream.having(rows.assign(amount=-rows.amount))


def votes() -> Mapping[Any, ge.Snapshot]:
    columns = {"time": 0, "source": 1, "target": 2, "weight": 3}
    return ge.read_history(EVENTS / "canadian-votes.txt.gz", directed=True, **columns).snapshots(1)


def block_models() -> dict[int, ge.Snapshot]:
    """500 nodes whose groups change every 15 steps, as in Huang and others' LAD."""
    random = np.random.default_rng(0)
    models = [(4, 0.25, 0.05), (10, 0.25, 0.05), (2, 0.5, 0.05), (4, 0.25, 0.05), (4, 0.25, 0.15), (10, 0.25, 0.05)]
    series = []
    for count, inside, between in models:
        blocks = np.arange(500) // (500 // count)
        chances = np.where(blocks[:, None] == blocks, inside, between)
        for _ in range(15):
            series.append(ge.Snapshot.from_edges(*np.nonzero(np.triu(random.random(chances.shape) < chances, 1))))
    return dict(enumerate(series))


def real_streams() -> dict[str, Stream]:
    """Those with enough steps to plant something in."""
    monthly = ratings("1M")
    contacts = {"skiprows": 1, "sep": ";"}
    return {
        "New York": flights("new-york"),
        "Houston": flights("houston"),
        "DARPA": darpa()[0],
        "college-messages": Stream(_dated(DATA / "college-messages.txt.gz", ["u", "v", "time"], sep=" "), "1D"),
        "Bitcoin Alpha": monthly.having(monthly.rows.drop(columns="amount")),
        "hospital": Stream(
            _dated(DATA / "formats/hospital-contacts.csv.gz", ["time", "u", "v"], sep="\t"), "1h", False
        ),
        "school": Stream(_dated(EVENTS / "high-school-contacts.csv.gz", ["time", "u", "v"], **contacts), "1h", False),
    }


def busiest_steady_nodes(stream: Stream) -> pd.DataFrame:
    """For each step with rows: the busiest `node` of those active in most steps before it, and if it `is_silent`."""
    ends = pd.concat([stream.rows.u, stream.rows.v])
    steps = pd.concat([stream.steps()] * 2)
    is_common = ends.isin(ends.value_counts().index[:300])
    counts = pd.crosstab(steps[is_common].to_numpy(), ends[is_common].to_numpy())
    presence = (counts > 0).rolling(STEADY_STEPS, min_periods=1).sum()
    rows = counts.rolling(STEADY_STEPS, min_periods=1).sum()
    nodes = rows.where(presence.eq(presence.max(axis=1), axis=0)).idxmax(axis=1).to_numpy()[:-1]
    own = counts.to_numpy()[np.arange(1, len(counts)), counts.columns.get_indexer(nodes)]
    return pd.DataFrame({"node": nodes, "is_silent": own == 0}, counts.index[1:])


def with_a_silence(stream: Stream, node: Any, start: Any) -> Stream:
    rows = stream.rows
    return stream.having(rows[(rows.time < start) | ((rows.u != node) & (rows.v != node))])


def with_frequent_attacks(amount: int, seed: int) -> tuple[Stream, pd.Series]:
    """DARPA's first half, and then its ordinary traffic again, with one of its attacks in every fourth step.

    For 200 of those steps, a new node also sends about that amount. It gives the attacks among each row's connections.
    """
    random = np.random.default_rng(seed)
    stream, attacks = darpa()
    rows = stream.rows.assign(attacks=attacks)
    half = rows.time.max() + 1
    ordinary = rows.assign(time=rows.time + half, amount=rows.amount - attacks, attacks=0)
    by_step = rows[attacks > 0].assign(amount=attacks).groupby("time")
    short = [own for _, own in by_step if own.amount.sum() >= ATTACK_ROWS]
    times = half + random.choice(half, half // 4, replace=False)
    again = [short[random.integers(len(short))].assign(time=time) for time in times]
    steady = _steady_attack(stream, half + 200, amount)
    rows = pd.concat([rows, ordinary[ordinary.amount > 0], *again, steady.assign(attacks=steady.amount)])
    rows = rows.reset_index(drop=True)
    return stream.having(rows.drop(columns="attacks")), rows.attacks


def with_a_steady_attack(stream: Stream, first: int, amount: int) -> Stream:
    return stream.having(pd.concat([stream.rows, _steady_attack(stream, first, amount)], ignore_index=True))


def _steady_attack(stream: Stream, first: int, amount: int) -> pd.DataFrame:
    """For 200 steps, a new node sends about that amount to the one that receives most rows."""
    times = np.arange(first, first + 200)
    amounts = np.random.default_rng(0).poisson(amount, len(times))
    return pd.DataFrame({"u": "attacker", "v": stream.rows.v.mode()[0], "time": times, "amount": amounts})


def with_newcomers(steps: int, spread: float, seed: int) -> Stream:
    """60 nodes send about 90 rows a step, and 20 more join them. `spread` is that of their rates' logarithms."""
    random = np.random.default_rng(seed)
    births = np.concatenate([np.zeros(60), random.integers(steps // 10, steps, 20)])
    rates = random.lognormal(4.5, spread, 80) * random.lognormal(0, 0.2, (steps, 80))
    counts = random.poisson(rates) * (np.arange(steps)[:, None] >= births)
    times, senders = (own.repeat(counts[counts > 0]) for own in counts.nonzero())
    return Stream(pd.DataFrame({"u": senders, "v": random.integers(100, 130, len(times)), "time": times}), 1)


def poisson(every: str, steps: int, cycle: str, growth: float, amounts: str, seed: int) -> Stream:
    """Busy and idle nodes, with a "smooth" or an "abrupt" day and quiet weekends, or "flat" without either."""
    random = np.random.default_rng(seed)
    times = pd.date_range(pd.Timestamp("2024-01-01") + pd.Timedelta(days=seed % 7), periods=steps, freq=every)
    hours = times.hour.to_numpy() if every == "1h" else np.full(steps, 13)
    days = {
        "smooth": 1 + 0.8 * np.cos((hours - 14) * np.pi / 12),
        "abrupt": np.where((hours > 7) & (hours < 19), 1, 0.1),
    }
    paces = days.get(cycle, 1) * np.where(times.day_of_week > 4, {"smooth": 0.5, "abrupt": 0.15}.get(cycle, 1), 1)
    counts = random.poisson(400 * paces * growth ** np.linspace(0, 1, steps) * random.lognormal(0, 0.03, steps))
    activity = random.pareto(1.5, 300) + 1
    u, v = random.choice(300, (2, counts.sum()), p=activity / activity.sum())
    rows = pd.DataFrame({"u": u, "v": v, "time": times.repeat(counts)})
    if amounts != "none":
        rows["amount"] = random.lognormal(3, 1.2, len(u)) if amounts == "lognormal" else 1 + random.pareto(1.5, len(u))
    return Stream(rows, every)


def shuffled(stream: Stream, seed: int) -> Stream:
    """Its rows, at times that are spread evenly over its span."""
    keys = np.array(list(stream.windows()))
    return stream.having(stream.rows.assign(time=np.random.default_rng(seed).choice(keys, len(stream.rows))))
