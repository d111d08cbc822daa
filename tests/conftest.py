import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules imported so far hold millions of objects, which each garbage collection would visit again."""
    gc.freeze()


@pytest.fixture(scope="session")
def public_problems():
    """The folder that holds netlib/ and infeasible/, each with its expected.csv."""
    folder = os.environ.get("SIMPLEXKIT_PROBLEMS")
    if not folder:
        pytest.skip("set SIMPLEXKIT_PROBLEMS to a folder of public problems")
    return Path(folder)


@pytest.fixture
def without_tableau(monkeypatch):
    """So that a small model can test the routes of larger ones."""
    monkeypatch.setattr("simplexkit.model.dense.MOST_ENTRIES", 0)
