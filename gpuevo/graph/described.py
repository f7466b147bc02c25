"""What snapshots and histories share."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from gpuevo.io.nodes import read_node_data
from gpuevo.rows.labels import as_index, locate
from gpuevo.rows.meaning import Column, Meaning


class Described:
    """What a `Snapshot` and a `History` both tell of their meaning."""

    _meaning: Meaning

    @property
    def nodes(self) -> pd.Index:
        raise NotImplementedError

    def _meaning_instead(self, meaning: Meaning) -> Self:
        raise NotImplementedError

    @property
    def weight_kind(self) -> str | None:
        """Either "length" or "strength", if it was read with that option. With None, weights are taken as they are."""
        return self._meaning.weight_kind

    @property
    def weight_name(self) -> Any:
        """The column that the weights came from, or "rows" if they count rows."""
        return self._meaning.weight_name

    @property
    def reading(self) -> pd.DataFrame:
        """Each column of the input, its role, and why it got that."""
        return pd.DataFrame(list(self._meaning.reading), columns=list(Column._fields))

    @property
    def notices(self) -> list[str]:
        """What its reading drew attention to."""
        return list(map(str, self._meaning.notices))

    @property
    def node_data(self) -> pd.DataFrame:
        """The nodes' attributes, by label and in the order of `nodes`."""
        return self._meaning.node_data_of(self.nodes)

    @property
    def terminals(self) -> pd.Index:
        """The nodes at which a path may start or end, but which it may not pass through."""
        return self.nodes[self._meaning.terminals_among(self.nodes)]

    def with_terminals(self, nodes: Any) -> Self:
        """The same graph with just these terminals. An empty list lets paths pass through every node.

        Examples
        --------
        >>> from gpuevo import distances, read_snapshot
        >>> distances(read_snapshot([("a", "b"), ("b", "c")]).with_terminals(["b"]), ["a"]).tolist()
        [[0.0, 1.0, inf]]
        """
        chosen = self.nodes[np.unique(locate(self.nodes, as_index(nodes)))]
        return self._meaning_instead(replace(self._meaning, terminals=chosen))

    def with_node_data(self, table: Any, *, encoding: str | None = None) -> Self:
        """The same graph with more attributes of its nodes.

        Parameters
        ----------
        table : path, frame, Series or mapping
            A row for each node. Its ids are in the index, or in the column that matches the nodes best.
        encoding : str, optional
            A file's code page.

        Examples
        --------
        >>> from gpuevo import read_snapshot
        >>> read_snapshot([(1, 2)]).with_node_data({"id": [2, 1], "name": ["Bo", "Ann"]}).node_data["name"].tolist()
        ['Ann', 'Bo']
        """
        return self._meaning_instead(self._meaning.with_node_data(read_node_data(table, self.nodes, encoding)))
