import pytest

from miaxsim.store import writer


@pytest.fixture(autouse=True)
def nothing_moves_unasked(monkeypatch):
    monkeypatch.setattr(writer, "MOVE_SECONDS", 600)
    monkeypatch.setattr(writer, "UNSYNCED_SECONDS", 600)
