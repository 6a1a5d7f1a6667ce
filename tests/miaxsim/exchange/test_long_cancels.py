"""Cancels that are too many for one batch."""

import asyncio
import socket
from contextlib import asynccontextmanager
from dataclasses import replace

import httpx
import pytest

from engine.commands import NewOrder
from engine.events import Accepted, Cancelled, MarketReset, QuoteCancelled, TopOfMarket, Traded
from miaxsim.api.app import build_app
from miaxsim.client import (
    QuoteEntry,
    cancel_order,
    mass_cancel,
    mass_quote,
    new_order,
    quote_cancel,
    replace_order,
)
from miaxsim.control import Control
from miaxsim.exchange.exchange import STEPS_A_BATCH
from miaxsim.express import QuoteSide
from miaxwire.terms import BUY, SELL, Contract
from tests.gateway.express.rig import Maker
from tests.gateway.fix.orders.rig import C50, EXPIRY, Trader, buy, opened, sell, table
from tests.miaxsim.store.rig import as_if_killed, reopened

ORDERS = 2_500
ABC = Contract("ABC", False, EXPIRY, 500_000)
CLASSES = [{"symbol": s, "expiries": ["2035-01-19"], "strikes": [50]} for s in ("XYZ", "ABC")]
QUOTED = 2_000
WIDE = [{**CLASSES[0], "strikes": list(range(1, QUOTED // 2 + 1))}, CLASSES[1]]


@pytest.fixture(autouse=True)
def unvalidated(monkeypatch):
    monkeypatch.setattr(Trader, "dictionaries", ())


class Batches(list):
    """Those that an exchange commits from now on."""

    def __init__(self, floor):
        floor.exchange.observers.append(lambda events, _: self.append(events))

    @property
    def events(self):
        return [event for batch in self for event in batch]

    def most(self, *kinds):
        return max(sum(type(event) in kinds for event in batch) for batch in self)

    def cancels_before(self, kind):
        kinds = [type(event) for event in self.events]
        return sum(one in (Cancelled, QuoteCancelled) for one in kinds[: kinds.index(kind)])


async def with_a_large_book(floor, orders=ORDERS, **logon):
    firm = await floor.join(**logon)
    await firm.ask(*[new_order(buy(f"b{n}")) for n in range(orders)])
    return firm, Batches(floor)


async def cancelling(floor, orders=ORDERS):
    """Returns the member, and the batches from its mass cancel on."""
    firm, batches = await with_a_large_book(floor, orders)
    firm.send(mass_cancel("all"))
    await begun(floor)
    return firm, batches


async def begun(floor):
    while not floor.exchange.busy:
        await asyncio.sleep(0)


def maker_on(floor, username="MM001", mpid="MMAA"):
    return Maker(floor.server.ports["express"], username, mpid, floor.exchange.settings.venue)


@pytest.mark.parametrize("venue", ["miax", "pearl"])
async def test_another_class_trades_while_a_market_maker_quotes_in_this_one(venue):
    async with opened(venue=venue, classes=CLASSES) as floor, maker_on(floor) as maker:
        other = await floor.join("FIRM2")
        await other.ask(new_order(sell("rests", instrument=ABC)))
        firm, batches = await cancelling(floor, 5_000)
        quoted = asyncio.create_task(maker.quote([QuoteSide(1, SELL, 100, 10)]))
        assert "2" in table(await other.ask(new_order(buy("a", instrument=ABC))), 150)
        assert floor.exchange.busy and not quoted.done()
        assert await quoted == [""]
        assert not floor.exchange.busy
        assert table(await firm.sync(), 11, 41, 150) == [f"all b{n} 4" for n in range(5_000)]
    assert batches.cancels_before(Traded) < 2_000
    assert sum(type(event) is Traded for event in batches.events) == 1
    assert batches.most(Cancelled) == STEPS_A_BATCH


async def test_a_market_maker_quotes_in_another_class_meanwhile():
    async with opened(classes=CLASSES) as floor, maker_on(floor) as maker:
        await cancelling(floor)
        assert await maker.quote([QuoteSide(3, SELL, 100, 10)]) == [""]
        assert floor.exchange.busy


RESTS = buy("rests", price=50)


@pytest.mark.parametrize(
    ("message", "answer"),
    [
        (new_order(sell("s")), "8 0"),
        (cancel_order(RESTS, "c").changed({55: None}), "8 4"),
        (replace_order(replace(RESTS, client_id="r", quantity=1), "rests"), "8 5"),
        (mass_quote("q", [QuoteEntry(C50, 10, 1, 100, 1)]), "b"),
    ],
    ids=["order", "cancel", "replace", "quote"],
)
@pytest.mark.lenient
async def test_a_request_for_its_class_waits_unread(message, answer):
    async with opened() as floor:
        other = await floor.join("FIRM2")
        await other.ask(new_order(RESTS))
        _, batches = await cancelling(floor)
        sequence = floor.exchange.gateway.fix.sessions["FIRM2"].sequence
        next_in = sequence.next_in
        answers = asyncio.create_task(other.ask(message))
        while floor.exchange.busy:
            assert sequence.next_in == next_in
            await asyncio.sleep(0)
        assert [f"{m.type} {m.get(150) or ''}".strip() for m in await answers] == [answer]
    assert Traded not in map(type, batches.events)


async def test_its_members_next_request_is_answered_after_it():
    async with opened(classes=CLASSES) as floor:
        firm, _ = await with_a_large_book(floor)
        answers = await firm.ask(mass_cancel("all"), new_order(buy("a", instrument=ABC)))
    assert table(answers, 150) == ["4"] * ORDERS + ["0"]


async def test_a_short_one_in_another_class_is_not_held_up():
    async with opened(classes=CLASSES) as floor:
        other = await floor.join("FIRM2")
        await other.ask(*[new_order(buy(f"a{n}", instrument=ABC)) for n in range(300)])
        _, batches = await cancelling(floor)
        assert len(await other.ask(mass_cancel("mine"))) == 300
        assert list(floor.exchange.busy) == ["XYZ"]
    assert batches.most(Cancelled) == STEPS_A_BATCH


async def test_the_houses_order_waits_in_the_inbox_and_another_long_cancel_passes_it():
    async with opened() as floor:
        other, exchange = await floor.join("FIRM2"), floor.exchange
        await other.ask(mass_quote("q", [QuoteEntry(C50, 100, 1, 200, 1)]))
        _, batches = await cancelling(floor)
        exchange.submit("XYZ", NewOrder(exchange.ids.order(), "", "H", "", 1, SELL, 1, 100))
        assert table(await other.ask(quote_cancel("z")), 297) == ["4"]
        assert exchange.busy
        await exchange.cancels_done()
    assert Traded not in map(type, batches.events)
    assert batches.cancels_before(Accepted) == ORDERS
    assert batches.most(Cancelled) == STEPS_A_BATCH


async def test_an_operators_order_comes_after_it():
    async with opened() as floor:
        _, batches = await cancelling(floor)
        Control(floor.server).house.order("XYZ 50C", SELL, 1, 100)
    assert batches.cancels_before(Accepted) == ORDERS


async def test_a_change_by_the_api_lets_other_classes_trade_until_it_is_done():
    async with opened(classes=CLASSES) as floor:
        transport = httpx.ASGITransport(build_app(Control(floor.server)))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as api:
            other = await floor.join("FIRM2")
            await cancelling(floor)
            halted = asyncio.create_task(api.post("/api/day/halt", json={"symbol": "XYZ"}))
            assert (await api.get("/api/status")).is_success
            assert table(await other.ask(new_order(buy("a", instrument=ABC))), 150) == ["0"]
            assert floor.exchange.busy and not halted.done()
            assert (await halted).is_success


async def test_a_reset_first_reports_every_cancel():
    async with opened() as floor:
        firm, batches = await cancelling(floor)
        Control(floor.server).day.reset()
        assert table(await firm.ask(new_order(buy("b0"))), 150) == ["4"] * ORDERS + ["0"]
    assert batches.cancels_before(MarketReset) == ORDERS


async def test_a_step_of_the_clock_comes_after_it():
    async with opened() as floor:
        _, batches = await cancelling(floor)
        began = floor.exchange.now()
        floor.wait(1)
        assert not floor.exchange.busy
    assert {event.time for event in batches.events if type(event) is Cancelled} == {began}


async def test_the_next_day_comes_after_it():
    async with opened() as floor:
        firm, _ = await cancelling(floor)
        Control(floor.server).day.roll()
        assert table(await firm.ask(new_order(buy("b0"))), 150) == ["4"] * ORDERS + ["0"]


async def test_cancel_on_disconnect_is_spread_too():
    async with opened() as floor:
        firm, batches = await with_a_large_book(floor, cancel_on_disconnect=True)
        firm.drop()
        await begun(floor)
        await floor.exchange.cancels_done()
    assert sum(type(event) is Cancelled for event in batches.events) == ORDERS
    assert batches.most(Cancelled) == STEPS_A_BATCH


async def test_so_is_the_removal_of_a_session():
    async with opened(classes=CLASSES) as floor:
        other, sessions = await floor.join("FIRM2"), Control(floor.server).sessions
        firm, batches = await with_a_large_book(floor)
        await firm.log_out()
        removed = asyncio.gather(sessions.remove("FIRM1"), sessions.remove("FIRM1"))
        await begun(floor)
        await other.ask(new_order(buy("a", instrument=ABC)))
        await removed
        assert list(floor.exchange.gateway.fix.sessions) == ["FIRM2"]
    assert sum(type(event) is Cancelled for event in batches.events) == ORDERS
    assert batches.cancels_before(Accepted) < ORDERS / 2
    assert batches.most(Cancelled) == STEPS_A_BATCH


@asynccontextmanager
async def quoted_everywhere(venue):
    async with opened(venue=venue, classes=WIDE) as floor, maker_on(floor) as maker:
        await maker.quote([QuoteSide(n, BUY, 100, 10) for n in range(1, QUOTED + 1)])
        await maker.news()
        yield floor, maker, await floor.join("FIRM2"), Batches(floor)


@pytest.mark.parametrize("venue", ["miax", "pearl"])
@pytest.mark.parametrize("cause", ["mass cancel", "disconnect"])
async def test_a_market_makers_are_spread_too(venue, cause):
    async with quoted_everywhere(venue) as (floor, maker, other, batches):
        if cause == "disconnect":
            maker.drop()
        else:
            assert (await maker.mass_cancel("XYZ")).statuses in ([""], ["", ""])
        await begun(floor)
        assert table(await other.ask(new_order(buy("a", instrument=ABC))), 150) == ["0"]
        assert floor.exchange.busy
        assert table(await other.ask(new_order(sell("s"))), 150) == ["0"]
    assert sum(type(e) in (Cancelled, QuoteCancelled) for e in batches.events) == QUOTED
    assert batches.most(Cancelled, QuoteCancelled) == STEPS_A_BATCH
    assert batches.most(TopOfMarket) <= STEPS_A_BATCH + 1


async def test_a_market_makers_next_request_is_answered_after_its_cancels():
    async with quoted_everywhere("pearl") as (_, maker, _, _):
        await maker.mass_cancel("XYZ")
        assert await maker.heard() == [("XN",)] * QUOTED + [("QP",)]


async def test_a_mass_cancel_of_every_class_does_not_wait_for_a_busy_one():
    async with opened(classes=CLASSES) as floor, maker_on(floor) as maker:
        await maker.quote([QuoteSide(n, SELL, 200, 10) for n in (1, 3)])
        await cancelling(floor)
        assert (await maker.mass_cancel("")).statuses == ["", ""]
        assert "XYZ" in floor.exchange.busy
        assert not floor.exchange.classes["ABC"].depth(3)
        await floor.exchange.cancels_done()
        assert not floor.exchange.classes["XYZ"].depth(1)


async def test_a_restart_finishes_it(tmp_path):
    async with opened(tmp_path / "live") as floor:
        await cancelling(floor)
        await asyncio.sleep(0)
        killed = as_if_killed(tmp_path / "live", tmp_path / "killed")
    assert 0 < len(reopened(as_if_killed(killed, tmp_path / "look")).orders) < ORDERS
    async with opened(killed) as floor:
        assert not floor.exchange.gateway.fix.order_entry.open_order_ids("FIRM1")
        last = floor.exchange.store.messages("FIRM1", 1)[0].data
    assert b"\x0111=all\x01" in last and b"\x0141=b%d\x01" % (ORDERS - 1) in last


async def test_a_member_who_reads_it_slowly_is_not_cut_off():
    async with opened(fix={"max_backlog_bytes": 65_536}) as floor:
        firm = await floor.join()
        # Left alone, the kernel may grow its buffer until that holds all the reports.
        raw = firm._link.transport.get_extra_info("socket")
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
        for start in range(0, ORDERS, 100):
            await firm.ask(*[new_order(buy(f"b{n}")) for n in range(start, start + 100)])
        firm.send(mass_cancel("all"))
        firm._link.transport.pause_reading()
        await begun(floor)
        await floor.exchange.cancels_done()
        assert floor.exchange.gateway.fix.sessions["FIRM1"].status().backlog_bytes > 65_536
        firm._link.transport.resume_reading()
        assert len(await firm.sync()) == ORDERS
