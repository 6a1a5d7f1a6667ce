"""Fixtures for the whole suite."""

import pytest
from hypothesis import settings

from tests import harness

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _dialect_of_the_mark(request, monkeypatch):
    if request.node.get_closest_marker("lenient"):
        monkeypatch.setitem(harness.FIX, "dialect", "lenient")
