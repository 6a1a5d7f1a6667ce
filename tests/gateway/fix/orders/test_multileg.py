"""New Order Multileg, its replace, and crosses."""

import pytest

from miaxsim.client import (
    Message,
    OrderLeg,
    cancel_order,
    new_cross,
    new_order,
    order_status,
    replace_order,
)
from miaxwire.terms import BUY, SELL, Contract, CrossKind, Origin, TimeInForce
from tests.gateway.fix.orders.rig import C50, C55, EXPIRY, P50, SPREAD, buy, opened, sell, table

CUSTOMER = Origin.CUSTOMER


async def test_a_fill_is_one_report_for_the_strategy_and_one_for_each_leg(floor, firm):
    await floor.quote_legs()
    await firm.ask(new_order(sell("s1", 1, 310)))  # the first leg takes two trades
    legs = (OrderLeg(C55, SELL, 2), OrderLeg(C50, BUY))
    reports = await firm.ask(new_order(buy("b1", 30, 130, legs, account="ACC")))
    mine = [m for m in reports if m[11] == "b1"]
    assert table(mine, 150, 442, 654, 167, 202, 54, 38, 44, 32, 31, 14, 151, 77, 1) == [
        "0 - - MLEG - 1 30 1.30 0 0 0 30 - ACC",
        "1 3 - MLEG - 1 30 1.30 25 1.30 25 5 - ACC",
        "1 2 1 OPT 55 2 60 - 50 0.90 50 10 O ACC",
        "1 2 2 OPT 50 1 30 - 25 3.10 25 5 O ACC",
    ]


@pytest.mark.lenient
async def test_reports_are_in_the_terms_as_written(floor, firm):
    await floor.quote_legs()
    reports = await firm.ask(
        new_order(buy("b1", 10, 200, SPREAD)),
        new_order(sell("s1", 10, 200, SPREAD)),
        order_status(sell("s1", instrument=SPREAD)),
    )
    assert table([m for m in reports if m[11] == "s1"], 20, 442, 54, 44, 31, 6) == [
        "0 - 1 -2.00 0 0",
        "0 3 1 -2.00 -2.00 -2.00",
        "0 2 2 - 3.00 3.00",
        "0 2 1 - 1.00 1.00",
        "3 - 1 - - -2.00",
    ]


async def test_replace_and_cancel(floor, firm):
    await floor.quote_legs()
    reports = await firm.ask(
        new_order(buy("a", 10, 190, SPREAD)),
        replace_order(sell("x", 10, 190, SPREAD), "a"),
        replace_order(buy("y"), "a"),
        replace_order(buy("b", 5, 191, SPREAD[::-1]), "a").changed({204: None}),
        new_order(sell("s1", 1, 191, SPREAD)),
        cancel_order(buy("b", instrument=SPREAD), "c"),
    )
    assert table([m for m in reports if m[11] != "s1"], 35, 11, 150, 654, 44, 151) == [
        *("8 a 0 - 1.90 10", "9 x - - - -", "9 y - - - -", "8 b 5 - 1.91 5"),
        *("8 b 1 - 1.91 4", "8 b 1 1 - 4", "8 b 1 2 - 4", "8 c 4 - 1.91 0"),
    ]


@pytest.mark.parametrize("count", ["1", "3"])
async def test_a_leg_count_that_is_wrong_is_named(firm, count):
    answers = await firm.ask(new_order(buy("b1", instrument=SPREAD)).changed({555: count}))
    assert table(answers, 35, 371) == ["3 555"]


@pytest.mark.parametrize(
    ("changes", "answer"),
    [
        ({9018: "O"}, "8 8 11"),
        ({9018: "P"}, "8 8 11"),
        ({9018: "C"}, "8 8 11"),
        ({167: "OPT"}, "8 8 11"),
        ({608: "FF"}, "8 8 11"),
        ({608: "ES", 611: None, 612: None}, "8 8 0"),
        ({611: "20350120"}, "8 8 1"),
        ({623: "0"}, "8 8 0"),
        ({623: "1.5"}, "3 - -"),
        ({612: None}, "j - -"),
    ],
)
async def test_refusals(firm, changes, answer):
    answers = await firm.ask(new_order(buy("b1", instrument=SPREAD)).changed(changes))
    assert table(answers, 35, 150, 103) == [answer]


