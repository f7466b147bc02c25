"""A progress bar that appears only on long runs."""

import sys
import time
from collections.abc import Callable
from typing import Any, Self

QUIET_SECONDS = 1.0


class Progress:
    """Counts work done. `show=None` draws a bar in a terminal once the run has proved long."""

    def __init__(self, show: bool | None, label: str, unit: str, total: int | None = None) -> None:
        in_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._show = in_terminal if show is None else show
        self._due = time.monotonic() + (0 if show else QUIET_SECONDS)
        self._options = {"desc": label, "unit": f" {unit}", "leave": False}
        self._bar: Any = None
        self.done = 0
        self.total = total

    def advance(self, count: int) -> None:
        self.done += count
        if self._bar is not None:
            self._bar.total = self.total
            self._bar.update(count)
        elif self._show and time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(initial=self.done, total=self.total, **self._options)

    def remark(self, text: Callable[[], str]) -> None:
        """Show this beside the bar. It is only worked out if there is one."""
        if self._bar is not None:
            self._bar.set_postfix_str(text())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
