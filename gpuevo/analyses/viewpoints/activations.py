"""From the user's choice of activation to the scores that the kernels spread by."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.analyses.viewpoints.semantics import Semantics
from gpuevo.base.arrays import Array
from gpuevo.base.checks import number_between, one_of, whole_number
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.contracts.spreading import Scores
from gpuevo.rows.labels import as_index, find

MIXABLE = ("degree", "betweenness", "semantic", "scores")
AT_THRESHOLD = 1 - 1e-9  # an amount that equals the threshold but for rounding is not below it


@dataclass(frozen=True)
class Rule:
    """The keywords of everything that spreads; `viewpoint` explains them."""

    activation: str | Mapping[str, float] | None = None
    threshold: float = 1e-3
    semantics: Semantics | None = None
    keywords: Any = None
    scores: Any = None
    depth: int = 2

    def __post_init__(self) -> None:
        number_between("threshold", self.threshold, 1e-12, 1)
        mix = self._mix()
        for name, given, needed in (("semantic", self.semantics, "semantics"), ("scores", self.scores, "scores")):
            if (name in mix) != (given is not None):
                raise InputError(Message(f"activation {name!r} and ", option(needed), " go together"))
        if self.keywords is not None and self.semantics is None:
            raise InputError(Message("keywords need ", option("semantics")))

    @property
    def least(self) -> float:
        return self.threshold * AT_THRESHOLD

    def _mix(self) -> Mapping[str, float]:
        if self.activation is None:
            return {"semantic" if self.semantics is not None else "degree" if self.scores is None else "scores": 1.0}
        if not isinstance(self.activation, Mapping):
            return {one_of("activation", self.activation, [*MIXABLE, "depth"]): 1.0}
        for name, weight in self.activation.items():
            if not isinstance(weight, numbers.Real) or weight != 0:
                number_between(f"the weight of {one_of('activation', name, MIXABLE)}", weight)
        if not any(self.activation.values()):
            raise InputError("a mix of activations needs one with a weight above 0")
        return self.activation

    def scores_on(self, nodes: pd.Index, merged: Array | None = None) -> Scores:
        """The first of the `merged` nodes stands for them all, and has all their terms."""
        mix = self._mix()
        features = (np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0))
        base = np.full(1, float(mix.get("degree", 0)))
        if self.scores is not None:
            base = base + mix["scores"] * _own_scores(self.scores, nodes)
        if self.semantics is not None:
            rows = self.semantics._rows(nodes)
            weight = mix["semantic"] / self.semantics._typical
            if self.keywords is not None:
                base = base + weight * (rows @ self.semantics._query(self.keywords))
            if merged is not None:
                rows = rows.tolil()
                rows[merged[0]] = rows[merged].sum(axis=0)
            rows = rows.tocsr().sorted_indices()
            features = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data * weight**0.5
        hops = whole_number("depth", self.depth) if "depth" in mix else 0
        return Scores(base, float(mix.get("betweenness", 0)), *features, hops)


def _own_scores(scores: Any, nodes: pd.Index) -> Array:
    """As shares of the largest; 0 for a node that has none."""
    if not isinstance(scores, Mapping | pd.Series):
        raise InputError(f"scores must be a mapping or a Series by node, not a {type(scores).__name__}")
    labels = as_index(scores.keys())
    values = pd.to_numeric(
        pd.Series([scores[k] for k in scores] if isinstance(scores, Mapping) else scores), errors="coerce"
    ).to_numpy(float)
    bad = ~(np.isfinite(values) & (values >= 0)) | labels.duplicated()
    if bad.any():
        raise InputError(f"node {labels[bad].tolist()[0]!r} needs one score, finite and not negative")
    return np.asarray(np.append(values / (values.max(initial=0) or 1), 0)[find(labels, nodes)])
