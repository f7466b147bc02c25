"""Lists of pairs against NetworKit and RoutingKit, and how tight landmarks are.

Usage: python benchmarks/pair_lists.py [lists] [as_of] [landmarks]

The peers use one core, and their times are extrapolated from a sample of the pairs.
"""

import importlib.util
import sys

import networkit
import numpy as np
import pandas as pd
from cases import DATA, history, snapshot_pair
from timing import best_time, heading, row

import gpuevo as ge

PAIRS = 1_000_000


def kit_of(graph: ge.Snapshot) -> networkit.Graph:
    edges = graph.edges
    u, v = (graph.nodes.get_indexer(edges[end]).astype(np.uint64) for end in "uv")
    kit = networkit.Graph(len(graph.nodes), weighted=graph.weighted, directed=graph.directed)
    kit.addEdges((edges["weight"].to_numpy(copy=True), (u, v)) if graph.weighted else (u, v))
    return kit


def by_networkit(graph: ge.Snapshot, pairs: np.ndarray) -> float:
    """NetworKit 11.3 crashes if a search is run again with other ends, or if Dijkstra's keeps no predecessors."""
    kind = networkit.distance.BidirectionalDijkstra if graph.weighted else networkit.distance.BidirectionalBFS
    kit = kit_of(graph)
    sample = pairs[: 100 if graph.weighted else 10_000].tolist()

    def run() -> list[float]:
        return [kind(kit, u, v, graph.weighted).run().getDistance() for u, v in sample]

    return best_time(run, repeats=1) * len(pairs) / len(sample)


def by_routingkit(graph: ge.Snapshot, pairs: np.ndarray) -> float:
    """In METIS's order. Its preparation is not counted, and lengths must be whole."""
    import pymetis
    import routingkit_cch as cch

    matrix = graph.to_scipy()
    arcs = matrix.tocoo()
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(matrix.indptr, matrix.indices.astype(np.int64)))
    hierarchy = cch.CCH(list(order), arcs.row.tolist(), arcs.col.tolist(), False)
    query = cch.CCHQuery(cch.CCHMetric(hierarchy, arcs.data.astype(int).tolist()))
    sample = pairs[:10_000].tolist()
    return best_time(lambda: [query.run(u, v).distance for u, v in sample], repeats=1) * len(pairs) / len(sample)


def lists() -> None:
    columns = "Seconds", "NetworKit", "Ratio", "RoutingKit", "Ratio", "100 pairs, s"
    heading("A million random pairs", "Graph", *columns)
    random = np.random.default_rng(0)
    for name in ("facebook-wall", "routeviews", "com-dblp", "bremen", "new-york-roads"):
        graph = snapshot_pair(name)[1]
        if name == "new-york-roads":  # which comes without lengths
            graph = ge.Snapshot.from_edges(graph.edges["u"], graph.edges["v"], random.integers(10, 100, graph.n_edges))
        places = random.integers(len(graph.nodes), size=(PAIRS, 2))
        pairs = graph.nodes.to_numpy()[places]
        ours = best_time(ge.pair_distances, (graph, pairs), repeats=2)
        kit = by_networkit(graph, places)
        others = "", ""
        if graph.weighted and importlib.util.find_spec("routingkit_cch"):
            seconds = by_routingkit(graph, places)
            others = seconds, seconds / ours
        row(name, ours, kit, kit / ours, *others, best_time(ge.pair_distances, (graph, pairs[:100])))


def as_of() -> None:
    rows = pd.read_csv(DATA / "facebook-wall.txt.gz", sep=r"\s+", names=["u", "v", "time"], comment="%")
    rows = rows.sort_values("time", kind="stable")
    ends, labels = pd.factorize(rows[["u", "v"]].to_numpy().ravel())
    listed = ends.reshape(-1, 2).tolist()

    def by_adding() -> None:
        """It takes no care of edges at one time, which is in its favour."""
        kit = networkit.Graph(len(labels))
        for u, v in listed:
            if not kit.hasEdge(u, v):
                networkit.distance.BidirectionalBFS(kit, u, v, False).run().getDistance()
                kit.addEdge(u, v)

    ours = best_time(ge.pair_distances, (history("facebook-wall"), rows))
    theirs = best_time(by_adding, repeats=1)
    heading("Each edge of facebook-wall as of its own time", "Pairs", "Seconds", "NetworKit", "Ratio")
    row(f"{len(rows):,}", ours, theirs, theirs / ours)


def landmarks() -> None:
    heading("The mean error of 64 landmarks", "Graph", "Method", "`upper`", "`lower`")
    for name in ("facebook-wall", "bremen"):
        graph = snapshot_pair(name)[1]
        table = ge.pair_distances(graph, np.random.default_rng(0).choice(graph.nodes, (20_000, 2))).table
        u, v, truth = (column for _, column in table[table["distance"].between(0, np.inf, "neither")].items())
        for method in ("degree", "random", "maxmin"):
            marks = ge.landmarks(graph, 64, method=method)
            errors = (
                np.ma.masked_invalid(bound(u, v) / truth.to_numpy()).mean() - 1 for bound in (marks.upper, marks.lower)
            )
            row(name, method, *(f"{error:+.0%}" for error in errors))


if __name__ == "__main__":
    for part in (lists, as_of, landmarks):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
