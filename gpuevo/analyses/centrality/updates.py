"""What one edge does to diag(exp A): exactly, or by the ratio on a small ball."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gpuevo.analyses.centrality.growth import ACCURACY, cyclic_multiplier, series_length, strong_components, two_way
from gpuevo.base.arrays import AnyArray, Array, to_host
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.contracts.blocks import Bridge, Multiplier, column_products, multiplier
from gpuevo.engine.edits import with_arcs
from gpuevo.engine.host.balls import Ball, ball
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.interface import Backend, Batching, batch_width

CACHED_NODES = 512  # of each term, that a core combines at a time
UNTHREADED_PRODUCT = 1 << 18  # multiplications, up to which OpenBLAS keeps to one thread
MOST_SENT = 1024  # nodes of a ball, to a card
TAYLOR_TERMS = 16  # enough for a matrix of norm ½


class EdgeUpdate(NamedTuple):
    """The graphs without and with the weight `gain` on edge (u, v)."""

    lighter: Adjacency
    heavier: Adjacency
    u: int
    v: int
    gain: float


def exact_gain(backend: Backend, step: EdgeUpdate, radius: float) -> tuple[Array | slice, Array]:
    """The nodes that the edge affects, and by how much exp(A′) exceeds exp(A) there. `radius` bounds A′.

    Expanding ∫₀¹ exp((1−t)A′)·(A′−A)·exp(tA) dt gives a sum without negative terms:
    gain · Σⱼₖ (A′ʲeᵤ ∘ Aᵏeᵥ + A′ʲeᵥ ∘ Aᵏeᵤ) / (j + k + 1)!
    With direction it has only the first of the two terms, with Aᵀ in place of A.
    """
    xp = backend.xp
    terms = series_length(radius, ACCURACY / 2)
    directed = step.lighter.directed
    component = strong_components(step.heavier) if directed else None
    if component is not None and component[step.u] != component[step.v]:
        return slice(0), np.zeros(0)
    near = _near(backend, step, component, terms)
    graph, u, v = (step.lighter, step.u, step.v) if near is None else (Adjacency(near.rows, directed), 0, 1)
    n = graph.n
    bridge = Bridge(u, v, step.gain, 0.0 if directed else step.gain)
    build: Callable[[Backend, Adjacency], Multiplier]
    build = multiplier if component is None or near else partial(cyclic_multiplier, component=component)
    matrix = build(backend, graph)
    turned = build(backend, reverse(graph)) if directed else matrix
    fitting = backend.memory() // (40 * n)  # terms, with room to combine them
    runs = 2 if directed else 1  # that are alive if each holds all terms; shorter ones are alive four at a time
    held = terms if fitting >= runs * terms else int(np.clip(fitting // 4, 1, terms))

    def powers(matrix: Multiplier) -> Iterator[tuple[slice, AnyArray]]:
        """Runs of (terms, nodes, 4): Aᵏeᵤ, Aᵏeᵥ, A′ᵏeᵥ and A′ᵏeᵤ, each over radiusᵏ."""
        last = None
        for first in range(0, terms, held):
            run = backend.block((min(held, terms - first), n, 4))
            for k in range(len(run)):
                if last is None:
                    run[0] = 0
                    run[0, u, 0] = run[0, v, 1] = run[0, v, 2] = run[0, u, 3] = 1
                else:
                    matrix.multiply(last, run[k], 1 / radius, bridge=bridge)
                last = run[k]
            yield slice(first, first + len(run)), run

    orders = np.arange(2 * terms)
    factors = np.exp(orders * math.log(radius) - np.cumsum(np.log(orders + 1)))
    hankel = xp.asarray(factors)[xp.arange(terms)[:, None] + xp.arange(terms)]
    total = xp.zeros(2 * n)
    cached = _nodes_at_a_time(held)
    item_bytes = 64 * held

    def pairs(run: AnyArray, part: slice, side: int) -> AnyArray:
        """Some nodes' first or last two entries. As one complex number, they are copied in one step."""
        return xp.ascontiguousarray(run.view(np.complex128)[:, part, side]).view(np.float64)

    for js, outer in powers(matrix):
        for ks, inner in [(js, outer)] if held == terms and not directed else powers(turned):
            batching = backend.suited(Batching(item_bytes, cached, cached, Batching(item_bytes, 1, 1 << 18)))
            span = batch_width(batching, backend.memory())
            for start in range(0, n, span):
                part = slice(start, start + span)
                mixed = hankel[js, ks] @ pairs(inner, part, 0)
                total[2 * start : 2 * part.stop] += column_products(backend, mixed, pairs(outer, part, 1))
    gains = to_host(total[1::2] if directed else total[::2] + total[1::2])
    return slice(None) if near is None else near.nodes, step.gain * gains


def _near(backend: Backend, step: EdgeUpdate, component: Array | None, hops: int) -> Ball | None:
    """The part that closed walks through the edge can visit, if it is small. A card holds the whole already."""
    graph = step.lighter
    most = step.lighter.n // 2
    if component is not None:
        inside = component == component[step.u]
        graph = with_arcs(graph, inside[graph.tails()] & inside[graph.host.indices])
    return ball(two_way(graph), np.array([step.u, step.v]), hops, most if backend.xp is np else min(most, MOST_SENT))


def _nodes_at_a_time(terms: int) -> int:
    """With few terms, waking the BLAS threads for each product costs more than they save."""
    alone = UNTHREADED_PRODUCT // (2 * terms * terms)
    return alone if alone >= 64 else CACHED_NODES


class Patch(NamedTuple):
    """The ball around an edge, which is between its first two nodes."""

    nodes: Array
    lighter: Csr
    gain: float
    directed: bool


def local_log_ratios(backend: Backend, patches: list[Patch]) -> list[Array]:
    """For each patch, log diag(exp A′) − log diag(exp A). Patches of like size go as one batch."""
    sizes = np.array([max(8, 1 << (len(patch.nodes) - 1).bit_length()) for patch in patches])
    ratios: dict[int, Array] = {}
    for size in np.unique(sizes).tolist():
        members = np.flatnonzero(sizes == size).tolist()

        def work(backend: Backend, part: slice, members: list[int] = members, size: int = size) -> dict[int, Array]:
            dense = np.zeros((2, len(members[part]), size, size))
            for slot, member in enumerate(members[part]):
                nodes, (indptr, heads, weights), gain, directed = patches[member]
                dense[:, slot, np.repeat(np.arange(len(nodes)), np.diff(indptr)), heads] = weights
                dense[1, slot, [0, 1], [1, 0]] += gain, 0 if directed else gain
            old, new = np.log(_exp_diagonals(backend, dense))
            return {
                member: (new - old)[slot, : len(patches[member].nodes)] for slot, member in enumerate(members[part])
            }

        for batch in backend.map(work, len(members), Batching(64 * size * size, 1, 4096)):
            ratios |= batch
    return [ratios[i] for i in range(len(patches))]


def _exp_diagonals(backend: Backend, matrices: Array) -> Array:
    """By scaling and squaring. The entries are not negative, so nothing cancels."""
    xp = backend.xp
    squarings = 1 + max(0, math.ceil(math.log2(max(matrices.sum(axis=-1).max(), 1))))
    scaled = xp.asarray(matrices / 2**squarings)
    identity = xp.asarray(np.eye(matrices.shape[-1]))
    power = identity
    for term in range(TAYLOR_TERMS, 0, -1):
        power = identity + scaled @ power / term
    for _ in range(squarings - 1):
        power = power @ power
    return to_host((power * power.swapaxes(-1, -2)).sum(axis=-1))
