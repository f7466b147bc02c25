"""What gpuevo raises and warns, and the checks on arguments that every analysis shares."""

import importlib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

LONGEST_MESSAGE = 800
# Those who are listening for notices, the innermost last: a `Record` takes a copy, and a list holds them back.
_listeners: ContextVar[tuple["Record | list[str]", ...]] = ContextVar("notices", default=())


def _shortened(message: str) -> str:
    """The start names the place and the end the remedy, so the middle goes."""
    half = LONGEST_MESSAGE // 2
    return message if len(str(message)) <= LONGEST_MESSAGE else f"{str(message)[:half]} … {str(message)[-half:]}"


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(_shortened(message), *more)


class NoRowsError(InputError):
    """A file has no rows at all, which in a stream of batches is an outage and no fault."""


class DeviceError(RuntimeError):
    """The requested GPU cannot be used. The message names the cause and the remedy."""


class CardFullError(DeviceError, MemoryError):
    """The GPU is out of memory. Within a back end's `map`, a narrower batch is tried."""


class ClusterError(RuntimeError):
    """The Dask cluster cannot be reached, or has lost its workers."""


class ConvergenceError(ArithmeticError):
    """An iteration cannot reach the accuracy that was asked for."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message says what to install."""


class Notice(UserWarning):
    """The job went ahead on a reading of the input, or on a device, that the user should know of."""


class Message(str):
    """The text of a notice, with more about it.

    One that casts doubt on an answer has a `brief` form, which summaries repeat. One that `is_recalled` was given when
    its graph was read, so it is only recorded again.
    """

    brief: str | None
    is_recalled: bool

    def __new__(cls, text: str, brief: str | None = None, is_recalled: bool = False) -> "Message":
        message = super().__new__(cls, text)
        message.brief = brief
        message.is_recalled = is_recalled
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.brief, self.is_recalled)


class Record:
    """What some piece of work drew attention to."""

    def __init__(self) -> None:
        self._notices: dict[str, str] = {}

    @property
    def notices(self) -> list[str]:
        """Each once, in the order in which they came."""
        return list(self._notices.values())

    def add(self, message: str) -> None:
        self._notices.setdefault(str(message), message)


@contextmanager
def recording() -> Iterator[Record]:
    """Notices are still given, and also go into the record."""
    record = Record()
    with _listening(record):
        yield record


def open_records() -> list[Record]:
    """The outermost first."""
    return [listener for listener in _listeners.get() if isinstance(listener, Record)]


def recall(messages: Iterable[str]) -> None:
    for message in messages:
        notice(Message(message, getattr(message, "brief", None), is_recalled=True))


def notice(message: str) -> None:
    """Warn, pointing at the first line outside gpuevo."""
    for listener in reversed(_listeners.get()):
        if isinstance(listener, list):
            listener.append(message)
            return
        listener.add(message)
    if getattr(message, "is_recalled", False):
        return
    package = os.path.dirname(os.path.dirname(__file__))
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(str(_shortened(message)), Notice, stacklevel=level)


def holding_notices(held: list[str]) -> AbstractContextManager[None]:
    """They go into that list instead."""
    return _listening(held)


@contextmanager
def _listening(listener: Record | list[str]) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}: install it, or gpuevo's '{extra}' extra ({error})"
        ) from error


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def number_between(name: str, value: object, low: float = 0, high: float = math.inf) -> float:
    """Check that `value` lies strictly between the limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low < float(value) < high:
        limits = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}, both excluded"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")
    return float(value)


def one_of(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(known)}")
    return value
