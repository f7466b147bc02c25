"""The text of errors, notices and summaries, which names an option as its reader would type it.

A message is a string that reads as in Python. It also keeps its parts, so that the command line can print a flag in
place of each keyword. An f-string would lose them, so a message that names an option is extended with `Message`.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

LONGEST_MESSAGE = 800
_NO_VALUE: Any = object()
# Every other flag is its keyword with hyphens.
_FLAGS = {"format": "--input-format", "client": "--scheduler", "semantics": "--terms", "k": "-k"}


class Option(NamedTuple):
    """The same wish, as a program states it and as the command line does."""

    in_python: str
    as_flag: str


RECIPROCAL = Option(".reciprocal()", "--reciprocal")
UNDIRECTED = Option(".to_undirected()", "--no-directed")
NO_TERMINALS = Option("with_terminals([])", "--no-terminals")
COUNT_ROWS = Option("strength=True", "--count-rows")
UNDO = Option("undo()", "--undo")


def option(name: str, value: Any = _NO_VALUE, *, shown: str | None = None, flag: str | None = None) -> Option:
    """A keyword, with a value or without. `shown` is the value already spelled, and `flag` one of another name."""
    flag = flag or _FLAGS.get(name, f"--{name.replace('_', '-')}")
    if value is True:
        return Option(f"{name}=True", flag)
    if value is False:
        return Option(f"{name}=False", f"--no-{flag.removeprefix('--')}")
    if value is not _NO_VALUE:
        shown = repr(value)
    if shown is None:
        return Option(f"{name}=", flag)
    return Option(f"{name}={shown}", f"{flag} {shown}")


class Message(str):
    """Made of text, options, other messages and errors.

    A notice that casts doubt on an answer has a `brief` form, which summaries repeat. One that `is_recalled` was given
    when its graph was read, so it is only recorded again.
    """

    parts: tuple[str | Option, ...]
    brief: str | None
    is_recalled: bool

    def __new__(cls, *parts: object, brief: str | None = None, is_recalled: bool = False) -> "Message":
        flat = tuple(piece for part in parts for piece in _pieces(part))
        message = super().__new__(cls, "".join(part if isinstance(part, str) else part.in_python for part in flat))
        message.parts = flat
        message.brief = brief
        message.is_recalled = is_recalled
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts, {"brief": self.brief, "is_recalled": self.is_recalled}

    def join(self, messages: Iterable[object], /) -> "Message":
        parts = [part for message in messages for part in (self, message)]
        return Message(*parts[1:])

    def as_flags(self) -> str:
        """As the command line says it."""
        return "".join(part if isinstance(part, str) else part.as_flag for part in self.parts)

    def shortened(self) -> "Message":
        """The start names the place and the end the remedy, so the middle goes."""
        if len(self) <= LONGEST_MESSAGE:
            return self
        return Message(Option(_without_middle(self), _without_middle(self.as_flags())))


def _pieces(part: object) -> tuple[str | Option, ...]:
    if isinstance(part, BaseException) and len(part.args) == 1 and isinstance(part.args[0], Message):
        return part.args[0].parts
    if isinstance(part, Message):
        return part.parts
    return (part if isinstance(part, Option) else str(part),)


def _without_middle(text: str) -> str:
    half = LONGEST_MESSAGE // 2
    return text if len(text) <= LONGEST_MESSAGE else f"{text[:half]} … {text[-half:]}"


def released_message(text: str, brief: str | None = None, is_recalled: bool = False) -> Message:
    """One from the pickle of an earlier release, which kept only its finished text."""
    return Message(text, brief=brief, is_recalled=is_recalled)
