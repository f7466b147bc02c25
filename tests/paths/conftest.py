import pytest

from gpuevo.paths.exact import order, probing
from gpuevo.structure import probes


@pytest.fixture
def narrow_rounds(monkeypatch):
    """So that small graphs need clearing and closing, as large ones do."""
    monkeypatch.setattr(order, "LEVEL_ROUND", 4)
    monkeypatch.setattr(order, "RELAXATION_ROUND", 4)
    monkeypatch.setattr(probing, "FIRST_PROBES", 4)
    monkeypatch.setattr(probes, "LEAST_ARCS", 60)
    monkeypatch.setattr(probes, "TINY_ARCS", 4)
    monkeypatch.setattr(probes, "MANY_LARGER", 3)
