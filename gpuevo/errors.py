"""What gpuevo raises and warns, and the checks on arguments that every analysis shares."""

import importlib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""


class DeviceError(RuntimeError):
    """The requested GPU cannot be used. The message names the cause and the remedy."""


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
    package = os.path.dirname(__file__)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)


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
