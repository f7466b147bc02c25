"""What gpuevo raises and warns, and the checks on arguments that every analysis shares."""

import importlib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

LONGEST_MESSAGE = 800
_held_back: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def _shortened(message: str) -> str:
    """The start names the place and the end the remedy, so the middle goes."""
    half = LONGEST_MESSAGE // 2
    return message if len(str(message)) <= LONGEST_MESSAGE else f"{str(message)[:half]} … {str(message)[-half:]}"


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(_shortened(message), *more)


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


def notice(message: str) -> None:
    """Warn, pointing at the first line outside gpuevo."""
    if (held := _held_back.get()) is not None:
        held.append(message)
        return
    package = os.path.dirname(__file__)
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(_shortened(message), Notice, stacklevel=level)


@contextmanager
def holding_notices(held: list[str]) -> Iterator[None]:
    """They go into that list instead."""
    token = _held_back.set(held)
    try:
        yield
    finally:
        _held_back.reset(token)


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
