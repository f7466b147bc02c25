"""How every CPU kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])
# No fastmath: the kernels rely on infinities and on the order of their sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba imports its whole compiler, and SciPy's linear algebra, before it loads a cached kernel.

    That takes longer than a small job, and machine code needs only the runtime.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def _compiled(function: F, **options: Any) -> F:
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS, **options)(function))
    if hasattr(FunctionCache, "_load_overload"):  # it is private, so a later Numba may do without
        compiled._cache = _QuickCache(function)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable.

    It may create no array, and so is spared the atomic reference counts of those that it is given.
    """
    return _compiled(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """A kernel that creates arrays."""
    return _compiled(function, _nrt=True)


def inlined(function: F) -> F:
    """A helper that becomes part of the kernels that call it."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


# Unsigned subscripts spare Numba its test for negative ones.
index: Callable[[Any], int] = numba.uint64
