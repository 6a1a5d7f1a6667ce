"""A mass cancel that is too long for one batch."""

import asyncio
import socket

import pytest

from engine.commands import NewOrder
from engine.events import Accepted, Cancelled, Traded
from miaxsim.client import mass_cancel, new_order
from miaxsim.exchange.class_runner import ARREARS_A_BATCH
from miaxwire.terms import SELL, Contract
from tests.gateway.fix.orders.rig import EXPIRY, Trader, buy, opened, sell, table
from tests.miaxsim.store.rig import as_if_killed, reopened

ORDERS = 2_000
ABC = Contract("ABC", False, EXPIRY, 500_000)
CLASSES = [{"symbol": s, "expiries": ["2035-01-19"], "strikes": [50]} for s in ("XYZ", "ABC")]


@pytest.fixture(autouse=True)
def unvalidated(monkeypatch):
    monkeypatch.setattr(Trader, "dictionaries", ())


async def with_a_large_book(floor, **logon):
    """Returns its member, and the batches that follow."""
    firm, batches = await floor.join(**logon), []
    await firm.ask(*[new_order(buy(f"b{n}")) for n in range(ORDERS)])
    floor.exchange.observers.append(lambda events, _: batches.append(events))
    return firm, batches


async def begun(floor):
    while not floor.exchange.has_arrears():
        await asyncio.sleep(0)


def cancels(events):
    return sum(type(event) is Cancelled for event in events)


def cancels_before_the_order(batches):
    events = [event for batch in batches for event in batch]
    return cancels(events[: [type(event) for event in events].index(Accepted)])


async def test_another_class_trades_meanwhile():
    async with opened(classes=CLASSES) as floor:
        other = await floor.join("FIRM2")
        firm, batches = await with_a_large_book(floor)
        firm.send(mass_cancel("all"))
        await begun(floor)
        assert table(await other.ask(new_order(buy("a", instrument=ABC))), 150) == ["0"]
        assert table(await firm.sync(), 11, 41, 150) == [f"all b{n} 4" for n in range(ORDERS)]
    assert cancels_before_the_order(batches) < ORDERS / 2
    assert max(map(cancels, batches)) == ARREARS_A_BATCH


async def test_an_order_for_its_class_waits_and_finds_nothing_to_trade_with():
    async with opened(classes=CLASSES) as floor:
        other = await floor.join("FIRM2")
        firm, batches = await with_a_large_book(floor)
        firm.send(mass_cancel("all"))
        await begun(floor)
        assert table(await other.ask(new_order(sell("s"))), 150) == ["0"]
    assert cancels_before_the_order(batches) == ORDERS
    assert max(map(cancels, batches)) == ARREARS_A_BATCH


async def test_its_members_next_request_is_answered_after_it():
    async with opened(classes=CLASSES) as floor:
        firm, _ = await with_a_large_book(floor)
        answers = await firm.ask(mass_cancel("all"), new_order(buy("a", instrument=ABC)))
    assert table(answers, 150) == ["4"] * ORDERS + ["0"]


@pytest.mark.parametrize(
    ("submit", "is_at_once"), [("submit", True), ("submit_for_the_house", False)]
)
async def test_no_command_passes_it(submit, is_at_once):
    async with opened(classes=CLASSES) as floor:
        (firm, batches), exchange = await with_a_large_book(floor), floor.exchange
        firm.send(mass_cancel("all"))
        await begun(floor)
        getattr(exchange, submit)(
            "XYZ", NewOrder(exchange.ids.order(), "", "H", "", 1, SELL, 1, 100)
        )
        assert len(await firm.sync()) == ORDERS
    assert not any(type(event) is Traded for batch in batches for event in batch)
    assert cancels_before_the_order(batches) == ORDERS
    assert (max(map(cancels, batches)) > ARREARS_A_BATCH) == is_at_once


async def test_cancel_on_disconnect_is_spread_too():
    async with opened() as floor:
        firm, batches = await with_a_large_book(floor, cancel_on_disconnect=True)
        firm.drop()
        await begun(floor)
        while floor.exchange.has_arrears():
            await asyncio.sleep(0)
    assert (sum(map(cancels, batches)), max(map(cancels, batches))) == (ORDERS, ARREARS_A_BATCH)


async def test_a_restart_finishes_it(tmp_path):
    async with opened(tmp_path / "live") as floor:
        firm, _ = await with_a_large_book(floor)
        firm.send(mass_cancel("all"))
        await begun(floor)
        await asyncio.sleep(0)
        killed = as_if_killed(tmp_path / "live", tmp_path / "killed")
    assert 0 < len(reopened(as_if_killed(killed, tmp_path / "look")).orders) < ORDERS
    async with opened(killed) as floor:
        assert not floor.exchange.gateway.order_entry.open_order_ids("FIRM1")
        last = floor.exchange.store.messages("FIRM1", 1)[0].data
    assert b"\x0111=all\x01" in last and b"\x0141=b%d\x01" % (ORDERS - 1) in last


async def test_a_member_who_reads_it_slowly_is_not_cut_off():
    async with opened(fix={"max_backlog_bytes": 65_536}) as floor:
        firm = await floor.join()
        # Left alone, the kernel may grow its buffer until that holds all the reports.
        raw = firm._writer.get_extra_info("socket")
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
        for start in range(0, ORDERS, 100):
            await firm.ask(*[new_order(buy(f"b{n}")) for n in range(start, start + 100)])
        firm.send(mass_cancel("all"))
        firm._writer.transport.pause_reading()
        await begun(floor)
        while floor.exchange.has_arrears():
            await asyncio.sleep(0)
        assert floor.exchange.gateway.sessions["FIRM1"].status().backlog_bytes > 65_536
        firm._writer.transport.resume_reading()
        assert len(await firm.sync()) == ORDERS
