"""Every method of similarity, by name, and the choice among them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpuevo.analyses.similarity.methods import baselines, exact
from gpuevo.analyses.similarity.methods.inputs import Distance, WalkInputs
from gpuevo.analyses.similarity.methods.signature import signature_distance
from gpuevo.analyses.similarity.methods.sketch import sketch

METHODS: dict[str, Callable[[WalkInputs], Distance]] = {
    "exact": exact.frobenius,
    "sketch": sketch,
    "ricom": exact.ricom,
    "deltacon": baselines.deltacon,
    "overlap": baselines.overlap_distance,
    "signature": signature_distance,
    "edit": baselines.edit_distance,
    **{
        f"spectral-{kind}": partial(baselines.spectral_distance, kind)
        for kind in ("adjacency", "laplacian", "normalized")
    },
}
EXACT_WORK = 2e9  # "auto" is exact up to this many edge visits, about a second
EXACT_SOLVES = 256  # and whenever so few nodes changed that probes would cost more


def score_of(distance: float, method: str) -> float:
    return 1 - distance if method in ("overlap", "signature") else 1 / (1 + distance)


def distance_by(method: str, job: WalkInputs) -> tuple[Distance, str]:
    """With the method that was used, which "auto" chooses."""
    if not job.n:
        return Distance(0.0, np.zeros(0)), "exact" if method == "auto" else method
    if method != "auto":
        return METHODS[method](job), method
    plan = exact.plan_exact(job)
    if plan.work <= EXACT_WORK or plan.solves <= EXACT_SOLVES:
        return exact.frobenius(job, plan), "exact"
    return sketch(job), "sketch"
