"""What a watch holds after a step."""

from typing import NamedTuple

from gpuevo.base.storage.container import Parts, Saved, within
from gpuevo.graph import door
from gpuevo.graph.snapshot import Snapshot, restored_snapshot
from gpuevo.timeline.anomalies.judge import Judge
from gpuevo.timeline.watch.alerts import Standing
from gpuevo.timeline.watch.judge_parts import has_a_judge, judge_parts, restored_judge


class State(NamedTuple):
    """A watch keeps the last two, so that it can report its last step again, or take it back."""

    graph: Snapshot
    totals: Snapshot | None  # the graph with its weights not yet inverted, if they are
    judge: Judge
    standing: Standing
    follows_a_log: bool

    def parts(self, prefix: str, graph_name: str, known: dict[int, str]) -> Parts:
        """`known` has the names of the graphs that are saved already, by their identity, and gets these too."""
        parts: Parts = {f"{prefix}follows_a_log": self.follows_a_log}
        for name, graph in ((graph_name, self.graph), (f"{prefix}totals", self.totals)):
            if graph is not None and id(graph) in known:
                parts[f"{name}.same_as"] = known[id(graph)]
            elif graph is not None:
                known[id(graph)] = name
                parts |= within(name, door.IntegerGraph(graph).parts())
        return (
            parts
            | within(f"{prefix}judge", judge_parts(self.judge))
            | within(f"{prefix}standing", self.standing.parts())
        )

    @classmethod
    def restored(
        cls, saved: Saved, prefix: str, graph_name: str, graphs: dict[str, Snapshot], blank: Judge
    ) -> "State | None":
        """`graphs` has those that are loaded already, and gets these too. An earlier format gets the `blank` judge."""

        def graph(name: str) -> Snapshot | None:
            name = saved.fact_or(f"{name}.same_as", name)
            if name not in graphs and f"{name}.nodes" in saved:
                graphs[name] = restored_snapshot(saved.below(name))
            return graphs.get(name)

        if (own := graph(graph_name)) is None:
            return None
        judge = restored_judge(saved.below(f"{prefix}judge"), blank) if has_a_judge(saved, prefix) else blank
        standing = Standing.restored(saved.below(f"{prefix}standing"))
        return cls(own, graph(f"{prefix}totals"), judge, standing, saved.fact_or(f"{prefix}follows_a_log", False))
