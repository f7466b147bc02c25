"""`backends.paths` on a GPU. Tiles are (nodes, lanes) of floats, in the snapshot's own node order."""

import math
from collections.abc import Sequence

import numpy as np

from gpuevo.arrays import AnyArray, Array
from gpuevo.backends.cuda import CudaBackend
from gpuevo.backends.cuda.sources import BLOCK, HEAVY_DEGREE, WARP
from gpuevo.backends.paths import TOLERANCE, Arcs, Cut, Pairs, Route, Rows, card_batching, choose_route
from gpuevo.graph.adjacency import Adjacency
from gpuevo.structure.direction import reverse
from gpuevo.structure.survey import survey

QUEUED_LEVELS, QUEUED_ROUNDS = 8, 32  # between two looks at whether a search has ended
MOST_PARTS = 1024  # of a sum over the nodes
LEAST_ROOM = 2048  # pairs that one pass of the selection may return


class _Side:
    """The arcs of one direction."""

    def __init__(self, backend: CudaBackend, graph: Adjacency, route: Route) -> None:
        xp, (indptr, indices, weights) = backend.xp, backend.rows_of(graph)
        self.rows = {"indptr": indptr, "indices": indices}
        self.weights = xp.ones(graph.arcs if route is Route.LENGTHS else 1) if weights is None else weights
        self.hubs = graph.derived(
            ("hubs", backend.name), lambda: xp.asarray(np.flatnonzero(graph.degrees > HEAVY_DEGREE), dtype=np.int32)
        )


