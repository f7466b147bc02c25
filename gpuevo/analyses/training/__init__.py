"""Trains the classifier, on a user's own histories or on the generated ones behind the global model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuevo.algorithms.search.goal import Goal, Settings
from gpuevo.algorithms.search.start import open_driver
from gpuevo.analyses.coverage import greedy_cover, true_pairs
from gpuevo.analyses.pairs.budgeted.classifier import FEATURES, Classifier, features
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, require, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.where import Where
from gpuevo.graph.door.paths import Routes
from gpuevo.graph.generators import growing_network
from gpuevo.graph.history import History
from gpuevo.graph.readers import read_history
from gpuevo.graph.snapshot import Snapshot

WEIGHTED_TOP = 1000


def train_classifier(
    *histories: Any,
    early: float = 0.4,
    late: float = 0.6,
    landmarks: int = 10,
    seed: int = 0,
    device: str = "auto",
    progress: bool | None = None,
) -> Classifier:
    """Fit a model that predicts which nodes cover the top pairs.

    Parameters
    ----------
    *histories : History
        Or anything that `read_history` takes. With none, this trains the global model, on generated networks.
    early, late : float
        It learns from the change between these shares of each history's edges.
    landmarks : int
        In each of the three sets that give the features.
    seed : int
        For the random choices.
    device, progress
        Where it runs, and whether a bar is shown, as in `distances`.

    Returns
    -------
    Classifier

    Notes
    -----
    The positives are the greedy cover of the true top pairs: those within 2 of the largest change, or the top
    1,000 with weights. Histories count equally, as do the two classes.

    Examples
    --------
    >>> model = train_classifier(growing_network(500, rewiring=0.5))
    >>> len(model.weights)
    14
    """
    regression = require("sklearn.linear_model", "train", "Training a classifier").LogisticRegression
    number_between("early", early, 0, number_between("late", late, 0, 1))
    settings = Settings(landmarks=whole_number("landmarks", landmarks))
    examples = []
    for data in histories or _generated_histories():
        history = data if isinstance(data, History) else read_history(data)
        if history.directed:
            raise InputError(
                Message("the classifier needs undirected graphs; read the history with ", option("directed", False))
            )
        examples.append(_examples(history.split(early)[0], history.split(late)[0], settings, seed, device, progress))
    inputs, labels, shares = map(np.concatenate, zip(*examples, strict=True))
    fitted = regression(solver="liblinear", random_state=seed).fit(inputs, labels, sample_weight=shares)
    return Classifier(
        dict(zip(FEATURES, fitted.coef_[0].round(6).tolist(), strict=True)),
        round(float(fitted.intercept_[0]), 6),
    )


def _examples(
    before: Snapshot, after: Snapshot, settings: Settings, seed: int, device: str, progress: bool | None
) -> tuple[Array, Array, Array]:
    top: dict[str, Any] = {"k": WEIGHTED_TOP} if before.weighted else {"below_max": 2}
    truth = true_pairs(before, after, **top, device=device, progress=progress)
    with open_driver(
        Routes(before.with_terminals([]), after.with_terminals([])),
        Goal(k=1),
        settings,
        seed,
        Where(device, None, progress),
    ) as driver:
        inputs = features(driver)
    labels = before.nodes.isin(greedy_cover(truth))
    if not labels.any():
        raise InputError("no pair converges between the early and the late snapshot, so there is nothing to learn")
    return inputs, labels, 1000 / np.where(labels, labels.sum(), (~labels).sum())


def _generated_histories() -> Iterator[History]:
    """From sparse and tree-like to dense and clustered, with few and with many links between old nodes."""
    shapes = (2, 0.1, 0.2), (2, 0.6, 0.6), (2, 0.85, 0.9), (3, 0.3, 0.1), (3, 0.8, 0.7), (5, 0.5, 0.5)
    for seed, (links, closing, rewiring) in enumerate(shapes):
        yield growing_network(20_000, links=links, closing=closing, rewiring=rewiring, seed=seed)
