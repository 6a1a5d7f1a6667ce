"""What order entry remembers over a restart, a new day and a reset."""

import shutil

import pytest

from miaxsim.client import cancel_order, new_cross, new_order, order_status, replace_order
from miaxwire.terms import CrossKind, Origin, TimeInForce
from tests.gateway.fix.orders.rig import SPREAD, buy, opened, sell, table

GTC = TimeInForce.GTC
MONDAY, TUESDAY = {"date": "2034-06-05"}, {"date": "2034-06-06"}


def cross(agency, contra):
    sides = (
        buy(agency, 1, 300, origin=Origin.CUSTOMER),
        sell(contra, 1, 300, origin=Origin.CUSTOMER),
    )
    return new_cross("X1", CrossKind.CUSTOMER, *sides, member="FIRM1")


@pytest.mark.lenient
async def test_every_client_id_stands_after_a_restart_as_it_did_before(tmp_path):
    names = [
        "part",
        "done",
        "old",
        "new",
        "gone",
        "request",
        "refused",
        "unlisted",
        "late",
        "spread",
        "other",
        "agency",
    ]
    questions = [order_status(buy(name)) for name in names]
    tags = (11, 41, 37, 39, 54, 38, 44, 14, 151, 6, 1, 103)
    async with opened(tmp_path, market=MONDAY) as floor:
        firm = await floor.join()
        await floor.quote_legs()
        await firm.ask(
            *(new_order(buy("part", 10, 295, account="ACC")), new_order(sell("done", 4, 295))),
            *(new_order(buy("old", 3, 90)), replace_order(buy("new", 3, 91), "old")),
            *(new_order(buy("gone", 2, 80)), cancel_order(buy("gone"), "request")),
            *(new_order(buy("refused", 1, 0)), new_order(buy("unlisted")).changed({202: "1"})),
            cancel_order(buy("done"), "late"),
            *(new_order(sell("spread", 5, 210, SPREAD)), new_order(buy("other", 2, 210, SPREAD))),
            cross("agency", "contra"),
        )
        before = table(await firm.ask(*questions), *tags)
    async with opened(tmp_path, market=MONDAY) as floor:
        firm = await floor.join()
        assert table(await firm.ask(*questions), *tags) == before
        assert table(await firm.ask(cross("a2", "c2")), 103) == ["6", "6"]
        await floor.quote_legs()
        reports = await firm.ask(new_order(buy("more", 3, 210, SPREAD)))
        assert table([m for m in reports if m[11] == "spread"], 150, 654, 54, 14, 151)[:2] == [
            *("2 - 1 5 0", "2 1 2 5 0")
        ]
        assert (await firm.ask(order_status(buy("spread"))))[0][6] == "-2.10"


async def reuse(firm):
    return table(await firm.ask(new_order(buy("day")), new_order(buy("gtc"))), 11, 150)


async def test_a_new_day_frees_all_but_the_ids_of_open_orders(floor, firm):
    await firm.ask(new_order(buy("day")), new_order(buy("gtc", time_in_force=GTC)))
    floor.server.day.roll()
    assert await reuse(firm) == ["day 3", "day 0", "gtc 8"]
    assert table(await firm.ask(cancel_order(buy("gtc"), "c")), 150) == ["4"]


async def test_so_does_a_restart_on_a_new_day(tmp_path):
    async with opened(tmp_path, market=MONDAY) as floor:
        firm = await floor.join()
        await firm.ask(new_order(buy("day")), new_order(buy("gtc", time_in_force=GTC)))
    async with opened(tmp_path, market=TUESDAY) as floor:
        assert await reuse(await floor.join()) == ["day 0", "gtc 8"]


async def test_a_reset_frees_every_id(floor, firm):
    await firm.ask(new_order(buy("day")), new_order(buy("gtc", time_in_force=GTC)))
    floor.server.day.reset()
    assert floor.exchange.gateway.fix.order_entry.open_order_ids("FIRM1") == []
    assert await reuse(firm) == ["day 0", "gtc 0"]


async def test_a_crash_is_a_lost_connection(tmp_path):
    async with opened(tmp_path / "live", market=MONDAY) as floor:
        firm = await floor.join(cancel_on_disconnect=True)
        await firm.ask(new_order(buy("day")), new_order(buy("gtc", time_in_force=GTC)))
        shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    async with opened(tmp_path / "crashed", market=MONDAY) as floor:
        firm.port = floor.server.ports["fix"]
        await firm.log_on()
        assert table(await firm.sync(), 11, 150, 58) == [
            "day 4 435: Cancelled on disconnect (Rule 519C)"
        ]
        await firm.log_out()
