"""The back end that hands batches to a Dask cluster. No analysis knows of it.

A batch travels as its pickled `work`, in which graphs, what `shared` built from them, and large arrays are
mere names. Each named thing goes out once, as a worker plugin: the scheduler gives it to every worker, those
that join later too, and no worker drops it. Scheduling and retries are Dask's.
"""

import functools
import io
import pickle
import threading
import time
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from distributed import Client, KilledWorker, WorkerPlugin
from distributed.client import FutureCancelledError

from gpuevo.base.errors import ClusterError
from gpuevo.engine.adjacency import Adjacency, Csr
from gpuevo.engine.choice import choose_backend
from gpuevo.engine.cpu import CpuBackend
from gpuevo.engine.interface import Backend, Batching, Family, Kernels, batch_width

T = TypeVar("T")
NAMED_BYTES = 16 << 10  # larger arrays go once to each worker, not with each batch
CONNECT_SECONDS = 10
PATIENCE = 15.0  # seconds without any worker, which is time enough for one to be restarted
_released: deque[tuple[weakref.ref[Any], str]] = deque()  # names of graphs that have been collected


class ClusterBackend:
    """A `Backend` whose `map` and `each` run on the workers. All else runs on `local`."""

    def __init__(self, client: Any, local: Backend, device: str) -> None:
        self._client = client
        self._device = device
        self.local = local
        self.xp = local.xp
        self.name = f"dask ({device})"
        self._recipes: dict[int, tuple[Any, tuple[Any, ...]]] = {}
        self._names: dict[int, tuple[Any, str]] = {}  # holding each object keeps its id from being reused

    @contextmanager
    def active(self) -> Iterator[None]:
        with self.local.active(), _reaching(self._client):
            while _released:
                client, name = _released.popleft()
                _forget(client(), name)
            try:
                yield
            finally:
                for _, name in self._names.values():
                    _forget(self._client, name)

    def rows_of(self, graph: Adjacency) -> Csr:
        return self.local.rows_of(graph)

    def kept(self, graph: Adjacency, key: Hashable, build: Callable[[], T]) -> T:
        return self.local.kept(graph, key, build)

    def block(self, shape: tuple[int, ...], dtype: Any = float, fill: float | None = None) -> Any:
        return self.local.block(shape, dtype, fill)

    def memory(self) -> int:
        return self.local.memory()

    def both(self, first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
        return self.local.both(first, second)

    def kernels(self, family: Family[Kernels]) -> Kernels:
        return self.local.kernels(family)

    def shared(self, build: Callable[..., T], *arguments: Any) -> T:
        built = build(self.local, *arguments)
        self._recipes[id(built)] = built, (build, *arguments)
        return built

    def suited(self, batching: Batching) -> Batching:
        """A worker without a card cuts a wide batch up again."""
        return batching.on_card if batching.on_card and self._has_cards else batching

    @functools.cached_property
    def _has_cards(self) -> bool:
        return (
            self._device != "cpu" and self._threads() > 0 and any(self._client.run(_uses_card, self._device).values())
        )

    def map(self, work: Callable[[Backend, slice], T], count: int, batching: Batching) -> Iterator[T]:
        threads = self._threads()
        suited = self.suited(batching)
        share = -(-count // threads)
        width = batch_width(suited._replace(widest=min(suited.widest, share)), 1 << 62)
        packed = self._pack(work)
        parts = ((packed, slice(start, min(start + width, count)), batching) for start in range(0, count, width))
        for results in self._run(_run_batch, parts, threads):
            yield from results

    def each(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        return self._run(_run_item, ((cloudpickle.dumps((work, item)),) for item in items), self._threads())

    def _run(self, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]], threads: int) -> Iterator[Any]:
        running: deque[Any] = deque()
        for arguments in calls:
            running.append(self._client.submit(task, self._device, *arguments, pure=False))
            if len(running) > 3 * threads:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                self._threads()

    def _threads(self) -> int:
        deadline = time.monotonic() + PATIENCE
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise ClusterError(f"the Dask cluster has had no workers for {PATIENCE:g} seconds; start some")
            time.sleep(0.1)
        return int(threads)

    def _pack(self, value: Any, whole: bool = False) -> bytes:
        content = io.BytesIO()
        _Packer(content, None if whole else self._name_of).dump(value)
        return content.getvalue()

    def _name_of(self, value: Any) -> str | None:
        if isinstance(value, Adjacency):
            return value.derived(("sent", self._client.id), lambda: self._send_graph(value))
        recipe = self._recipes.get(id(value))
        if recipe is None and _array_bytes(value) <= NAMED_BYTES:
            return None
        if id(value) not in self._names:
            content = self._pack(recipe[1]) if recipe else self._pack((_itself, value), whole=True)
            self._names[id(value)] = value, self._send(content)
        return self._names[id(value)][1]

    def _send_graph(self, graph: Adjacency) -> str:
        name = self._send(self._pack((_itself, graph), whole=True))
        # A finaliser may run on Dask's own thread, so it only leaves a note for the next job.
        weakref.finalize(graph, _released.append, (weakref.ref(self._client), name))
        return name

    def _send(self, content: bytes) -> str:
        name = f"gpuevo-{uuid.uuid4().hex}"
        self._client.register_plugin(_Held(name, content), name=name)
        return name


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles a batch, with a mere name in place of each thing that the workers already hold."""

    def __init__(self, file: io.BytesIO, name_of: Callable[[Any], str | None] | None) -> None:
        super().__init__(file)
        self._name_of = name_of

    def persistent_id(self, value: Any) -> str | None:
        return self._name_of(value) if self._name_of else None


def _array_bytes(value: Any) -> int:
    """Of an array, or of a named tuple of arrays, which had better make one trip than several."""
    parts = value if isinstance(value, tuple) and hasattr(value, "_fields") else [value]
    return sum(part.nbytes for part in parts) if all(isinstance(part, np.ndarray) for part in parts) else 0


def _forget(client: Any, name: str) -> None:
    if client is not None and client.status == "running":
        with suppress(OSError, ValueError):  # a worker or the scheduler has gone, and its memory with it
            client.unregister_worker_plugin(name)


@contextmanager
def _reaching(client: Any) -> Iterator[None]:
    if client.status != "running":
        raise ClusterError(f"the Dask client is {client.status}, not connected to a scheduler")
    try:
        yield
    except KilledWorker as error:
        raise ClusterError(
            f"workers kept dying on one batch; GPUEVO_MEMORY on them limits its size ({error})"
        ) from error
    except (OSError, FutureCancelledError) as error:
        raise ClusterError(f"the Dask scheduler was lost in mid-run ({error})") from error


def connect(address: str) -> Any:
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"no Dask scheduler answers at {address} ({error})") from error


# What follows runs on the workers.

_held: dict[str, "_Held"] = {}
_building = threading.RLock()


class _Held(WorkerPlugin):  # type: ignore[misc]
    """A pickled (build, *arguments), built for this worker's device when a batch first names it."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._content = content
        self._built: dict[str, Any] = {}

    def setup(self, worker: Any) -> None:
        _held[self.name] = self

    def teardown(self, worker: Any) -> None:
        _held.pop(self.name, None)

    def value(self, backend: Backend) -> Any:
        with _building:
            if backend.name not in self._built:
                build, *arguments = _Unpacker(self._content, backend).load()
                self._built[backend.name] = build(backend, *arguments)
            return self._built[backend.name]


class _Unpacker(pickle.Unpickler):
    """Reads only what `_Packer` wrote for this job, which Dask delivers as it does any task."""

    def __init__(self, content: bytes, backend: Backend) -> None:
        super().__init__(io.BytesIO(content))
        self._backend = backend

    def persistent_load(self, name: str) -> Any:
        return _held[name].value(self._backend)


def _itself(backend: Backend, value: T) -> T:
    return value


def _uses_card(device: str) -> bool:
    return not isinstance(choose_backend(device, np.inf), CpuBackend)


def _run_batch(device: str, packed: bytes, part: slice, batching: Batching) -> list[Any]:
    backend = choose_backend(device, np.inf)
    if isinstance(backend, CpuBackend):
        backend = CpuBackend(threads=1)  # Dask runs a task on each of the worker's threads
    with backend.active():
        work = _Unpacker(packed, backend).load()

        def shifted(backend: Backend, piece: slice) -> Any:
            return work(backend, slice(part.start + piece.start, part.start + piece.stop))

        return list(backend.map(shifted, part.stop - part.start, batching))


def _run_item(device: str, packed: bytes) -> Any:
    work, item = pickle.loads(packed)
    return work(item)
