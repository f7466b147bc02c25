"""A logistic regression that predicts which nodes cover the top pairs, and its file format."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpuevo.algorithms.search.driver import Driver
from gpuevo.algorithms.search.goal import SOURCES
from gpuevo.analyses.landmarks.compute import PLACEMENTS
from gpuevo.analyses.pairs.budgeted import selectors
from gpuevo.analyses.pairs.budgeted.rankings import new_degree
from gpuevo.base.arrays import Array
from gpuevo.base.errors import InputError
from gpuevo.base.storage.atomic import write_atomically

FORMAT, VERSION = "gpuevo-classifier", 1
SHIPPED = Path(__file__).with_name("global_classifier.json")
FEATURES = (
    "degree_before",
    "degree_after",
    "degree_gain",
    "relative_degree_gain",
    *(f"{placement}_{norm}" for placement in PLACEMENTS for norm in ("sum", "max")),
    *(f"{trait}_{side}" for side in ("before", "after") for trait in ("density", "max_degree")),
)


@dataclass(frozen=True)
class Classifier:
    """Weights by feature name. Make one with `train_classifier` or `Classifier.load`."""

    weights: Mapping[str, float]
    intercept: float

    def save(self, path: str | os.PathLike[str]) -> None:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "weights": dict(self.weights),
            "intercept": self.intercept,
        }
        write_atomically(path, json.dumps(content, indent=1) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str] = SHIPPED) -> "Classifier":
        """Read a saved model, or the global one that ships with gpuevo."""
        try:
            content = json.loads(Path(path).read_bytes())
            if content["format"] != FORMAT:
                raise ValueError(f"its format is {content['format']!r}")
            if content["version"] != VERSION:
                raise ValueError(f"it has version {content['version']!r}, and this gpuevo reads version {VERSION}")
            model = cls({name: float(content["weights"][name]) for name in FEATURES}, float(content["intercept"]))
            if not all(map(math.isfinite, [*model.weights.values(), model.intercept])):
                raise ValueError("a weight is not finite")
        except (OSError, ValueError, TypeError, KeyError, RecursionError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"cannot load a classifier from {path}: {reason}") from error
        return model


def features(driver: Driver) -> Array:
    """(nodes, FEATURES), each within [−1, 1]. Three sets of landmarks are searched for them."""
    selectors.check_budget(driver, len(PLACEMENTS) * driver.settings.landmarks)
    gauges = selectors.degree, new_degree, selectors.degree_gain, selectors.relative_degree_gain
    columns = [gauge(driver, SOURCES) for gauge in gauges]
    for placement in PLACEMENTS:
        columns += selectors.place_landmarks(driver, SOURCES, placement, driver.settings.landmarks)
    local = np.column_stack(columns)
    low, high = local.min(axis=0, initial=0), local.max(axis=0, initial=0)
    traits = []
    for graph in (driver.comparison.difference.before, driver.comparison.difference.after):
        # Logarithms to base n put both on one scale for graphs of any size.
        counts = graph.arcs / max(1, graph.n), int(graph.degrees.max(initial=0))
        traits += [2 * math.log1p(count) / math.log(graph.n + 2) - 1 for count in counts]
    return np.hstack([2 * (local - low) / np.where(high > low, high - low, 1) - 1, np.tile(traits, (len(local), 1))])


def predicted_cover(driver: Driver, side: int) -> Array:
    model = driver.settings.classifier
    if not isinstance(model, Classifier):
        model = Classifier.load(SHIPPED if model is None else model)
    return np.asarray((features(driver) * [model.weights[name] for name in FEATURES]).sum(axis=1))
