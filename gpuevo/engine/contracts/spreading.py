"""The contract that `cpu.spreading` and `cuda.spreading` both fulfil. docs/viewpoints.md has the rule.

Amounts are integers, in units of 2⁻⁶⁰, so sums do not depend on their order. Every floating-point step is the
same IEEE operation on the same operands in both kernels, so the two back ends agree to the last bit.
"""

from typing import NamedTuple, Protocol

from gpuevo.base.arrays import AnyArray, Array
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.interface import Backend, Device, Family

WHOLE = 1 << 60


class Scores(NamedTuple):
    """score(x) = base[x] + betweenness · B(x) + features[root] · features[x], with features in sparse rows."""

    base: Array  # by node, or a single value for all
    betweenness: float
    feature_starts: Array  # int64; empty without features
    feature_ids: Array  # int32, ascending within a row
    feature_values: Array
    hops: int  # if not 0, nothing spreads: everything within that many hops is reached


class Members(NamedTuple):
    """The neighbourhoods of some roots, one after the other, each starting with its root and ordered by depth."""

    sizes: Array
    nodes: Array  # int32
    depths: Array  # int32
    commitments: Array


class Spreader(Protocol):
    """Built as `Spreader(backend, graph, scores)`."""

    def spread(self, roots: Array, thresholds: Array, resident: bool = False) -> Members:
        """Each root has its own threshold. If `resident`, all but the sizes stay on the device."""


def compare_members(backend: Backend, old: Members, new: Members, old_spans: Array, spans: Array, n: int) -> Array:
    """For each row of the two (roots, 2) spans, whose members may be on any device and are numbered below `n`:

    how many are in both; those closer, and farther; their common commitment; and their new one.
    """
    return backend.kernels(SPREADING).compare_members(backend, old, new, old_spans, spans, n)


def sum_commitments(backend: Backend, members: Members, n: int) -> Array:
    """What each node receives from all roots."""
    return backend.kernels(SPREADING).sum_commitments(backend, members, n)


def name_members(backend: Backend, members: Members, names: AnyArray, first: int, roots: Array, nodes: Array) -> None:
    """Write each member's name, and its root's, to the host's `nodes` and `roots`. The rest is on the device.

    If `names` is empty, they count from `first`.
    """
    backend.kernels(SPREADING).name_members(backend, members, names, first, roots, nodes)


class SpreadingKernels(Protocol[Device]):
    """What a device's module `spreading` holds."""

    def Spreader(self, backend: Device, graph: Adjacency, scores: Scores) -> Spreader: ...

    def compare_members(
        self, backend: Device, old: Members, new: Members, old_spans: Array, spans: Array, n: int
    ) -> Array: ...

    def sum_commitments(self, backend: Device, members: Members, n: int) -> Array: ...

    def name_members(
        self, backend: Device, members: Members, names: AnyArray, first: int, roots: Array, nodes: Array
    ) -> None: ...


SPREADING = Family[SpreadingKernels[Backend]]("spreading")
