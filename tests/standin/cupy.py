"""A strict double of the part of CuPy that gpuevo uses, over NumPy and the emulator.

Device arrays refuse to mix with host arrays or with those of another card, and never convert implicitly.
Transfers are counted, allocations can be made to fail, and a launch is checked against the kernel's signature.
test_cuda_libraries holds FUNCTIONS, METHODS and OTHER_NAMES against the real CuPy.
"""

import functools
import operator
import types
from dataclasses import dataclass

import numpy as np

from standin import emulator

# The names that may be used, each with the keywords that may be passed.
FUNCTIONS = {
    "arange": {"dtype"},
    "argsort": set(),
    "ascontiguousarray": {"dtype"},
    "concatenate": {"axis"},
    "cumsum": {"dtype"},
    "einsum": set(),
    "empty": {"dtype"},
    "flatnonzero": set(),
    "full": {"dtype"},
    "linalg.eigh": set(),
    "linalg.inv": set(),
    "linalg.qr": set(),
    "ones": {"dtype"},
    "searchsorted": {"side"},
    "sort": set(),
    "stack": {"axis"},
    "unique": {"return_index", "return_inverse"},
    "where": set(),
    "zeros": {"dtype"},
}
UFUNCS = {"abs", "add", "exp", "isfinite", "log", "maximum", "minimum", "rint", "sqrt"}
METHODS = {
    "all": set(),
    "any": set(),
    "argmax": set(),
    "astype": {"copy"},
    "copy": set(),
    "max": {"axis"},
    "min": {"axis"},
    "nonzero": set(),
    "reshape": set(),
    "sort": set(),
    "sum": {"axis"},
    "swapaxes": set(),
    "view": set(),
}
OTHER_NAMES = {
    "asarray": {"dtype"},
    "ndarray.get": {"out"},
    "ndarray.device": set(),
    "RawModule": {"code", "options"},
    "RawModule.get_function": set(),
    "get_default_memory_pool": set(),
    "cuda.Device.attributes": set(),
    "cuda.Device.synchronize": set(),
    "cuda.runtime.CUDARuntimeError": set(),
    "cuda.runtime.getDeviceCount": set(),
    "cuda.runtime.getDeviceProperties": set(),
    "cuda.runtime.memGetInfo": set(),
    **{
        f"cuda.MemoryPool.{n}": set()
        for n in ("free_all_blocks", "free_bytes", "get_limit", "used_bytes", "total_bytes")
    },
}
SCATTER_TYPES = {np.dtype(t) for t in (np.int32, np.uint32, np.uint64, np.float32, np.float64)}


@dataclass
class Machine:
    """The knobs and the counters."""

    cards: int = 2
    current: int = 0
    driver: bool = True
    free_bytes: int = 1 << 30
    largest_allocation: float = np.inf
    reverse: bool = False
    sanitize: bool = False
    edit_source: object = None
    refused_allocations: int = 0
    bytes_to_host: int = 0
    bytes_to_device: int = 0
    waits: int = 0
    launches: int = 0


machine = Machine()


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


def _inner(value):
    if isinstance(value, ndarray):
        if value.device.id != machine.current:
            raise ValueError(f"the array is on card {value.device.id}, but card {machine.current} is current")
        return value._data
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was mixed with device arrays")
    return type(value)(map(_inner, value)) if isinstance(value, tuple | list) else value


def _outer(value):
    if isinstance(value, tuple):
        return tuple(map(_outer, value))
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.dtype.kind not in "biufc":
        raise TypeError(f"CuPy has no arrays of {value.dtype}")
    if value.base is None and value.nbytes > machine.largest_allocation:
        machine.refused_allocations += 1
        raise OutOfMemoryError(f"Out of memory allocating {value.nbytes:,} bytes")
    return ndarray(np.asarray(value))


def _checked(function, keywords=frozenset()):
    def call(*arguments, **options):
        if not set(options) <= keywords:
            raise TypeError(f"{set(options) - keywords} is not known to work with CuPy's {function.__name__}")
        with np.errstate(all="ignore"):
            return _outer(function(*_inner(arguments), **{k: _inner(v) for k, v in options.items()}))

    return call


class ndarray:
    __array_ufunc__ = None
    __hash__ = None
    shape, dtype, ndim, size, nbytes, flags = (
        property(operator.attrgetter(f"_data.{name}")) for name in ("shape", "dtype", "ndim", "size", "nbytes", "flags")
    )
    T = property(_checked(np.transpose))

    def __init__(self, data):
        self._data, self.device = data, Device(machine.current)

    def __array__(self, *arguments, **options):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __len__(self):
        return len(self._data)

    def __iter__(self):
        raise TypeError("iterating over a device array launches a kernel per element")

    def get(self, out=None):
        machine.bytes_to_host += self.nbytes
        machine.waits += 1
        if out is None:
            return self._data.copy()
        if (out.dtype, out.shape) != (self.dtype, self.shape) or not out.flags.c_contiguous:
            raise TypeError("out must be contiguous and match in type and shape")
        out[...] = self._data
        return out

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())


