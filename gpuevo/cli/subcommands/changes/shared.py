"""What the commands about changed paths share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import gpuevo as ge
from gpuevo.base.text import edges_in_words, spelled
from gpuevo.cli.messages import as_flags, say
from gpuevo.cli.options import (
    take,
)

if TYPE_CHECKING:
    import pandas as pd

    from gpuevo.analyses.causes.result import Causes
    from gpuevo.cli.output import Output

SHOWN_EDGES = 4


def with_edges(why: Causes, most: int | None = SHOWN_EDGES) -> pd.DataFrame:
    return why.table.assign(
        through=[edges_in_words(edges, why.directed, most) for _, edges in why.edges.groupby("cause")]
    )


def show_changes(
    analysis: Callable[..., Any], rows: Callable[[Any], pd.DataFrame], facts: tuple[str, ...], files: tuple[str, ...],
    output: Output, given: dict[str, Any],
) -> None:  # fmt: skip
    """Of a pair, or in one table of every step of a series."""
    from gpuevo.cli.reader import Reader
    from gpuevo.engine.where import Where
    from gpuevo.graph import door
    from gpuevo.graph.results import stacked
    from gpuevo.timeline.steps import each_step

    where = Where(**take(given, "device", "client"))
    reader = Reader(**given)
    device = where.device
    if not reader.is_series(files):
        found = analysis(*reader.pair(files), device=device, client=where.client)
        output.show(found, rows(found), *facts)
        return

    def step(before: ge.Snapshot, after: ge.Snapshot) -> tuple[pd.DataFrame, dict[str, Any], str]:
        found = analysis(before, after, device=device, progress=False)
        return rows(found), {name: getattr(found, name) for name in (*facts, "device")}, found._summary()

    series = door.series(reader.series(files), least=2)
    steps = dict(each_step("series", step, list(series), series.snapshots(), where))
    table = stacked({time: found[0] for time, found in steps.items()})
    output.write(table, steps=[{"time": time} | found[1] for time, found in steps.items()])
    for time, (*_, summary) in steps.items():
        say(f"{spelled(time)}: {as_flags(summary)}")
