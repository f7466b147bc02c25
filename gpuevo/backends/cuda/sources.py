"""The CUDA C sources, the variants in which each is compiled, and the kernels' signatures."""

import numbers
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuevo.arrays import on_gpu

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the sources inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
BLOCK, WARP, HEAVY_DEGREE = 256, 32, 128  # as in common.cuh
C_TYPES = {
    "Index": np.int64,
    "int": np.int32,
    "unsigned": np.uint32,
    "unsigned long long": np.uint64,
    "float": np.float32,
    "double": np.float64,
}


def programs() -> dict[tuple[str, str | None], tuple[str, tuple[str, ...]]]:
    """Source text and compiler options by (file, REAL). Files that do not use REAL have the one variant None."""
    # The header is pasted in, so that CuPy's cache, which hashes the text, notices when it changes.
    header = (FOLDER / "common.cuh").read_text()
    found = {}
    for path in sorted(FOLDER.glob("*.cu")):
        text = path.read_text().replace('#include "common.cuh"', header)
        for real in ("float", "double") if "REAL" in text else (None,):
            found[path.stem, real] = text, ("--std=c++17", *([f"-DREAL={real}"] if real else []))
    return found


class Parameter(NamedTuple):
    dtype: np.dtype[Any]
    pointer: bool


def signatures(text: str, real: str | None) -> dict[str, dict[str, Parameter]]:
    """The parameters of each kernel of a program, in their order."""

    def parameter(declaration: str) -> tuple[str, Parameter]:
        *words, name = re.sub(r"\bconst\b|\*", " ", declaration.replace("REAL", real or "")).split()
        return name, Parameter(np.dtype(C_TYPES[" ".join(words)]), "*" in declaration)

    kernels = re.findall(r"^KERNEL (\w+)\(([^)]*)\)", text, re.MULTILINE)
    return {name: dict(map(parameter, listed.split(","))) for name, listed in kernels}


def bind(kernel: str, signature: dict[str, Parameter], arguments: dict[str, Any]) -> tuple[Any, ...]:
    """The arguments in the kernel's order and types. CuPy checks nothing, and ignores strides."""
    if arguments.keys() != signature.keys():
        raise TypeError(
            f"{kernel}: missing or unknown arguments: {', '.join(sorted(arguments.keys() ^ signature.keys()))}"
        )
    bound = []
    for name, (dtype, pointer) in signature.items():
        value = arguments[name]
        if pointer:
            fits = on_gpu(value) and value.dtype == dtype and value.flags.c_contiguous
        else:
            fits = isinstance(value, numbers.Real if dtype.kind == "f" else numbers.Integral)
        if not fits:
            raise TypeError(f"{kernel}: {name} must be {'a contiguous device array of ' * pointer}{dtype}")
        bound.append(value if pointer else dtype.type(value))
    return tuple(bound)
