"""How fast walks multiply, and so how long a series must be."""

import functools
import math

import numpy as np

from gpuevo.base.arrays import Array, along_rows, to_host
from gpuevo.base.checks import number_between
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import Multiplier, multiplier
from gpuevo.engine.edits import within_parts
from gpuevo.engine.host.direction import underlying_graph
from gpuevo.engine.host.matching import former_weights
from gpuevo.engine.host.strong import condensation
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend

ACCURACY = 1e-12  # of each series, relative to the value
VALUE_ACCURACY = 5e-11  # of a value that eigenpairs complete
MAX_RADIUS = 1e5
POWER_STEPS = 24
LOG_OF_LARGEST = math.log(np.finfo(float).max)


def strong_components(graph: Adjacency) -> Array:
    return condensation(graph).component if graph.directed else survey(graph).component


def cyclic_part(graph: Adjacency) -> Adjacency:
    """The arcs that closed walks can use: those within a strong component."""
    return (
        graph.derived("cyclic part", lambda: within_parts(graph, strong_components(graph))) if graph.directed else graph
    )


def cyclic_multiplier(backend: Backend, graph: Adjacency, component: Array) -> Multiplier:
    """With zeros for the arcs between those components, so that it uses the rows that the device holds."""
    if not graph.directed:
        return multiplier(backend, graph)
    indptr, indices, weights = backend.rows_of(graph)
    component = backend.xp.asarray(component)
    inside = along_rows(component, indptr, graph.arcs) == component[indices]
    return multiplier(backend, graph, values=inside * (1.0 if weights is None else weights))


def two_way(graph: Adjacency) -> Adjacency:
    """The same matrix with an entry, if only a zero, both ways, so that its balls hold every short closed walk."""

    def build() -> Adjacency:
        weights = former_weights(graph, underlying_graph(graph), np.arange(graph.n, dtype=np.int32))
        return underlying_graph(graph).with_weights(np.where(np.isfinite(weights), weights, 0))

    return graph.derived("two way", build) if graph.directed else graph


def spectral_bounds(backend: Backend, graph: Adjacency) -> Array:
    """For each node, an upper bound on the largest eigenvalue of its strong component, and at least 1."""
    upper = _brackets(backend, graph)[1]
    if upper.max() > MAX_RADIUS:
        raise InputError(
            Message(
                f"the weights are too large for exp(A): its largest eigenvalue is near {upper.max():.3g}, "
                f"and the limit is {MAX_RADIUS:g}; scale them down with ",
                option("beta"),
                ", or give ",
                option("weight", False),
            )
        )
    return np.asarray(upper[strong_components(graph)])


def _brackets(backend: Backend, graph: Adjacency) -> tuple[Array, Array]:
    """Of each strong component's largest eigenvalue.

    For any positive x it lies between the least and the largest (A x)ᵢ / xᵢ (Collatz and Wielandt), and without
    direction above x·Ax / x·x. Power steps make these tight.
    """

    def build() -> tuple[Array, Array]:
        component = strong_components(graph)
        if not graph.n:
            return np.zeros(1), np.ones(1)
        with np.errstate(over="ignore", invalid="ignore"):
            last, image, upper = _power_steps(backend.local, graph, component)
        if not np.isfinite(upper).all():
            return np.zeros(len(upper)), upper
        if not graph.directed:
            products, squares = (np.bincount(component, last * other, len(upper)) for other in (image, last))
            return products / np.maximum(squares, 1e-300), upper
        lower = upper.copy()
        np.minimum.at(lower, component, image / last)
        return lower, upper

    return graph.derived("spectral brackets", build)


def _power_steps(backend: Backend, graph: Adjacency, component: Array) -> tuple[Array, Array, Array]:
    """The last x, A x, and each component's lowest upper bound."""
    xp = backend.xp
    matrix = cyclic_multiplier(backend, graph, component)
    sizes = np.bincount(component)
    # The largest component goes apart, since a card's threads would all queue for its one maximum.
    largest = int(sizes.argmax())
    others = xp.asarray(np.flatnonzero(component != largest))
    component = xp.asarray(component)
    block = backend.block((graph.n, 4), fill=0)
    images = backend.block((graph.n, 4))
    upper = xp.full(len(sizes), np.inf)
    x = xp.ones(graph.n)
    for _ in range(POWER_STEPS):
        last = block[:, 0] = x
        matrix.multiply(block, images)
        ratios = images[:, 0] / x
        peaks = xp.ones(len(sizes))
        xp.maximum.at(peaks, component[others], ratios[others])
        ratios[others] = 1
        peaks[largest] = xp.maximum(ratios.max(), 1)
        upper = xp.fmin(upper, peaks)
        x = xp.maximum(images[:, 0] / upper[component] + x / 2, 1e-200)  # the half damps a bipartite graph's swing
    return to_host(last), to_host(images[:, 0]), np.maximum(to_host(upper), 1)


def least_largest_log(backend: Backend, graph: Adjacency, nodes: Array | None) -> tuple[float, int]:
    """A cheap lower bound on the largest log centrality among `nodes`, and a node that it holds for or beside."""
    if spectral_bounds(backend, graph).max(initial=0) < LOG_OF_LARGEST:
        return 0.0, 0
    paired = two_way(cyclic_part(graph))
    back = (
        paired.arc_weights()[np.argsort(paired.host.indices, kind="stable")] if graph.directed else paired.arc_weights()
    )
    logs = np.sqrt(np.bincount(paired.tails(), paired.arc_weights() * back, graph.n)) - math.log(2)  # cosh √(A²)ᵢᵢ
    if nodes is None:  # a component's values add up to more than e to its largest eigenvalue
        component = strong_components(graph)
        floors = (_brackets(backend, graph)[0] - np.log(np.bincount(component)))[component]
        node = int(np.lexsort((-np.arange(graph.n), logs, np.maximum(logs, floors)))[-1])
        return max(logs[node], floors[node]), node
    return (float(logs[nodes].max()), int(nodes[logs[nodes].argmax()])) if len(nodes) else (0.0, 0)


def scaled(graph: Adjacency, beta: float) -> Adjacency:
    return graph if number_between("beta", beta) == 1 else graph.with_weights(beta * graph.arc_weights())


@functools.lru_cache(256)
def series_length(radius: float, accuracy: float = ACCURACY) -> int:
    """A number of terms after which the rest of exp(`radius`) is below `accuracy`."""
    terms = math.ceil(math.e * radius)
    # Each further term is less than half the one before, so they sum to less than this one.
    while terms * math.log(radius) - math.lgamma(terms + 1) > math.log(accuracy):
        terms += 1
    return terms
