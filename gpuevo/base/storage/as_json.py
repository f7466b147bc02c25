"""Results, as values that JSON can hold."""

import math
from typing import Any

import numpy as np
import pandas as pd


def for_json(value: Any) -> Any:
    """Frames become lists of records, what is missing or infinite null, and any other type its text."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {name: for_json(item) for name, item in value.items()}
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        value = value.item()
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, list):
        return list(map(for_json, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
