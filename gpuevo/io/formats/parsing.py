"""What the readers of several formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from gpuevo.errors import InputError, MissingExtraError
from gpuevo.graph.events import Events
from gpuevo.io.source import line_at
from gpuevo.io.tables import values


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Other libraries' parsers raise whatever a damaged file leads them into."""
    try:
        yield
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"not a valid {kind} file: {type(error).__name__}: {error}") from error


def without_entities(text: bytes) -> bytes:
    """XML that is safe to parse."""
    if entity := re.search(rb"<!ENTITY", text):
        raise InputError(
            f"line {line_at(text, entity.start())}: the file declares XML entities, which are never expanded"
        )
    return re.sub(rb"^\s*<\?xml[^>]*>", b"", text)  # it is UTF-8 by now, whatever it declares


def spelled(events: Events) -> Events:
    """Ids such as "7" are the numbers that a delimited file would give."""
    if events.nodes.inferred_type == "string":
        numbers = values.plain_integers(events.nodes.to_series())
        if numbers is not None:
            events.nodes = pd.Index(numbers)
    return events
