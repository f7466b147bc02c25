"""A small set of nodes that touches every edge."""

import heapq

from gpuevo.engine.adjacency import Adjacency


def greedy_vertex_cover(graph: Adjacency, size: int) -> list[int]:
    """Up to `size` nodes, each chosen to touch the most edges that are left."""
    indptr, indices, _ = graph.host
    left = graph.degrees.copy()
    queue = [(-count, node) for node, count in enumerate(left.tolist())]
    cover = list[int]()
    heapq.heapify(queue)
    while queue and len(cover) < size:
        counted, node = heapq.heappop(queue)
        if left[node] == -counted > 0:
            cover.append(node)
            left[indices[indptr[node] : indptr[node + 1]]] -= 1
        elif left[node] > 0:
            heapq.heappush(queue, (-int(left[node]), node))
    return cover
