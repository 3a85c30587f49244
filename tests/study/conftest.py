import pytest

from symcopula.inference import workers


@pytest.fixture
def eager_workers(monkeypatch):
    """Local workers start at once, however little work there is."""
    monkeypatch.setattr(workers, "_PATIENCE", 0)
