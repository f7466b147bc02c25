"""What every result offers."""

import html
from typing import Any

import pandas as pd

from gpuevo.errors import InputError, require
from gpuevo.text import printable

SHOWN_ROWS = 10


def check_cudf_labels(*columns: Any) -> None:
    if any(column.dtype == object and len(column) for column in columns):
        raise InputError("cuDF holds labels that are all numbers or all text, not tuples or a mixture")


class Result:
    """A result has a `table` with the user's labels, and says on which `device` it was computed."""

    table: pd.DataFrame
    device: str

    def _headline(self) -> str:
        raise NotImplementedError

    def _caveats(self) -> list[str]:
        return []

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw on a Matplotlib `ax`, or a new one, and return it. Most pictures take `k`, how much to show."""
        from gpuevo.plots import draw

        return draw(self, ax, **options)

    def to_cudf(self) -> Any:
        """The table as a cuDF frame."""
        check_cudf_labels(*(column for _, column in self.table.items()))
        return require("cudf", "rapids13", "Making a cuDF frame").from_pandas(self.table)

    def summary(self) -> str:
        """The result in one line, with what it leaves out."""
        return "; ".join([f"{self._headline()}, on {self.device}", *self._caveats()])

    def __repr__(self) -> str:
        return printable(f"{type(self).__name__}({self.summary()})")

    def _repr_html_(self) -> str:
        rows = self.table.to_html(
            max_rows=SHOWN_ROWS, index=not isinstance(self.table.index, pd.RangeIndex), escape=True, border=0
        )
        rows = "\n".join(map(printable, rows.split("\n")))  # pandas spells out only tabs and line ends
        # These classes keep a notebook from typesetting a label's $ signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(repr(self))}</p>{rows}</div>'
