"""Users' text, made safe to show."""

import re
from typing import Any

import pandas as pd

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With control characters spelled out."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def spelled(value: Any) -> str:
    """A label or a time, as a person would write it."""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return printable(f"{value:.12g}" if isinstance(value, float) else str(value))
