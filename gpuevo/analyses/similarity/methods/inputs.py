"""What a similarity method is given, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple

from gpuevo.base.arrays import Array
from gpuevo.base.progress import Progress
from gpuevo.engine.adjacency import Adjacency
from gpuevo.engine.interface import Backend


@dataclass(frozen=True)
class WalkInputs:
    """What every method of similarity is given."""

    backend: Backend
    bar: Progress
    graphs: list[Adjacency]  # on the union of their nodes
    node_counts: list[int]  # each snapshot's own
    restart: float
    error: float
    groups: int | None
    eigenvalues: int
    seed: int

    @property
    def directed(self) -> bool:
        return self.graphs[0].directed

    @property
    def n(self) -> int:
        return self.graphs[0].n


class Distance(NamedTuple):
    """What a method of similarity finds, with its relative error."""

    value: float
    parts: Array | None = None  # per node, in proportion to its share
    error: float = 0.0
