"""`contracts.spreading` on the CPU. A root costs only what it reaches.

One word per node, in `totals`, says everything: 0 for a stranger, the sum received for a member, and a negative
number once its level is closed. A level is a few flat passes over its nodes and its senders' edges, with hardly
a branch that depends on the data, which also lets the cache misses of a large graph overlap.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array, to_host
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.spreading import WHOLE, Members, Scores
from gpuevo.engine.host.direction import PlainRows, plain_rows
from gpuevo.engine.host.for_viewpoints.betweenness import Tallies, measure_betweenness, tallies_for
from gpuevo.engine.host.for_viewpoints.members import compare_spans, write_names
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit.decorators import index, inlined, kernel
from gpuevo.engine.jit.scratch import scratch, zeroed_marks
from gpuevo.engine.jit.simd import LANES, copy_run, fill_run, prefetch

TYPICAL_SIZE = 512
RUN = 1024  # edges that are listed before they are followed
# Even gifts go to closed nodes too, unseen. Each sender keeps as much, so they never add up to more than WHOLE.
CLOSED = -4 * WHOLE

Found = tuple[Array, Array, Array]  # nodes, depths and commitments
_OPEN = np.array([1.0, 0.0])  # by the sign bit of a total; a comparison would be compiled to a branch


class SpreadingSpace(NamedTuple):
    """One thread's working arrays for spreading."""

    totals: Array  # by node; zero between roots
    chosen: Array  # 0 or 1, for `_append_chosen`
    # By sender, within one level:
    senders: Array
    amounts: Array
    spent: Array
    edge_ends: Array
    gifts: Array
    claim_sums: Array
    weight_sums: Array
    # By listed edge:
    takers: Array
    givers: Array
    open_before: Array  # how many earlier ones lead to a descendant
    claims: Array
    # For betweenness:
    marks: Array  # by node
    measured: Array
    central: Array  # by mark


def _space(n: int, marks: Array) -> SpreadingSpace:
    kinds = dict.fromkeys(SpreadingSpace._fields, "uint32")
    kinds |= dict.fromkeys(("totals", "amounts", "spent", "gifts"), "int64")
    kinds |= dict.fromkeys(("claim_sums", "weight_sums", "claims", "central"), "float64")
    del kinds["marks"]
    return SpreadingSpace(marks=marks, **{name: scratch(name, n + RUN + LANES, kind) for name, kind in kinds.items()})


class Spreader:
    """A `contracts.spreading.Spreader` that takes one root after the other."""

    def __init__(self, backend: Backend, graph: Adjacency, scores: Scores) -> None:
        self._n = graph.n
        self._measured_edges = graph.arcs // graph.arcs_an_edge if scores.betweenness else 0
        self._scores = scores
        self._rows = plain_rows(graph)
        self._equal = not scores.betweenness and not len(scores.feature_starts) and bool((scores.base == 1).all())

    def spread(self, roots: Array, thresholds: Array, resident: bool = False) -> Members:
        sizes = np.zeros(len(roots), np.int64)
        done = 0
        pieces = []
        room = TYPICAL_SIZE * len(roots) + self._n + 1
        found = scratch("nodes", room, np.uint32), scratch("depths", room, np.int32), scratch("kept", room, float)
        with zeroed_marks(self._n) as marks:
            space = _space(self._n, marks), tallies_for(self._n, self._measured_edges)
            given = self._rows, self._scores, self._equal, *space, roots, thresholds
            while done < len(roots):
                done, filled = _spread_roots(*given, done, sizes, found, room - self._n)
                pieces.append([column[:filled].copy() for column in found])
        nodes, depths, commitments = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        return Members(sizes, nodes.view(np.int32), depths, commitments)


def compare_members(backend: Backend, old: Members, new: Members, old_spans: Array, spans: Array, n: int) -> Array:
    found = np.zeros((len(spans), 5))
    old = Members(*map(to_host, old))
    compare_spans(old_spans, *old[1:], spans, *new[1:], np.full(n, -1), found)
    return found


def sum_commitments(backend: Backend, members: Members, n: int) -> Array:
    return np.bincount(members.nodes, members.commitments, n)


