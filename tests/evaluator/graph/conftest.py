import pytest

from rulestore.importer import limits


@pytest.fixture
def low_limits(monkeypatch):
    """Solvers nested in cycles run into the engine's limits, which takes seconds for each question."""
    monkeypatch.setattr(limits, "CONTEXT_ENTRIES", 150)
    monkeypatch.setattr(limits, "CYCLE_STEPS", 500)
