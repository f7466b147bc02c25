"""How every CPU kernel is compiled."""

import functools
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from gpuevo.progress import announce

F = TypeVar("F", bound=Callable[..., Any])
# No fastmath: the kernels rely on infinities and on the order of their sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache on disk, made to notice a change to anything that the kernel's module imports."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba stamps a kernel with its own file alone, and would miss a change to a helper or a constant.
        self._cache_file._source_stamp = _fingerprint(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, which takes longer than a small job."""
        rtsys.initialize(context)
        compiled = self._load_overload(signature, context)
        if compiled is not None:
            return compiled
        from gpuevo.jit.ahead import compiled_by_a_helper

        _announce_compiling()
        return self._load_overload(signature, context) if compiled_by_a_helper(self._py_func, signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Two processes that save at once could give two versions of a kernel the same file."""
        from filelock import FileLock

        with suppress(OSError), FileLock(Path(self.cache_path, "gpuevo.lock")):
            self._delete_outdated()
            super().save_overload(signature, compiled)

    def _delete_outdated(self) -> None:
        """Numba enters a file in its index before it writes it. Meanwhile, an older one of that name would be read."""
        if not self._cache_file._load_index():
            for file in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nbc"):
                file.unlink()


@functools.cache
def _announce_compiling() -> None:
    announce("compiling kernels, which later runs need not; `gpuevo doctor --compile` does it for all")


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and the modules of its package that it imports."""
    text = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    imports = re.findall(rf"\nfrom ({module.partition('.')[0]}[\w.]*) import (\([^)]*|.*)", "\n" + text)
    names = (f"{origin}.{name}" for origin, listed in imports for name in re.findall(r"\w+", listed))
    modules = {name if name in sys.modules else name.rpartition(".")[0] for name in names}
    return hashlib.sha256(text.encode()).digest(), sorted(modules & sys.modules.keys())


@functools.cache
def _fingerprint(module: str) -> bytes:
    """Of the module and all that it imports from its package, directly or not."""
    reached = [module]
    for name in reached:
        reached += [other for other in _source(name)[1] if other not in reached]
    return hashlib.sha256(b"".join(_source(name)[0] for name in reached)).digest()


def _without_literals(compiled: Any) -> Any:
    """Numba would compile a function anew for each constant that another passes it, and once more for a variable."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda kinds, keywords: template_for(tuple(map(unliteral, kinds)), keywords)
    return compiled


def _compiled(function: F, **options: Any) -> F:
    compiled = _without_literals(numba.njit(**_OPTIONS, **options)(function))
    with suppress(RuntimeError):  # no folder is writable
        if hasattr(FunctionCache, "_load_overload"):  # it is private, so a later Numba may do without
            compiled._cache = _KernelCache(function)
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
