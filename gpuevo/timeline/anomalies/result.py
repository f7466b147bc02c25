"""The result of `anomalies`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.base.notices import holding_notices
from gpuevo.base.text import brief, counted, spelled
from gpuevo.drawing.curves import scores_against_a_threshold
from gpuevo.drawing.images import Section
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.markup import ROWS, escaped
from gpuevo.drawing.style import Drawing
from gpuevo.graph.readers import read_snapshot
from gpuevo.graph.results import Result
from gpuevo.rows.labels import as_index
from gpuevo.timeline.anomalies.culprits import Culprits
from gpuevo.timeline.anomalies.judge import THRESHOLD, WARM_UP, Judge
from gpuevo.timeline.anomalies.signals import Signals

SHOWN = ("nodes", "edges", "weight", "edges_gained", "edges_lost", "edges_reweighted", "core", "busiest", "distance")
NAMED = 5  # nodes behind an odd step, in a report


def table_of(judge: Judge) -> pd.DataFrame:
    verdicts = {
        "time": as_index(judge.times),
        "score": pd.Index([verdict.score for verdict in judge.verdicts], float),
        "flagged": pd.Index(list(map(judge.flags, judge.verdicts)), bool),
        "reason": pd.Index([verdict.reason for verdict in judge.verdicts], "str"),
    }
    signals = pd.DataFrame(judge.steps, columns=Signals._fields).astype(Signals.__annotations__)
    return pd.DataFrame(verdicts).join(signals[list(SHOWN)])


@dataclass(frozen=True, repr=False, eq=False)
class Anomalies(Result):
    """`table` has a row for each step.

    time: the later snapshot's key.
    score: the largest surprise among the signals and the nodes, in spreads; NaN during the warm-up.
    flagged: whether it passes `threshold`. A return to normal is not flagged.
    reason: in words.
    The signals: the later snapshot's nodes (with an edge), edges and weight; edges_gained, edges_lost and
    edges_reweighted; core, the largest k such that some nodes each gained k neighbours among themselves; busiest, the
    most edges that changed at one node; and distance, that of the random walks, roughly.
    """

    table: pd.DataFrame
    device: str
    _culprits: list[Culprits]
    _series: Mapping[Any, Any]
    threshold: float = THRESHOLD
    exact = False  # the distance of the walks is an estimate

    def _step(self, time: Any) -> int:
        times = self.table["time"]
        wanted = pd.to_datetime(time, errors="coerce") if times.dtype.kind == "M" else time
        if times.dtype.kind == "M" and times.dt.tz is not None and wanted.tz is None:
            wanted = wanted.tz_localize(times.dt.tz, ambiguous=True)
        for step, own in enumerate(times.tolist()):
            if own == wanted:
                return step
        raise InputError(
            f"no step ends at {brief(time)}; the times run from {spelled(times.iloc[0])} to {spelled(times.iloc[-1])}"
        )

    def nodes(self, time: Any) -> pd.DataFrame:
        """Who is behind the signal that stood out in that step, foremost first.

        The columns are node, edges_gained, edges_lost, core and walk_share; and for a node that is unlike its own past,
        the activity, what was observed and expected, and the surprise. It holds the leading hundred by each measure,
        and up to a thousand of the densest new group.
        """
        return self._culprits[self._step(time)].nodes()

    def edges(self, time: Any) -> pd.DataFrame:
        """Up to a hundred edges behind that step: u, v, rows, rows_before, and with weights amount and amount_before.

        The step's two snapshots are taken from the series again.
        """
        step = self._step(time)
        with holding_notices([]):
            pair = [read_snapshot(self._series[key]) for key in list(self._series)[step : step + 2]]
        return self._culprits[step].edges(*pair)

    def _headline(self) -> str:
        flagged = self.table[self.table["flagged"]]
        words = f"{len(flagged):,} of {counted(len(self.table), 'step')} flagged"
        return words + (
            f", the oddest at {spelled(flagged['time'][flagged['score'].idxmax()])}" if len(flagged) else ""
        )

    def _caveats(self) -> list[str]:
        if len(self.table) > WARM_UP:
            return []
        return [f"the first {WARM_UP} steps are a warm-up, so none was judged"]

    def _drawing(self) -> Drawing:
        title = "How odd each step is, by the steps before it"
        return partial(
            scores_against_a_threshold,
            table=self.table,
            threshold=self.threshold,
            title=title,
            y="surprise, in spreads",
        )

    def _layers(self, places: Places, k: int | None) -> None:
        return None

    def _section(self) -> Section:
        flagged = self.table[self.table["flagged"]]
        for row in flagged.nlargest(ROWS, "score").sort_index().itertuples():
            behind = ", ".join(map(escaped, self.nodes(row.time)["node"][:NAMED].tolist())) or "nobody"
            when = escaped(row.time)
            yield f"<p>Out of the ordinary at <b>{when}</b>: {escaped(row.reason)}. Foremost: {behind}.</p>"
        if self.table["score"].isna().all():
            yield "<p>There are too few steps to say which are out of the ordinary.</p>"
            return
        if flagged.empty:
            yield "<p>No step is out of the ordinary.</p>"
        yield self._picture()
