"""How every CPU kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.types.misc import unliteral

from gpuevo.engine.jit.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])
# No fastmath: the kernels rely on infinities and on the order of their sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _without_literals(compiled: Any) -> Any:
    """Numba would compile a function anew for each constant that another passes it, and once more for a variable."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda kinds, keywords: template_for(tuple(map(unliteral, kinds)), keywords)
    return compiled


def _compiled(function: F, **options: Any) -> F:
    compiled = _without_literals(numba.njit(**_OPTIONS, **options)(function))
    with suppress(RuntimeError):  # no folder is writable
        if hasattr(FunctionCache, "_load_overload"):  # it is private, so a later Numba may do without
            compiled._cache = KernelCache(function)
        else:
            compiled.enable_caching()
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
    """A helper that becomes part of the kernels that call it.

    LLVM inlines it, once it is compiled. Numba's own inlining takes time that grows with the square of the kernel.
    """
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)
    return cast(F, _without_literals(compiled))


# Unsigned subscripts spare Numba its test for negative ones.
index: Callable[[Any], int] = numba.uint64
# A node that one kernel passes to another as 32 bits would have that one compiled a second time.
wide: Callable[[Any], int] = numba.int64
