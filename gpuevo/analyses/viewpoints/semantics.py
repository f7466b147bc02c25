"""Resnik similarity of nodes, from their terms and a hierarchy of categories."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpuevo.base.errors import InputError
from gpuevo.io.reading import read_pairs
from gpuevo.rows.labels import as_index, encode, find


class Semantics:
    """What nodes are about, for activation="semantic".

    Parameters
    ----------
    terms : table, file or mapping
        (node, term) pairs in two columns, or each node's terms.
    parents : table, file or mapping, optional
        The hierarchy, as (term, parent) pairs; each term has one parent.
    separator : str, optional
        Instead, the mark between the levels of terms that spell their path, as in "science.physics".

    Notes
    -----
    A term's information is −ln of its share of all uses, counting those of the terms below it. Two nodes'
    similarity is the sum, over all pairs of their terms, of the information of the lowest common ancestor.

    Examples
    --------
    >>> about = Semantics({"cat": ["animal.pet"], "dog": ["animal.pet"], "oak": ["plant"]}, separator=".")
    >>> round(about.similarity("cat", "dog"), 3), about.similarity("cat", "oak")
    (0.405, 0.0)
    """

    def __init__(self, terms: Any, parents: Any = None, *, separator: str | None = None) -> None:
        from scipy import sparse

        if parents is not None and separator is not None:
            raise InputError("give the hierarchy by parents or by separator, not both")
        nodes, used = _pairs(terms)
        if not len(used):
            raise InputError("no node has a term")
        children, above = _paths(used, separator) if separator else _pairs({} if parents is None else parents)
        self._nodes, (rows,) = encode([nodes])
        self._terms, (columns, children, above) = encode([used, children, above])
        count = len(self._terms)
        parent = np.full(count, -1)
        parent[children] = above
        if (parent[children] != above).any():
            raise InputError(f"term {self._terms[children[parent[children] != above][0]]!r} has more than one parent")
        self._lineage = _lineage(parent, self._terms)
        uses = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self._nodes), count)).sign()
        below = uses @ self._lineage
        information = -np.log(np.maximum(below.sum(axis=0), 1) / uses.sum())
        # The information of a lowest common ancestor is the sum of what each common ancestor adds to its parent's,
        # which turns the similarity into a dot product of sparse rows.
        gains = information - np.append(information, 0)[parent]
        self._scale = sparse.diags_array(np.sqrt(np.maximum(gains, 0)))
        self._features = (below @ self._scale).tocsr()

    def similarity(self, u: Any, v: Any) -> float:
        """It is 0 for a node without terms."""
        rows = self._rows(as_index([u, v])).toarray()
        return float(rows[0] @ rows[1])

    def _rows(self, nodes: pd.Index) -> Any:
        from scipy import sparse

        return sparse.vstack([self._features, sparse.csr_array((1, len(self._terms)))]).tocsr()[
            find(self._nodes, nodes)
        ]

    def _query(self, keywords: Any) -> Any:
        wanted = as_index(keywords)
        places = find(self._terms, wanted)
        if (places < 0).any():
            raise InputError(f"keyword {wanted[places < 0].tolist()[0]!r} is not a term of the hierarchy")
        return (self._lineage[places] @ self._scale).sum(axis=0)

    @property
    def _typical(self) -> float:
        """A node's mean similarity to itself."""
        return float((self._features.data**2).sum() / len(self._nodes)) or 1.0

    def __repr__(self) -> str:
        return f"Semantics({len(self._nodes):,} nodes, {len(self._terms):,} terms)"


def _pairs(data: Any) -> tuple[pd.Index, pd.Index]:
    if not isinstance(data, Mapping | pd.Series):
        return read_pairs(data)
    rows = [
        (key, value)
        for key, values in data.items()
        for value in (values if isinstance(values, Iterable) and not isinstance(values, str) else [values])
        if value is not None
    ]
    return as_index([key for key, _ in rows]), as_index([value for _, value in rows])


def _paths(terms: pd.Index, separator: str) -> tuple[pd.Index, pd.Index]:
    parents = {}
    for term in map(str, terms.unique()):
        while separator in term:
            parents[term] = term.rpartition(separator)[0]
            term = parents[term]
    return as_index(parents), as_index(parents.values())


def _lineage(parent: Any, terms: pd.Index) -> Any:
    """The matrix with a one for each term and itself or an ancestor."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    count = len(parent)
    below = np.flatnonzero(parent >= 0)
    step = sparse.csr_array(
        (np.ones(len(below)), (below.astype(np.int32), parent[below].astype(np.int32))), shape=(count, count)
    )
    cycle = connected_components(step, connection="strong")[1]
    looped = below[cycle[below] == cycle[parent[below]]]
    if len(looped):
        raise InputError(f"term {terms[looped[0]]!r} is its own ancestor")
    lineage = sparse.eye_array(count, format="csr")
    while step.nnz:
        lineage = lineage + lineage @ step
        step = step @ step
    return lineage