@kernel
def _spread_roots(
    rows: PlainRows, scores: Scores, equal: bool, space: SpreadingSpace, tallies: Tallies, roots: Array,
    thresholds: Array, done: int, sizes: Array, found: Found, full: int,
) -> tuple[int, int]:  # fmt: skip
    """Goes on from root number `done` until `found` has `full` rows. Returns the roots done and the rows filled."""
    marks = space.marks
    measured = space.measured
    filled = 0
    while done < len(roots) and filled < full:
        members = (found[0][filled:], found[1][filled:], found[2][filled:])
        known = 0
        # With betweenness, a first spread with equal scores finds the neighbourhood that it is measured in.
        for final in range(0 if scores.betweenness else 1, 2):
            size = _spread(rows, scores, equal or not final, space, roots[done], thresholds[done] * WHOLE, members)
            if not final:
                known = size
                for i in range(size):
                    measured[index(i)] = members[0][index(i)]
                    marks[members[0][index(i)]] = i + 1
                measure_betweenness(rows[0], rows[1], marks, measured[:size], tallies, space.central, WHOLE)
        for i in range(known):
            marks[measured[index(i)]] = 0
        sizes[done] = size
        done += 1
        filled = filled + size
    return done, filled


@inlined
def _spread(
    rows: PlainRows, scores: Scores, equal: bool, space: SpreadingSpace, root: int, least: float, members: Found
) -> int:
    """Fills `members`, and returns their number."""
    queue, depths, commitments = members
    totals = space.totals
    hops = scores.hops
    queue[0] = root
    totals[root] = WHOLE
    begin = 0
    size = 1
    depth = 0
    even = hops > 0 or (equal and len(rows[2]) == 0)
    while True:
        end = size
        per_edge = 0.0 if hops or depth == 0 else least
        sending = 0 if 0 < hops <= depth else _pick_senders(rows, space, queue[begin:end], per_edge, 2 if even else 1)
        floor = per_edge if per_edge > 1 else 1.0
        first = 0
        while first < sending:
            last = _list_edges(rows, space, first, sending, not even)
            if not even:
                size = _give_by_claims(rows, scores, equal, space, first, last, floor, queue, size)
            if even or (depth == 0 and space.claim_sums[0] == 0):
                size = _give_evenly(space, first, last, depth > 0, hops > 0, floor, queue, size)
            first = last
        for i in range(sending):
            left = totals[space.senders[index(i)]] - space.spent[index(i)]
            totals[space.senders[index(i)]] = left if left > 0 else 0  # shares can round to a little over the whole
        closed = CLOSED if size > end else 0
        for i in range(begin, end):
            node = queue[index(i)]
            depths[index(i)] = depth
            commitments[index(i)] = totals[node] * (1 / WHOLE)
            totals[node] = closed
        if size == end:
            for i in range(begin):
                totals[queue[index(i)]] = 0
            return size
        begin = end
        depth += 1


@inlined
def _pick_senders(rows: PlainRows, space: SpreadingSpace, level: Array, per_edge: float, fewest: int) -> int:
    """A sender needs enough for `fewest` shares: in an even split, it keeps one."""
    indptr = rows[0]
    totals = space.totals
    senders = space.senders
    for i in range(len(level)):
        space.chosen[index(i)] = totals[level[index(i)]] >= fewest * per_edge
    sending = _append_chosen(space.chosen, level, len(level), senders, 0)
    for i in range(sending):
        node = senders[index(i)]
        space.chosen[index(i)] = totals[node] >= per_edge * (indptr[node + index(1)] - indptr[node])
    sending = _append_chosen(space.chosen, senders, sending, senders, 0)
    for i in range(sending):
        space.amounts[index(i)] = totals[senders[index(i)]]
        prefetch(rows[1], indptr[senders[index(i)]])
        prefetch(rows[1], indptr[senders[index(i)]] + LANES - 1)
    return sending


@inlined
def _list_edges(rows: PlainRows, space: SpreadingSpace, sender: int, sending: int, with_weights: bool) -> int:
    """Lists the edges of some senders, from that one on, and returns the first that has to wait."""
    indptr, indices, weights = rows
    takers = space.takers
    givers = space.givers
    claims = space.claims
    count = 0
    while sender < sending and count < RUN:
        node = space.senders[index(sender)]
        arc = indptr[node]
        last = indptr[node + index(1)]
        place = count
        count = count + last - arc
        if with_weights and len(weights):
            for i in range(last - arc):
                claims[index(place + i)] = weights[index(arc + i)]
        while arc < last and arc + LANES <= len(indices):  # most rows take one turn, so the branch is predictable
            copy_run(takers, place, indices, arc)
            fill_run(givers, place, sender)
            arc = arc + LANES
            place = place + LANES
        while arc < last:
            takers[place] = indices[arc]
            givers[place] = sender
            arc += 1
            place += 1
        space.edge_ends[index(sender)] = count
        sender += 1
    return sender


