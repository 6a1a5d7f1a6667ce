"""On `foi`, a cancel or replace that waits for an away exchange is first answered as pending."""

from contextlib import asynccontextmanager

import pytest

from engine.commands import AwayBehaviour, AwayQuote
from miaxsim import client
from miaxsim.client.blotter import Blotter
from miaxsim.server import running
from miaxwire.terms import Origin
from tests.gateway.fix.dialects import rig
from tests.gateway.fix.dialects.rig import opened_with, signed
from tests.gateway.fix.orders.rig import buy, sell, table
from tests.miaxsim.logs.logs import checked

TAGS = (35, 11, 41, 150, 39, 14, 151)
CANCEL = signed(client.cancel_order(buy("a"), "c"))
REPLACE = signed(client.replace_order(buy("r", 8, 295, origin=Origin.CUSTOMER), "a"))


def order(*terms):
    """A Priority Customer's, since only those are routed."""
    return rig.order(*terms, t204="0")


@asynccontextmanager
async def with_a_slow_exchange(data_dir=None):
    async with opened_with("foi", data_dir=data_dir, venue="emerald") as floor:
        floor.exchange.execute(
            "XYZ", AwayBehaviour("AWAY", 500), AwayQuote("AWAY", 1, 0, 0, 300, 4)
        )
        yield floor


@pytest.fixture
async def floor():
    async with with_a_slow_exchange() as floor:
        yield floor


async def after_the_answer(floor):
    floor.wait(500)
    return await floor.firm.sync()


async def test_a_cancel_says_what_is_already_cancelled(floor):
    await floor.firm.ask(order("a", 10, 300))
    await floor.maker.ask(client.new_order(sell("s", 1, 300)))
    _, pending = await floor.firm.ask(CANCEL)
    assert table([pending], *TAGS, 32, 58) == ["8 c a 6 6 1 9 0 CxlQty: 5"]
    assert table(await after_the_answer(floor), *TAGS) == ["8 a - 1 6 5 5", "8 c a 4 4 5 0"]
    assert table(await floor.copy.sync(), 39) == ["1", "6"]


async def test_a_cancel_of_what_all_fills_away_is_too_late(floor):
    reports = await floor.firm.ask(order("a", 4, 300), CANCEL) + await after_the_answer(floor)
    assert table(reports[1:], *TAGS, 102) == [
        "8 c a 6 6 0 4 -",
        "8 a - 2 6 4 0 -",
        "9 c a - 2 - - 0",
    ]


async def test_a_replace_is_made_once_the_contracts_are_back(floor):
    _, pending, second = await floor.firm.ask(order("a", 10, 300), REPLACE, CANCEL)
    assert table([pending, second], *TAGS, 38, 102) == ["8 r a E E 0 10 10 -", "9 c a - E - - - 3"]
    assert table(await after_the_answer(floor), *TAGS) == ["8 a - 1 E 4 6", "8 r a 5 1 4 4"]
    assert table(await floor.copy.sync(), 39) == ["1"]
    await floor.maker.ask(client.new_order(sell("s", 1, 295)))
    assert table(await floor.firm.sync(), *TAGS) == ["8 r - 1 1 5 3"]


async def test_a_replace_that_the_fills_overtake_is_refused(floor):
    await floor.firm.ask(order("a", 10, 300), signed(REPLACE, t38="4"))
    assert table(await after_the_answer(floor), 35, 39, 434) == ["8 E -", "9 1 2"]
    assert table(await floor.firm.ask(CANCEL), 150) == ["4"]


async def test_a_replace_of_what_all_fills_away_is_too_late(floor):
    await floor.firm.ask(order("a", 4, 300), REPLACE)
    assert table(await after_the_answer(floor), 35, 39, 102) == ["8 E -", "9 2 0"]


async def test_a_mass_cancel_overtakes_a_pending_replace(floor):
    sweep = signed(client.mass_cancel("m"))
    reports = await floor.firm.ask(order("a", 10, 300), REPLACE, sweep)
    reports += await after_the_answer(floor)
    assert table(reports[1:], 35, 11, 39) == ["8 r E", "8 m 6", "8 a 6", "8 m 4", "9 r 4"]


async def test_our_own_blotter_follows_a_pending_replace(floor):
    blotter = Blotter("c")
    working = blotter.add("ref", buy("a", 10, 300, origin=Origin.CUSTOMER))
    reports = await floor.firm.ask(client.new_order(working.order), blotter.replace("ref", 8, 295))
    for report in reports + await after_the_answer(floor):
        blotter.apply(report)
    assert (working.order.price, working.filled, working.leaves) == (295, 4, 4)


async def test_a_restart_refuses_a_replace_that_was_pending_and_no_other(tmp_path):
    async with with_a_slow_exchange(tmp_path) as floor:
        await floor.firm.ask(order("a", 10, 300), signed(REPLACE, t11="small", t38="4"))
        await after_the_answer(floor)
        floor.exchange.execute("XYZ", AwayQuote("AWAY", 1, 0, 0, 300, 2))
        await floor.firm.ask(order("b", 10, 300), *[signed(REPLACE, t41="b")] * 2)
        await floor.firm.ask(signed(client.order_status(buy("r"))))
        firm = floor.firm
    for answers in (["9 r b 0 436"], []):
        async with running(floor.exchange.settings, tmp_path, http=False) as server:
            firm.port = server.ports["fix"]
            await firm.log_on()
            got = await firm.sync()
            assert [row[:11] for row in table(got, 35, 11, 41, 39, 58)] == answers
            await firm.log_out()


async def test_a_log_of_it_all_has_no_fault(floor, tmp_path):
    frames = []
    floor.exchange.observers.append(
        lambda _, parts: frames.extend(m for p in parts if p.session == "FIRM1" for m in p.messages)
    )
    await floor.firm.ask(order("a", 10, 300), REPLACE, signed(CANCEL, t11="early"))
    await after_the_answer(floor)
    floor.exchange.execute("XYZ", AwayQuote("AWAY", 1, 0, 0, 300, 4))
    await floor.firm.ask(order("b", 4, 300), signed(CANCEL, t41="b"))
    await after_the_answer(floor)
    (tmp_path / "my.log").write_bytes(b"\n".join(frames))
    remarks = checked(tmp_path / "my.log")
    assert [one.kind for one in remarks] == ["note", "note"], remarks  # of the two cancel rejects
