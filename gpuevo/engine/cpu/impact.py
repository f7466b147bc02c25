"""`contracts.impact` on the CPU, an origin at a time.

Nodes are ranked in the preorder of the origin's shortest-path tree, so a subtree is a range of ranks. An arc outside
the tree has a *slack*, by which it is longer than the tree's way to its head. A closure lengthens only the subtree
below it, each node by the least sum of slacks on a way in, and a node passes that delay on to all below it for free.

All closures along a corridor send those beyond it the same way round. So only its last arc is repaired by a search,
and each closure above that adds one node, which is reached by going back up the corridor.
"""

from typing import NamedTuple

import numpy as np

from gpuevo.base.arrays import Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.contracts.impact import LEAST_DIFFERENCE, DemandPaths, DemandRows, Losses, card_closing
from gpuevo.engine.contracts.paths import TOLERANCE
from gpuevo.engine.host.corridors import corridor_sides
from gpuevo.engine.host.direction import PlainRows, plain_rows
from gpuevo.engine.host.searches.heap import pop, push
from gpuevo.engine.interface import Backend, Batching
from gpuevo.engine.jit.decorators import index, inlined, kernel

ORIGINS = 16  # in a batch, on any machine, so that the sums do not depend on the threads
SETTLED = -1.0  # in place of a delay


class _Tree(NamedTuple):
    """One origin's shortest-path tree. The first five arrays are by node, and the others by rank."""

    distance: Array
    parent: Array
    arc: Array  # from the parent
    rank: Array
    order: Array  # the nodes by their distance
    node: Array
    end: Array  # of the subtree
    amount: Array
    flow: Array  # the subtree's amounts
    wanted: Array  # how many nodes of the subtree have one


class _NonTreeArcs(NamedTuple):
    """Arcs outside the tree, with their ends as ranks, in the order of one of those."""

    starts: Array
    tails: Array
    heads: Array
    slacks: Array


class _ClosureSpace(NamedTuple):
    """The working arrays of a search."""

    delays: Array
    heap_lengths: Array
    heap_places: Array


class Closer:
    """A `contracts.impact.Closer`."""

    def __init__(self, backend: Backend, graph: Adjacency, of_nodes: bool) -> None:
        self._graph = graph
        self._of_nodes = of_nodes
        self._sides = corridor_sides(graph)
        self.batching = Batching(8 * graph.arcs + 5 * graph.n, ORIGINS, ORIGINS, card_closing(graph.n))

    def losses(self, demand: DemandRows) -> Array:
        n, arcs = self._graph.n, self._graph.arcs
        kinds = float, np.int32, np.int64, np.int32, np.int32, np.int32, np.int32, float, float, np.int32
        tree = _Tree(*(np.empty(n + 1, kind) for kind in kinds))
        leaving, entering = (
            _NonTreeArcs(np.empty(n + 2, np.int64), tails, heads, np.empty(arcs + 1))
            for tails, heads in np.empty((2, 2, arcs + 1), np.int32)
        )
        space = _ClosureSpace(np.empty(n), np.empty(arcs + 2), np.empty(arcs + 2, np.int32))
        totals = np.zeros((n if self._of_nodes else arcs, len(Losses._fields)))
        rows = plain_rows(self._graph)
        _close_all(rows, self._sides, demand, self._of_nodes, tree, leaving, entering, space, totals)
        return totals.T


@kernel
def _close_all(
    rows: PlainRows, sides: Array, demand: DemandRows, of_nodes: bool, tree: _Tree, leaving: _NonTreeArcs,
    entering: _NonTreeArcs, space: _ClosureSpace, totals: Array,
) -> None:  # fmt: skip
    """Add each origin's losses to `totals`, which has a row for each arc or node."""
    for place in range(len(demand.origins)):
        count = _grow_tree(rows, demand.origins[place], tree, space)
        _rank_tree(tree, count, demand, place)
        _list_other_arcs(rows, tree, count, leaving, entering)
        for top in range(1, count):
            node = tree.node[top]
            if tree.wanted[top] and _next_in_corridor(tree, sides, tree.parent[index(node)]) != node:
                _close_corridor(tree, sides, leaving, entering, space, top, of_nodes, totals)