@inlined
def _give_evenly(
    space: SpreadingSpace, first: int, last: int, keeps: bool, token: bool, floor: float, queue: Array, size: int
) -> int:
    """Returns the new size of the queue. With `token`, the gifts only mark their takers as reached."""
    totals = space.totals
    takers = space.takers
    givers = space.givers
    open_before = space.open_before
    gifts = space.gifts
    count = space.edge_ends[last - 1]
    descendants = 0
    for j in range(count):
        descendants += totals[takers[index(j)]] >= 0
        open_before[index(j + 1)] = descendants
    earlier = start = 0
    for i in range(first, last):
        end = int(space.edge_ends[index(i)])
        so_far = int(open_before[index(end)])
        # There is a share for each descendant, and one for a sender that keeps one or has no edge.
        shares = so_far - earlier + (1 if keeps or end == start else 0)
        share = 1.0 if token else space.amounts[index(i)] * (1.0 / shares)
        if share < floor:  # rare, since the sender had enough for each edge
            share = 0.0
            for j in range(start, end):
                takers[j] = queue[0]
        gifts[index(i)] = share
        space.spent[index(i)] = gifts[index(i)] * (so_far - earlier)
        earlier = so_far
        start = end
    for j in range(count):
        taker = takers[index(j)]
        received = totals[taker]
        totals[taker] = received + gifts[givers[index(j)]]
        space.chosen[index(j)] = received == 0
    return _append_chosen(space.chosen, takers, count, queue, size)


@inlined
def _give_by_claims(
    rows: PlainRows,
    scores: Scores,
    equal: bool,
    space: SpreadingSpace,
    first: int,
    last: int,
    floor: float,
    queue: Array,
    size: int,
) -> int:
    """Returns the new size of the queue."""
    totals = space.totals
    takers = space.takers
    givers = space.givers
    claims = space.claims
    sums = space.claim_sums
    root = queue[0]
    count = space.edge_ends[last - 1]
    for i in range(first, last):
        sums[index(i)] = 0.0
        space.spent[index(i)] = 0
        space.weight_sums[index(i)] = 0.0
        space.gifts[index(i)] = 0
    for j in range(count):
        taker = takers[index(j)]
        giver = givers[index(j)]
        is_open = _OPEN[index(totals[taker]) >> index(63)]
        claim = (1.0 if equal else _score(scores, space, root, taker)) * is_open
        if len(rows[2]):
            claim *= claims[index(j)]
            space.weight_sums[giver] += claims[index(j)] * is_open
            space.gifts[giver] += totals[taker] >= 0
        claims[index(j)] = claim
        sums[giver] += claim
    for i in range(first, last):  # a sender's own claim weighs as much as its onward edges do on average
        node = space.senders[index(i)]
        onward = space.gifts[index(i)]
        own = 0.0 if node == root else 1.0 if equal else _score(scores, space, root, node)
        sums[index(i)] += own * (space.weight_sums[index(i)] / onward) if onward else own
    # A neighbour of the root with any claim gets at least one unit, or its depth would hang on rounding.
    from_root = space.senders[index(first)] == root
    for j in range(count):
        giver = givers[index(j)]
        claim = claims[index(j)]
        share = space.amounts[giver] * (claim / sums[giver])
        claims[index(j)] = 1.0 if from_root and claim > 0 and share < 1 else share
    for j in range(count):  # on its own, this compiles to vector selects instead of a branch
        claims[index(j)] = claims[index(j)] if claims[index(j)] >= floor else 0.0
    for j in range(count):
        taker = takers[index(j)]
        gift = np.int64(claims[index(j)])
        received = totals[taker]
        space.spent[givers[index(j)]] += gift
        totals[taker] = received + gift
        space.chosen[index(j)] = (received == 0) & (gift != 0)
    return _append_chosen(space.chosen, takers, count, queue, size)


@inlined
def _append_chosen(chosen: Array, nodes: Array, count: int, out: Array, size: int) -> int:
    """A pass of its own: a store whose place hangs on a cache miss would hold up the loads behind it."""
    for i in range(count):
        out[index(size)] = nodes[index(i)]
        size += chosen[index(i)]
    return size


@inlined
def _score(scores: Scores, space: SpreadingSpace, root: int, node: int) -> float:
    """The score of `node` as seen from `root`, by the formula of `Scores`."""
    base, betweenness, starts, ids, values, _ = scores
    score: float = base[index(node)] if len(base) > 1 else base[0]
    if betweenness:
        score += betweenness * space.central[index(space.marks[node])]
    if len(starts):
        i, j = starts[root], starts[node]
        while i < starts[root + index(1)] and j < starts[node + index(1)]:
            if ids[i] == ids[j]:
                score += values[i] * values[j]
            i, j = i + (ids[i] <= ids[j]), j + (ids[j] <= ids[i])
    return score


def name_members(backend: Backend, members: Members, names: Array, first: int, roots: Array, nodes: Array) -> None:
    write_names(members.sizes, members.nodes, names, first, roots, nodes)
