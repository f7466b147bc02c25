"""Helper processes, for work that holds Python's lock and so gains nothing from threads: compiling and drawing.

`multiprocessing` will not do for a library. Forking is unsafe once threads or a GPU are in use, and spawning runs the
user's script again. A helper only ever saves time: whatever it fails at is done in the calling process.
"""

import atexit
import gc
import importlib
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")
IDLE_SECONDS = 10.0  # after which a helper ends, and gives back its memory
# A helper that takes longer than this to start, or for one errand, is taken to hang. Either usually takes far less:
# a tenth of a second, and a few seconds.
START_SECONDS = 10.0
ERRAND_SECONDS = 60.0
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from gpuevo.base.processes import serve; serve()"
_GREETING = b"the gpuevo helper is ready\n"


def can_start_python() -> bool:
    """In an application that embeds Python, such as QGIS, or in a frozen one, `sys.executable` is that application."""
    program = Path(sys.executable or "")
    if getattr(sys, "frozen", False) or not re.fullmatch(r"(?i)python[\d.]*[tw]?(\.exe)?", program.name):
        return False
    return program.is_relative_to(sys.prefix) or program.resolve().is_relative_to(Path(sys.base_prefix).resolve())


class Errand(Generic[T]):
    """A call that was offered to the helpers. The function must be one that pickle can name."""

    def __init__(self, function: Callable[..., T], *arguments: Any) -> None:
        self.call = function, arguments
        self.future = Future[T]()

    def result(self) -> T:
        """Wait for a helper to make the call. If it fails, the call is made here, so that its error is seen."""
        with suppress(Exception):  # which includes its having been cancelled
            return self.future.result()
        function, arguments = self.call
        return function(*arguments)

    def result_soonest(self) -> T:
        """As `result`, but the call is made here unless a helper has begun it."""
        self.future.cancel()
        return self.result()

    def take_back(self) -> bool:
        """Withdraw the call, or wait for the helper that has begun it. Returns whether it is still to be done."""
        return self.future.cancel() or self.future.exception() is not None

    def fail(self, error: Exception) -> None:
        """Release whoever waits for it, unless it is already done."""
        if not self.future.cancel():
            with suppress(InvalidStateError):
                self.future.set_exception(error)


class Helpers:
    """Up to `count` processes, which start when there is work for them and take the newest errand first."""

    def __init__(self, count: int, environment: Mapping[str, str] | None = None) -> None:
        if not can_start_python():
            count = 0
        self._environment = {**os.environ, **(environment or {})}
        self._waiting = queue.LifoQueue[Errand[Any] | None]()  # None tells a thread to end
        self._processes = set[subprocess.Popen[bytes]]()
        self._unfinished = set[Errand[Any]]()
        self._is_closed = False
        self._threads = [threading.Thread(target=self._supply, name="gpuevo-helper", daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()
        atexit.register(self.close)

    def offer(self, function: Callable[..., T], *arguments: Any) -> Errand[T]:
        errand = Errand(function, *arguments)
        self._unfinished.add(errand)  # before the test, so that closing at this moment cannot miss it
        errand.future.add_done_callback(lambda _: self._unfinished.discard(errand))
        if self._threads and not self._is_closed:
            self._waiting.put(errand)
        else:
            errand.future.cancel()
        return errand

    def preload(self, *modules: str) -> None:
        """Have each helper start now, and import what its errands will need."""
        for _ in self._threads:
            self.offer(import_modules, modules)

    def close(self) -> None:
        """End the helpers, even in the middle of an errand."""
        atexit.unregister(self.close)
        self._give_up()
        for thread in self._threads:
            thread.join(START_SECONDS)

    def _give_up(self) -> None:
        """Leave all errands, now and from now on, to those who offered them."""
        self._is_closed = True
        for _ in self._threads:
            self._waiting.put(None)
        for process in list(self._processes):
            process.kill()
        for errand in list(self._unfinished):
            errand.fail(RuntimeError("the helpers have ended"))

    @contextmanager
    def _giving_up_after(self, seconds: float) -> Iterator[None]:
        alarm = threading.Timer(seconds, self._give_up)
        alarm.daemon = True
        alarm.start()
        try:
            yield
        finally:
            alarm.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _supply(self) -> None:
        """Hand errands to one process. It is ended when it idles or fails, and the next errand starts another."""
        process = None
        while True:
            try:
                errand = self._waiting.get(timeout=None if process is None else IDLE_SECONDS)
            except queue.Empty:
                self._end(process)
                process = None
                continue
            if errand is None:
                self._end(process)
                return
            if errand.future.cancelled():
                continue
            process = process or self._start()
            if process is None:
                self._give_up()
                return
            if errand.future.set_running_or_notify_cancel() and not self._run(process, errand):
                self._end(process)
                process = None

    def _start(self) -> subprocess.Popen[bytes] | None:
        """A helper that has said that it is ready, or None if there is no such thing to be had."""
        try:
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=self._environment,
            )
        except (OSError, ValueError):
            return None
        self._processes.add(process)
        if self._is_closed:  # `close` came too early to see it
            process.kill()
        assert process.stdout is not None
        with self._giving_up_after(START_SECONDS):
            for line in process.stdout:  # Python's start-up files may print lines of their own
                if line.endswith(_GREETING):
                    return process
        self._end(process)
        return None

    def _run(self, process: subprocess.Popen[bytes], errand: Errand[Any]) -> bool:
        """Returns whether the helper answered."""
        try:
            with self._giving_up_after(ERRAND_SECONDS):
                errand.future.set_result(_ask(process, errand))
        except Exception as error:
            errand.fail(error)
            return False
        return True

    def _end(self, process: subprocess.Popen[bytes] | None) -> None:
        if process is not None:
            with suppress(OSError), process:  # leaving closes its pipes, which may be broken, and waits for it
                process.kill()
            self._processes.discard(process)


def _ask(process: subprocess.Popen[bytes], errand: Errand[T]) -> T:
    assert process.stdin is not None
    assert process.stdout is not None
    pickle.dump(errand.call, process.stdin)
    process.stdin.flush()
    answer: T = pickle.load(process.stdout)
    return answer


def import_modules(names: tuple[str, ...]) -> None:
    for name in names:
        importlib.import_module(name)


def serve() -> None:
    """A helper's whole life. Any error ends it, and so does the end of its input, which is that of its parent."""
    gc.set_threshold(100_000)  # the collector would go over all that is imported, again and again
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an errand prints must not get among the answers
    answers.write(_GREETING)
    answers.flush()
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*arguments), answers)
        answers.flush()
