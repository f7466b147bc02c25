"""log diag(exp A), by counting closed walks from blocks of nodes.

With vₖ = Aᵏeᵢ, there are vₖ·vₖ closed walks of length 2k and vₖ₋₁·vₖ of length 2k − 1, so the squared norm of
exp(A/2)·eᵢ takes half the steps of the whole series. No term is negative, so small values are as accurate as
large ones, and keeping each column's scale as a logarithm avoids overflow.
"""

import math
from collections.abc import Iterable

import numpy as np

from gpuevo.analyses.centrality.deflation import deflated_logs
from gpuevo.analyses.centrality.growth import ACCURACY, cyclic_part, series_length, spectral_bounds, two_way
from gpuevo.base.arrays import Array, down_columns, scrambled, to_host
from gpuevo.base.errors import InputError
from gpuevo.base.messages import UNDIRECTED, Message, option
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.blocks import STEP, Multiplier, block_batching, multiplier, sum_closed_walks, unit_block
from gpuevo.engine.host.balls import ball, balls_of, in_patches
from gpuevo.engine.host.survey import survey
from gpuevo.engine.interface import Backend, Batching, batch_width

# A step is a patch of nodes that share a ball. Cutting it out is the host's work, so a card takes larger ones.
ROAD_BATCHES = Batching(4096, 64, 1024, Batching(4096, 512, 16384))
LARGEST_BALL = 1 << 16
LEAST_DEFLATED_RADIUS, NODES_PER_VECTOR = 12, 64
STEPS_TOGETHER = 4  # between two looks at the sums
RESCALED_RADIUS = 500  # up to here, a walk that underflows was too small to count
ESTIMATE_RADIUS = 1300  # beyond it, the squares of one graph's largest and smallest values do not both fit a float


