"""How neighbourhoods change from one snapshot to the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints.activations import Rule
from gpuevo.analyses.viewpoints.frames import Frame, Frames
from gpuevo.analyses.viewpoints.result import Evolution
from gpuevo.analyses.viewpoints.semantics import Semantics
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between
from gpuevo.engine.contracts.spreading import compare_members, sum_commitments
from gpuevo.engine.where import Where
from gpuevo.graph import door
from gpuevo.graph.results import recorded
from gpuevo.rows.labels import as_index


@recorded
def viewpoint_evolution(
    series: Any,
    roots: Any = None,
    *,
    kappa: float = 0.5,
    newcomers_attract: bool = True,
    device: str = "auto",
    client: Any = None,
    progress: bool | None = None,
    activation: str | Mapping[str, float] | None = None,
    threshold: float = 1e-3,
    semantics: Semantics | None = None,
    keywords: Any = None,
    scores: Any = None,
    depth: int = 2,
) -> Evolution:
    """How each node's neighbourhood changes over a series. Two snapshots' neighbourhoods are held at a time.

    Parameters
    ----------
    series : mapping, list, folder or glob
        Of snapshots, or of anything that `read_snapshot` takes.
    roots : labels, optional
        Every node by default.
    kappa : float
        Attraction and repulsion need more than this share of the earlier members to move. One that leaves has
        moved away.
    newcomers_attract : bool
        Whether one that joins has moved closer. If not, only earlier members can be attracted, which is rare.
    activation, threshold, semantics, keywords, scores, depth
        As in `viewpoint`.
    device, client, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Evolution
        With `events`, `counts`, `measures`, `trend()`, `core_subgraphs()` and `transformations()`.

    Examples
    --------
    >>> story = viewpoint_evolution([[(1, 2)], [(1, 2), (2, 3)]], [1])
    >>> story.events[["root", "size_before", "size_after", "growth"]].to_numpy().tolist()
    [[1, 2, 3, True]]
    """
    kappa = 0 if kappa == 0 else number_between("kappa", kappa, 0, 1)
    wanted = None if roots is None else as_index(roots).unique()
    frames = Frames(
        door.series(series, least=2),
        wanted,
        Rule(activation, threshold, semantics, keywords, scores, depth),
        Where(device, client, progress),
    )
    steps = []
    times = []
    totals = np.zeros((2, 0))
    earlier = None
    for frame in frames:
        n = len(frame.labels)
        totals = np.pad(totals, ((0, 0), (0, n - totals.shape[1])))
        with frame.holder.active():
            totals += np.bincount(frame.roots, minlength=n), sum_commitments(frame.holder, frame.members, n)
        if earlier is not None:
            steps.append(_events(earlier, frame, kappa, newcomers_attract))
            times.append(frame.time)
        earlier = frame
    events = pd.DataFrame({name: np.concatenate([step[name] for step in steps]) for name in steps[0]}, copy=False)
    measures = _measures(events, *totals)
    measures.insert(0, "root", frame.labels[measures.index])
    events["root"] = frame.labels[events["root"].to_numpy()]
    events.insert(0, "time", as_index(times).repeat([len(step["root"]) for step in steps]))
    return Evolution(
        events,
        measures.reset_index(drop=True),
        frame.device,
        frames,
        frame.graph.directed,
        _attributes=frames.series.attributes,
    )


def _events(earlier: Frame, later: Frame, kappa: float, newcomers_attract: bool) -> dict[str, Array]:
    places = np.full((2, len(later.labels)), -1)
    places[0, earlier.roots] = np.arange(len(earlier.roots))
    places[1, later.roots] = np.arange(len(later.roots))
    roots = np.flatnonzero((places[0] >= 0) & (places[1] >= 0))
    positions = places[0, roots], places[1, roots]
    old, new = earlier.members, later.members
    old_spans, spans = (
        np.append(0, np.cumsum(m.sizes))[chosen[:, None] + [0, 1]]
        for m, chosen in zip((old, new), positions, strict=True)
    )
    with later.holder.active():
        found = compare_members(later.holder, old, new, old_spans, spans, len(later.labels))
    before, after = old.sizes[positions[0]], new.sizes[positions[1]]
    kept, closer, farther = found[:, :3].astype(np.int64).T
    closer = closer + newcomers_attract * (after - kept)
    farther = farther + before - kept
    attraction = closer > kappa * before
    repulsion = farther > kappa * before
    return {
        "root": roots,
        "size_before": before,
        "size_after": after,
        "kept": kept,
        "closer": closer,
        "farther": farther,
        "overlap": found[:, 3].round(12),
        "newcomers": np.maximum(1 - found[:, 4], 0).round(12),
        "popularity": attraction * closer - repulsion * farther,
        "growth": after > before,
        "shrinkage": after < before,
        "continuity": (kept == before) & (kept == after),
        "mutation": 2 * kept < before,
        "attraction": attraction,
        "repulsion": repulsion,
    }


def _measures(events: pd.DataFrame, active: Any, received: Any) -> pd.DataFrame:
    roots = np.flatnonzero(active)
    owners = events["root"].to_numpy()
    steps = np.bincount(owners, minlength=len(active))[roots].astype(float)
    steps[steps == 0] = np.nan

    def total(column: str) -> Array:
        return np.asarray(np.bincount(owners, events[column].to_numpy(), len(active))[roots])

    return pd.DataFrame(
        {
            "active": active[roots].astype(np.int64),
            "popularity": total("popularity") / active[roots],
            "stability": total("overlap") / steps,
            "sociability": total("newcomers") / steps,
            "impact": received[roots] / active[roots],
        },
        index=roots,
    )
