import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import scipy_deextras as de
from scipy_deextras._api import registry

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # Or each full collection walks through all tests and libraries.


@pytest.fixture(params=list(de.methods))
def method(request):
    """Each registered method in turn."""
    return de.methods[request.param]


@pytest.fixture(autouse=True)
def _private_registry(monkeypatch):
    monkeypatch.setattr(registry, "_functions", dict(registry._functions))
