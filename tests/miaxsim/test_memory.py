import asyncio
import gc
import weakref
from types import SimpleNamespace

import pytest

from engine.simple.series import Series
from miaxsim.cli import memory
from miaxsim.cli.memory import tuned_collector
from miaxsim.control import Control
from miaxsim.control.house import MAX_AWAY_EXCHANGES
from miaxsim.server import running
from miaxwire.terms import BUY
from tests.harness import quiet_settings


def series_in_memory():
    gc.unfreeze()
    return sum(type(one) is Series for one in gc.get_objects())


@pytest.fixture
async def server():
    gc.collect()
    thresholds = gc.get_threshold()
    try:
        async with tuned_collector(running(quiet_settings(), http=False)) as server:
            yield server
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)


class Knot:
    def __init__(self):
        self.itself = self


def old_garbage():
    """Only a full collection finds it."""
    knot = Knot()
    gc.collect(1)
    return weakref.ref(knot)


async def test_a_reset_gives_back_the_market_that_it_wipes(server, monkeypatch):
    monkeypatch.setattr(memory, "_GROWTH_BY_A_RESET", 0)
    before = series_in_memory()
    Control(server).house.order("XYZ 50C", BUY, 1, 100)
    assert series_in_memory() == before + 1
    gc.freeze()
    for _ in range(3):
        server.day.reset()
    await asyncio.sleep(0)
    assert series_in_memory() <= before


async def test_a_new_days_collection_waits_for_a_lull(server, monkeypatch):
    monkeypatch.setattr(memory, "_GROWTH_IN_A_DAY", 0)
    collector, looks = server.day.on_start[-1].__self__, []
    collector._loop = SimpleNamespace(call_later=lambda _, look: looks.append(look), call_soon=id)
    garbage = old_garbage()
    for _ in range(2):
        server.day.roll()
    # An exchange that can hardly keep up has few batches, and large ones.
    for batches, events, is_kept in ((1, 201, True), (201, 1, True), (50, 4, False)):
        for _ in range(batches):
            collector.after_a_batch(["an event"] * events, ["some traffic"])
            collector.after_a_batch(["the house's event"], [])
        [look], looks[:] = looks, []
        look()
        assert (garbage() is not None) is is_kept
    assert not looks


async def test_in_a_long_day_it_collects_when_the_objects_have_doubled(server, monkeypatch):
    monkeypatch.setattr(memory, "COLLECTIONS", 1)
    server.day.on_start[-1].__self__._objects = 20_000
    garbage = old_garbage()
    await asyncio.sleep(0)
    assert garbage() is not None
    many = [[] for _ in range(41_000)]
    gc.collect(1)
    await asyncio.sleep(0)
    assert many and garbage() is None


async def test_new_garbage_goes_after_a_batch(server):
    gc.collect(1)
    knots = [weakref.ref(Knot()) for _ in range(1_100)]
    assert knots[0]() is not None
    server.day.reset()
    await asyncio.sleep(0)
    assert knots[0]() is None


async def test_a_reset_gives_back_the_away_exchanges_names():
    async with running(quiet_settings(), http=False) as server:
        control = Control(server)
        for prefix in "AB":
            for number in range(MAX_AWAY_EXCHANGES):
                control.house.away_behaviour(f"{prefix}{number}")
            control.day.reset()
        control.house.away_behaviour("LAST", delay_ms=5)
        assert control.house._latest.away_exchanges == {"LAST"}
