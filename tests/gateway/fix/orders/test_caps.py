"""What the exchange keeps for one session is capped, whatever MPIDs it uses."""

import pytest
from structlog.testing import capture_logs

from gateway.members.room import FEW_IDS, MOST_MPIDS_IN_A_SERIES
from miaxsim.client import (
    QuoteEntry,
    cancel_order,
    mass_cancel,
    mass_quote,
    new_cross,
    new_order,
    replace_order,
)
from miaxwire.terms import CrossKind, Origin, TimeInForce
from tests.gateway.fix.orders.rig import C50, C55, P50, SPREAD, buy, opened, sell, table
from tests.gateway.fix.orders.test_members import outcomes

GTC = TimeInForce.GTC


def room_of(floor, name="FIRM1"):
    return floor.exchange.gateway.fix.order_entry._open_orders.members[name].room


def cross(name, **terms):
    agency = buy(f"{name}a", 1, 300, origin=Origin.CUSTOMER, **terms)
    contra = sell(f"{name}c", 1, 300, origin=Origin.CUSTOMER, **terms)
    return new_cross(name, CrossKind.CUSTOMER, agency, contra, member="FIRM1")


def quote(contract, mpid, size=1):
    return mass_quote("q", [QuoteEntry(contract, 50 * size, size, 200 * size, size)], mpid)


async def test_a_guest_in_a_loop_runs_out_of_room_and_can_still_cancel():
    async with opened(fix={"max_open_orders": 2, "max_client_ids": 3}) as floor:
        firm = await floor.join()
        with capture_logs() as logged:
            reports = await firm.ask(
                *(new_order(buy(name)) for name in "abc"),
                replace_order(buy("d"), "a"),
                replace_order(buy("e"), "d"),
                cancel_order(buy("d"), "f"),
                new_order(buy("g")),
            )
        assert outcomes(reports) == ["0", "0", "445", "5", "445", "4", "445"]
        assert "fix.max_open_orders" in reports[2][58] and "fix.max_client_ids" in reports[6][58]
        assert [line["cap"] for line in logged if "cap" in line] == [
            "2 open orders (fix.max_open_orders)",
            "3 ids in a day (fix.max_client_ids)",
        ]
        assert outcomes(await (await floor.join("FIRM2")).ask(new_order(buy("a")))) == ["0"]


async def test_the_ids_of_all_its_mpids_count_together_with_its_cross_ids():
    async with opened(fix={"max_client_ids": 6}) as floor:
        reports = await (await floor.join()).ask(
            cross("x", mpid="A"),
            new_order(buy("a", mpid="B")),
            cross("y", mpid="C"),
            *(new_order(buy("a", mpid=mpid)) for mpid in "DEF"),
        )
        assert outcomes(reports) == ["0", "0", "2", "2", "0", "445", "445", "0", "0", "445"]


async def test_what_is_counted_follows_each_order_through_its_days(floor, firm):
    await firm.ask(
        *(new_order(buy(name)) for name in "ab"),
        new_order(buy("gtc", time_in_force=GTC, mpid="G")),
        replace_order(buy("refused", price=0), "a"),
        replace_order(buy("c", text="longer"), "a"),
        mass_cancel("all"),
        new_order(buy("spread", instrument=SPREAD)),
        replace_order(buy("d", 5, instrument=SPREAD), "spread"),
        cross("x"),
    )
    room = room_of(floor)
    assert (room.open_orders, room.client_ids) == (2, 10)
    floor.server.day.roll()
    assert (room.open_orders, room.client_ids) == (1, 1)
    await firm.ask(cancel_order(buy("gtc", mpid="G"), "e"))
    assert (room.open_orders, room.open_bytes, room.client_ids) == (0, 0, 2)
    await firm.ask(new_order(buy("f")))
    floor.server.day.reset()
    assert (room.open_orders, room.open_bytes, room.client_ids) == (0, 0, 0)


@pytest.mark.lenient
async def test_long_values_fill_the_room_sooner_and_a_replace_may_still_shrink():
    async with opened(fix={"max_open_mb": 1}) as floor:
        firm = await floor.join()
        await firm.ask(new_order(buy("plain")))
        firm.dictionaries = ()
        reports = await firm.ask(*(new_order(buy(f"o{n}", text="x" * 4_000)) for n in range(260)))
        assert 250 < outcomes(reports).count("0") < 260 and "fix.max_open_mb" in reports[-1][58]
        longer, same = buy("PLAIN", text="y"), buy("PLAIN", 20)
        reports = await firm.ask(replace_order(longer, "plain"), replace_order(same, "plain"))
        assert outcomes(reports) == ["445", "5"]


