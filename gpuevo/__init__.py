"""Exact, fast analyses of graphs that change over time, on NVIDIA GPUs or the CPU."""

from gpuevo.errors import DeviceError, InputError, Notice
from gpuevo.graph import generators
from gpuevo.graph.history import History
from gpuevo.graph.snapshot import Snapshot
from gpuevo.io import read_history, read_snapshot, read_snapshots
from gpuevo.paths.classifier import Classifier
from gpuevo.paths.distances import distances
from gpuevo.paths.evaluation import coverage, coverage_curve, greedy_cover, true_pairs
from gpuevo.paths.importance import edge_importance
from gpuevo.paths.landmarks import landmarks
from gpuevo.paths.pairs import converging_pairs, diverging_pairs
from gpuevo.paths.result import PairChanges
from gpuevo.paths.training import train_classifier

__version__ = "0.1.0"

__all__ = [
    "Classifier",
    "DeviceError",
    "History",
    "InputError",
    "Notice",
    "PairChanges",
    "Snapshot",
    "converging_pairs",
    "coverage",
    "coverage_curve",
    "distances",
    "diverging_pairs",
    "edge_importance",
    "generators",
    "greedy_cover",
    "landmarks",
    "read_history",
    "read_snapshot",
    "read_snapshots",
    "train_classifier",
    "true_pairs",
]
