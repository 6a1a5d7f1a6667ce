"""A session's limits, its MPIDs, and its drop copy."""

import pytest

from config.sessions import SessionSettings
from miaxsim.client import QuoteEntry, cancel_order, mass_quote, new_order, replace_order
from miaxsim.control import Control
from miaxwire.terms import TimeInForce
from tests.gateway.fix.orders.rig import C50, SPREAD, buy, opened, sell, table


def limited(**limits):
    return opened(sessions=[{"member": "FIRM1", "limits": limits}, {"member": "FIRM2"}])


def outcomes(reports):
    return [m[58][:3] if m.type == "9" or m[150] == "8" else m[150] for m in reports]


@pytest.mark.lenient
async def test_largest_order():
    async with limited(order_size=10) as floor:
        reports = await (await floor.join()).ask(
            new_order(buy("a", 10)), new_order(buy("b", 11)), replace_order(buy("c", 11), "a")
        )
        assert outcomes(reports) == ["0", "440", "440"]
        assert (reports[1][103], reports[1][58][-31:]) == ("3", ": the limit is 10 (Rule 519(b))")


async def test_open_orders_count_only_what_still_rests():
    async with limited(open_orders=1) as floor:
        reports = await (await floor.join()).ask(
            new_order(buy("a", time_in_force=TimeInForce.IOC)),
            new_order(buy("b")),
            new_order(buy("c")),
            replace_order(buy("d"), "b"),
            cancel_order(buy("d"), "e"),
            new_order(buy("f")),
        )
        assert outcomes(reports) == ["0", "4", "0", "441", "5", "4", "0"]


async def test_open_contracts_follow_fills_and_replaces():
    async with limited(open_contracts=15) as floor:
        firm, other = await floor.join(), await floor.join("FIRM2")
        assert outcomes(await firm.ask(new_order(buy("a")), new_order(buy("b", 6)))) == ["0", "442"]
        await other.ask(new_order(sell("s", 4)))
        reports = await firm.ask(
            replace_order(buy("c", 20), "a"),
            replace_order(buy("d", 19), "a"),
            new_order(buy("e", 1)),
        )
        assert outcomes(reports) == ["1", "442", "5", "442"]


async def test_a_replace_adds_only_its_change_in_size_to_the_open_contracts():
    async with limited(open_contracts=15) as floor:
        reports = await (await floor.join()).ask(
            new_order(buy("a", 10)),
            replace_order(buy("b", 12), "a"),
            new_order(buy("c", 3)),
            new_order(buy("d", 1)),
            replace_order(buy("e", 2), "b"),
            new_order(buy("f", 10)),
            new_order(buy("g", 1)),
        )
        assert outcomes(reports) == ["0", "5", "0", "442", "5", "0", "442"]


async def test_a_session_that_is_listed_later_gets_its_mpids_and_limits(floor, firm):
    await firm.ask(new_order(buy("a", mpid="OLD")))
    await firm.log_out()
    table_of = {"member": "FIRM1", "role": "quotes", "mpids": ["NEW"], "limits": {"order_size": 10}}
    floor.exchange.gateway.fix.registry.add(SessionSettings.model_validate(table_of))
    await firm.log_on()
    orders = buy("b", mpid="OLD"), buy("c", mpid="NEW"), buy("d"), buy("e", 11)
    assert outcomes(await firm.ask(*map(new_order, orders))) == ["413", "0", "0", "440"]
    quote = mass_quote("q", [QuoteEntry(C50, 50, 1, 200, 1)], "OLD")
    assert table(await firm.ask(quote), 297, 300) == ["5 9"]


COPIED = [
    {"member": "FIRM1", "role": "quotes"},
    {"member": "FIRM1", "role": "drop-copy", "exchange": "DROP"},
    {"member": "MM1", "role": "quotes"},
]


@pytest.mark.lenient
async def test_drop_copy_gets_fills_then_corrections_and_busts():
    async with opened(sessions=COPIED) as floor:
        trades = Control(floor.server).trades
        firm, copy = await floor.join(), await floor.join(exchange="DROP")
        await floor.quote_legs()
        _, fill = await firm.ask(new_order(buy("b1", 10, 310)))
        await firm.ask(new_order(buy("b2")), cancel_order(buy("b2"), "c"))
        tags = (35, 11, 17, 37, 1003, 31, 32, 38, 40)
        assert table(await copy.sync(), *tags) == table([fill], *tags)

        floor.wait(1_000)
        trades.correct(int(fill[1003]), 8, 305)
        trades.bust(int(fill[1003]))
        amendments = await copy.sync()
        assert table(amendments, 35, 20, 9020, 9021, 32, 31) == [
            *("UCC 2 2 1 8 3.05", "UCC 1 1 2 8 3.05")
        ]
        same = (11, 37, 1003, 54, 55, 167, 200, 205, 201, 202)
        assert table(amendments, *same, 42) == table([fill], *same, 60) * 2
        assert len({m[17] for m in [fill, *amendments]}) == 3
        assert await firm.sync() == []
        assert table(await copy.ask(new_order(buy("b3"))), 35, 380) == ["j 3"]


async def test_drop_copy_covers_quotes_and_legs_and_waits_for_its_member():
    async with opened(sessions=COPIED) as floor:
        trades = Control(floor.server).trades
        firm, copy = await floor.join(), await floor.join(exchange="DROP")
        await copy.log_out()
        maker = await floor.quote_legs()
        await firm.ask(new_order(buy("b1", 1, 220, SPREAD)))
        await firm.ask(mass_quote("q", [QuoteEntry(C50, 295, 1, 305, 1, "e1")]))
        await maker.ask(new_order(sell("s1", 1, 295)))
        await copy.log_on()
        fills = await copy.sync()
        assert table(fills, 11, 442, 31) == ["b1 3 2.20", "b1 2 3.10", "b1 2 0.90", "e1 - 2.95"]
        for fill in fills[2:]:
            trades.bust(int(fill[1003]))
        assert table(await copy.sync(), 11, 54, 202) == ["b1 2 55", "e1 1 50"]
