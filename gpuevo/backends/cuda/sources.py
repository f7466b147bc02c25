"""The CUDA C sources, and the variants in which each is compiled."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the sources inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"
BLOCK, WARP, HEAVY_DEGREE = 256, 32, 128  # as in common.cuh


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


def kernel_names(text: str) -> list[str]:
    return re.findall(r"^KERNEL (\w+)\(", text, re.MULTILINE)
