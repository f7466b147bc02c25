"""Compiled kernels on disk.

Numba's own cache numbers a kernel's files in an index, which two processes cannot update at once without a lock, and
the file systems of clusters often have no locks. Here a file's name follows from what it holds, so none is needed.
"""

import functools
import hashlib
import os
import pickle
import re
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gpuevo.base.progress import announce

DIGEST_BYTES = 32  # of the SHA-256 with which a file begins
NAME_DIGITS = 12  # of each hash in a file's name. Windows limits a path to 260 characters


class KernelFiles:
    """The compiled versions of one kernel, a file for each. A file that is damaged counts as missing."""

    def __init__(self, folder: str, kernel: str, sources: bytes) -> None:
        """`sources` is the fingerprint of the code that the kernel is compiled from."""
        self._folder = Path(folder)
        self._kernel = kernel
        self._prefix = f"{kernel}.{_short_hash((sources, numba.__version__))}."

    def _file(self, key: Any) -> Path:
        return self._folder / f"{self._prefix}{_short_hash(key)}.nbc"

    def load(self, key: Any) -> Any:
        try:
            content = self._file(key).read_bytes()
        except OSError:
            return None
        pickled = content[DIGEST_BYTES:]
        if hashlib.sha256(pickled).digest() != content[:DIGEST_BYTES]:
            return None
        saved_key, compiled = pickle.loads(pickled)
        return compiled if saved_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        pickled = dumps((key, compiled))
        draft = self._folder / f"{secrets.token_hex(8)}.draft"
        try:
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            os.replace(draft, self._file(key))
        finally:
            draft.unlink(missing_ok=True)
        self._delete_outdated()

    def _delete_outdated(self) -> None:
        for file in self._folder.glob(f"{self._kernel}.*"):
            if not file.name.startswith(self._prefix):
                file.unlink(missing_ok=True)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, with our own files, and made to notice a change to anything that the kernel's module imports."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba stamps a kernel with its own file alone, and would miss a change to a helper or a constant.
        sources = _fingerprint(function.__module__)
        self._cache_file = KernelFiles(self.cache_path, self._impl.filename_base, sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its whole compiler, which takes longer than a small job."""
        rtsys.initialize(context)
        compiled = self._load_overload(signature, context)
        if compiled is not None:
            return compiled
        from gpuevo.engine.jit.ahead import compiled_by_a_helper  # a warm run need not import it

        _announce_compiling()
        if compiled_by_a_helper(self._py_func, signature):
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk only means that the next run compiles again."""
        with suppress(OSError):
            super().save_overload(signature, compiled)


def _short_hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:NAME_DIGITS]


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