class Searcher:
    def __init__(self, backend: CudaBackend, graph: Adjacency, route: Route) -> None:
        self._backend, self._graph, self._route = backend, graph, route
        self.real = "double" if route is Route.LENGTHS else "float"
        self._dtype = np.dtype(np.float64 if route is Route.LENGTHS else np.float32)
        self._sides = [
            _Side(backend, side, route) for side in ((graph, reverse(graph)) if graph.directed else (graph,))
        ]
        self.batching = card_batching(graph.n, route)

    def blank(self, rows: int, lanes: int) -> AnyArray:
        return self._backend.xp.full((rows, max(WARP, 1 << (lanes - 1).bit_length())), np.inf, dtype=self._dtype)

    def search(self, sources: Array, lanes: Array | None = None, backward: bool = False) -> Rows:
        xp, lanes = self._backend.xp, np.arange(len(sources)) if lanes is None else lanes
        tile, seeded = self.blank(self._graph.n, int(lanes[-1]) + 1), xp.asarray(sources, dtype=np.int32)
        tile[seeded, xp.asarray(lanes)] = 0
        self.relax(tile, seeded, range(1), backward)
        return Rows(tile, int(lanes[-1]) + 1)

    def extend(self, nodes: Array, known: Array, backward: bool = False) -> Rows:
        xp, tile = self._backend.xp, self.blank(self._graph.n, len(known))
        seeded = xp.asarray(nodes, dtype=np.int32)
        tile[seeded, : len(known)] = xp.asarray(known.T)
        self.relax(tile, seeded, range(1), backward)
        return Rows(tile, len(known))

    def relax(self, tile: AnyArray, seeded: AnyArray, start_levels: range, backward: bool) -> None:
        """Complete `tile` from the start offsets that it holds in the rows `seeded`."""
        if self._route is Route.LEVELS:
            self._by_levels(self._sides[backward - 1], tile, seeded, start_levels)
        else:
            self._by_frontier(self._sides[-backward], tile, seeded)

    def _by_levels(self, inward: _Side, tile: AnyArray, seeded: AnyArray, start_levels: range) -> None:
        xp, launch = self._backend.xp, self._backend.launch
        n, words, seeds, hubs = len(tile), tile.shape[1] // WARP, len(seeded), len(inward.hubs)
        seen, frontier, reached = (xp.zeros(n * words, dtype=np.uint32) for _ in range(3))
        steps = len(start_levels) + 2 * survey(self._graph).deepest
        alive = xp.zeros(steps + 1, dtype=np.int32)
        for step in range(steps):
            level = start_levels.start + step
            state = {"words": words, "step": step, "frontier": frontier, "seen": seen, "alive": alive}
            if level in start_levels:
                launch("enter_level", seeds * words * WARP, tile=tile, seeded=seeded, seeds=seeds, level=level, **state)
            elif (level - start_levels.stop + 1) % QUEUED_LEVELS == 0 and not int(alive[step]):
                break
            state.update(inward.rows, next=reached)
            launch("pull_hubs", hubs * BLOCK, hubs=inward.hubs, count=hubs, **state)
            launch("pull_level", n * words, nodes=n, level=level, tile=tile, **state)
            frontier, reached = reached, frontier

    def _by_frontier(self, outward: _Side, tile: AnyArray, seeded: AnyArray) -> None:
        xp, launch = self._backend.xp, self._backend.launch
        n, groups, seeds = len(tile), tile.shape[1] // WARP, len(seeded)
        stamps, sizes = xp.zeros(n * groups, dtype=np.int32), xp.zeros(2 * QUEUED_ROUNDS + 2, dtype=np.uint64)
        queue, next_queue = (xp.empty(n * groups, dtype=np.int64) for _ in range(2))
        state = {
            "indptr": outward.rows["indptr"],
            "tile": tile,
            "nodes": n,
            "groups": groups,
            "stamps": stamps,
            "sizes": sizes,
        }
        launch("queue_seeds", seeds * groups * WARP, self.real, seeded=seeded, seeds=seeds, queue=queue, **state)
        state.update(outward.rows, weights=outward.weights)
        rounds = 0
        while rounds == 0 or int(sizes[:2].sum()):
            for step in range(QUEUED_ROUNDS):
                rounds += 1
                launch(
                    "relax_round",
                    tile.size,
                    self.real,
                    round=rounds,
                    step=step,
                    queue=queue,
                    next_queue=next_queue,
                    **state,
                )
                queue, next_queue = next_queue, queue
            sizes[:2] = sizes[-2:]
            sizes[2:] = 0

    def export(self, rows: Rows, out: Array) -> None:
        self._backend.xp.ascontiguousarray(rows.tile[:, : rows.lanes].T).get(out=out)

    def columns(self, rows: Rows) -> list[AnyArray]:
        lanes = self._backend.xp.ascontiguousarray(rows.tile[:, : rows.lanes].T)
        return [lanes[lane] for lane in range(rows.lanes)]

    def stack(self, columns: Sequence[AnyArray]) -> Rows:
        tile = self.blank(self._graph.n, len(columns))
        tile[:, : len(columns)] = self._backend.xp.stack(columns, axis=1)
        return Rows(tile, len(columns))

    def tree_loads(self, rows: Rows, keys: Array, trees: int) -> Array:
        xp, launch, (n, lanes) = self._backend.xp, self._backend.launch, rows.tile.shape
        inputs = dict(
            self._sides[-1].rows,
            weights=self._sides[-1].weights,
            tile=rows.tile,
            keys=xp.asarray(np.resize(keys, lanes)),
        )
        parents, below = xp.empty(n * lanes, dtype=np.int64), xp.empty(n * lanes, dtype=np.uint64)
        loads = xp.zeros(self._graph.arcs, dtype=np.uint64)
        state = {"nodes": n, "lanes": lanes, "parents": parents, "below": below}
        for tree in range(trees):
            below[:] = 0
            launch("draw_parents", n * lanes, self.real, tree=tree, tolerance=TOLERANCE, **inputs, **state)
            launch("climb_trees", n * lanes, self.real, indices=inputs["indices"], loads=loads, **state)
        return np.asarray(loads.get())


