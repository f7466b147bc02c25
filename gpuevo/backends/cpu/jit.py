"""How every CPU kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
# No fastmath: the kernels rely on infinities and on the order of their sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """A helper that becomes part of the kernels that call it."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


# Unsigned subscripts spare Numba its test for negative ones.
index: Callable[[Any], int] = numba.uint64