@pytest.mark.parametrize(
    "order",
    [
        buy("b1", instrument=SPREAD[:1]),
        buy("b1", instrument=SPREAD[:1] * 2),
        buy("b1", instrument=(OrderLeg(C50, BUY), OrderLeg(P50, BUY, 4))),
        buy("b1", instrument=SPREAD, time_in_force=TimeInForce.FOK),
        buy("b1", instrument=SPREAD, iso=True),
        buy("b1", instrument=SPREAD, post_only=True),
    ],
)
async def test_the_rules_refuse_what_is_no_complex_order(firm, order):
    assert table(await firm.ask(new_order(order)), 150, 167, 55) == ["8 MLEG XYZ"]


async def test_legs_are_of_one_class():
    classes = [{"symbol": s, "expiries": [EXPIRY], "strikes": [50]} for s in ("XYZ", "ABC")]
    legs = (OrderLeg(C50, BUY), OrderLeg(Contract("ABC", False, EXPIRY, 500_000), SELL))
    async with opened(classes=classes) as floor:
        (reject,) = await (await floor.join()).ask(new_order(buy("b1", instrument=legs)))
        assert reject[58].startswith("425: ")


def customer_cross(cross_id="X1", agency="a", contra="c", instrument=C50, price=300):
    return new_cross(
        cross_id,
        CrossKind.CUSTOMER,
        sell(agency, 10, price, instrument, origin=CUSTOMER, account="A1"),
        buy(contra, 10, price, instrument, origin=CUSTOMER, mpid="MPD2"),
        member="FIRM1",
    )


@pytest.mark.lenient
async def test_a_customer_cross(floor, firm):
    firm.mpid = ""
    await floor.quote_legs()
    assert sorted(table(await firm.ask(customer_cross()), 11, 150, 54, 548, 57, 1, 31)) == [
        *("a 0 2 X1 FIRM1 A1 0", "a 2 2 X1 FIRM1 A1 3.00"),
        *("c 0 1 X1 MPD2 - 0", "c 2 1 X1 MPD2 - 3.00"),
    ]
    for again in (customer_cross("X1", "a2", "c2"), customer_cross("X2", "a", "c2")):
        assert table(await firm.ask(again), 150, 103, 54) == ["8 6 2", "8 6 1"]


async def test_in_a_multileg_cross_the_agency_order_trades_the_legs_as_written(floor, firm):
    await floor.quote_legs()
    reports = await firm.ask(customer_cross(instrument=SPREAD, price=200))
    assert sorted(table([m for m in reports if m[32] != "0"], 11, 442, 202, 54, 31)) == [
        *("a 2 50 2 3.00", "a 2 55 1 1.00", "a 3 - 1 -2.00"),
        *("c 2 50 1 3.00", "c 2 55 2 1.00", "c 3 - 2 -2.00"),
    ]


async def test_prime_with_auto_match(floor, firm):
    maker = await floor.quote_legs()
    agency, contra = buy("a", 10, 300, origin=CUSTOMER), sell("c", 10, 300)
    await firm.ask(
        new_cross("X1", CrossKind.PRIME, agency, contra, auto_match_limit=295, member="F")
    )
    (notice,) = floor.exchange.classes["XYZ"].notices()
    terms = {"time_in_force": TimeInForce.AOC, "event_id": notice.event_id}
    await maker.ask(new_order(sell("r", 2, 297, **terms)))
    floor.wait(100)
    fills = [m for m in await firm.sync() if m[11] == "c" and m[32] != "0"]
    assert table(fills, 32, 31) == ["2 2.97", "6 3.00"]


@pytest.mark.parametrize(
    "changes",
    [
        {54: "1"},
        {80: "9"},
        {40: "1"},
        {9040: "1"},
        {549: "2", 9044: "3.05"},
        {549: "2", 9040: "2", 9044: "3.00"},
        {11: "same", 9946: "SAME"},
    ],
)
async def test_a_malformed_cross_is_rejected_on_both_sides(firm, changes):
    assert table(await firm.ask(customer_cross().changed(changes)), 150, 37) == ["8 NONE"] * 2


async def test_a_side_with_several_allocations_is_a_customers_only_if_all_are(floor, firm):
    await floor.quote_legs()

    def split(cross_id, origin):
        fields = customer_cross(cross_id, f"a{origin}", f"c{origin}").fields
        last = max(n for n, (tag, _) in enumerate(fields) if tag == 78)
        first = ((78, "2"), (80, "4"), (204, "0"), (9946, "MPD2"))
        return Message("s", (*fields[:last], *first, (80, "6"), (204, origin), (9946, "MPD3")))

    assert table(await firm.ask(split("X1", "0")), 150) == ["0", "0", "2", "1", "2"]
    assert table(await firm.ask(split("X2", "1")), 150) == ["8", "8"]
