"""One self-contained page that tells how a graph changed."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpuevo.report.page import report, sensible_windows

__all__ = ["report", "sensible_windows"]


def __getattr__(name: str) -> Any:
    """On first use, so that a helper that only draws does not import the analyses."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gpuevo.report import page

    return getattr(page, name)
