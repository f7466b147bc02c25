"""How many ordered pairs of two directed snapshots have a path in only one of them.

Nodes that share a strong component in both snapshots, a *piece*, reach the same nodes. So a piece is followed once,
as one bit among 512, through each snapshot's acyclic graph of strong components. Where that would take too long, a
sample of the pieces is followed. A pilot in the opposite direction shows which ones lose or gain most, and they are
drawn with a higher chance and a lower weight (Horvitz and Thompson), so the estimate has no bias.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.base.text import counted
from gpuevo.engine.adjacency import Adjacency, build_adjacency
from gpuevo.engine.host.direction import reverse
from gpuevo.engine.host.strong import condensation
from gpuevo.engine.jit import simd
from gpuevo.engine.jit.decorators import index, kernel
from gpuevo.engine.jit.threads import in_order, thread_count

WORDS = 8  # of 64 bits, which fill a cache line
LANES = 64 * WORDS
MOST_EXACT_STEPS = 400_000_000  # visits of an arc or a piece, which take a second or two
SAMPLED = 4 * LANES  # pieces, which give an error of a few percent


class Counts(NamedTuple):
    """How many pairs lost their last path, and how many gained their first."""

    lost: int
    gained: int
    estimated: bool = False

    def swapped(self) -> "Counts":
        """With the two snapshots in the other order."""
        return Counts(self.gained, self.lost, self.estimated)

    def in_words(self) -> list[str]:
        """A phrase for each count that is not known to be 0."""
        phrases = []
        for count, verb in ((self.lost, "lost"), (self.gained, "gained")):
            if self.estimated and count:
                phrases.append(f"an estimated {counted(round(float(f'{count:.2g}')), 'pair')} {verb} their connection")
            elif count:
                phrases.append(f"{counted(count, 'pair')} {verb} their connection")
        if self.estimated and not phrases:
            return ["no pair in a sample lost or gained its connection"]
        return phrases


class _PieceGraphs(NamedTuple):
    """Each piece's strong component in both snapshots, and the graphs of those components."""

    old: Array
    new: Array
    before: Adjacency
    after: Adjacency


def count_ordered_pairs(
    before: Adjacency, after: Adjacency, old: Array, new: Array, sources: Array, targets: Array, suspects: Array
) -> Counts:
    """Of the pairs from a source to a target, those that lost their last path and those that gained their first.

    The arrays have an entry for each piece: its old and new strong component, how many sources and targets it holds,
    and whether it is known to touch an arc that may have mattered.
    """
    pieces = _PieceGraphs(old, new, _between_components(before), _between_components(after))
    backward = bool(np.count_nonzero(targets) < np.count_nonzero(sources))
    near, far = (targets, sources) if backward else (sources, targets)
    starts = np.count_nonzero(near)
    steps_a_pass = pieces.before.arcs + pieces.after.arcs + 3 * len(old)
    estimated = bool(starts > 2 * SAMPLED and starts / LANES * steps_a_pass > MOST_EXACT_STEPS)
    if estimated:
        random = np.random.default_rng(0)
        pilot = _differences(pieces, _sampled(far, [far, suspects], random), not backward)
        near = _sampled(near, [near, suspects, *(near * pilot)], random)
    lost, gained = _differences(pieces, near, backward) @ far
    return Counts(int(lost), int(gained), estimated)


def _between_components(graph: Adjacency) -> Adjacency:
    """A node for each strong component. Every arc leads to a lower one."""

    def build() -> Adjacency:
        parts = condensation(graph)
        tails, heads = parts.component[graph.tails()], parts.component[graph.host.indices]
        return build_adjacency(len(parts.starts) - 1, tails, heads, directed=True)

    return graph.derived("between components", build)


def _sampled(weights: Array, merits: list[Array], random: np.random.Generator) -> Array:
    """Weights that are mostly 0, but equal `weights` on average. Each of the `merits` draws a share of the sample."""
    shares = [merit / merit.sum() for merit in merits if merit.any()]
    chances = np.clip(SAMPLED * np.mean(shares, axis=0), 1 / len(weights), 1)
    one_in = (1 / chances).astype(np.int64)
    return np.where(random.integers(one_in) == 0, weights * one_in, 0)


def _differences(pieces: _PieceGraphs, weights: Array, backward: bool) -> Array:
    """(2, pieces): the total weight of those that reach each piece only before, and only after."""
    starts = np.flatnonzero(weights)
    starts = starts[np.argsort(weights[starts], kind="stable")]  # most passes then have only weights of 1
    graphs = [reverse(graph) if backward else graph for graph in (pieces.before, pieces.after)]

    def passes(firsts: range) -> Array:
        totals = np.zeros((2, len(weights)), np.int64)
        old, new = (np.empty((graph.n, WORDS), np.uint64) for graph in graphs)
        for first in firsts:
            lanes = starts[first : first + LANES]
            _mark_reached(*graphs[0].host[:2], pieces.old[lanes], backward, old)
            _mark_reached(*graphs[1].host[:2], pieces.new[lanes], backward, new)
            _add_differences(old, new, pieces.old, pieces.new, _binary_digits(weights[lanes]), totals)
        return totals

    threads = thread_count()
    tasks = [partial(passes, range(thread * LANES, len(starts), threads * LANES)) for thread in range(threads)]
    return np.asarray(sum(in_order(tasks, threads)))


def _binary_digits(weights: Array) -> Array:
    """(digits, WORDS): row d has a bit for each lane whose weight has digit d."""
    padded = np.pad(weights, (0, LANES - len(weights)))
    digits = padded >> np.arange(int(padded.max()).bit_length())[:, None] & 1
    return np.packbits(digits.astype(np.uint8), axis=1, bitorder="little").view(np.uint64)


@kernel
def _mark_reached(indptr: Array, heads: Array, starts: Array, ascending: bool, bits: Array) -> None:
    """Give each node the bit of every lane whose start reaches it. All arcs lead upwards, or else all downwards."""
    words = (0, 0, 0, 0, 0, 0, 0, 0)
    nothing = simd.filled(simd.load_words(bits, 0, 0, words), 0)
    for node in range(len(bits)):
        simd.store(bits, node, 0, nothing)
    for lane in range(len(starts)):
        bits[starts[lane], lane // 64] |= index(1) << index(lane % 64)
    for turn in range(len(bits)):
        node = turn if ascending else len(bits) - 1 - turn
        here = simd.load_words(bits, node, 0, words)
        if simd.differ(here, 0):
            for arc in range(indptr[node], indptr[node + 1]):
                head = heads[index(arc)]
                simd.store(bits, head, 0, simd.either(here, simd.load_words(bits, head, 0, words)))


@kernel
def _add_differences(old: Array, new: Array, old_rows: Array, new_rows: Array, digits: Array, totals: Array) -> None:
    """Add to each piece's totals the weights of the lanes that reach it only in `old`, and only in `new`."""
    for piece in range(len(old_rows)):
        for word in range(WORDS):
            before, after = old[index(old_rows[piece]), word], new[index(new_rows[piece]), word]
            if before == after:
                continue
            for digit in range(len(digits)):
                totals[0, piece] += simd.count_bits(before & ~after & digits[digit, word]) << digit
                totals[1, piece] += simd.count_bits(after & ~before & digits[digit, word]) << digit
