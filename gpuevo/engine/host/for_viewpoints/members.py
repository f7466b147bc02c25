"""Passes over the members of finished neighbourhoods."""

from gpuevo.base.arrays import Array
from gpuevo.engine.jit.decorators import index, kernel


@kernel
def write_names(sizes: Array, nodes: Array, names: Array, first: int, out_roots: Array, out_nodes: Array) -> None:
    """Each member's name, and that of its root, which comes first. If `names` is empty, they count from `first`."""
    if len(names):
        for row in range(len(nodes)):
            out_nodes[index(row)] = names[index(nodes[index(row)])]
    else:
        for row in range(len(nodes)):
            out_nodes[index(row)] = first + nodes[index(row)]
    start = 0
    for size in sizes:
        root = out_nodes[start]
        for row in range(start, start + size):
            out_roots[index(row)] = root
        start += size


@kernel
def compare_spans(
    old_spans: Array, old_nodes: Array, old_depths: Array, old_commitments: Array, spans: Array, nodes: Array,
    depths: Array, commitments: Array, rows: Array, out: Array,
) -> None:  # fmt: skip
    """Fill `out` as `contracts.spreading.compare_members` says. `rows` is −1 for every node, and is left so."""
    for i in range(len(spans)):
        for row in range(old_spans[i, 0], old_spans[i, 1]):
            rows[index(old_nodes[row])] = row
        for row in range(spans[i, 0], spans[i, 1]):
            old = rows[index(nodes[row])]
            if old >= 0:
                out[i, 0] += 1
                out[i, 1] += depths[row] < old_depths[old]
                out[i, 2] += depths[row] > old_depths[old]
                out[i, 3] += commitments[row] if commitments[row] < old_commitments[old] else old_commitments[old]
                out[i, 4] += commitments[row]
        for row in range(old_spans[i, 0], old_spans[i, 1]):
            rows[index(old_nodes[row])] = -1
