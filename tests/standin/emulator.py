"""Compiles CUDA sources against emulator.h and launches their kernels."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np

HEADER = Path(__file__).with_name("emulator.h")
CACHE = Path(__file__).resolve().parents[2] / "build" / "emulator"
C_TYPES = {
    "Index": np.int64,
    "int": np.int32,
    "unsigned": np.uint32,
    "unsigned long long": np.uint64,
    "float": np.float32,
    "double": np.float64,
}
_ONE_AT_A_TIME = threading.Lock()  # the emulator's state is static


class CompileError(Exception):
    pass


def signatures(source, options):
    """For each kernel, the (type, is a pointer) of its parameters."""
    types = C_TYPES | {o[2:].split("=")[0]: C_TYPES[o.split("=")[1]] for o in options if o.startswith("-D")}
    return {
        name: [(np.dtype(types[re.sub(r"const|\*|\w+$", "", p.strip()).strip()]), "*" in p) for p in listed.split(",")]
        for name, listed in re.findall(r"^KERNEL (\w+)\(([^)]*)\)", source, re.MULTILINE)
    }


@functools.cache
def build(source, options, sanitize):
    text = HEADER.read_text() + source + "".join(f"\nEXPORT({name})" for name in signatures(source, options))
    flags = [
        "-O2",
        "-shared",
        "-fPIC",
        "-w",
        "-fno-strict-aliasing",
        "-fno-ipa-ra",
        "-ffp-contract=off",
        "-fno-gnu-unique",
    ]
    flags += [*options, *(["-fsanitize=address", "--param=asan-stack=0"] if sanitize else [])]
    library = CACHE / f"{hashlib.sha256((text + str(flags)).encode()).hexdigest()[:20]}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            command = ["g++", *flags, "-x", "c++", "-", "-o", f"{folder}/draft.so"]
            environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
            done = subprocess.run(command, input=text, text=True, capture_output=True, env=environment)
            if done.returncode:
                raise CompileError(done.stderr)
            os.replace(f"{folder}/draft.so", library)
    return ctypes.CDLL(str(library))


def launch(library, name, blocks, threads, arguments, reverse):
    """`arguments` are NumPy arrays and scalars that fit the signature."""
    words = [a.ctypes.data if isinstance(a, np.ndarray) else int.from_bytes(a.tobytes(), "little") for a in arguments]
    with _ONE_AT_A_TIME:
        failed = library[f"run_{name}"]((ctypes.c_uint64 * len(words))(*words), blocks, threads, reverse)
    if failed:
        raise RuntimeError(f"{name}: only some lanes of a warp reached a shuffle or a ballot")
