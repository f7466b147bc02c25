"""What the largest eigenpairs of an undirected graph say of diag(exp A). docs/centrality.md has the argument.

With w = Aᵐeᵢ / √(2m)!, the terms of the series beyond 2m are w·g(A)w, for g(x) = (2m)! · Σ xᵏ / (2m + k)! over k ≥ 1.
The eigenpairs give most of that, and bound the rest.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from gpuevo.analyses.centrality.growth import VALUE_ACCURACY, series_length
from gpuevo.base.arrays import AnyArray, Array, to_host
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import STEP, Multiplier, block_batching, multiplier, padded
from gpuevo.engine.host.survey import renumbered, survey
from gpuevo.engine.interface import Backend
from gpuevo.engine.spectrum import Eigenpairs, refined_eigenpairs

GUARDS = 4  # columns beyond those that count, since the last ones of a block converge slowly
MOST_ROUNDS = 12  # of the iteration
MOST_DEGREE = 24  # of its filter
SETTLED = 0.02  # the residual up to which an eigenpair counts
ROUNDING = 1e-14  # of an inner product with w, as a share of its length
GUESS_MARGIN = 2.0  # on the estimate, from one block of probes, of what the eigenvectors leave of w
SHORT_SHARE = 0.005  # of the arcs, that a walk may follow on the host
LEAST_TOGETHER = 256  # nodes that are worth a pass


class Spectrum(NamedTuple):
    """Settled eigenpairs, followed by other columns. No further eigenvalue exceeds `ceiling`."""

    values: Array
    vectors: AnyArray
    residuals: Array
    ceiling: float

    def tail(self, backend: Backend, steps: int, parts: AnyArray, squares: AnyArray, shift: float = 0) -> AnyArray:
        """Rows: an estimate of w·g(A)w / e^`shift`, its error, and how much more the other eigenvalues may add.

        Each w has a row of `parts`, its products with the eigenvectors, and its squared length in `squares`.
        """
        xp = backend.xp
        *weights, beyond = _g(np.append(self.values, self.ceiling), steps, shift)
        weights = xp.asarray(weights)
        residuals = xp.asarray(self.residuals)
        sizes = xp.abs(parts)
        rest = xp.maximum(squares - (parts * parts).sum(axis=1), 0) + 10 * ROUNDING * squares
        # An eigenvector is off by at most its residual, towards what the others leave of w.
        slips = (xp.sqrt(rest) + sizes @ residuals)[:, None] * residuals + ROUNDING * xp.sqrt(squares)[:, None]
        errors = (slips * (2 * sizes + slips)) @ weights
        return xp.stack([(parts * parts) @ weights, errors, max(beyond, math.exp(-shift)) * rest])


def _g(values: Array, steps: int, shift: float) -> Array:
    """The module's g at each of the positive `values`, for m = `steps`, divided by e^`shift`."""
    from scipy.special import gammainc, hyp1f1

    order = 2 * steps + 1
    logs = np.empty(len(values))
    # The incomplete gamma function underflows below its order, where the series itself converges quickly.
    small = values < order
    logs[small] = np.log(values[small] / order * hyp1f1(1, order + 1, values[small]))
    large = values[~small]
    logs[~small] = large + math.lgamma(order) - 2 * steps * np.log(large) + np.log(gammainc(order, large))
    return np.asarray(np.exp(logs - shift))


def _is_accurate(value: Array, error: Array) -> Array:
    """A value that has overflowed would excuse any error, so it proves nothing."""
    return np.asarray(np.isfinite(value) & (error <= VALUE_ACCURACY * value))


def spectra(backend: Backend, graph: Adjacency, radius: float, width: int) -> Iterator[Spectrum]:
    """Ever better ones, for as long as that is cheap. `radius` bounds the eigenvalues."""
    rounds = refined_eigenpairs(
        backend, multiplier(backend, graph), (graph.n, width), width - GUARDS, -radius, 0, MOST_DEGREE
    )
    return filter(None, map(_settled, islice(rounds, 1, MOST_ROUNDS)))


def _settled(pairs: Eigenpairs) -> Spectrum | None:
    values, vectors, residuals = pairs
    good = (residuals <= SETTLED) & (values > 1)
    count = int(np.argmin(np.append(good[:-GUARDS], False))) - 1  # the last one bounds those after it
    return Spectrum(values[:count], vectors, residuals[:count], values[count] + SETTLED) if count > 0 else None


def leading_nodes(backend: Backend, graph: Adjacency, radius: float, k: int) -> Array:
    """All whose upper end reaches the k-th lower one, and so hold the top k."""
    nodes: Array = np.arange(graph.n)
    backend = backend.local
    for width in (STEP, 4 * STEP):
        if len(nodes) < k + 8 * width or graph.n < 32 * width:
            break
        for spectrum in spectra(backend, graph, radius, width):
            parts = spectrum.vectors[backend.xp.asarray(nodes), : len(spectrum.values)]
            tail = spectrum.tail(backend, 0, parts, backend.xp.ones(len(nodes)), spectrum.values[0])
            estimate, error, rest = to_host(tail)
            if not np.isfinite(estimate + error + rest).all():
                continue
            lower = estimate - error - 2 * math.exp(-spectrum.values[0])  # g is negative below 0, but not below −1
            nodes = nodes[estimate + error + rest >= np.partition(lower, -k)[-k]]
            if len(nodes) < k + 4 * width:
                return np.asarray(nodes)
    return nodes


