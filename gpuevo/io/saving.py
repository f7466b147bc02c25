"""Writing files."""

import os
import secrets
import shutil
from pathlib import Path

from gpuevo.errors import InputError


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Either the whole new content or the old file, whatever fails."""
    content, target = text.encode(errors="backslashreplace"), Path(path)
    try:
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            target.write_bytes(content)
            return
        target = target.resolve()
        draft = target.with_name(f".gpuevo-{secrets.token_hex(6)}")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