@inlined
def _next_in_corridor(tree: _Tree, sides: Array, node: int) -> int:
    """The side of the node that is its child in the tree, if the other side is its parent. Otherwise -1."""
    first, second = sides[index(node), 0], sides[index(node), 1]
    if first < 0 or second < 0 or tree.arc[index(node)] < 0:
        return -1
    parent = tree.parent[index(node)]
    if parent != first and parent != second:
        return -1
    onward = second if parent == first else first
    is_child = tree.distance[onward] < np.inf and tree.arc[onward] >= 0 and tree.parent[onward] == node
    return onward if is_child else -1


@inlined
def _close_corridor(
    tree: _Tree,
    sides: Array,
    leaving: _NonTreeArcs,
    entering: _NonTreeArcs,
    space: _ClosureSpace,
    top: int,
    of_nodes: bool,
    totals: Array,
) -> None:
    """Each closure from the lower end of the corridor up to the rank `top`. Most corridors are that one rank."""
    node = tree.node[top]
    while _next_in_corridor(tree, sides, node) >= 0:
        node = _next_in_corridor(tree, sides, node)
    rank = tree.rank[index(node)]
    if of_nodes:
        if tree.wanted[rank] > (tree.amount[rank] > 0):
            delay, lost, delayed, _ = _repair(tree, leaving, entering, space, rank, True, False)
            _record(totals, node, _flow_below(tree, rank, -1), delay, lost, delayed)
        if rank == top:
            return
    delay, lost, delayed, detour = _repair(tree, leaving, entering, space, rank, False, rank != top)
    if not of_nodes:
        _record(totals, tree.arc[index(node)], tree.flow[rank], delay, lost, delayed)
    while rank != top:
        child = rank
        node = tree.parent[index(node)]
        rank = tree.rank[index(node)]
        dead_ends = _flow_below(tree, rank, child)
        if of_nodes:
            _record(totals, node, tree.flow[child] + dead_ends, delay, lost + dead_ends, delayed)
        detour += _slack_between(leaving, child, rank)
        amount = tree.amount[rank] + dead_ends
        if detour == np.inf:
            lost += amount
        elif detour > 0:
            delay += detour * amount
            delayed += amount
        if not of_nodes:
            _record(totals, tree.arc[index(node)], tree.flow[rank], delay, lost, delayed)


@inlined
def _record(totals: Array, row: int, flow: float, delay: float, lost: float, delayed: float) -> None:
    """Add one origin's part to the fields of `Losses`."""
    totals[index(row), 0] += flow
    totals[index(row), 1] += delay
    totals[index(row), 2] += lost
    totals[index(row), 3] += delayed
    totals[index(row), 4] += delay * delay
    totals[index(row), 5] += lost * lost


@inlined
def _flow_below(tree: _Tree, top: int, left_out: int) -> float:
    """The demand of the subtrees of all children of the rank `top` but one."""
    flow = 0.0
    child = top + 1
    while child < tree.end[index(top)]:
        if child != left_out:
            flow += tree.flow[index(child)]
        child = tree.end[index(child)]
    return flow


@inlined
def _slack_between(leaving: _NonTreeArcs, tail: int, head: int) -> float:
    """Of the arc between two ranks, or infinity if there is none."""
    for arc in range(leaving.starts[tail], leaving.starts[tail + 1]):
        if leaving.heads[arc] == head:
            return leaving.slacks[arc]  # type: ignore[no-any-return]
    return np.inf


@inlined
def _grow_tree(rows: PlainRows, origin: int, tree: _Tree, space: _ClosureSpace) -> int:
    """Dijkstra's search, which without weights needs no heap. Returns how many nodes it reached."""
    indptr, indices, weights = rows
    for node in range(len(indptr) - 1):
        tree.distance[node] = np.inf
    tree.distance[origin] = 0
    tree.arc[origin] = -1
    tree.order[0] = origin
    count = 1
    waiting = 0
    place = 0
    while place < count:
        u = index(tree.order[index(place)])
        place += 1
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            length = tree.distance[u] + (weights[index(arc)] if len(weights) else 1.0)
            if length < tree.distance[v]:
                tree.distance[v] = length
                tree.parent[v] = u
                tree.arc[v] = arc
                if len(weights):
                    waiting = push(space, waiting, length, v)
                else:
                    tree.order[index(count)] = v
                    count += 1
        while waiting and place == count:
            nearest = space.heap_places[0]
            if space.heap_lengths[0] == tree.distance[index(nearest)]:
                tree.order[index(count)] = nearest
                count += 1
            waiting = pop(space, waiting)
    return count


