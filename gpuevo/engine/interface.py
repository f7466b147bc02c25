"""What an analysis may ask of a device. `cpu` and `cuda` answer with twin modules."""

import importlib
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

from gpuevo.base.errors import InputError
from gpuevo.engine.adjacency import Adjacency, Csr

T = TypeVar("T")
Kernels = TypeVar("Kernels")
Device = TypeVar("Device", contravariant=True)  # the kind of back end that a family of kernels is given


class Batching(NamedTuple):
    """How independent items (sources, columns, roots) may be grouped. Results never depend on it."""

    item_bytes: int
    step: int  # a batch costs the same as the next multiple of this
    widest: int
    on_card: "Batching | None" = None  # where a GPU is served by other batches

    def resized(self, factor: float = 1, extra: int = 0) -> "Batching":
        """For items that take more room."""
        on_card = self.on_card and self.on_card.resized(factor, extra)
        return self._replace(item_bytes=int(factor * self.item_bytes) + extra, on_card=on_card)

    def in_steps(self) -> "Batching":
        """For items that are each a whole step."""
        return Batching(
            self.item_bytes * self.step, 1, self.widest // self.step, self.on_card and self.on_card.in_steps()
        )


@dataclass(frozen=True)
class Family(Generic[Kernels]):
    """Names a module that `cpu` and `cuda` each have. Its type says what that module holds."""

    name: str


class Backend(Protocol):
    """Where the batches of an analysis run: on the CPU, on a card or on a cluster."""

    name: str  # "cpu" or "cuda:N"
    xp: Any  # numpy or cupy

    def active(self) -> AbstractContextManager[Any]:
        """A context in which `xp` and the kernels work on this device."""

    def rows_of(self, graph: Adjacency) -> Csr:
        """The graph's arrays on this device, moved there once."""

    def kept(self, graph: Adjacency, key: Hashable, build: Callable[[], T]) -> T:
        """`build()`, which a card keeps with the graph to save the next upload. The host builds it again."""

    def block(self, shape: tuple[int, ...], dtype: Any = float, fill: float | None = None) -> Any:
        """A new device array that starts on a cache line, as the kernels' vector loads like it."""

    def memory(self) -> int:
        """Bytes that batches may take at one time."""

    @property
    def local(self) -> "Backend":
        """The device of this process, for work that exchanges device arrays with its caller."""

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        """`build(backend, *arguments)`: something on the device that batches will use."""

    def suited(self, batching: Batching) -> Batching:
        """The batching that `map` will use."""

    def map(self, work: Callable[["Backend", slice], T], count: int, batching: Batching) -> Iterator[T]:
        """`work(backend, part)` on consecutive slices of `range(count)`, in order.

        A slice may be tried again, or in another process. So `work` returns host data, changes nothing, and
        refers only to host data, graphs and what `shared` built.
        """

    def each(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        """`work` on each item, in order, where each is a whole analysis with its own batches."""

    def both(self, first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
        """Two independent halves of one batch: at the same time, if the other batches leave a core idle."""

    def kernels(self, family: Family[Kernels]) -> Kernels:
        """This device's kernels of that family, such as `contracts.paths.PATHS`."""


class OneDevice:
    """The part of `Backend` that needs no doing within one process."""

    @property
    def local(self) -> Backend:
        return cast(Backend, self)

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        return build(self, *arguments)

    def each(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        return map(work, items)

    def both(self, first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
        return first(), second()

    def kernels(self, family: Family[Kernels]) -> Kernels:
        return cast(Kernels, importlib.import_module(f"{type(self).__module__}.{family.name}"))


def memory_limit() -> int | None:
    """The bytes that GPUEVO_MEMORY allows for batches, if it is set."""
    text = os.environ.get("GPUEVO_MEMORY")
    if not text:
        return None
    size = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([KMGT]?)i?B?\s*", text, re.IGNORECASE)
    if size is None:
        raise InputError(f"GPUEVO_MEMORY must be a size such as 500M or 4G, not {text!r}")
    return int(float(size[1]) * 1024 ** " KMGT".index(size[2].upper() or " "))


def batch_width(batching: Batching, memory: int) -> int:
    """The widest batch that fits: the step times a power of two, and never less than one step."""
    width = batching.step
    while 2 * width <= batching.widest and 2 * width * batching.item_bytes <= memory:
        width *= 2
    return width
