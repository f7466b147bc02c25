"""Puts the device under CuPy, and switches it on for a while."""

import functools
import gc
import os
import sys
from contextlib import contextmanager

from device import compiler, entry_points, libraries
from device.machine import Machine, machine

from gpuevo.engine import cuda

SETTINGS = {"CUPY_COMPILE_WITH_PTX": "1", "CUPY_ACCELERATORS": "", "CUPY_CACHE_DIR": str(compiler.CACHE / "cupy")}


@functools.cache
def install():
    assert "cupy" not in sys.modules, "CuPy has already taken its entry points"
    os.environ.update(SETTINGS)
    from cupy_backends.cuda.api import driver, runtime
    from device import cuda_api

    entry_points.replace(runtime, cuda_api.RUNTIME, cuda_api.UNTOUCHED)
    entry_points.replace(driver, cuda_api.DRIVER, cuda_api.UNTOUCHED)
    import cupy

    libraries.replace(cupy)
    cupy.RawModule = functools.partial(_OurModule, cupy.RawModule, cuda_api.launching)


class _OurModule:
    """A `RawModule` whose launches tell the watch the source's lines, and what memory the kernel was given."""

    def __init__(self, real, launching, *, code, options):
        code = machine.edit_source(code) if machine.edit_source else code
        self._module, self._launching = real(code=code, options=(*options, "-lineinfo")), launching
        self._lines = code.splitlines()

    def get_function(self, name):
        return functools.partial(self._launch, self._module.get_function(name))

    def _launch(self, function, grid, block, arguments):
        arrays = [argument for argument in arguments if hasattr(argument, "__cuda_array_interface__")]
        assert all(array.device.id == machine.current for array in arrays), "an argument is on another card"
        self._launching.ours = self._lines, [end for a in arrays for end in (a.data.ptr, a.data.ptr + a.nbytes)]
        try:
            function(grid, block, arguments)
        finally:
            self._launching.ours = None


@contextmanager
def switched_on(**knobs):
    """A machine with fresh counters and an empty pool."""
    install()
    vars(machine).update(vars(Machine(driver=True, **knobs)))
    gc.collect(0)
    sys.modules["cupy"].get_default_memory_pool().free_all_blocks()
    cuda._opened.cache_clear()
    try:
        yield machine
    finally:
        vars(machine).update(vars(Machine()))
