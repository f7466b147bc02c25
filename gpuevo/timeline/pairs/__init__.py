"""The pairs that changed most, step by step."""

from typing import Any

import pandas as pd

from gpuevo.analyses.pairs import converging_pairs, diverging_pairs
from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice
from gpuevo.base.text import examples
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded, stacked
from gpuevo.graph.snapshot import Snapshot
from gpuevo.rows.labels import as_index, find
from gpuevo.timeline.pairs.result import PairsOverTime
from gpuevo.timeline.steps import devices_of, each_step

DEFAULT_K = 10


def in_both(labels: Any, before: Snapshot, after: Snapshot) -> pd.Index | None:
    """Those of a list of nodes that a step can follow."""
    if labels is None:
        return None
    wanted = as_index(labels)
    return wanted[(find(before.nodes, wanted) >= 0) & (find(after.nodes, wanted) >= 0)]


@recorded
def pairs_over_time(
    series: Any,
    *,
    k: int | None = None,
    diverging: bool = False,
    min_change: float | None = None,
    sources: Any = None,
    targets: Any = None,
    time_limit: float | None = None,
    budget: int | None = None,
    method: str | None = None,
    seed: int = 0,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
) -> PairsOverTime:
    """The pairs whose distance fell most from each snapshot to the next.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes. Each is prepared once, and few are held at a time.
    k : int, optional
        How many pairs for each step: 10, unless `min_change` is given.
    diverging : bool
        The pairs whose distance grew most instead.
    min_change, sources, targets, time_limit, budget, method, seed
        As in `converging_pairs`, for each step. A chosen node counts in the steps that have it on both sides.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`. A cluster takes whole steps.

    Returns
    -------
    PairsOverTime
        With `table` and `steps`.

    Examples
    --------
    >>> line = [(1, 2), (2, 3), (3, 4)]
    >>> pairs_over_time({"May": line, "June": [*line, (1, 4)]}).table
       time  u  v  before  after  change
    0  June  1  4       3      1       2
    """
    options: dict[str, Any] = {"k": k, "min_change": min_change, "seed": seed}
    options |= {"time_limit": time_limit, "budget": budget, "method": method}
    return over_time(series, diverging, sources, targets, Where(device, client, progress), options)


@recorded
def over_time(
    series: Any, diverging: bool, sources: Any, targets: Any, where: Where, options: dict[str, Any]
) -> PairsOverTime:
    """With any `options` of `converging_pairs`."""
    series = door.series(series, least=2)
    device = where.device
    if options["k"] is None and options["min_change"] is None:
        options = options | {"k": DEFAULT_K}
    ends = {name: as_index(nodes) for name, nodes in (("sources", sources), ("targets", targets)) if nodes is not None}

    def step(before: Snapshot, after: Snapshot) -> tuple[pd.DataFrame, list[Any], dict[str, Any]]:
        chosen: dict[str, Any] = {name: in_both(nodes, before, after) for name, nodes in ends.items()}
        search = diverging_pairs if diverging else converging_pairs
        followed = chosen
        if not all(map(len, chosen.values())):
            before = before.without(nodes=before.nodes)
            chosen = {}
        found = search(before, after, **chosen, **options, device=device, progress=False)
        facts = [len(found.table), found.exact, found.bound, found.searches, *found._connections]
        return found.table, [*facts, found.directed, found.device], followed

    tables = {}
    rows = []
    unseen = dict(ends)
    for time, (table, facts, followed) in each_step("pairs", step, list(series), series.snapshots(), where):
        tables[time] = table
        rows.append(facts)
        unseen = {name: nodes[~nodes.isin(followed[name])] for name, nodes in unseen.items()}
    for name, nodes in unseen.items():
        if len(nodes) == len(ends[name]):
            raise InputError(f"none of the {name} is in two consecutive snapshots: {examples(nodes)}")
        if len(nodes):
            notice(
                f"{len(nodes):,} of the {name} left out, for being in no two consecutive snapshots: {examples(nodes)}"
            )
    columns = ["pairs", "exact", "bound", "searches", "pairs_lost", "pairs_gained", "pairs_estimated"]
    steps = pd.DataFrame([row[:-2] for row in rows], columns=columns)
    steps.insert(0, "time", as_index(tables))
    return PairsOverTime(
        stacked(tables),
        steps,
        diverging,
        rows[0][-2],
        devices_of((row[-1] for row in rows), where),
        _attributes=series.attributes,
    )
