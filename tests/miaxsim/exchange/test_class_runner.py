"""Each class's rules run in its own task, and nowhere else."""

import asyncio
import inspect

import pytest

from engine.commands import Command, Halt
from engine.events import NoticeEnded
from engine.option_class import OptionClass
from miaxsim.client import mass_cancel, new_order
from miaxsim.control import Control
from miaxsim.exchange.turn import Turn
from miaxsim.express import ExpressClient, QuoteSide
from miaxwire.terms import BUY, Phase
from tests.gateway.fix.orders.rig import buy, opened
from tests.miaxsim.exchange.test_long_cancels import ABC, CLASSES


def class_tasks():
    return sorted(t.get_name() for t in asyncio.all_tasks() if t.get_name().startswith("class "))


@pytest.fixture
def calls(monkeypatch):
    """For each call of the rules: its name, the class, and the task that made it."""
    if not inspect.isfunction(OptionClass.handle):
        pytest.skip("a compiled class cannot be spied on")
    seen = set()

    def spy_on(name):
        method = getattr(OptionClass, name)

        def spy(self, *arguments):
            seen.add((name, self.symbol, asyncio.current_task().get_name()))
            return method(self, *arguments)

        monkeypatch.setattr(OptionClass, name, spy)

    for name in ("handle", "advance", "_cancel"):
        spy_on(name)
    return seen


async def test_every_kind_of_command_runs_in_the_task_of_its_class(calls):
    async with opened(classes=CLASSES) as floor:
        firm = await floor.join()
        await firm.ask(new_order(buy("a", instrument=ABC)))
        await firm.ask(*[new_order(buy(f"b{n}")) for n in range(600)], mass_cancel("all"))
        async with ExpressClient(floor.server.ports["express"], "MM001", "MMAA", "miax") as maker:
            await maker.quote([QuoteSide(1, BUY, 100, 10)])
        Control(floor.server).house.order("XYZ 50C", BUY, 1, 100)
    assert {(symbol, task) for _, symbol, task in calls} == {
        ("XYZ", "class XYZ"),
        ("ABC", "class ABC"),
    }
    assert {("handle", "XYZ", "class XYZ"), ("_cancel", "XYZ", "class XYZ")} <= calls


async def test_a_timer_runs_in_the_task_of_its_class(calls):
    async with opened() as floor:
        await Control(floor.server).stage.auction("XYZ")
        events = []
        floor.exchange.observers.append(lambda batch, _: events.extend(batch))
        calls.clear()
        floor.wait(1_000)
    assert NoticeEnded in map(type, events)
    assert calls == {("advance", "XYZ", "class XYZ")}


async def test_a_class_has_one_task_from_its_listing_until_the_exchange_stops():
    async with opened() as floor:
        assert class_tasks() == ["class XYZ"]
        control, caller = Control(floor.server), asyncio.current_task()
        await asyncio.gather(*[control.listing.add([f"SPY 2035-01-19 {k}C"]) for k in (450, 460)])
        control.day.reset()
        assert class_tasks() == ["class SPY", "class XYZ"]
        floor.exchange.execute("SPY", Halt())
        assert floor.exchange.classes["SPY"].phase is Phase.HALTED
        assert asyncio.current_task() is caller
    assert class_tasks() == []


async def test_a_fault_in_the_rules_stops_trading():
    with pytest.raises(TypeError, match="not a command that a class takes"):
        async with opened() as floor:
            assert floor.exchange.execute("XYZ", Command()) == []
            assert floor.exchange.execute("XYZ", Halt()) == []


async def test_a_task_that_waits_for_its_turn_can_be_cancelled():
    async def wait():
        await Turn()

    task = asyncio.create_task(wait())
    await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task], timeout=5)
    assert task.cancelled()
