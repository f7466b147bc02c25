"""Writing files so that a failure, or another process, damages nothing."""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpuevo.errors import InputError

File = str | os.PathLike[str]


def _companion(target: Path, ending: str) -> Path:
    return target.with_name(f".{target.name[:50]}.gpuevo-{ending}")


def write_atomically(path: File, content: str | memoryview) -> None:
    """Either the whole new content or the old file, whatever fails."""
    data, target = (
        content.encode(errors="backslashreplace") if isinstance(content, str) else content,
        Path(path).expanduser(),
    )
    try:
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = _companion(target, secrets.token_hex(6))
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def sole_writer(path: File) -> Iterator[None]:
    """Wait until no other process holds the file this way. The system frees the lock of one that is killed."""
    import fcntl

    target = Path(path).expanduser().resolve()
    try:
        lock = _companion(target, "lock").open("ab")
    except OSError as error:
        raise InputError(f"cannot write beside {path}: {error.strerror or error}") from error
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for abandoned in glob.glob(glob.escape(str(_companion(target, ""))) + "[0-9a-f]" * 12):
            with suppress(OSError):
                os.unlink(abandoned)
        yield
