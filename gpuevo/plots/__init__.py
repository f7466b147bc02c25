"""A Matplotlib picture of each result."""

from typing import Any

from gpuevo.base.errors import require
from gpuevo.graph.results import Result
from gpuevo.plots import chains, charts, costs, networks, timelines
from gpuevo.plots.style import SIZE, tidy

DRAWINGS: dict[str, Any] = {
    "PairChanges": charts.pair_changes,
    "Causes": charts.causes,
    "Diff": charts.difference,
    "HotSpots": charts.hot_spots,
    "Explanation": networks.paths,
    "CoverageCurve": charts.coverage,
    "Similarity": charts.shares,
    "ControlChart": charts.control_chart,
    "SimilarityMatrix": charts.heat_map,
    "Ordering": networks.adjacency,
    "CentralityChanges": charts.movers,
    "Trajectory": charts.trajectory,
    "Viewpoint": networks.viewpoint,
    "Viewpoints": charts.sizes,
    "Subgraphs": networks.subgraph,
    "Evolution": charts.popularity,
    "Anomalies": timelines.anomalies,
    "PairsOverTime": timelines.pairs_over_time,
    "Bulletin": timelines.bulletin,
    "Reach": chains.reach,
    "Arrivals": chains.arrivals,
    "Impact": costs.impact,
    "Closures": costs.closures,
    "Additions": costs.additions,
}


def draw(result: Result, ax: Any, **options: Any) -> Any:
    return draw_as(type(result).__name__, result, ax, **options)


def draw_as(kind: str, result: Any, ax: Any, **options: Any) -> Any:
    """`result` need only have the attributes that the picture of that kind shows."""
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot", "Plotting").subplots(figsize=SIZE, layout="constrained")
    tidy(ax)
    if result.table.empty and kind != "Explanation":
        ax.text(0.5, 0.5, "Nothing to show", ha="center", transform=ax.transAxes)
        ax.set_axis_off()
    else:
        DRAWINGS[kind](result, ax, **options)
    return ax
