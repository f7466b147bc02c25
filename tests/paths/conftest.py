import pytest

from gpuevo.paths.exact import order
from gpuevo.structure import probes


@pytest.fixture
def narrow_rounds(monkeypatch):
    """So that small graphs need clearing and closing, as large ones do."""
    monkeypatch.setattr(order, "LEVEL_ROUND", 4)
    monkeypatch.setattr(order, "RELAXATION_ROUND", 4)
    monkeypatch.setattr(order, "FIRST_PROBES", 4)
    monkeypatch.setattr(probes, "LEAST_ARCS", 60)
