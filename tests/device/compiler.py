"""C++ into shared libraries, kept between runs."""

import ctypes
import functools
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
CACHE = Path(os.environ.get("GPUEVO_DEVICE_CACHE") or HERE.parents[1] / "build" / "device")
FLAGS = "-std=c++17 -shared -fPIC -w -pipe -fwrapv -fno-strict-aliasing -ffp-contract=off -fno-math-errno"


@functools.cache
def _own_digest():
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(HERE.glob("*.h")))).digest()


def library(source, optimisation="-O1", mode=ctypes.RTLD_LOCAL):
    file = CACHE / f"{hashlib.sha256(_own_digest() + (FLAGS + optimisation + source).encode()).hexdigest()[:24]}.so"
    if not file.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            command = ["g++", *FLAGS.split(), optimisation, f"-I{HERE}", "-x", "c++", "-", "-o", f"{folder}/draft"]
            done = subprocess.run(command, input=source, text=True, capture_output=True)
            if done.returncode:
                raise RuntimeError(f"g++ failed: {done.stderr[:3000]}")
            os.replace(f"{folder}/draft", file)
    return ctypes.CDLL(str(file), mode)


@functools.cache
def runtime():
    """The threads and the watch, which every translated kernel calls."""
    return library(
        "".join((HERE / name).read_text() for name in ("threads.cpp", "watch.cpp")), "-O2", ctypes.RTLD_GLOBAL
    )