@inlined
def _rank_tree(tree: _Tree, count: int, demand: DemandRows, row: int) -> None:
    """Fill the arrays by rank. Until a node has its rank, `rank` holds the size of its subtree."""
    for node in range(len(demand.base)):
        tree.rank[node] = 1
    for place in range(count - 1, 0, -1):
        v = index(tree.order[place])
        tree.rank[index(tree.parent[v])] += tree.rank[v]
    for place in range(count):
        v = index(tree.order[place])
        rank = 0
        if place:  # the parent's `end` grows by one child's subtree after the other
            above = index(tree.rank[index(tree.parent[v])])
            rank = tree.end[above]
            tree.end[above] += tree.rank[v]
        tree.rank[v] = rank
        tree.node[index(rank)] = v
        tree.end[index(rank)] = rank + 1
        tree.amount[index(rank)] = demand.base[v]
    for entry in range(demand.starts[row], demand.starts[row + 1]):
        if tree.distance[demand.nodes[entry]] < np.inf:
            tree.amount[tree.rank[demand.nodes[entry]]] += demand.amounts[entry]
    for rank in range(count):
        tree.flow[rank] = tree.amount[rank]
        tree.wanted[rank] = tree.amount[rank] > 0
    for rank in range(count - 1, 0, -1):
        above = index(tree.rank[index(tree.parent[index(tree.node[rank])])])
        tree.flow[above] += tree.flow[rank]
        tree.wanted[above] += tree.wanted[rank]


@inlined
def _list_other_arcs(rows: PlainRows, tree: _Tree, count: int, leaving: _NonTreeArcs, entering: _NonTreeArcs) -> None:
    """All by their tails; and by their heads, those that can enter a subtree, which one to an ancestor cannot."""
    indptr, indices, weights = rows
    listed = 0
    for rank in range(count + 2):
        entering.starts[rank] = 0
    for tail in range(count):
        leaving.starts[tail] = listed
        u = index(tree.node[tail])
        for arc in range(indptr[u], indptr[u + index(1)]):
            v = index(indices[index(arc)])
            head = tree.rank[v]
            slack = tree.distance[u] + (weights[index(arc)] if len(weights) else 1.0) - tree.distance[v]
            leaving.tails[index(listed)] = tail
            leaving.heads[index(listed)] = head
            leaving.slacks[index(listed)] = slack if slack > TOLERANCE * tree.distance[v] else 0.0
            is_other = (tree.arc[v] != arc) & (head > 0)
            listed += is_other  # an arc that is not counted is overwritten by the next
            entering.starts[index(head + 2)] += is_other & _can_enter(tree, tail, head)
    leaving.starts[count] = listed
    for rank in range(2, count + 2):
        entering.starts[rank] += entering.starts[rank - 1]
    for arc in range(listed):
        tail, head = leaving.tails[arc], leaving.heads[arc]
        if _can_enter(tree, tail, head):
            place = index(entering.starts[index(head + 1)])
            entering.starts[index(head + 1)] += 1
            entering.tails[place] = tail
            entering.heads[place] = head
            entering.slacks[place] = leaving.slacks[arc]


@inlined
def _can_enter(tree: _Tree, tail: int, head: int) -> bool:
    """Whether the arc's tail lies outside the subtree of its head."""
    return (tail < head) | (tail >= tree.end[index(head)])  # type: ignore[no-any-return]


