"""Maximal frequent connected sets of edges.

Nodes have identities, so no isomorphism is needed: an edge is an item, and the transactions that hold it are
the bits of an integer. The search visits only closed patterns, each the whole connected part of the edges that
a set of transactions has in common.
"""

from collections import defaultdict
from collections.abc import Sequence

from gpuevo.base.errors import InputError

MAX_PATTERNS = 10_000
MAX_STEPS = 5_000_000  # edges looked at: a few seconds


def too_many(support: int) -> InputError:
    return InputError(f"a support of {support} gives too many patterns to list; raise it")


def maximal_patterns(
    ends: Sequence[tuple[int, int]], holders: Sequence[int], support: int
) -> list[tuple[list[int], int]]:
    """Each pattern as its edges' positions and the number of transactions that hold it, largest first."""
    frequent = [edge for edge, bits in enumerate(holders) if bits.bit_count() >= support]
    touching = defaultdict(list)
    for edge in frequent:
        for node in ends[edge]:
            touching[node].append(edge)
    # Long integers cost more to combine.
    budget = MAX_STEPS / (1 + max((holders[edge].bit_length() for edge in frequent), default=0) / 2000)
    covered: dict[int, set[int]] = defaultdict(set)  # for a set of transactions, the nodes already visited under it
    stack = [(holders[edge], ends[edge][0]) for edge in frequent]
    patterns = []
    while stack:
        common, start = stack.pop()
        seen = covered[common]
        if start in seen:
            continue
        seen.add(start)
        nodes = [start]
        inside = set()
        narrower = set()
        for node in nodes:
            budget -= len(touching[node])
            for edge in touching[node]:
                both = holders[edge] & common
                if both == common:
                    inside.add(edge)
                    nodes += [end for end in ends[edge] if end not in seen]
                    seen.update(ends[edge])
                elif both.bit_count() >= support:
                    narrower.add(both)
        if not narrower:
            patterns.append((sorted(inside), common.bit_count()))
        stack += [(both, start) for both in narrower]
        if budget < 0 or len(patterns) > MAX_PATTERNS:
            raise too_many(support)
    return sorted(patterns, key=lambda pattern: (-len(pattern[0]), -pattern[1], pattern[0]))
