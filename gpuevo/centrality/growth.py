"""How fast walks multiply, and so how long a series must be."""

import math

import numpy as np

from gpuevo.arrays import Array
from gpuevo.errors import InputError
from gpuevo.graph.adjacency import Adjacency
from gpuevo.graph.edits import with_arcs
from gpuevo.structure.difference import former_weights
from gpuevo.structure.direction import condensation, skeleton
from gpuevo.structure.survey import survey

ACCURACY = 1e-12  # of each series, relative to the value
MAX_RADIUS = 1e5
POWER_STEPS = 24
LOG_OF_LARGEST = math.log(np.finfo(float).max)


def strong_components(graph: Adjacency) -> Array:
    return condensation(graph).component if graph.directed else survey(graph).component


def cyclic_part(graph: Adjacency) -> Adjacency:
    """The arcs that closed walks can use: those within a strong component."""

    def build() -> Adjacency:
        component = strong_components(graph)
        return with_arcs(graph, component[graph.tails()] == component[graph.host.indices])

    return graph.derived("cyclic part", build) if graph.directed else graph


def two_way(graph: Adjacency) -> Adjacency:
    """The same matrix with an entry, if only a zero, both ways, so that its balls hold every short closed walk."""

    def build() -> Adjacency:
        weights = former_weights(graph, skeleton(graph), np.arange(graph.n, dtype=np.int32))
        return skeleton(graph).with_weights(np.where(np.isfinite(weights), weights, 0))

    return graph.derived("two way", build) if graph.directed else graph


def spectral_bounds(graph: Adjacency) -> Array:
    """For each node, an upper bound on the largest eigenvalue of its strong component, and at least 1.

    For any positive x, the largest (A x)ᵢ / xᵢ is one (Collatz and Wielandt); power steps make it tight.
    """

    def build() -> Array:
        matrix, component = cyclic_part(graph).to_scipy(), strong_components(graph)
        x, bounds = np.ones(graph.n), np.full(component.max(initial=0) + 1, np.inf)
        for _ in range(POWER_STEPS):
            image, ratios = matrix @ x, np.ones(len(bounds))
            np.maximum.at(ratios, component, image / x)
            np.minimum(bounds, ratios, out=bounds)
            if not np.isfinite(bounds).all():
                break
            x = np.maximum(image / bounds[component] + x / 2, 1e-200)  # the half damps a bipartite graph's swing
        if bounds.max() > MAX_RADIUS:
            raise InputError(
                f"the weights are too large for exp(A): its largest eigenvalue is near {bounds.max():.3g}, and the "
                f"limit is {MAX_RADIUS:g}; scale them down, or give weight=False"
            )
        return np.asarray(bounds[component])

    return graph.derived("spectral bounds", build)


def series_length(radius: float, accuracy: float = ACCURACY) -> int:
    """A number of terms after which the rest of exp(`radius`) is below `accuracy`."""
    terms = math.ceil(math.e * radius)
    # Each further term is less than half the one before, so they sum to less than this one.
    while terms * math.log(radius) - math.lgamma(terms + 1) > math.log(accuracy):
        terms += 1
    return terms
