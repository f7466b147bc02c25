"""How well `anomalies` finds known events, how often it cries wolf, and what a step costs.

Usage: python benchmarks/events.py [known] [quiet] [speed]
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from cases import DATA
from sklearn.metrics import roc_auc_score
from timing import heading, row

import gpuevo as ge

EVENTS = DATA.parent / "inputs" / "events"
ATTACK_ROWS = 50  # in a step, which make it odd


def darpa() -> tuple[float, float]:
    """The area under the ROC curve, and the seconds."""
    rows = pd.read_csv(EVENTS / "darpa-first-half.csv.gz")
    history = ge.read_history(rows.drop(columns="attacks"), strength="connections", directed=True)
    start = time.perf_counter()
    table = ge.anomalies(history.snapshots(1)).table.dropna()
    attacked = rows.groupby("step").attacks.sum()[table.time] >= ATTACK_ROWS
    return roc_auc_score(attacked, table.score), time.perf_counter() - start


def block_model(sizes: list[int], inside: float, between: float, random: np.random.Generator) -> ge.Snapshot:
    blocks = np.repeat(np.arange(len(sizes)), sizes)
    chances = np.where(blocks[:, None] == blocks, inside, between)
    return ge.Snapshot.from_edges(*np.nonzero(np.triu(random.random(chances.shape) < chances, 1)))


def change_points() -> tuple[int, int, int]:
    """Changes of a block model of 500 nodes, as in Huang and others' LAD: those found, all, and other flags."""
    random = np.random.default_rng(0)
    models = [(4, 0.25, 0.05), (10, 0.25, 0.05), (2, 0.5, 0.05), (4, 0.25, 0.05), (4, 0.25, 0.15), (10, 0.25, 0.05)]
    series = [block_model([500 // count] * count, *chances, random) for count, *chances in models for _ in range(15)]
    table = ge.anomalies(series).table
    flagged = table.time[table.flagged]
    return int((flagged % 15 == 0).sum()), len(models) - 1, int((flagged % 15 > 0).sum())


def known() -> None:
    heading("Known events", "Data", "Outcome")
    row("DARPA, 800 steps", "an area of {:.3f}, in {:.1f} s".format(*darpa()))
    votes = ge.read_history(EVENTS / "canadian-votes.txt.gz", time=0, source=1, target=2, weight=3, directed=True)
    table = ge.anomalies(votes.snapshots(1)).table
    row(
        "Canadian votes",
        f"flagged: {table.time[table.flagged].tolist()}, highest: {table.nlargest(2, 'score').time.tolist()}",
    )
    row("Block models", "{} of {} changes, and {} other steps".format(*change_points()))
    school = ge.read_history(EVENTS / "high-school-contacts.csv.gz", time=0, source=1, target=2, time_unit="s")
    table = ge.anomalies(school.snapshots("1h")).table
    row("School, by the hour", f"{table.flagged[24:].sum()} of {len(table) - 24} hours after the first day")


def seasonal(step: str, steps: int, amounts: bool, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Busy and idle nodes, quiet nights and weekends, and amounts with a heavy tail."""
    activity = random.pareto(1.5, 300) + 1
    for moment in pd.date_range("2024-01-01", periods=steps, freq=step):
        pace = (0.15 if moment.day_of_week > 4 else 1) * (0.1 if step == "h" and not 7 < moment.hour < 19 else 1)
        u, v = random.choice(
            300, (2, random.poisson(400 * pace * random.lognormal(0, 0.05))), p=activity / activity.sum()
        )
        rows = pd.DataFrame({"u": u, "v": v, "time": moment})
        yield rows.assign(weight=random.lognormal(3, 1.2, len(u))) if amounts else rows


def quiet() -> None:
    heading("False alarms on seasonal series, after two weeks", "Steps", "Amounts", "Judged", "Flagged")
    for step, steps, skipped, seeds in (("D", 84, 14, range(100, 110)), ("h", 672, 336, range(100, 102))):
        for amounts in (False, True):
            histories = (pd.concat(seasonal(step, steps, amounts, np.random.default_rng(seed))) for seed in seeds)
            flags = [
                ge.anomalies(ge.read_history(rows, directed=True).snapshots(f"1{step}")).table.flagged
                for rows in histories
            ]
            row(
                f"1{step}",
                "yes" if amounts else "no",
                np.array(flags)[:, skipped:].size,
                int(np.array(flags)[:, skipped:].sum()),
            )


def speed() -> None:
    heading("A watch takes 100 new edges", "Edges", "`observe`, seconds", "With its causes and its diff")
    for edges in (10**6, 10**7):
        random = np.random.default_rng(0)
        graph = ge.generators.growing_network(edges // 3, links=3).until()
        watch = ge.Watch(cumulative=True)
        watch.observe(graph)
        times = []
        for _ in range(3):
            start = time.perf_counter()
            step = watch.observe(ge.Snapshot.from_edges(*random.integers(edges // 3, size=(2, 100))))
            times.append(time.perf_counter() - start)
        start = time.perf_counter()
        assert len(step.table)
        assert step.diff.counts["edges_added"]
        row(f"{edges:,}", min(times), min(times) + time.perf_counter() - start)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["known", "quiet", "speed"]:
        globals()[part]()
