"""The result of `impact`."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from gpuevo.algorithms.demand import UNIT, amount_in_words, rebalancing_caveat
from gpuevo.algorithms.demand.sampling import Sample
from gpuevo.base.text import rounded
from gpuevo.drawing.bars import amounts
from gpuevo.drawing.images import Section
from gpuevo.drawing.maps.layers import DRAWN_PAIRS, Layer, Map, coloured_nodes, line_layer
from gpuevo.drawing.maps.places import Places
from gpuevo.drawing.markup import ROWS, as_table, escaped
from gpuevo.drawing.style import BLUE, RED, Drawing, row_labels
from gpuevo.graph.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Impact(Result):
    """A delay is demand times added length, so a saving is a negative one. It counts pairs connected in both snapshots.

    total_before, total_after: demand times length, over those pairs. `delay` is the difference.
    demand_lost, demand_gained: the demand that has a path in only one snapshot.
    table: u, v, demand, before, after and delay, of the pairs with the largest delays or savings.
    lost: u, v, demand and before, of the pairs with most demand that lost their path.
    nodes: node, demand, demand_lost, delay_arriving and delay. All but the third are of the trips that start there.
        Without direction, each end of a pair has half of it.
    groups: from, to, demand, the mean distance before and after, and delay; or None.
    exact: whether all origins were searched. If not, the totals are estimates, `error` is half the width of a 95%
        interval around `delay`, and the pairs and nodes are those of the origins that were searched. An `error` of 0
        means that every changed pair was found all the same, so the delay and the tables of pairs are exact.
    """

    table: pd.DataFrame
    total_before: float
    total_after: float
    delay: float
    demand_lost: float
    demand_gained: float
    lost: pd.DataFrame
    nodes: pd.DataFrame
    groups: pd.DataFrame | None
    exact: bool
    error: float
    directed: bool
    device: str
    _sample: Sample
    _changes_are_exact: bool
    _is_uniform: bool
    _has_capacities: bool = False
    _closed: pd.DataFrame | None = None  # u and v of the removed edges, if there is a map to show them on

    def _headline(self) -> str:
        size = amount_in_words(abs(self.delay)) + (f" ± {amount_in_words(self.error)}" if self.error else "")
        share = f" ({abs(self.delay) / self.total_before:.2%})" if self.total_before else ""
        parts = ["no delay in all"]
        if self.delay or self.error:
            parts = [f"a {'saving' if self.delay < 0 else 'delay'} of {size}{share}"]
        if self._is_uniform:
            parts[0] += " over all pairs alike"
        for verb, demand in (("lost", self.demand_lost), ("gained", self.demand_gained)):
            if demand:
                parts.append(f"a demand of {amount_in_words(demand)} {verb} its path")
        if self.exact:
            parts.append("exact")
        elif self._changes_are_exact:
            parts.append(f"exact but for the totals, which are {self._sample.in_words()}")
        else:
            parts.append(self._sample.in_words())
        return ", ".join(parts)

    def _caveats(self) -> list[str]:
        return [rebalancing_caveat(self._has_capacities)]

    def _drawing(self, k: int = 12) -> Drawing:
        table = self.table[:k]
        return partial(
            amounts,
            names=row_labels(table, self.directed),
            values=table["delay"],
            colour=[RED if delay > 0 else BLUE for delay in table["delay"]],
            is_signed=True,
            title="The pairs that lost or saved most",
            x=f"delay ({UNIT}); a saving is negative",
            y="pair",
        )

    def _layers(self, places: Places, k: int | None) -> tuple[str, list[Layer]]:
        is_affected = (self.nodes[["delay", "demand_lost"]] != 0).any(axis=1)
        return "The delay of the trips from each node", coloured_nodes(self.nodes[is_affected], "delay", places)

    def _map(self, k: int | None = DRAWN_PAIRS) -> Map:
        whole = super()._map(k)
        if self._closed is None or self._closed.empty:
            return whole
        return whole._replace(closed=line_layer("closed", self._closed, whole.places, colour=BLUE))

    def _section(self, unit: str) -> Section:
        yield (
            f"<p>All trips together went from {rounded(self.total_before)} to {rounded(self.total_after)} "
            f"{escaped(unit)}: {escaped(self._headline())}. "
            f"Everyone takes a shortest path, and {self._caveats()[0]}.</p>"
        )
        if len(self.table):
            yield "<p>The pairs that lost or saved most:</p>" + as_table(self.table[:ROWS], unit)
            yield self._map_as_html() or self._picture()
        if len(self.lost):
            yield "<p>The pairs with most demand that have no path any more:</p>" + as_table(self.lost[:ROWS], unit)
