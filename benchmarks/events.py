"""How well `anomalies` finds known events, how often it cries wolf, and what a step costs.

Usage: python benchmarks/events.py [known] [planted] [silent] [quiet] [speed]
"""

import itertools
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
import streams
from sklearn.metrics import roc_auc_score
from timing import heading, row

import gpuevo as ge

CITIES = "new-york", "houston"
WAIT = 12  # steps, within which a silence must be noticed


def table_of(stream: streams.Stream) -> pd.DataFrame:
    return ge.anomalies(stream.windows()).table.set_index("time")


def on_flights(table: pd.DataFrame, city: str) -> tuple[int, int, int, int]:
    """The events flagged and all events, and the same of the ordinary days."""
    odd, left_out = streams.flight_events(city)
    others = table.flagged.drop(odd.union(left_out), errors="ignore")
    return table.flagged[odd].sum(), len(odd), others.sum(), len(others)


def on_darpa(
    table: pd.DataFrame, labelled: tuple[streams.Stream, pd.Series] | None = None
) -> tuple[float, float, float]:
    """The area under the ROC curve, and the shares of the attacked and of the other steps that are flagged."""
    stream, attacks = labelled or streams.darpa()
    table = table.dropna(subset="score")
    attacked = attacks.groupby(stream.rows.time).sum()[table.index] >= streams.ATTACK_ROWS
    return roc_auc_score(attacked, table.score), table.flagged[attacked].mean(), table.flagged[~attacked].mean()


def known() -> None:
    heading("Known events", "Data", "Outcome")
    for city in CITIES:
        row(city, "{} of {} events, and {} of {} other days".format(*on_flights(table_of(streams.flights(city)), city)))
    windows = streams.darpa()[0].windows()
    start = time.perf_counter()
    table = ge.anomalies(windows).table.set_index("time")
    seconds = time.perf_counter() - start
    row(
        "DARPA",
        "an area of {:.3f}, {:.0%} of attacks, {:.0%} of other steps".format(*on_darpa(table)) + f", {seconds:.1f} s",
    )
    odd = ge.anomalies(streams.negative_ratings().windows())
    weeks = odd.table.time[odd.table.flagged]
    row("Negative ratings", [(f"{week:%Y-%m-%d}", int(odd.nodes(week).node[0])) for week in weeks])
    table = ge.anomalies(streams.votes()).table
    row("Canadian votes", table.time[table.flagged].tolist())
    table = ge.anomalies(streams.block_models()).table
    row("Block models, which change every 15 steps", table.time[table.flagged].tolist())
    table = table_of(streams.real_streams()["school"])
    row(
        "School, by the hour",
        f"{table.flagged.sum()} of {len(table)} hours, {table.flagged[24:].sum()} after the first day",
    )


def planted() -> None:
    heading("Planted events", "Data", "Outcome")
    random = np.random.default_rng(1)
    for city in CITIES:
        stream = streams.flights(city)
        days = pd.DatetimeIndex(stream.rows.time.unique())[[60, 110, 200, 255, 300]]
        is_removed = stream.rows.time.isin(days) & (random.random(len(stream.rows)) < 0.3)
        row(
            f"30% of a day's flights, {city}",
            f"{table_of(stream.having(stream.rows[~is_removed])).flagged[days].sum()} of 5",
        )
    for amount in (100, 200, 700):
        table = table_of(streams.with_a_steady_attack(streams.darpa()[0], 350, amount))
        row(
            f"An attack of {amount} connections a step on DARPA",
            f"{table.flagged.loc[350:549].mean():.0%} of 200 steps",
        )
    for seed, amount in enumerate((100, 300, 1000)):
        labelled = streams.with_frequent_attacks(amount, seed)
        table = table_of(labelled[0])
        area = on_darpa(table, labelled)[0]
        row(
            f"The same of {amount}, amid frequent attacks",
            f"{table.flagged.loc[1000:1199].mean():.0%}, area {area:.3f}",
        )


def steps_to_notice(stream: streams.Stream, node: Any, start: Any) -> int | None:
    """Until a step is flagged in which that node, silent from `start` on, is named first."""
    windows = streams.with_a_silence(stream, node, start).windows()
    keys = list(windows)
    first = keys.index(start)
    odd = ge.anomalies({key: windows[key] for key in keys[: first + WAIT]})
    for steps, step in enumerate(odd.table[first - 1 :].itertuples(), 1):
        if step.flagged and odd.nodes(step.time).node[0] == node:
            return steps
    return None


def silent() -> None:
    heading("The busiest steady node falls silent", "Stream", "Steps until it is named", "It is silent anyway in")
    for name, stream in streams.real_streams().items():
        busiest = streams.busiest_steady_nodes(stream)
        chosen = busiest.iloc[[int(share * len(busiest)) for share in (0.25, 0.4, 0.55, 0.7, 0.85)]]
        delays = [steps_to_notice(stream, node, start) or "never" for start, node in chosen.node.items()]
        row(name, ", ".join(map(str, delays)), f"{busiest.is_silent.mean():.1%} of the steps")


def quiet() -> None:
    heading("False alarms, from the first step on", "Streams", "Steps", "Flagged")
    seeds = itertools.count(900)  # the constants were chosen with others
    for amounts in ("none", "lognormal", "Pareto"):
        kinds = itertools.product([("1D", 120), ("1D", 120), ("1h", 400)], ["flat", "smooth", "abrupt"], [1, 4])
        tables = [
            table_of(streams.poisson(*length, cycle, growth, amounts, next(seeds))) for length, cycle, growth in kinds
        ]
        flags = pd.concat(tables).flagged
        row(f"Poisson, with amounts: {amounts}", len(flags), flags.sum())
    for spread in (0.5, 1.0):
        flags = pd.concat([table_of(streams.with_newcomers(400, spread, next(seeds))) for _ in range(3)]).flagged
        row(f"Busy newcomers, whose rates have a spread of {spread}", len(flags), flags.sum())
    unweighted = (stream.having(stream.rows[["u", "v", "time"]]) for stream in streams.real_streams().values())
    flags = pd.concat([table_of(streams.shuffled(stream, 1)) for stream in unweighted]).flagged
    row("The real streams, shuffled", len(flags), flags.sum())


def speed() -> None:
    heading("A watch takes 100 new edges", "Edges", "`observe`, seconds", "With its causes and its diff")
    for edges in (10**6, 10**7):
        random = np.random.default_rng(0)
        graph = ge.generators.growing_network(edges // 3, links=3).until()
        watch = ge.Watch(cumulative=True)
        watch.observe(graph)
        times = []
        for _ in range(4):  # the first also loads the kernels, and surveys the graph
            start = time.perf_counter()
            step = watch.observe(ge.Snapshot.from_edges(*random.integers(edges // 3, size=(2, 100))))
            observed = time.perf_counter()
            assert len(step.table)
            assert step.diff.counts["edges_added"]
            times.append((observed - start, time.perf_counter() - start))
        row(f"{edges:,}", *np.min(times, axis=0).tolist())


if __name__ == "__main__":
    for part in sys.argv[1:] or ["known", "planted", "silent", "quiet", "speed"]:
        globals()[part]()