@inlined
def _repair(
    tree: _Tree,
    leaving: _NonTreeArcs,
    entering: _NonTreeArcs,
    space: _ClosureSpace,
    top: int,
    of_nodes: bool,
    needs_top: bool,
) -> tuple[float, float, float, float]:
    """The delay, the lost and the delayed demand below the rank `top`, if it or the arc into it is closed.

    Last comes the delay of `top` itself. Unless it `needs_top`, the search stops once all demand is settled.
    """
    end = tree.end[top]
    flow = _flow_below(tree, top, -1) if of_nodes else tree.flow[top]
    wanted = tree.wanted[top] - (of_nodes and tree.amount[top] > 0)
    worst = np.inf  # the delay of `top`, which is on offer to the whole subtree
    if not of_nodes:
        for arc in range(entering.starts[top], entering.starts[top + 1]):
            worst = min(worst, entering.slacks[index(arc)])
    if worst == 0:
        return 0.0, 0.0, 0.0, 0.0
    for rank in range(top + 1, end):
        space.delays[index(rank)] = np.inf
    waiting = 0
    for arc in range(entering.starts[top + 1], entering.starts[end]):
        if index(entering.tails[index(arc)] - top) >= index(end - top):  # the tail lies outside the subtree
            waiting = _offer(space, waiting, entering.heads[index(arc)], entering.slacks[index(arc)], worst)
    delay = 0.0
    delayed = 0.0
    rest = flow
    while waiting and (wanted or needs_top) and space.heap_lengths[0] < worst:
        first, here = space.heap_places[0], space.heap_lengths[0]
        waiting = pop(space, waiting)
        amount = 0.0
        rank = first
        last = tree.end[index(first)]
        while rank < last:
            if space.delays[index(rank)] == SETTLED:
                rank = tree.end[index(rank)]
                continue
            space.delays[index(rank)] = SETTLED
            amount += tree.amount[index(rank)]
            wanted -= tree.amount[index(rank)] > 0
            for arc in range(leaving.starts[index(rank)], leaving.starts[index(rank + 1)]):
                head, offer = leaving.heads[index(arc)], here + leaving.slacks[index(arc)]
                if head == top and not of_nodes:
                    worst = min(worst, offer)
                elif top < head < first or last <= head < end:
                    waiting = _offer(space, waiting, head, offer, worst)
            rank += 1
        rest -= amount
        delay += here * amount
        delayed += amount if here > 0 else 0.0
    if not wanted:
        rest = 0.0
    elif rest < LEAST_DIFFERENCE * flow:
        rest = _unsettled_demand(tree, space, top, of_nodes)
    if worst == np.inf:
        return delay, rest, delayed, worst
    return delay + worst * rest, 0.0, delayed + (rest if worst > 0 else 0.0), worst


@inlined
def _unsettled_demand(tree: _Tree, space: _ClosureSpace, top: int, of_nodes: bool) -> float:
    """Of the ranks that a repair has not reached."""
    demand = 0.0 if of_nodes else tree.amount[top]
    for rank in range(top + 1, tree.end[top]):
        if space.delays[rank] != SETTLED:
            demand += tree.amount[rank]
    return demand


@inlined
def _offer(space: _ClosureSpace, waiting: int, rank: int, delay: float, worst: float) -> int:
    """Returns the new size of the heap."""
    if delay >= min(worst, space.delays[index(rank)]):
        return waiting
    space.delays[index(rank)] = delay
    return push(space, waiting, delay, rank)


def savings(backend: Backend, paths: DemandPaths, arrivals: Array, onward: Array) -> Array:
    found = np.zeros((2, *arrivals.shape))
    _add_savings(paths, arrivals, onward, found)
    return found


@kernel
def _add_savings(paths: DemandPaths, arrivals: Array, onward: Array, found: Array) -> None:
    """Arc by arc, so that its row of `onward` stays in the cache for all origins."""
    for arc in range(arrivals.shape[1]):
        for origin in range(arrivals.shape[0]):
            arrival = arrivals[origin, arc]
            if arrival == np.inf:
                continue
            saved = 0.0
            gained = 0.0
            for entry in range(paths.starts[origin], paths.starts[origin + 1]):
                old = paths.lengths[index(entry)]
                new = arrival + onward[arc, index(paths.targets[index(entry)])]
                if old < np.inf:
                    if old - new > TOLERANCE * old:
                        saved += paths.amounts[index(entry)] * (old - new)
                elif new < np.inf:
                    gained += paths.amounts[index(entry)]
            found[0, origin, arc] = saved
            found[1, origin, arc] = gained