def log_centrality(
    backend: Backend, graph: Adjacency, nodes: Array | None = None, bar: Progress | None = None
) -> Array:
    """Of the distinct `nodes`, or of all."""
    bounds = spectral_bounds(backend, graph)
    n = graph.n
    logs = np.zeros(graph.n)
    paired = two_way(cyclic_part(graph))
    directed = graph.directed
    order = np.arange(n) if nodes is None else nodes

    def record(batches: Iterable[tuple[Array, Array]]) -> Array:
        """Returns the nodes that got no value."""
        missing = [order[:0]]
        for columns, found in batches:
            logs[columns] = found
            missing.append(columns[np.isnan(found)])
            if bar is not None:
                bar.advance(len(columns) - len(missing[-1]))
        return np.concatenate(missing)

    by_patches = survey(paired).long and bounds.max(initial=0) <= RESCALED_RADIUS
    batching = ROAD_BATCHES if by_patches else block_batching(n, 2)
    if nodes is None:
        order = in_patches(paired, backend.suited(batching).step if by_patches else backend.suited(batching).widest)
    order = record([(order, np.where(paired.degrees[order] > 0, np.nan, 0))])

    def in_balls(backend: Backend, part: slice) -> tuple[Array, Array]:
        return order[part], _by_patches(backend, paired, directed, order[part], bounds)

    if by_patches:
        order = record(backend.map(in_balls, len(order), batching))
    chosen = _worth_deflating(graph, order, bounds)
    if chosen.any():
        width = _eigenvector_width(backend, n, int(chosen.sum()))
        record(deflated_logs(backend, graph, float(bounds.max()), order[chosen], width))
        order = order[np.isnan(logs[order])]
    if not len(order):
        return logs if nodes is None else logs[nodes]
    whole = backend.shared(multiplier, cyclic_part(graph))
    count = _count_directed if directed else _count

    def in_blocks(backend: Backend, part: slice) -> tuple[Array, Array]:
        columns = order[part]
        steps = _steps(bounds[columns].max())
        near = ball(paired, columns, steps, n // 2)
        if near is None:
            return columns, count(backend, whole, np.full(steps + 1, n), columns, bounds[columns])
        matrix = multiplier(backend, near.rows)
        return columns, count(backend, matrix, near.within, np.arange(len(columns)), bounds[columns])

    record(backend.map(in_blocks, len(order), block_batching(n, 2)))
    return logs if nodes is None else logs[nodes]


def _worth_deflating(graph: Adjacency, nodes: Array, bounds: Array) -> Array:
    """A mask of `nodes`: those of large components, where there are many and the series is long."""
    if graph.directed:
        return np.zeros(len(nodes), bool)
    component = survey(graph).component
    large = np.bincount(component)[component[nodes]] > graph.n // 8
    suited = (
        LEAST_DEFLATED_RADIUS <= bounds.max(initial=0) <= RESCALED_RADIUS and large.sum() >= NODES_PER_VECTOR * 2 * STEP
    )
    return np.asarray(large & suited)


def _eigenvector_width(backend: Backend, n: int, nodes: int) -> int:
    return batch_width(Batching(40 * n, 2 * STEP, min(nodes // NODES_PER_VECTOR, 8 * STEP)), backend.local.memory())


def _steps(radius: float) -> int:
    return series_length(radius) // 2 + 1


def _by_patches(backend: Backend, paired: Adjacency, directed: bool, nodes: Array, bounds: Array) -> Array:
    """Where walks stay local, as on roads, neighbours share the ball that they can reach. NaN where it is too large."""
    size = backend.suited(ROAD_BATCHES).step
    logs = np.full(len(nodes), np.nan)
    starts = np.arange(0, len(nodes), size)
    radii = np.maximum.reduceat(bounds[nodes], starts)
    patches = np.split(nodes, starts[1:])
    for kept, balls in balls_of(paired, patches, list(map(_steps, radii)), min(paired.n // 2, LARGEST_BALL)):
        for patch, row in zip(kept, sum_closed_walks(backend, balls, directed, radii[kept], ACCURACY), strict=True):
            logs[starts[patch] : starts[patch] + size] = np.log1p(row[: len(patches[patch])])
    return logs


def _log_factorials(numbers: Array) -> Array:
    """SciPy's `gammaln` takes longer to import than a small graph takes to measure."""
    return np.array([math.lgamma(number + 1) for number in numbers.tolist()])


def _count(backend: Backend, matrix: Multiplier, within: Array, starts: Array, bounds: Array) -> Array:
    """Step k can only reach the first `within[k]` rows."""
    walks = unit_block(backend, int(within[-1]), starts)
    count = len(starts)
    radius = float(bounds.max())
    longer = backend.block(walks.shape, fill=0)
    scales = np.zeros(count)
    logs = np.zeros(count)
    counts = []
    lengths = np.arange(1, 2 * len(within) - 1)
    factors = lengths * math.log(radius) - _log_factorials(lengths)  # the walks are scaled down by the radius
    for step, rows in enumerate(within[1:].tolist(), 1):
        counts.append(matrix.advance(walks, longer[:rows], 1 / radius))
        walks, longer = longer, walks
        length = 2 * step
        if step % STEPS_TOGETHER and step < len(within) - 1:
            continue
        sums = to_host(backend.xp.concatenate(counts))
        counts = []
        with np.errstate(divide="ignore"):
            terms = np.log(sums[:, :count]) + scales
            squares = sums[-1]
        logs = np.logaddexp(logs, np.logaddexp.reduce(terms + factors[length - len(terms) : length, None]))
        # Each later term is at most `radius / length` times the one before.
        rest = factors[length - 1] + math.log(radius / (length - radius)) if length > radius else None
        if rest is not None and (terms[-1] + rest <= logs + math.log(ACCURACY)).all():
            break
        if ((squares > 0) & (squares < 1e-60)).any():
            norms = np.where(squares > 0, squares, 1)
            walks *= backend.xp.asarray(norms**-0.5)
            scales += np.log(norms[:count])
    return logs


def _count_directed(backend: Backend, matrix: Multiplier, within: Array, starts: Array, bounds: Array) -> Array:
    """A walk's way back is not its way out, so the whole series is summed. The second half closes in again."""
    xp = backend.xp
    radius = float(bounds.max())
    half = len(within) - 1
    walks = unit_block(backend, int(within[-1]), starts)
    home = (xp.asarray(starts), xp.arange(len(starts)))
    longer = backend.block(walks.shape, fill=0)
    scales = xp.zeros(walks.shape[1])
    terms = []
    for length in range(1, 2 * half + 1):
        matrix.multiply(walks, longer[: within[min(length, 2 * half - length)]], 1 / radius)
        walks, longer = longer, walks
        terms.append(xp.stack([walks[home], scales[: len(starts)]]))
        if radius > RESCALED_RADIUS and length % STEPS_TOGETHER == 0:
            peaks = down_columns(walks[: within[min(length, 2 * half - length)]], "max")
            peaks = xp.where(peaks > 1e-300, peaks, 1)
            walks[: within[min(length, 2 * half - length)]] /= peaks
            scales = scales + xp.log(peaks)
    counts = to_host(xp.stack(terms))
    lengths = np.arange(1, 2 * half + 1)
    with np.errstate(divide="ignore"):
        logs = np.log(counts[:, 0]) + counts[:, 1] + (lengths * math.log(radius) - _log_factorials(lengths))[:, None]
    return np.asarray(np.logaddexp(0, np.logaddexp.reduce(logs)))


def _gaussians(keys: Array, seed: int, block: int) -> Array:
    """(keys, STEP), two from each 64 bits (Box and Muller)."""
    salts = np.random.default_rng([seed, block]).integers(2**63, size=STEP // 2, dtype=np.uint64)
    halves = (scrambled(keys[:, None] + salts).view(np.uint32) + np.float32(0.5)) / 2**32
    radii = np.sqrt(-2 * np.log(halves[:, ::2]))
    angles = (2 * np.pi * halves[:, 1::2]).astype(np.float32)
    return np.hstack([radii * np.cos(angles), radii * np.sin(angles)])


def estimate_log_centrality(
    backend: Backend, graph: Adjacency, keys: Array, error: float, seed: int, bar: Progress
) -> Array:
    """With Gaussian z, (exp(A/2)·z)ᵢ is Gaussian with the centrality of i as its variance.

    So every node, whatever its size, is estimated with the same relative error. Its entries of z follow from its
    key, so that the estimates of two snapshots share their noise.
    """
    if graph.directed:
        raise InputError(
            Message(
                "the estimate of ",
                option("error"),
                " needs an undirected graph; use ",
                option("nodes", flag="--node"),
                ", or ",
                UNDIRECTED,
            )
        )
    radius = float(spectral_bounds(backend, graph).max(initial=1))
    n = graph.n
    if radius > ESTIMATE_RADIUS:
        raise InputError(
            Message(
                f"the estimate needs a largest eigenvalue below {ESTIMATE_RADIUS}, not {radius:.0f}; use ",
                option("nodes", flag="--node"),
            )
        )
    blocks = math.ceil(2 * (1.96 / error) ** 2 / STEP)
    terms = series_length(radius / 2, error / 1000)
    matrix = backend.shared(multiplier, graph)

    def work(backend: Backend, part: slice) -> tuple[int, Array]:
        draws = [_gaussians(keys, seed, block) for block in range(blocks)[part]]
        probes = backend.xp.asarray(np.hstack(draws) * math.exp(-radius / 4))
        total = backend.block(probes.shape)
        spare = backend.block(probes.shape)
        total[:] = probes
        for term in range(terms, 0, -1):  # Horner's rule
            matrix.multiply(total, spare, 0.5 / term, 0.0, probes, 1.0)
            total, spare = spare, total
        total *= total
        return probes.shape[1], to_host(total.sum(axis=1))

    bar.total = blocks * STEP
    squares = np.zeros(n)
    for done, batch in backend.map(work, blocks, block_batching(n, 4).in_steps()):
        squares += batch
        bar.advance(done)
    return np.asarray(np.maximum(np.log(squares / (blocks * STEP)) + radius / 2, 0))
