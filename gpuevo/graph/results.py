"""What every result offers."""

import functools
import html
import re
from collections.abc import Callable
from typing import Any, ParamSpec, Self, TypeVar

import pandas as pd

from gpuevo.base.errors import InputError, Record, recording, require
from gpuevo.base.text import printable

SHOWN_ROWS = 10
P = ParamSpec("P")
R = TypeVar("R", bound="Result")


def recorded(analysis: Callable[P, R]) -> Callable[P, R]:
    """Makes an analysis hand its result the notices of its inputs and of its run, and its inputs' attributes."""

    @functools.wraps(analysis)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        with recording() as record:
            result = analysis(*arguments, **options)
        object.__setattr__(result, "_record", record)  # results are frozen
        return result

    return run


def check_cudf_labels(*columns: Any) -> None:
    if any(column.dtype == object and len(column) for column in columns):
        raise InputError("cuDF holds labels that are all numbers or all text, not tuples or a mixture")


class Result:
    """A result has a `table` with the user's labels, and says on which `device` it was computed."""

    table: pd.DataFrame
    device: str
    _record = Record()  # `recorded` gives each its own

    def _sharing(self, other: "Result") -> Self:
        """With the notices and the attributes of the result that it comes from."""
        object.__setattr__(self, "_record", other._record)
        return self

    def _headline(self) -> str:
        raise NotImplementedError

    def _caveats(self) -> list[str]:
        return []

    @property
    def notices(self) -> list[str]:
        """What reading its inputs and running it drew attention to, each once."""
        return list(map(str, self._record.notices))

    def with_attributes(self, *names: Any) -> pd.DataFrame:
        """The table with those attributes of its nodes, or with all, in columns such as u_name, v_name or node_name."""
        from gpuevo.maps.attributes import table_with_attributes

        return table_with_attributes(self.table, self._record, names)

    def _on_a_map(self) -> tuple[str, pd.DataFrame]:
        """A title, and rows by node or by edge."""
        return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(self).__name__).capitalize(), self.table

    def map(self, ax: Any = None, *, zoom: bool = True, **options: Any) -> Any:
        """Draw it on the network, whose nodes must have coordinates.

        `k` is how many pairs or edges to show, and without `zoom` the whole network is in view.
        """
        from gpuevo.maps.drawing import draw_map
        from gpuevo.maps.layers import layers_of

        return draw_map(layers_of(self, **options), ax, zoom)

    def to_geojson(self) -> dict[str, Any]:
        """What `map` draws, for all rows, as a GeoJSON dictionary."""
        from gpuevo.maps.features import as_geojson
        from gpuevo.maps.layers import layers_of

        return as_geojson(layers_of(self, k=None))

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
        doubts = dict.fromkeys(filter(None, (getattr(message, "brief", None) for message in self._record.notices)))
        return "; ".join(
            [f"{self._headline()}, on {self.device}", *(f"but {doubt}" for doubt in doubts), *self._caveats()]
        )

    def __repr__(self) -> str:
        return printable(f"{type(self).__name__}({self.summary()})")

    def _repr_html_(self) -> str:
        rows = self.table.to_html(
            max_rows=SHOWN_ROWS, index=not isinstance(self.table.index, pd.RangeIndex), escape=True, border=0
        )
        rows = "\n".join(map(printable, rows.split("\n")))  # pandas spells out only tabs and line ends
        # These classes keep a notebook from typesetting a label's $ signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(repr(self))}</p>{rows}</div>'