def _in_place(name):
    def update(self, other):
        getattr(self._data, name)(_inner((self, other))[1])
        return self

    return update


for _name in "add sub mul truediv floordiv mod pow and or xor lshift rshift matmul".split():  # noqa: SIM905
    setattr(ndarray, f"__{_name}__", _checked(getattr(np.ndarray, f"__{_name}__")))
    setattr(ndarray, f"__r{_name}__", _checked(getattr(np.ndarray, f"__r{_name}__")))
    setattr(ndarray, f"__i{_name}__", _in_place(f"__i{_name}__"))
for _name in "eq ne lt le gt ge neg invert getitem setitem".split():  # noqa: SIM905
    setattr(ndarray, f"__{_name}__", _checked(getattr(np.ndarray, f"__{_name}__")))
for _name, _keywords in METHODS.items():
    setattr(ndarray, _name, _checked(getattr(np.ndarray, _name), _keywords))


def asarray(values, dtype=None):
    if isinstance(values, ndarray):
        return _outer(np.asarray(_inner(values), dtype=dtype))
    copy = np.array(values, dtype=dtype)
    machine.bytes_to_device += copy.nbytes
    return _outer(copy)


def _empty(shape, dtype=float):
    """Filled with rubbish, as fresh device memory may be."""
    return np.full(shape, np.nan if np.dtype(dtype).kind == "f" else 0x5A5A5A5A, dtype=dtype)


def _scatter(ufunc, target, positions, values):
    if target.dtype not in SCATTER_TYPES:
        raise TypeError(f"cupy.{ufunc.__name__}.at does not support {target.dtype}")
    ufunc.at(*_inner((target, positions, values)))


class Device:
    def __init__(self, number=None):
        self.id = machine.current if number is None else number
        self.attributes = {"MultiProcessorCount": 1}

    def synchronize(self):
        machine.waits += 1

    def __enter__(self):
        self._previous, machine.current = machine.current, self.id
        return self

    def __exit__(self, *error):
        machine.current = self._previous


class RawModule:
    def __init__(self, *, code, options):
        self._code = machine.edit_source(code) if machine.edit_source else code
        self._options, self._card = options, machine.current

    def get_function(self, name):
        library = emulator.build(self._code, self._options, machine.sanitize)
        return functools.partial(self._launch, library, name, emulator.signatures(self._code, self._options)[name])

    def _launch(self, library, name, signature, grid, block, arguments):
        assert machine.current == self._card, f"{name} was loaded on another card"
        assert grid[0] > 0, "CuPy runs one block for an empty grid"
        assert len(arguments) == len(signature), f"{name} takes {len(signature)} arguments"
        # CuPy passes a Python int as long long, and a float as double.
        values = [{int: np.int64, float: np.float64}.get(type(a), _inner)(a) for a in arguments]
        for i, (value, (dtype, is_pointer)) in enumerate(zip(values, signature, strict=True)):
            assert (value.dtype, isinstance(value, np.ndarray)) == (dtype, is_pointer), f"{name}: argument {i}"
            assert value.flags.c_contiguous, f"{name}: argument {i} is strided"
        machine.launches += 1
        emulator.launch(library, name, grid[0], block[0], values, machine.reverse)


def _card_count():
    if not machine.driver:
        raise CUDARuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient")
    return machine.cards


def fresh_module():
    """A new `cupy` on a new machine."""
    vars(machine).update(vars(Machine()))
    cupy = types.ModuleType("cupy")
    cupy.linalg = types.SimpleNamespace()
    for name, keywords in FUNCTIONS.items():
        function = _empty if name == "empty" else operator.attrgetter(name)(np)
        setattr(cupy.linalg if "." in name else cupy, name.rpartition(".")[2], _checked(function, keywords))
    for name in UFUNCS:
        setattr(cupy, name, _checked(getattr(np, name), {"out"}))
    for name in ("add", "maximum", "minimum"):
        getattr(cupy, name).at = functools.partial(_scatter, getattr(np, name))
    card = {"name": b"Emulated GPU", "major": 0, "minor": 0, "totalGlobalMem": machine.free_bytes}
    runtime = types.SimpleNamespace(
        CUDARuntimeError=CUDARuntimeError,
        getDeviceCount=_card_count,
        getDeviceProperties=lambda number: card,
        memGetInfo=lambda: (machine.free_bytes, card["totalGlobalMem"]),
    )
    pool = types.SimpleNamespace(**{n.rpartition(".")[2]: lambda: 0 for n in OTHER_NAMES if "MemoryPool" in n})
    cupy.cuda = types.SimpleNamespace(Device=Device, runtime=runtime)
    cupy.ndarray, cupy.asarray, cupy.RawModule, cupy.get_default_memory_pool = (
        ndarray,
        asarray,
        RawModule,
        lambda: pool,
    )
    return cupy
