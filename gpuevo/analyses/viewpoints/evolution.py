"""How neighbourhoods change from one snapshot to the next."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints import patterns
from gpuevo.analyses.viewpoints.activations import Rule
from gpuevo.analyses.viewpoints.members import spread_resident
from gpuevo.analyses.viewpoints.patterns import Frame, Subgraphs
from gpuevo.analyses.viewpoints.semantics import Semantics
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError, number_between
from gpuevo.base.progress import Progress
from gpuevo.engine.contracts.spreading import compare_members, sum_commitments
from gpuevo.engine.where import Where
from gpuevo.graph.results import Result, recorded
from gpuevo.io import as_series, strengths_of
from gpuevo.rows.labels import as_index, extended, find, locate

EVENTS = ["growth", "shrinkage", "continuity", "mutation", "attraction", "repulsion"]


@dataclass(frozen=True)
class _Film:
    """Plays a series one frame at a time, as often as it is asked to."""

    series: Mapping[Any, Any]
    roots: pd.Index | None
    rule: Rule
    where: Where

    def __iter__(self) -> Iterator[Frame]:
        labels = as_index([])
        with Progress(self.where.progress, "viewpoints", "snapshots", len(self.series)) as bar:
            for time, snapshot in zip(self.series, strengths_of(self.series), strict=True):
                labels, places = extended(labels, snapshot.nodes)
                roots = np.arange(len(places)) if self.roots is None else find(snapshot.nodes, self.roots)
                roots = roots[np.append(snapshot._adjacency.degrees, 0)[roots] > 0]
                scores = self.rule.scores_on(snapshot.nodes)
                quiet = replace(self.where, progress=False)
                found = spread_resident(snapshot, roots, scores, self.rule.least, places, quiet)
                yield Frame(time, labels, snapshot._adjacency, places, places[roots], *found)
                bar.advance(1)
        if self.roots is not None and (unknown := find(labels, self.roots) < 0).any():
            raise InputError(f"node {self.roots[unknown].tolist()[0]!r} is in no snapshot")


@dataclass(frozen=True, repr=False, eq=False)
class Evolution(Result):
    """The story of each root's neighbourhood. A root is active where it has an edge, or with direction an out-arc.

    events (also `table`): a row per root and step that it is active on both sides of: time (the later
        snapshot's key), root, size_before, size_after, kept, closer, farther, overlap, newcomers, popularity,
        and the six events.
    measures: a row per root: active, popularity, stability, sociability and impact.
    """

    table: pd.DataFrame
    measures: pd.DataFrame
    device: str
    _film: _Film
    _directed: bool

    @property
    def events(self) -> pd.DataFrame:
        return self.table

    @property
    def counts(self) -> pd.DataFrame:
        """How many roots had each event, by time."""
        steps = as_index(self._film.series)[1:].rename("time")
        return self.table.groupby("time", sort=False)[EVENTS].sum().reindex(steps, fill_value=0).reset_index()

    def trend(self, roots: Any = None) -> pd.DataFrame:
        """Popularity at each step, with a row per time and a column per root; NaN where a root is inactive."""
        known = as_index(self.measures["root"])
        wanted = known if roots is None else known[locate(known, roots)].unique()
        rows = self.table[self.table["root"].isin(wanted)]
        times = as_index(self._film.series)[1:]
        grid = np.full((len(times), len(wanted)), np.nan)
        grid[find(times, as_index(rows["time"])), find(wanted, as_index(rows["root"]))] = rows["popularity"]
        return pd.DataFrame(grid, times, wanted)

    def core_subgraphs(self, root: Any, support: float = 0.5) -> Subgraphs:
        """The maximal connected subgraphs in at least `support` of the root's neighbourhoods: a count, or a share."""
        return Subgraphs(patterns.core_subgraphs(self._of(root), support), root, self.device, self._directed)

    def transformations(self, root: Any = None, support: float | None = None) -> Subgraphs:
        """The edges that entered or left neighbourhoods.

        With a root: those of each step, or with `support` the maximal connected sets that recur in that many
        steps. Without: for each step, the maximal connected sets that `support` of the roots (5% by default)
        have in common, the most widespread first.
        """
        if root is None:
            table = patterns.widespread_transformations(self._film, 0.05 if support is None else support)
        else:
            table = patterns.own_transformations(self._of(root), support)
        return Subgraphs(table, root, self.device, self._directed)

    def _of(self, root: Any) -> _Film:
        return replace(self._film, roots=as_index([root]), where=replace(self._film.where, client=None))

    def _headline(self) -> str:
        size = f"{len(self.measures):,} roots over {len(self._film.series)} snapshots"
        return f"{size}, {self.table['mutation'].sum():,} mutations"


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
    film = _Film(
        as_series(series, least=2),
        wanted,
        Rule(activation, threshold, semantics, keywords, scores, depth),
        Where(device, client, progress),
    )
    steps = []
    times = []
    totals = np.zeros((2, 0))
    earlier = None
    for frame in film:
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
    return Evolution(events, measures.reset_index(drop=True), frame.device, film, frame.graph.directed)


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
