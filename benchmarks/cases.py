"""The real snapshot pairs of the benchmarks and of the tests against known answers.

GPUEVO_DATA names the folder that holds them; docs/performance.md lists the files and their publishers.
"""

import json
import os
from pathlib import Path

import pandas as pd

import gpuevo as ge

DATA = Path(os.environ.get("GPUEVO_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
HISTORIES = ("college-messages", "routeviews", "dblp", "facebook-wall")


def history(name: str) -> ge.History:
    return ge.read_history(DATA / f"{name}.txt.gz")


def known_answers() -> dict:
    return json.loads((DATA / "cases.json").read_text())


def _thinned(file: str, columns: list[int], nth: int, skip: int = 0) -> tuple[ge.Snapshot, ge.Snapshot]:
    """The graph without every nth distinct edge, counted in file order, and the whole graph."""
    rows = pd.read_csv(DATA / file, sep=r"\s+", header=None, skiprows=skip)[columns].to_numpy()
    rows = rows[rows[:, 0] != rows[:, 1]]
    distinct, _ = pd.factorize(rows[:, :2].min(axis=1) << 32 | rows[:, :2].max(axis=1))
    return ge.Snapshot.from_edges(*rows[distinct % nth != 0].T), ge.Snapshot.from_edges(*rows.T)


def snapshot_pair(name: str) -> tuple[ge.Snapshot, ge.Snapshot]:
    if name in HISTORIES:
        return history(name).split(0.8)
    if name.startswith("oregon"):
        first, last = (ge.read_snapshot(DATA / f"oregon/oregon1_01{day}.txt.gz") for day in ("0331", "0526"))
        return (first, last) if name == "oregon" else (last, first)
    if name == "dblp-weighted":
        papers = ge.read_history(DATA / "dblp.txt.gz", repeats="count")
        return papers.until(papers.span[1]).reciprocal(), papers.until().reciprocal()
    if name == "bremen":
        return _thinned("bremen.gr.gz", [1, 2, 3], 50, skip=1)
    return _thinned(f"{name}.txt.gz", [0, 1], {"new-york-roads": 50, "com-dblp": 10}[name])


def dblp_steps(cumulative: bool) -> dict[int, ge.Snapshot]:
    """The file spells its 25 steps as fractions."""
    rows = pd.read_csv(DATA / "dblp.txt.gz", sep=" ", names=["u", "v", "time"])
    return ge.read_history(rows.assign(time=rows.time.rank(method="dense").astype(int))).snapshots(
        1, cumulative=cumulative
    )
