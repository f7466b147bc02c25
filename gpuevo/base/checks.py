"""The checks on arguments that every analysis shares."""

import importlib
import math
import numbers
from collections.abc import Collection
from typing import Any

from gpuevo.base.errors import InputError, MissingExtraError
from gpuevo.base.messages import Message


def require(module: str, extra: str, purpose: object) -> Any:
    """Import an optional dependency."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f"install it, or gpuevo's '{extra}' extra ({error})"
        raise MissingExtraError(Message(purpose, f" needs {module}: {remedy}")) from error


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