@pytest.mark.lenient
async def test_an_allocation_counts_with_its_whole_values(floor, firm):
    sides = (side("x" + side.__name__, 1, 300, account="A" * 9_000) for side in (buy, sell))
    await firm.ask(new_cross("x", CrossKind.PRIME, *sides, member="FIRM1"))
    assert (room_of(floor).open_orders, room_of(floor).open_bytes // 2_000) == (2, 10)


@pytest.mark.lenient
async def test_an_order_keeps_no_long_name_and_no_long_list_of_legs(floor, firm):
    await firm.ask(new_order(buy("a")).changed({76: "L" * 9_000}))
    (order,) = floor.exchange.gateway.fix.order_entry._open_orders.orders.values()
    assert order.terms.directed_to == "L" * 33
    many = (new_order(buy(f"m{n}", instrument=SPREAD * n)) for n in (16, 17))
    assert [report[58][:3] for report in await firm.ask(*many)] == ["200", "401"]


async def test_quotes_count_once_for_each_mpid_and_series_until_the_day_ends():
    async with opened(fix={"max_quotes": 2}) as floor:
        firm = await floor.join()
        sent = [(C55, "A", 0), (C50, "A"), (C50, "B"), (C50, "A", 2), (P50, "A"), (P50, "A", 0)]
        acks = await firm.ask(*(quote(*one) for one in sent))
        assert table(acks, 297, 300) == [*["0 -"] * 4, "5 3", "0 -"]
        assert "fix.max_quotes" in acks[4][58]
        floor.server.day.roll()
        acks = await firm.ask(quote(P50, "A"), quote(C55, "A"), quote(C50, "A"))
        assert table([ack for ack in acks if ack.type == "b"], 297) == ["0", "0", "5"]


async def test_one_session_cannot_take_every_place_in_a_series(floor, firm):
    acks = await firm.ask(*(quote(C50, f"M{n}") for n in range(MOST_MPIDS_IN_A_SERIES + 1)))
    assert table(acks[-2:], 297) == ["0", "5"]
    assert table(await (await floor.join("FIRM2")).ask(quote(C50, "OTHER")), 297) == ["0"]


async def test_a_restart_gives_no_ids_back(tmp_path):
    tables = {"fix": {"max_client_ids": 7}, "market": {"date": "2034-06-05"}}
    async with opened(tmp_path, **tables) as floor:
        await (await floor.join()).ask(
            cross("x", mpid="A"),
            *(new_order(buy(name, mpid="B")) for name in "ab"),
            cancel_order(buy("a", mpid="B"), "c"),
        )
        await (await floor.join("FIRM2")).ask(new_order(buy("d", mpid="B")))
    async with opened(tmp_path, **tables) as floor:
        reports = await (await floor.join()).ask(*(new_order(buy("a", mpid=n)) for n in "CD"))
        assert outcomes(reports) == ["0", "445"]
        floor.server.day.roll()
    async with opened(tmp_path, **tables) as floor:
        await floor.join()
        assert room_of(floor).client_ids == 0


@pytest.mark.lenient
async def test_a_full_store_refuses_only_those_who_have_many_ids():
    async with opened() as floor:
        firm, other = await floor.join(), await floor.join("FIRM2")
        await firm.ask(*(new_order(buy(f"a{n}")) for n in range(FEW_IDS - 1)))
        floor.exchange.store.brake.is_full = True
        reports = await firm.ask(
            new_order(buy("b")), new_order(buy("c")), cancel_order(buy("b"), "d")
        )
        assert outcomes(reports) == ["0", "445", "4"] and "store.max_mb" in reports[1][58]
        assert outcomes(await other.ask(new_order(buy("a")))) == ["0"]


@pytest.mark.lenient
async def test_a_full_store_refuses_one_whose_open_orders_are_large():
    async with opened() as floor:
        firm = await floor.join()
        floor.exchange.store.brake.is_full = True
        room_of(floor).open_bytes = (1 << 20) - 1
        assert outcomes(await firm.ask(*(new_order(buy(name)) for name in "bc"))) == ["0", "445"]


async def test_a_multileg_order_counts_its_legs_and_both_its_echoes(floor, firm):
    await firm.ask(new_order(buy("a", instrument=SPREAD)))
    (order,) = floor.exchange.gateway.fix.order_entry._open_orders.orders.values()
    assert room_of(floor).open_bytes == 2 * len(order.terms.echo) + 200
