"""What a watch reports of one step."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from gpuevo.errors import holding_notices
from gpuevo.graph.labels import as_index, find
from gpuevo.graph.snapshot import Snapshot
from gpuevo.paths.causes.analysis import causes
from gpuevo.paths.diff import Diff, diff
from gpuevo.paths.pairs import converging_pairs, diverging_pairs
from gpuevo.results import Result
from gpuevo.text import edges_in_words, spelled
from gpuevo.timeline.pairs import in_both

COLUMNS = ["finding", "u", "v", "before", "after", "change", "through"]
SHOWN_EDGES = 4


@dataclass(frozen=True, repr=False, eq=False)
class Bulletin(Result):
    """One step, as `Watch.observe` reports it.

    time, score, flagged, reason: its row of `Watch.table`.
    repeated: whether this batch had been counted already.
    table: finding ("cause closer", "cause apart", "watched closer" or "watched apart"), the pair u, v, its distance
        before and after, the change, and the edges that it came `through`.
    nodes: who is behind the step, as in `Anomalies.nodes`.
    watched: the rows of `diff.nodes` for the watched nodes that anything happened to.
    diff: what broke. None for the first snapshot, and for a repeat of any batch but the last.
    """

    time: Any
    score: float
    flagged: bool
    reason: str
    repeated: bool
    table: pd.DataFrame
    nodes: pd.DataFrame
    watched: pd.DataFrame
    diff: Diff | None
    device: str

    def _headline(self) -> str:
        words = f"{spelled(self.time)}: {'FLAGGED' if self.flagged else 'not flagged'}"
        return f"{words} ({self.reason})" if self.reason else words

    def _caveats(self) -> list[str]:
        return ["this batch had been counted already"] if self.repeated else []


def no_findings() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, None]:
    nodes = ["node", "edges_gained", "edges_lost"]
    frames = (
        pd.DataFrame(columns=names)
        for names in (COLUMNS, [*nodes, "core", "walk_share"], ["node", "status", *nodes[1:]])
    )
    return next(frames), next(frames), next(frames), None


def findings(
    before: Snapshot, after: Snapshot, k: int, sources: pd.Index | None, device: str
) -> tuple[pd.DataFrame, pd.DataFrame, Diff]:
    """The causes and the watched pairs, the watched nodes, and the difference."""
    tables = []
    followed = in_both(sources, before, after)
    with holding_notices([]):  # the difference says what they would
        delta = diff(before, after, device="cpu")
        for way, search in (("closer", converging_pairs), ("apart", diverging_pairs)):
            why = causes(before, after, k=k, diverging=way == "apart", device=device, progress=False)
            through = [edges_in_words(edges, why.directed, SHOWN_EDGES) for _, edges in why.edges.groupby("cause")]
            tables.append(why.table.assign(finding=f"cause {way}", through=through))
            if followed is not None and len(followed):
                found = search(before, after, k=k, sources=followed, device=device, progress=False)
                reasons = map(found.explain, found.table["u"].tolist(), found.table["v"].tolist())
                through = [edges_in_words(reason.edges, found.directed, SHOWN_EDGES) for reason in reasons]
                tables.append(found.table.assign(finding=f"watched {way}", through=through))
    table = pd.concat([table[COLUMNS] for table in [table for table in tables if len(table)] or tables[:1]])
    touched = delta.touched()
    watched = touched[:0] if sources is None else touched[find(sources, as_index(touched["node"])) >= 0]
    ordered = table.sort_values("finding", key=lambda names: names.str.startswith("watched"), kind="stable")
    return ordered.reset_index(drop=True), watched.reset_index(drop=True), delta
