"""Random graphs, and their measures by NetworkX. Terminals are judged by listing every shortest path."""

import itertools

import networkx as nx
import numpy as np

import gpuevo as ge


def random_graph(seed, most=60):
    """By turns directed, with whole lengths that tie, and long. It has several components and isolated nodes."""
    random = np.random.default_rng(seed)
    n = int(random.integers(8, most))
    graph = nx.DiGraph() if seed % 2 else nx.Graph()
    graph.add_nodes_from(range(n + 2))
    if seed // 4 % 2:
        graph.add_edges_from((i, i + step) for i in range(n - 2) for step in (1, 2) if random.random() < 0.8)
        graph.add_edges_from((v, u) for u, v in list(graph.edges) if random.random() < 0.6)
    else:
        graph.add_edges_from((u, v) for u, v in random.integers(n, size=(n * (1 + seed % 3), 2)).tolist() if u != v)
    graph.add_edges_from((n + 2 + twin, hub) for twin in range(3) for hub in (0, 1))
    graph.add_edges_from([(n + 5, n + 6), (n + 6, n + 7)])
    for edge in graph.edges if seed // 2 % 2 else ():
        graph.edges[edge]["weight"] = int(random.integers(1, 4))
    return graph


def snapshot_of(graph):
    u, v, weights = zip(*graph.edges(data="weight"), strict=True)
    weights = None if weights[0] is None else weights
    return ge.Snapshot.from_edges(u, v, weights, nodes=list(graph), directed=graph.is_directed())


def lengths_in(graph):
    return dict(nx.all_pairs_dijkstra_path_length(graph))


NETWORKX = {
    "degree": lambda graph: dict(graph.degree),
    "in_degree": lambda graph: dict(graph.to_directed().in_degree),
    "out_degree": lambda graph: dict(graph.to_directed().out_degree),
    "strength": lambda graph: dict(graph.degree(weight="weight")),
    "pagerank": lambda graph: nx.pagerank(graph, tol=1e-15, max_iter=1000),
    "closeness": lambda graph: nx.closeness_centrality(graph, distance="weight"),
    "harmonic": lambda graph: nx.harmonic_centrality(graph, distance="weight"),
    "eccentricity": lambda graph: {node: max(row.values()) for node, row in lengths_in(graph).items()},
    "betweenness": lambda graph: nx.betweenness_centrality(graph, weight="weight"),
    "core": nx.core_number,
    "clustering": nx.clustering,
}


def shortest_paths(graph, terminals=()):
    """{(source, target): (distance, paths)}, of the paths that pass through no terminal."""
    found = {}
    for source in graph:
        passable = graph.to_directed()
        passable.remove_edges_from(
            [(u, v) for u, v in passable.edges if (u in terminals and u != source) or v == source]
        )
        for target, distance in nx.single_source_dijkstra_path_length(passable, source).items():
            if target != source:
                found[source, target] = distance, list(nx.all_shortest_paths(passable, source, target, "weight"))
    return found


def shares_of(graph, paths):
    """The betweenness of each node and of each edge."""
    n = len(graph)
    nodes = dict.fromkeys(graph, 0.0)
    edges = dict.fromkeys(graph.edges, 0.0)
    for _, tied in paths.values():
        for path in tied:
            for node in path[1:-1]:
                nodes[node] += 1 / len(tied) / (n - 1) / (n - 2)
            for edge in itertools.pairwise(path):
                edges[edge if edge in edges else edge[::-1]] += 1 / len(tied) / n / (n - 1)
    return nodes, edges
