"""One state of a graph."""

from typing import Any

import numpy as np
import pandas as pd

from gpuevo.errors import InputError, require
from gpuevo.graph.adjacency import Adjacency, build_adjacency
from gpuevo.graph.direction import oriented
from gpuevo.graph.events import Events, encode_events


class Snapshot:
    """An immutable, simple graph, directed or not, with the user's own node labels.

    Make one with `read_snapshot`, `Snapshot.from_edges` or a `History`; the constructor is internal.
    """

    def __init__(self, nodes: pd.Index, adjacency: Adjacency, device: str | None = None) -> None:
        self._nodes = nodes
        self._adjacency = adjacency
        self._device = device or adjacency.home

    @classmethod
    def from_edges(
        cls,
        u: Any,
        v: Any,
        weight: Any = None,
        nodes: Any = None,
        *,
        repeats: str = "min",
        directed: bool | None = None,
    ) -> "Snapshot":
        """The graph with an edge from each `u[i]` to `v[i]`.

        Parameters
        ----------
        u, v : labels
            On the host, or both on a GPU.
        weight : numbers, optional
            One for each edge.
        nodes : labels, optional
            More nodes, which may be isolated.
        repeats, directed
            As in `read_history`.

        Returns
        -------
        Snapshot

        Examples
        --------
        >>> Snapshot.from_edges(["a", "b"], ["b", "c"], nodes=["z"])
        Snapshot(4 nodes, 2 edges)
        """
        return snapshot_of(oriented(encode_events(u, v, weight, nodes), directed), repeats)

    @property
    def nodes(self) -> pd.Index:
        """The labels, in the order of every array that has an entry per node."""
        return self._nodes

    @property
    def n_edges(self) -> int:
        """The number of edges, or with direction of arcs."""
        return self._adjacency.n_edges

    @property
    def directed(self) -> bool:
        return self._adjacency.directed

    @property
    def weighted(self) -> bool:
        return self._adjacency.weighted

    @property
    def device(self) -> str:
        """Where the snapshot lives: "cpu" or "cuda:N"."""
        return self._device

    @property
    def edges(self) -> pd.DataFrame:
        """Each edge once: u, v and weight (1 in a graph without weights)."""
        u, v, weights = self._adjacency.edges()
        return pd.DataFrame({"u": self._nodes[u], "v": self._nodes[v], "weight": weights})

    def to(self, device: str) -> "Snapshot":
        """The same graph on "cpu", "cuda" or "cuda:N". Its arrays are uploaded once and stay there."""
        from gpuevo.backends import named_backend

        backend = named_backend(device)
        backend.rows_of(self._adjacency)
        return Snapshot(self._nodes, self._adjacency, backend.name)

    def reciprocal(self) -> "Snapshot":
        """The graph with each weight w replaced by 1/w: strengths become lengths, and lengths strengths."""
        _, indices, weights = self._adjacency.host
        if weights is None:
            return self
        with np.errstate(divide="ignore", over="ignore"):
            inverted = 1 / weights
        if np.isinf(inverted).any():
            arc = int(inverted.argmax())
            u, v = self._nodes[[self._adjacency.tails()[arc], indices[arc]]].tolist()
            raise InputError(f"edge ({u!r}, {v!r}) has weight {weights[arc]:g}, which has no reciprocal")
        return Snapshot(self._nodes, self._adjacency.with_weights(inverted)).to(self._device)

    def reverse(self) -> "Snapshot":
        """The graph with every arc turned round.

        Examples
        --------
        >>> Snapshot.from_edges(["a"], ["b"], directed=True).reverse().edges.to_numpy().tolist()
        [['b', 'a', 1.0]]
        """
        if not self.directed:
            return self
        u, v, weights = self._adjacency.arcs_at_home()
        return Snapshot(self._nodes, build_adjacency(len(self._nodes), v, u, weights, directed=True)).to(self._device)

    def to_undirected(self, *, repeats: str = "min") -> "Snapshot":
        """The graph with an edge wherever it has an arc.

        Parameters
        ----------
        repeats : {"min", "max", "sum", "last", "count"}
            How the two arcs of a pair merge.

        Examples
        --------
        >>> Snapshot.from_edges([1, 2], [2, 1], directed=True).to_undirected()
        Snapshot(2 nodes, 1 edges)
        """
        if not self.directed:
            return self
        merged = build_adjacency(len(self._nodes), *self._adjacency.arcs_at_home(), repeats)
        return Snapshot(self._nodes, merged).to(self._device)

    def to_scipy(self) -> Any:
        """The adjacency matrix, a CSR array in the order of `nodes`. An arc runs from its row to its column."""
        return self._adjacency.to_scipy()

    def to_networkx(self) -> Any:
        """A `networkx.Graph`, or with direction a `DiGraph`."""
        networkx = require("networkx", "formats", "to_networkx")
        graph = networkx.DiGraph() if self.directed else networkx.Graph()
        graph.add_nodes_from(self._nodes.tolist())
        u, v, weights = (column.tolist() for _, column in self.edges.items())
        if self.weighted:
            graph.add_weighted_edges_from(zip(u, v, weights, strict=True))
        else:
            graph.add_edges_from(zip(u, v, strict=True))
        return graph

    def to_igraph(self) -> Any:
        """An `igraph.Graph`, with the labels as its vertices' names."""
        u, v, weights = self._adjacency.edges()
        return require("igraph", "igraph", "to_igraph").Graph(
            n=len(self._nodes),
            edges=np.column_stack([u, v]).tolist(),
            directed=self.directed,
            vertex_attrs={"name": self._nodes.tolist()},
            edge_attrs={"weight": weights.tolist()} if self.weighted else {},
        )

    def to_cugraph(self) -> Any:
        """A `cugraph.Graph` with the same labels, isolated nodes, direction and weights."""
        from gpuevo.io.objects.rapids import to_cugraph

        return to_cugraph(self)

    def __repr__(self) -> str:
        traits = (
            ", directed" * self.directed
            + ", weighted" * self.weighted
            + f", on {self._device}" * (self._device != "cpu")
        )
        return f"Snapshot({len(self._nodes):,} nodes, {self.n_edges:,} edges{traits})"


def snapshot_of(events: Events, repeats: str) -> Snapshot:
    events.report_loops()
    adjacency = build_adjacency(
        len(events.nodes), events.u, events.v, events.weights, repeats, directed=events.directed
    )
    return Snapshot(events.nodes, adjacency)


def check_comparable(*snapshots: Snapshot) -> None:
    if len({snapshot.directed for snapshot in snapshots}) > 1:
        raise InputError(
            "a directed snapshot cannot be compared with an undirected one; "
            "read both with directed=True, or use .to_undirected()"
        )
