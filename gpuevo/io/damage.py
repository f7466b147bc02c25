"""Damaged rows: an error that shows the way on, or with `skip_bad_rows` a count of them."""

from collections.abc import Iterable

from gpuevo.base.errors import InputError, notice
from gpuevo.base.text import counted
from gpuevo.io.options import Options

SHOWN = 5


class Damage:
    """Collects the damaged rows of one input."""

    def __init__(self, options: Options) -> None:
        self.skipping = options.skip_bad_rows
        self._count = 0
        self._problems: list[str] = []

    def found(self, problem: object, count: int = 1, further: Iterable[str] = ()) -> None:
        """`problem` starts with the place of the first of `count` rows; `further` has those of some others."""
        if not self.skipping:
            raise InputError(f"{problem}; skip_bad_rows=True leaves out damaged rows")
        self._count += count
        self._problems = [*self._problems, str(problem).partition("; ")[0], *further][:SHOWN]

    def report(self, remarks: list[str]) -> None:
        if self._count:
            remarks.append(f"{counted(self._count, 'damaged row')} skipped")
            more = "; …" if self._count > len(self._problems) else ""
            notice(f"{remarks[-1]}: {'; '.join(self._problems)}{more}")