class Comparer:
    def __init__(self, backend: CudaBackend, before: Adjacency, after: Adjacency, twins: Array) -> None:
        route = choose_route(before, after)
        self._backend, self._twins = backend, backend.xp.asarray(twins, dtype=np.int32)
        self.before, self.after = Searcher(backend, before, route), Searcher(backend, after, route)
        self._tolerance = TOLERANCE if route is Route.LENGTHS else 0.0
        self._after_nodes = after.n
        self.batching = card_batching(before.n + after.n, route)

    def _launch(self, kernel: str, threads: int, **arguments: object) -> None:
        self._backend.launch(kernel, threads, self.before.real, **arguments)

    def top_changes(self, old: Rows, new: Rows, first: int, ranks: Array, cut: Cut, k: int) -> Pairs:
        """Each pass that overflows its buffer tightens the cut to the buffer's k-th pair, and tries again."""
        xp, (n, lanes) = self._backend.xp, old.tile.shape
        stride = next(s for s in range(int(0.618 * n) + 1, 2 * n + 2) if math.gcd(s, n) == 1)
        tiles = {"before": old.tile, "after": new.tile, "twins": self._twins, "nodes": n, "lanes": lanes}
        order = {"ranks": xp.asarray(ranks), "first_rank": first, "stride": stride}
        room = max(LEAST_ROOM, min(16 * k, 1 << 20))
        while True:
            count, found = xp.zeros(1, dtype=np.uint64), xp.empty((room, 4), dtype=np.float64)
            sieve = {"least": cut.change, "last_key": cut.key, "slack": cut.slack, "tolerance": self._tolerance}
            self._launch("collect_changes", n * lanes, room=room, count=count, found=found, **tiles, **order, **sieve)
            passed = int(count[0])
            columns = found[: min(passed, room)].get().T
            best = Pairs(*columns[:2].astype(np.int32), *columns[2:]).best(k)
            if passed <= room:
                return best
            tighter = cut.tightened(best, k)
            cut, room = tighter, room * (4 if tighter == cut or room < 4 * k else 1)

    def change_norms(self, old: Rows, new: Rows, scale: float) -> tuple[Array, Array]:
        n, lanes = old.tile.shape
        norms = self._backend.xp.empty((2, n), dtype=np.float64)
        self._launch(
            "change_norms",
            n * WARP,
            before=old.tile,
            after=new.tile,
            twins=self._twins,
            nodes=n,
            lanes=lanes,
            scale=scale,
            sums=norms[0],
            peaks=norms[1],
        )
        sums, peaks = norms.get()
        return sums, peaks

    def totals(self, old: Rows, new: Rows, by_node: bool) -> Array:
        xp, (n, lanes) = self._backend.xp, old.tile.shape
        if not by_node:
            return np.asarray(self._by_lane(old, new, xp.zeros(n))[:4].sum(axis=1).get()[:, : old.lanes])
        totals, tiles = xp.empty((4, n)), {"before": old.tile, "after": new.tile, "twins": self._twins}
        self._launch("totals_by_node", n * WARP, nodes=n, lanes=lanes, totals=totals, **tiles)
        return np.asarray(totals.get())

    def peaks(self, old: Rows, new: Rows, bonus: Array) -> Array:
        return np.asarray(self._by_lane(old, new, self._backend.xp.asarray(bonus))[4].max(axis=0).get()[: old.lanes])

    def _by_lane(self, old: Rows, new: Rows, bonus: AnyArray) -> AnyArray:
        (n, lanes), tiles = old.tile.shape, {"before": old.tile, "after": new.tile, "twins": self._twins}
        parts = min(n // 16 + 1, MOST_PARTS)
        totals = self._backend.xp.empty((5, parts, lanes))
        self._launch(
            "totals_by_lane", parts * lanes, bonus=bonus, nodes=n, lanes=lanes, parts=parts, totals=totals, **tiles
        )
        return totals

    def bounds(self, near: Rows, far: Rows, own: Arcs, opposite: Arcs, backward: bool) -> Array:
        xp, count, lanes = self._backend.xp, len(own.nodes), near.tile.shape[1]

        def indices(values: Array) -> AnyArray:
            return xp.asarray(values, dtype=np.int32)

        def launch(kernel: str, arcs: Arcs, **more: AnyArray) -> None:
            owners = indices(np.repeat(np.arange(len(arcs.nodes)), np.diff(arcs.indptr)))
            edges = {"owners": owners, "heads": indices(arcs.heads), "weights": xp.asarray(arcs.weights)}
            tiles = {"before": far.tile, "offsets": offsets, "lanes": lanes}
            self._launch(kernel, len(owners) * lanes, arcs=len(owners), **edges, **tiles, **more)

        offsets, nearest = self.after.blank(self._after_nodes, lanes), self.after.blank(count, lanes)
        launch("plant_offsets", opposite, pending=indices(opposite.nodes))
        earliest = int(xp.minimum(offsets.min(), 1)) if self.after._route is Route.LEVELS else 0
        self.after.relax(offsets, indices(np.unique(opposite.heads)), range(earliest, 2), not backward)
        launch("gather_nearest", own, mates=indices(own.mates), nearest=nearest)
        bounds = xp.empty(count, dtype=np.float64)
        radii = {"before": near.tile, "pending": indices(own.nodes), "count": count, "lanes": lanes}
        self._launch("read_bounds", count * WARP, nearest=nearest, bounds=bounds, **radii)
        return np.asarray(bounds.get())
