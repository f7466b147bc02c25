"""How forecasts came out on real histories.

Usage: python benchmarks/forecasts.py
"""

import numpy as np
import pandas as pd
from cases import DATA, HISTORIES, history
from timing import heading, row

import gpuevo as ge

SEEDS = 5


def forecast_outcome(name: str, seed: int = 0) -> tuple[float, float, float, float]:
    """The mean change of the forecast's pairs, of the 200 farthest nodes paired at random, and of random pairs.

    The forecast sees the history up to the time by which it has 80% of its edges. Last comes what it expected.
    """
    rows = pd.read_csv(DATA / f"{name}.txt.gz", sep=r"\s+", names=["u", "v", "time"], usecols=range(3), comment="%")
    whole = history(name)
    past = ge.read_history(rows[rows["time"] < whole.split(0.8)[0]._meaning.period[1]], directed=False)
    before, after = past.until(), whole.until()
    closeness = ge.measures(before, "closeness").table
    connected = closeness[closeness["closeness"] > closeness["closeness"].max() / 10]
    random = np.random.default_rng(seed)
    ahead = ge.forecast_pairs(past, seed=seed)
    farthest = random.permutation(connected.nsmallest(200, "closeness")["node"].to_numpy()).reshape(-1, 2)

    def change(pairs: object) -> float:
        old, new = (ge.pair_distances(graph, pairs).table["distance"] for graph in (before, after))
        return (old - new).mean()

    by_chance = random.choice(connected["node"], (20_000, 2))
    return change(ahead.table), change(farthest), change(by_chance), ahead.table["expected_change"].mean()


def main() -> None:
    columns = "Forecast", "The farthest", "Random", "Expected", "Times random"
    heading(f"The mean change of 100 pairs, over {SEEDS} seeds", "History", *columns)
    for name in HISTORIES:
        means = np.mean([forecast_outcome(name, seed) for seed in range(SEEDS)], axis=0).tolist()
        row(name, *means, means[0] / means[2])


if __name__ == "__main__":
    main()
