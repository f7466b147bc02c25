"""The results of `measures` and `measure_changes`."""

import dataclasses
from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.base.checks import one_of, whole_number
from gpuevo.base.text import counted
from gpuevo.drawing.bars import amounts, ranks_before_and_after
from gpuevo.drawing.curves import over_snapshots
from gpuevo.drawing.maps.layers import DRAWN_PAIRS, Layer, Map, coloured_nodes
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.style import Drawing, label, row_labels
from gpuevo.graph.results import Result
from gpuevo.rows.labels import as_index

ESTIMATED = "estimated from a sample of the sources"
COUNTS = "degree", "in_degree", "out_degree", "strength", "core"  # which mean the same in a graph of any size


@dataclass(frozen=True, repr=False, eq=False)
class Measures(Result):
    """`table` has node and a column for each of `names`. For a series, time comes first.

    `plot` and `map` show the first of them, or the one that `measure=` names. The map of a series shows its end.
    """

    table: pd.DataFrame
    names: tuple[str, ...]
    exact: bool
    device: str

    def top(self, k: int = 10, measure: str | None = None) -> pd.DataFrame:
        """The rows with the `k` largest values of the first measure, or of that one. For a series, of each time."""
        ordered = self.table.sort_values(self._chosen(measure), ascending=False, kind="stable")
        if "time" not in ordered:
            return ordered.head(whole_number("k", k)).reset_index(drop=True)
        steps = pd.Series(pd.factorize(self.table["time"])[0], self.table.index)[ordered.index]
        leading = steps.groupby(steps).head(whole_number("k", k)).sort_values(kind="stable")
        return self.table.loc[leading.index].reset_index(drop=True)

    def _chosen(self, measure: str | None) -> str:
        return self.names[0] if measure is None else one_of("measure", measure, self.names)

    @property
    def _last(self) -> pd.DataFrame:
        """The rows of the last snapshot."""
        if "time" not in self.table or self.table.empty:
            return self.table
        steps = pd.factorize(self.table["time"])[0]
        return self.table[steps == steps[-1]]

    def _headline(self) -> str:
        size = counted(self.table["node"].nunique(), "node")
        if "time" in self.table:
            size += f" over {counted(self.table['time'].nunique(), 'snapshot')}"
        return f"{', '.join(self.names)} of {size}, {'exact' if self.exact else ESTIMATED}"

    def _drawing(self, k: int | None = None, measure: str | None = None) -> Drawing:
        name = self._chosen(measure)
        what = name.replace("_", " ")
        if "time" not in self.table:
            top = self.top(k or 12, name)
            errors = None if self.exact else top.get(f"{name}_error")
            title = f"The nodes of highest {what}"
            return partial(amounts, names=row_labels(top), values=top[name], errors=errors, title=title, x=what)
        # The leaders are chosen by their ranks, since a small snapshot's values would outdo all others.
        steps, times = pd.factorize(self.table["time"])
        nodes, labels = pd.factorize(self.table["node"])
        standing = (1 / self.table[name].groupby(steps).rank(ascending=False, method="max")).groupby(nodes).sum()
        leaders = standing.nlargest(k or 6).index
        rows = pd.DataFrame({"step": steps, "node": nodes, "value": self.table[name]})
        frame = rows[rows["node"].isin(leaders)].pivot(index="step", columns="node", values="value")
        frame = (
            frame.reindex(index=range(len(times)), columns=leaders)
            .set_axis(times)
            .set_axis(as_index(labels[leaders]), axis=1)
        )
        return partial(over_snapshots, frame=frame, title=f"The leaders' {what} over time", y=what)

    def _map(self, k: int | None = DRAWN_PAIRS, measure: str | None = None) -> Map:
        return Result._map(dataclasses.replace(self, names=(self._chosen(measure),)), k)

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        name = self.names[0]
        last = self._last.sort_values(name, ascending=False, kind="stable")
        when = f" at {label(last['time'].iloc[0])}" if "time" in last and len(last) else ""
        return f"{name.replace('_', ' ').capitalize()}{when}", coloured_nodes(last, name, places)


@dataclass(frozen=True, repr=False, eq=False)
class MeasureChanges(Result):
    """`table` has node, before, after, change, rank_before and rank_after, from the largest rise to the largest fall.

    Rank 1 is the largest value, and equal values share the best of their ranks. With `error=` there is also the column
    `error`, and a change within it makes no riser or faller.
    """

    table: pd.DataFrame
    measure: str
    exact: bool
    device: str
    _sizes: tuple[int, int]

    def risers(self, k: int = 10) -> pd.DataFrame:
        return self.table[self._rose].head(whole_number("k", k)).reset_index(drop=True)

    def fallers(self, k: int = 10) -> pd.DataFrame:
        return self.table[self._fell][::-1].head(whole_number("k", k)).reset_index(drop=True)

    @property
    def _rose(self) -> pd.Series:
        return self.table["change"] > self.table.get("error", 0)

    @property
    def _fell(self) -> pd.Series:
        return -self.table["change"] > self.table.get("error", 0)

    def _headline(self) -> str:
        moved = f"{self._rose.sum():,} of {len(self.table):,} nodes rose in {self.measure}, {self._fell.sum():,} fell"
        return f"{moved}, exact" if self.exact else f"{moved} beyond the error, {ESTIMATED}"

    def _caveats(self) -> list[str]:
        before, after = self._sizes
        if before == after or self.measure in COUNTS:
            return []
        return [f"the snapshots have {before:,} and {after:,} nodes, so ranks compare better than values"]

    def _drawing(self, k: int = 10) -> Drawing:
        """The first `k` of either snapshot."""
        leaders = [self.table.nsmallest(k, rank).index for rank in ("rank_after", "rank_before")]
        table = self.table.loc[leaders[0].union(leaders[1])].sort_values("rank_after", kind="stable")
        title = f"The leaders in {self.measure.replace('_', ' ')}, before and after"
        return partial(ranks_before_and_after, names=row_labels(table), table=table, title=title)

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        return f"Changes in {self.measure.replace('_', ' ')}", coloured_nodes(self.table, "change", places)