def deflated_logs(
    backend: Backend, graph: Adjacency, radius: float, nodes: Array, width: int
) -> Iterator[tuple[Array, Array]]:
    """Some of `nodes` at a time, with their logarithms. Those that it cannot prove never come."""
    local = backend.local
    xp = backend.local.xp
    spectrum = None
    order = survey(graph).order
    rows, position = renumbered(graph, order)  # so that neighbours share the cache
    graph = Adjacency(rows)
    nodes = position[nodes]
    for spectrum in spectra(local, graph, radius, width):
        if 4 * len(spectrum.values) >= 3 * width and spectrum.residuals[0] < 1e-10 * radius:
            break
    if spectrum is None:
        return
    matrix = multiplier(local, graph)
    whole = backend.shared(multiplier, graph)
    count = len(spectrum.values)
    # All nodes' parts come from one walk of the eigenvectors. Probes beside them tell how many steps a node needs.
    walks = local.block((graph.n, width + STEP))
    spare = local.block((graph.n, width + STEP))
    walks[:, :width] = spectrum.vectors
    vectors = xp.ascontiguousarray(spectrum.vectors[:, :count])
    walks[:, width:] = xp.asarray(np.random.default_rng(0).standard_normal((graph.n, STEP)))
    failures = np.zeros(len(nodes), np.int8)
    for steps in range(1, series_length(radius) // 2):
        matrix.multiply(walks, spare, _scale(steps))
        walks, spare = spare, walks
        probes = walks[:, width:]
        probes -= vectors @ (vectors.T @ probes)
        rows = walks[xp.asarray(nodes)]
        parts = rows[:, :count]
        guess = (parts * parts).sum(axis=1) + GUESS_MARGIN * (rows[:, width:] ** 2).mean(axis=1)
        estimate, error, rest = to_host(spectrum.tail(local, steps, parts, guess))
        ready = np.flatnonzero(_is_accurate(1 + estimate + to_host(guess), error + rest))
        if len(ready) < min(LEAST_TOGETHER, len(nodes)):
            continue
        waiting = np.ones(len(nodes), bool)
        for part, closed, squares in _first_terms(backend, whole, graph, nodes[ready], steps):
            places = ready[part]
            estimate, error, rest = to_host(spectrum.tail(local, steps, parts[xp.asarray(places)], xp.asarray(squares)))
            proven = _is_accurate(1 + closed + estimate, error + rest)
            failures[places] += 1
            waiting[places] = ~proven & (failures[places] < 2)
            yield order[nodes[places[proven]]], np.log1p((closed + estimate)[proven])
        nodes = nodes[waiting]
        failures = failures[waiting]
        if len(nodes) < STEP:
            return


def _scale(step: int) -> float:
    return 1 / math.sqrt(2 * step * (2 * step - 1))


def _first_terms(
    backend: Backend, matrix: Multiplier, graph: Adjacency, nodes: Array, steps: int
) -> Iterator[tuple[slice, Array, Array]]:
    """For some of `nodes` at a time: the terms 1 to 2 · `steps` of the series, and the last alone."""
    factors = np.array([(2 * step * _scale(step), 1) for step in range(1, steps + 1)]).ravel()

    def work(backend: Backend, part: slice) -> tuple[slice, Array, Array]:
        xp = backend.xp
        count = part.stop - part.start
        short, terms = _short_walks(graph, nodes[part], steps)
        if len(terms) < 2 * steps:
            walks = backend.block((graph.n, padded(count)), fill=0)
            longer = backend.block((graph.n, padded(count)))
            walks[xp.asarray(short.col), xp.asarray(short.row)] = xp.asarray(short.data)
            sums = []
            for step in range(len(terms) // 2 + 1, steps + 1):
                sums.append(matrix.advance(walks, longer, _scale(step)))
                walks, longer = longer, walks
            terms = np.vstack([terms, to_host(xp.concatenate(sums))[:, :count]])
        return part, factors @ terms, terms[-1]

    return backend.map(work, len(nodes), block_batching(graph.n, 2))


def _short_walks(graph: Adjacency, nodes: Array, steps: int) -> tuple[Any, Array]:
    """The first steps reach few nodes, and go on the host: w as a sparse row a node, and the sums of `advance`."""
    from scipy import sparse

    count = len(nodes)
    matrix = graph.derived("scipy", graph.to_scipy)
    starts = np.arange(count + 1, dtype=matrix.indptr.dtype)
    walks = sparse.csr_array((np.ones(count), nodes.astype(starts.dtype), starts), shape=(count, graph.n))
    terms: list[Array] = []
    while len(terms) < 2 * steps and graph.degrees[walks.indices].sum() < SHORT_SHARE * count * graph.arcs:
        walks, shorter = walks @ matrix * _scale(len(terms) // 2 + 1), walks
        terms += [(walks * shorter).sum(axis=1), walks.power(2).sum(axis=1)]
    return walks.tocoo(), np.reshape(terms, (-1, count))
