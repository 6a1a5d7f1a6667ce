"""Fixtures for the whole suite."""

import os

import pytest
from hypothesis import settings

from tests import harness

for name in ("MIAXSIM_TOKEN", "MIAXSIM_GUESTS"):  # a shell's, for some other exchange
    os.environ.pop(name, None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _dialect_of_the_mark(request, monkeypatch):
    if request.node.get_closest_marker("lenient"):
        monkeypatch.setitem(harness.FIX, "dialect", "lenient")
