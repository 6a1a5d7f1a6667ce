"""What both dialects take of MIAX's, and the instructions that neither ignores."""

import pytest

from miaxsim import client
from miaxwire.terms import CrossKind
from tests.gateway.fix.dialects.rig import after_each, cross, findings, opened_with, order, signed
from tests.gateway.fix.orders.rig import SPREAD, buy, table


def spread(client_id="a", **changes):
    return order(client_id, 2, 220, SPREAD, **changes)


REJECTED = [
    ("Side (54)", spread(t54="2")),
    ("Side (54)", spread(t54="C")),
    ("Side (54)", signed(cross(instrument=SPREAD, price=200), t54="2")),
    ("TimeInForce (59)", order(t59="A")),
    ("CrossType (549)", signed(cross(), t549="8")),
    ("ExecInst (18)", signed(cross(), t18="f o")),
    ("LegCFICode (608)", spread(t608="FF", t611=None, t612=None, t9372="ACC")),
    ("LegPrice (566)", after_each(spread(), 624, (566, "1.00"))),
    ("LegQty (687)", after_each(spread(), 624, (687, "7"))),
    ("CrossPrioritization (550)", signed(cross(), t550="2")),
    ("StopPx (99)", order(t99="3.00")),
    ("MinQty (110)", order(t110="5")),
    ("MaxFloor (111)", order(t111="5")),
    ("ExpireTime (126)", order(t126="20350119-10:00:00")),
    ("PegDifference (211)", order(t211="junk")),
    ("ContractMultiplier (231)", order(t231="10")),
    ("MaturityDate (541)", order(t541="20350216")),
    ("MaturityDate (541)", signed(cross(), t541="20350118")),
    ("CFICode (461)", order(t461="OPASPS")),
    ("CFICode (461)", order(t461="OCASPS", t201="0")),
    ("CFICode (461)", order(t461="ESXXXX")),
    ("SecurityID (48)", order(t48="XYZ   350119C00055000")),
    ("SecurityID (48)", order(t48="XYZ   350119C00050000", t201="0")),
    ("LegMaturityMonthYear (610)", after_each(spread(), 624, (610, "203502"))),
    ("ExDestination (100)", order(t100="CBOE")),
    ("ExDestination (100)", spread(t100="EMLD")),
    ("SecurityExchange (207)", order(t207="XCBO")),
]


async def test_the_order_is_rejected_and_the_tag_named(either):
    for name, message in REJECTED:
        answers = await either.firm.ask(message)
        assert set(table(answers, 35, 150, 103)) == {"8 8 11"}, name
        assert name in answers[0][58] and name in findings(either)[-1]
    assert await either.copy.sync() == []


async def test_a_replace_cannot_bring_one_in(either):
    change = client.replace_order(buy("b", 2, 190, SPREAD), "a")
    answers = await either.firm.ask(order("a", 2, 190, SPREAD), signed(change, t54="2"))
    assert table(answers, 35, 39) == ["8 0", "9 0"]


async def test_values_that_ask_for_nothing_are_ignored(either):
    answers = await either.firm.ask(
        order("a", t21="1", t99="0", t110="1", t111="10", t231="100.0", t15="USD", t100="MIAX"),
        after_each(order("b", 2, 190, SPREAD, t54="B", t55="[N/A]"), 624, (687, "2"), (566, "0")),
        after_each(order("c", 2, 190, SPREAD, t54="1"), 624, (610, "203501")),
        order("d", t541="20350119", t461="OCASPS", t48="XYZ   350119C00050000", t207="XMIO"),
        order("e", t201="0", t461="OPXXXX", t48="XYZ350119P00050000", t100="miax"),
        order("f", t461="OXXXXX", t48="XYZ"),
    )
    assert table(answers, 150) == ["0"] * 6


async def test_what_an_order_was_accepted_with_is_accepted_on_its_requests(either):
    extras = {"t54": "B", "t55": "[N/A]", "t9018": "A", "t9449": "BILL", "t9732": "Y", "t9385": "0"}
    old, new = buy("a", 2, 181, SPREAD), buy("b", 3, 181, SPREAD)
    await either.firm.ask(signed(client.new_order(old), **extras))
    either.wait(1_000)
    answers = await either.firm.ask(
        signed(client.replace_order(new, "a"), **extras),
        signed(client.order_status(new), **extras),
        signed(client.cancel_order(new, "c"), **extras),
        signed(client.order_status(buy("unknown", instrument=SPREAD)), **extras),
    )
    assert table(answers, 35, 20, 150, 54) == ["8 0 5 1", "8 3 0 1", "8 0 4 1", "8 3 8 1"]


async def test_each_side_of_a_complex_cross_has_its_own_position(either):
    plain = cross("x", instrument=SPREAD, price=200)
    by_leg = after_each(
        cross("y", instrument=SPREAD, price=200), 654, (564, "C"), (9564, "O"), (9565, "1")
    )
    legs = [m for m in await either.firm.ask(plain, by_leg) if m.get(442) == "2"]
    assert sorted(set(table(legs, 11, 77))) == ["xa O", "xc C", "ya C", "yc O"]


async def test_a_qcc_takes_its_stock_details(either):
    stock = {"t9811": "0.5", "t9812": "10:00:00", "t9813": "N", "t810": "50.10", "t879": "100"}
    answers = await either.firm.ask(signed(cross(kind=CrossKind.QCC, quantity=1_000), **stock))
    assert table(answers, 150) == ["0", "0", "2", "2"]


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
async def test_price_protection_in_ticks(venue):
    async with opened_with("lenient", venue=venue) as floor:
        found = {}
        for ticks in ("0", "20", "21", "-1", "-2"):
            [answer] = await floor.firm.ask(order(ticks, t1090=ticks))
            view = answer[150] == "0" and floor.exchange.classes["XYZ"].order_view(int(answer[37]))
            found[ticks] = view.order.protection_ticks if view else None
        most = None if venue == "pearl" else 20
        assert found == {"0": 0, "20": 20, "21": None, "-1": most, "-2": None}
