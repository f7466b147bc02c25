"""From a path or a stream to bytes: unpacked, within the size limit, and in UTF-8 where they are text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from typing import Any

from gpuevo.errors import InputError
from gpuevo.io import options

_CHUNK = 16 << 20
_PACKED: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def is_file(data: object) -> bool:
    return isinstance(data, str | os.PathLike | io.IOBase)


def name_of(file: Any) -> str:
    if isinstance(file, io.IOBase):
        return str(getattr(file, "name", "the stream"))
    return "standard input" if file == "-" else os.fspath(file)


def load(file: Any) -> bytes:
    """The content of a path, an open file or "-" (standard input), with one layer of compression removed."""
    try:
        if isinstance(file, io.IOBase) or file == "-":
            content = _drain(sys.stdin.buffer if file == "-" else file)
        else:
            with open(os.path.expanduser(file), "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                check_size(size)
                content = stream.read() if size else _drain(stream)
    except IsADirectoryError as error:
        raise InputError("this is a folder; read_snapshots reads a folder of snapshots") from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
    return _unpack(content)


def _unpack(content: bytes) -> bytes:
    kind = "zip"
    try:
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _unzip(content)
        for kind, (magic, opener) in _PACKED.items():  # noqa: B007 (the message names it)
            if re.match(magic, content):
                return _drain(opener(io.BytesIO(content)))
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"the {kind} archive is broken or cut short ({error})") from error
    return content


def _unzip(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return content
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX|(?i:readme))", name)]
        if len(names) != 1:
            listed = ", ".join(map(repr, names[:5]))
            raise InputError(f"the zip archive holds {len(names)} files ({listed}), not one; extract the one you mean")
        return archive.read(names[0])


def _drain(stream: Any) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_size(content.tell() + len(chunk))
        content.write(chunk.encode() if isinstance(chunk, str) else chunk)
    return content.getvalue()


def check_size(size: int) -> None:
    if size > options.MAX_BYTES:
        raise InputError(f"the content is larger than the limit of {options.MAX_BYTES:,} bytes")


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Text as UTF-8 with \\n line ends. A byte-order mark outranks `encoding`; a code page is never guessed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and (b"\0" in content[:2]) and content[:200].count(0) > len(content[:200]) // 4:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    if encoding is not None or not content.isascii():
        try:
            content = content.decode(encoding or "utf-8").encode()
        except LookupError as error:
            raise InputError(f"unknown encoding {encoding!r}") from error
        except UnicodeError as error:
            start = getattr(error, "start", 0)
            raise InputError(
                f"line {line_at(content, start)}: byte 0x{content[start]:02X} is not {encoding or 'UTF-8'} text; "
                "name the code page, such as encoding='cp1252'"
            ) from error
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:
        raise InputError(f"line {line_at(content, content.index(0))}: a NUL byte; this is not a text file")
    return content.removesuffix(b"\x1a")  # the end-of-file mark of old Windows tools


def line_at(content: bytes, offset: int) -> int:
    return content.count(b"\n", 0, offset) + 1
