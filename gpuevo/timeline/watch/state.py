"""What a watch holds after a step."""

from typing import NamedTuple

from gpuevo.base.storage.container import Parts, Saved, within
from gpuevo.graph import door
from gpuevo.graph.snapshot import Snapshot, restored_snapshot
from gpuevo.timeline.anomalies.habits import Habits
from gpuevo.timeline.watch.alerts import Standing


class State(NamedTuple):
    """A watch keeps the last two, so that it can report its last step again, or take it back."""

    graph: Snapshot
    normal: Snapshot | None  # during an alarm, the last graph before it
    totals: Snapshot | None  # the graph with its weights not yet inverted, if they are
    habits: Habits
    standing: Standing
    follows_a_log: bool

    def parts(self, prefix: str, graph_name: str, known: dict[int, str]) -> Parts:
        """`known` has the names of the graphs that are saved already, by their identity, and gets these too."""
        parts: Parts = {f"{prefix}follows_a_log": self.follows_a_log}
        for name, graph in zip((graph_name, f"{prefix}normal", f"{prefix}totals"), self[:3], strict=True):
            if graph is not None and id(graph) in known:
                parts[f"{name}.same_as"] = known[id(graph)]
            elif graph is not None:
                known[id(graph)] = name
                parts |= within(name, door.IntegerGraph(graph).parts())
        return (
            parts | within(f"{prefix}habits", self.habits.parts()) | within(f"{prefix}standing", self.standing.parts())
        )

    @classmethod
    def restored(cls, saved: Saved, prefix: str, graph_name: str, graphs: dict[str, Snapshot]) -> "State | None":
        """`graphs` has those that are loaded already, by name, and gets these too."""

        def graph(name: str) -> Snapshot | None:
            name = saved.fact_or(f"{name}.same_as", name)
            if name not in graphs and f"{name}.nodes" in saved:
                graphs[name] = restored_snapshot(saved.below(name))
            return graphs.get(name)

        if (own := graph(graph_name)) is None:
            return None
        learnt = Habits.restored(saved.below(f"{prefix}habits")), Standing.restored(saved.below(f"{prefix}standing"))
        return cls(
            own,
            graph(f"{prefix}normal"),
            graph(f"{prefix}totals"),
            *learnt,
            saved.fact_or(f"{prefix}follows_a_log", False),
        )
