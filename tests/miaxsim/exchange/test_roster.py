"""Sessions that are added, removed and forgotten, over restarts."""

import time
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import date, timedelta

import pytest
from structlog.testing import capture_logs

from config.sessions import SessionSettings
from engine.commands import AwayBehaviour, AwayQuote
from miaxsim.client import FixClient, Message, Order, QuoteEntry, mass_quote, new_order
from miaxsim.control import ConflictError, Control
from miaxsim.server import running
from miaxwire.terms import BUY, SECOND, SELL, Origin, TimeInForce
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, C55, member

DROP_COPY = SessionSettings(member="F1", exchange="MIAXDC", role="drop-copy")
GTC = Order("gtc", C50, BUY, 5, 100, TimeInForce.GTC)


@pytest.fixture
def exchange(tmp_path):
    @asynccontextmanager
    async def one_run(**tables):
        settings = quiet_settings(market={"date": "2034-01-03"}, **tables)
        async with running(settings, tmp_path, http=False) as server:
            yield Control(server)

    return one_run


def names(control):
    return [session.name for session in control.sessions.all()]


async def visit(control, name, *messages):
    async with member(control, name) as firm:
        firm.send(*messages)
        return await firm.sync()


async def test_an_added_session_comes_back_as_it_was(exchange):
    detailed = SessionSettings(
        member="F2", dialect="foi", addresses=["10.0.0.0/8"], limits={"order_size": 9}
    )
    async with exchange() as control:
        for settings in (DROP_COPY, detailed):
            control.sessions.add(settings)
        await visit(control, "F1", new_order(GTC))
    async with exchange() as control:
        assert control.runtime.exchange.gateway.fix.sessions["F2"].settings == detailed
        control.house.order("XYZ 50C", SELL, 1, 100)
        copy = FixClient(control.runtime.ports["fix"], "F1", "MIAXDC")
        await copy.log_on()
        assert [(fill[49], fill[32]) for fill in await copy.sync()] == [("MIAXDC", "1")]
        await copy.log_out()


async def test_after_a_restart_a_session_may_be_added_once_more(exchange):
    async with exchange() as control:
        control.sessions.add(DROP_COPY)
    for comp_id in ("MIAXDC", "OTHER"):
        async with exchange() as control:
            control.sessions.add(DROP_COPY.model_copy(update={"exchange": comp_id}))
            with pytest.raises(ConflictError, match="there is already a session"):
                control.sessions.add(DROP_COPY)
    async with exchange() as control:
        assert [session.exchange for session in control.sessions.all()] == ["OTHER"]


async def test_the_settings_win_over_a_session_that_was_added(exchange):
    async with exchange() as control:
        control.sessions.add(DROP_COPY)
        control.sessions.add(SessionSettings(member="F1", role="quotes"))
    with capture_logs() as logs:
        async with exchange(sessions=[{"member": "F1", "exchange": "MIAXDC"}]) as control:
            assert [(one.name, one.role) for one in control.sessions.all()] == [("F1", "orders")]
            with pytest.raises(ConflictError, match="is in the settings"):
                await control.sessions.remove("F1")
    assert [entry["session"] for entry in logs if "cause" in entry] == ["F1:drop-copy"]


@pytest.mark.parametrize("restart", [False, True])
async def test_a_removed_session_leaves_nothing_to_its_successor(exchange, restart):
    async def check(control):
        assert (names(control), control.books.series_book("XYZ 55C").bids) == ([], [])
        assert control.books.series_book("XYZ 50C").bids == []
        firm = member(control, "F1")
        await firm.log_on()  # from 1, with no reset
        firm.send(new_order(replace(GTC, client_id="new")), Message("2", ((7, "1"), (16, "0"))))
        await firm.sync()
        epoch = control.runtime.exchange.gateway.fix.sessions["F1"].sequence.epoch
        stored = control.runtime.exchange.store.sent("F1", epoch, 1, 9)
        assert not any("11=gtc" in one.text for one in await control.sessions.messages("F1"))
        assert [b"11=new" in message for _, message in stored if b"35=8" in message] == [True]
        await firm.log_out()

    async with exchange() as control:
        control.sessions.add(SessionSettings(member="F1", role="quotes"))
        firm = member(control, "F1")
        await firm.log_on()
        firm.send(new_order(GTC), mass_quote("q", [QuoteEntry(C55, 50, 1, 60, 1)]))
        await firm.sync()
        with pytest.raises(ConflictError, match="is logged on"):
            await control.sessions.remove("F1")
        await firm.log_out()
        await control.sessions.remove("F1")
        if not restart:
            await check(control)
    if restart:
        async with exchange() as control:
            await check(control)


async def test_a_session_stays_until_its_order_is_back_from_an_away_exchange(exchange):
    async with exchange() as control:
        away = AwayBehaviour("AWAY", delay_ms=5_000), AwayQuote("AWAY", 1, 0, 0, 100, 4)
        control.runtime.exchange.execute("XYZ", *away)
        await visit(control, "F1", new_order(replace(GTC, origin=Origin.CUSTOMER)))
        control.day.step(150)
        with pytest.raises(ConflictError, match="at an away exchange"):
            await control.sessions.remove("F1")
        control.day.step(5_000)
        await control.sessions.remove("F1")
        assert names(control) == []


async def test_guests_with_nothing_open_or_kept_are_forgotten(exchange):
    async with exchange(store={"keep_days": 2}) as control:
        control.sessions.add(SessionSettings(member="ADDED"))
        for name, messages in (("ADDED", []), ("IDLE", []), ("HOLDER", [new_order(GTC)])):
            await visit(control, name, *messages)
        await visit(control, "QUOTER", mass_quote("q", [QuoteEntry(C55, 50, 1, 60, 1)]))
        async with member(control, "PRESENT"):
            control.day.roll()
            assert len(names(control)) == 5
            control.day.roll()
            assert names(control) == ["ADDED", "HOLDER", "PRESENT"]
    async with exchange(store={"keep_days": 2}) as control:
        assert names(control) == ["ADDED", "HOLDER", "PRESENT"]


@pytest.mark.parametrize(("max_sessions", "left"), [(2, []), (10, ["A", "B"])])
async def test_when_room_is_short_the_wall_clock_counts(exchange, monkeypatch, max_sessions, left):
    async with exchange(fix={"max_sessions": max_sessions}) as control:
        for name in "AB":
            await visit(control, name)
        control.runtime.roster.forget_guests()
        assert names(control) == ["A", "B"]
        a_week_on = time.time_ns() + 7 * 86_400 * SECOND
        monkeypatch.setattr(time, "time_ns", lambda: a_week_on)
        control.runtime.roster.forget_guests()
        assert names(control) == left


async def test_a_resend_is_stored_as_its_range(exchange):
    async with exchange() as control:
        await visit(control, "F1", new_order(GTC), Message("2", ((7, "1"), (16, "0"))))
        logged = await control.sessions.messages("F1")
        assert [one.text for one in logged if one.kind in ("resent", "replayed")] == ["1 to 2"]


async def test_a_trade_date_that_catches_up_with_the_calendar_ages_nothing(tmp_path):
    long_ago = quiet_settings(market={"date": str(date.today() - timedelta(30))})
    async with running(long_ago, tmp_path, http=False) as server:
        await visit(Control(server), "F1", new_order(Order("day", C50, BUY, 5, 100)))
    async with running(quiet_settings(), tmp_path, http=False) as server:
        server.exchange.store.flush()
        await server.exchange.store.tidy()
        assert names(Control(server)) == ["F1"]
        logged = await Control(server).sessions.messages("F1")
        assert any("35=D" in one.text for one in logged)
