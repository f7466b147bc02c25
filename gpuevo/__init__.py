"""Exact, fast analyses of graphs that change over time, on NVIDIA GPUs or the CPU."""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpuevo.centrality.tracker import CentralityTracker
    from gpuevo.centrality.values import centrality_changes, centrality_trajectory, subgraph_centrality
    from gpuevo.chains.arrivals import arrivals
    from gpuevo.chains.counts import reach
    from gpuevo.errors import ClusterError, ConvergenceError, DeviceError, InputError, Notice
    from gpuevo.graph import generators
    from gpuevo.graph.history import History
    from gpuevo.graph.snapshot import Snapshot
    from gpuevo.io import read_history, read_snapshot, read_snapshots
    from gpuevo.io.demand import read_demand
    from gpuevo.neighborhoods.evolution import viewpoint_evolution
    from gpuevo.neighborhoods.semantics import Semantics
    from gpuevo.neighborhoods.viewpoints import community_viewpoint, shared_viewpoint, viewpoint, viewpoints
    from gpuevo.paths.budgeted.classifier import Classifier
    from gpuevo.paths.budgeted.evaluation import coverage, coverage_curve, greedy_cover, true_pairs
    from gpuevo.paths.budgeted.importance import edge_importance
    from gpuevo.paths.budgeted.training import train_classifier
    from gpuevo.paths.causes.analysis import causes
    from gpuevo.paths.diff import diff
    from gpuevo.paths.distances import distances
    from gpuevo.paths.hot_spots.analysis import hot_spots
    from gpuevo.paths.impact.additions import best_additions
    from gpuevo.paths.impact.analysis import impact
    from gpuevo.paths.impact.closures import critical_edges, critical_nodes
    from gpuevo.paths.landmarks import landmarks
    from gpuevo.paths.pairs import converging_pairs, diverging_pairs
    from gpuevo.paths.result import PairChanges
    from gpuevo.timeline.anomalies import anomalies
    from gpuevo.timeline.loading import load
    from gpuevo.timeline.pairs import pairs_over_time
    from gpuevo.timeline.watch import Watch
    from gpuevo.walks.rwr import rwr
    from gpuevo.walks.series import monitor, similarity_matrix
    from gpuevo.walks.similarity import similarity
    from gpuevo.walks.slashburn import slashburn

__version__ = "0.1.0"

__all__ = [
    "CentralityTracker",
    "Classifier",
    "ClusterError",
    "ConvergenceError",
    "DeviceError",
    "History",
    "InputError",
    "Notice",
    "PairChanges",
    "Semantics",
    "Snapshot",
    "Watch",
    "anomalies",
    "arrivals",
    "best_additions",
    "causes",
    "centrality_changes",
    "centrality_trajectory",
    "community_viewpoint",
    "converging_pairs",
    "coverage",
    "coverage_curve",
    "critical_edges",
    "critical_nodes",
    "diff",
    "distances",
    "diverging_pairs",
    "edge_importance",
    "generators",
    "greedy_cover",
    "hot_spots",
    "impact",
    "landmarks",
    "load",
    "monitor",
    "pairs_over_time",
    "reach",
    "read_demand",
    "read_history",
    "read_snapshot",
    "read_snapshots",
    "rwr",
    "shared_viewpoint",
    "similarity",
    "similarity_matrix",
    "slashburn",
    "subgraph_centrality",
    "train_classifier",
    "true_pairs",
    "viewpoint",
    "viewpoint_evolution",
    "viewpoints",
]


# Each name is loaded when it is first used, so that `gpuevo --help` need not wait for pandas and Numba.
_NAMES_BY_MODULE = {
    "centrality.tracker": "CentralityTracker",
    "centrality.values": "centrality_changes centrality_trajectory subgraph_centrality",
    "chains.arrivals": "arrivals",
    "chains.counts": "reach",
    "errors": "ClusterError ConvergenceError DeviceError InputError Notice",
    "graph.history": "History",
    "graph.snapshot": "Snapshot",
    "io": "read_history read_snapshot read_snapshots",
    "io.demand": "read_demand",
    "neighborhoods.evolution": "viewpoint_evolution",
    "neighborhoods.semantics": "Semantics",
    "neighborhoods.viewpoints": "community_viewpoint shared_viewpoint viewpoint viewpoints",
    "paths.budgeted.classifier": "Classifier",
    "paths.budgeted.evaluation": "coverage coverage_curve greedy_cover true_pairs",
    "paths.budgeted.importance": "edge_importance",
    "paths.budgeted.training": "train_classifier",
    "paths.causes.analysis": "causes",
    "paths.diff": "diff",
    "paths.distances": "distances",
    "paths.hot_spots.analysis": "hot_spots",
    "paths.impact.additions": "best_additions",
    "paths.impact.analysis": "impact",
    "paths.impact.closures": "critical_edges critical_nodes",
    "paths.landmarks": "landmarks",
    "paths.pairs": "converging_pairs diverging_pairs",
    "paths.result": "PairChanges",
    "timeline.anomalies": "anomalies",
    "timeline.loading": "load",
    "timeline.pairs": "pairs_over_time",
    "timeline.watch": "Watch",
    "walks.rwr": "rwr",
    "walks.series": "monitor similarity_matrix",
    "walks.similarity": "similarity",
    "walks.slashburn": "slashburn",
}


def __getattr__(name: str) -> Any:
    if name == "generators":
        return importlib.import_module("gpuevo.graph.generators")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"gpuevo.{module}"), name)
            return globals()[name]
    if name.isidentifier() and not name.startswith("_") and importlib.util.find_spec(f"gpuevo.{name}"):
        return importlib.import_module(f"gpuevo.{name}")  # as in `gpuevo.errors`
    raise AttributeError(f"module 'gpuevo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
