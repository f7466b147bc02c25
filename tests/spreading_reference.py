"""The spreading rule in plain Python. Graphs are {node: {neighbour: weight}}."""


def neighbours_of(snapshot):
    graph = {node: {} for node in snapshot.nodes.tolist()}
    for u, v, weight in snapshot.edges.itertuples(index=False):
        graph[u][v] = weight
        if not snapshot.directed:
            graph[v][u] = weight
    return graph


def spread(graph, root, threshold=1e-3, score=lambda node: 1.0):
    """({node: commitment}, {node: depth})"""
    least = threshold * (1 - 1e-9)
    claims = {node: score(node) * weight for node, weight in graph[root].items()}
    claims = claims if any(claims.values()) else dict.fromkeys(claims, 1.0)
    total = sum(claims.values())
    level = {node: claim / total for node, claim in claims.items() if claim}
    commitment, depth, current = {root: 0.0}, {root: 0} | dict.fromkeys(level, 1), 1
    while level:
        below = {}
        for node, amount in level.items():
            kept = amount
            if graph[node] and amount / len(graph[node]) >= least:
                claims = {n: score(n) * w for n, w in graph[node].items() if depth.get(n, current) >= current}
                usual = sum(graph[node][n] for n in claims) / max(1, len(claims))
                total = score(node) * usual + sum(claims.values())
                for other, claim in claims.items():
                    if claim and (share := amount * claim / total) >= least:
                        kept -= share
                        pot = commitment if depth.setdefault(other, current + 1) == current else below
                        pot[other] = pot.get(other, 0.0) + share
            commitment[node] = commitment.get(node, 0.0) + kept
        level, current = below, current + 1
    return commitment, depth


def betweenness(graph, root, threshold=1e-3):
    """The share of the degree-based neighbourhood whose shortest paths pass through or end at each member."""
    members, _ = spread(graph, root, threshold)
    order, hops, paths, parents = [root], {root: 0}, {root: 1}, {}
    for node in order:
        for other in graph[node]:
            if other in members:
                if other not in hops:
                    order.append(other)
                    hops[other], paths[other], parents[other] = hops[node] + 1, 0, []
                if hops[other] == hops[node] + 1:
                    paths[other] += paths[node]
                    parents[other].append(node)
    share = dict.fromkeys(order, 1 / max(1, len(order) - 1))
    for node in order[:0:-1]:
        for parent in parents[node]:
            share[parent] += share[node] * paths[parent] / paths[node]
    return share


def spread_by_betweenness(graph, root, threshold=1e-3):
    share = betweenness(graph, root, threshold)
    return spread(graph, root, threshold, lambda node: share.get(node, 0.0))
