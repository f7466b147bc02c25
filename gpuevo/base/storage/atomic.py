"""Writing files so that a failure, or another process, damages nothing."""

import errno
import glob
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from gpuevo.base.errors import InputError
from gpuevo.base.notices import notice

File = str | os.PathLike[str]
MOST_LINKS = 40  # Linux follows no more symbolic links than this
# How long to wait for a lock that is only a file. If its holder died on another machine, nothing will ever remove it.
MARKER_SECONDS = 900.0
_OPEN_FILE = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_ACCESS_LIST = "system.posix_acl_access"


def _companion(target: Path, ending: str) -> Path:
    return target.with_name(f".{target.name[:50]}.gpuevo-{ending}")


def write_atomically(path: File, content: str | memoryview) -> None:
    """Leave either the whole new content or the old file, whatever fails."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    name = os.path.expanduser(path)
    try:
        descriptor = _own_descriptor(name)
        if descriptor is not None:  # the shell has opened it, and has decided whether to append
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
            return
        old = _status(name)
        if old is None or stat.S_ISREG(old.st_mode):
            _replace(Path(os.path.realpath(name)), data, old)
        else:  # a device or a pipe cannot be replaced
            Path(name).write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _own_descriptor(name: str) -> int | None:
    """The number of this process's open file, if `name` leads to one, as /dev/stdout does."""
    for _ in range(MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(name))
        opened = _OPEN_FILE.fullmatch(os.path.join(folder, os.path.basename(name)))
        if opened and opened["process"] in (None, str(os.getpid())):
            return int(opened["number"])
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _status(name: str) -> os.stat_result | None:
    try:
        return os.stat(name)
    except FileNotFoundError:
        return None


def _replace(target: Path, data: bytes | memoryview, old: os.stat_result | None) -> None:
    draft = _companion(target, secrets.token_hex(6))
    # The draft of an existing file is private until it has that file's owner and permissions.
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if old is not None:
                _inherit_access(draft, target, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _inherit_access(draft: Path, target: Path, old: os.stat_result) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        # Anyone may hand a file to a group of their own, but only root to another user.
        for owner in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, *owner)
        new = draft.stat()
        if new.st_gid != old.st_gid:  # what the old group was allowed must not pass to another
            mode &= ~stat.S_IRWXG
        if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
            notice(f"{target} now has another owner or group, since this user may not give it back its own")
    if sys.platform == "linux":
        with suppress(OSError):  # most files have no such list
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
    draft.chmod(mode)


@contextmanager
def sole_writer(path: File) -> Iterator[None]:
    """Wait until no other process holds the file this way. The lock of one that was killed is freed."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    try:
        held = _acquired(_companion(target, "lock"))
    except OSError as error:
        raise InputError(f"cannot write beside {path}: {error.strerror or error}") from error
    with held:
        for abandoned in glob.glob(glob.escape(str(_companion(target, ""))) + "[0-9a-f]" * 12):
            with suppress(OSError):
                os.unlink(abandoned)
        yield


def _acquired(lock: Path) -> AbstractContextManager[Any]:
    """The system's lock, or where the file system has none, a file that only one process can create."""
    import filelock

    if _can_be_locked(lock):
        return filelock.FileLock(lock).acquire()
    marker = lock.with_name(f"{lock.name}-held")
    try:
        return filelock.SoftFileLock(marker).acquire(timeout=MARKER_SECONDS)
    except filelock.Timeout:
        raise InputError(
            f"another run has held {marker} for over {MARKER_SECONDS:g} seconds; if none is running, delete that file"
        ) from None


def _can_be_locked(lock: Path) -> bool:
    """Lustre and NFS may be mounted without locks, and each then answers with an error of its own."""
    try:
        import fcntl
    except ImportError:  # Windows has other locks, which always work
        return True
    with open(lock, "a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            is_taken = error.errno in (errno.EAGAIN, errno.EACCES)
            return is_taken
    return True
