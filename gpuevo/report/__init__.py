"""One self-contained page that tells how a graph changed."""

from gpuevo.report.page import report, sensible_windows

__all__ = ["report", "sensible_windows"]
