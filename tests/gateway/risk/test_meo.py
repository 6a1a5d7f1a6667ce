"""The monitor on Pearl's MEO."""

import pytest

from miaxwire.terms import SELL
from tests.gateway.express.rig import TWO_SIDES, market, user
from tests.gateway.risk.rig import group, metric


def pearl(*metrics, venue="pearl", market_maker=False):
    tables = [group(*metrics, mpids=["MMAA"], notify=[])]
    return market(venue, express=[user(market_maker=market_maker)], risk=tables)


def order(order_id, **terms):
    return {"order_id": order_id, "origin": "1", "position": "O", "cover": "U", **terms}


async def test_a_blocked_order_gets_c_and_a_refused_replace_takes_its_order():
    async with pearl(metric(3)) as m:
        units = order(1), order(2), order(1, unit="A"), order(3)
        assert await m.maker.units(*units) == ["", "", "", "c"]
        assert await m.maker.heard() == []
        replaces = order(4, unit="R", target_id=1), order(1, unit="A"), order(2, unit="A")
        cancel = {"unit": "C", "order_id": 5, "target_id": 2}
        assert await m.maker.units(*replaces, cancel) == ["c", "c", "c", ""]
        assert await m.maker.heard("reason") == [("XN", "M"), ("XN", "M"), ("XN", "J")]
        [finding] = [one for one in m.control.findings.latest() if "status c" in one.cause]
        assert "risk-reset" in finding.advice
        m.control.risk.reset("G")
        assert await m.maker.units(order(3)) == [""]


async def test_the_order_rates_cancels_have_o_and_then_comes_qp():
    async with pearl(metric(2, response="cancel")) as m:
        await m.maker.units(order(1), order(2))
        assert await m.maker.units(order(3, unit="R", target_id=1)) == ["c"]
        assert await m.maker.heard("reason", "trigger") == [("XN", "O"), ("XN", "O"), ("QP", "O")]


async def test_an_order_that_engages_two_metrics_is_accepted_and_cancelled_once():
    fills = [metric(4, "contracts", "cancel", name) for name in "AB"]
    async with pearl(*fills) as m:
        await m.order(SELL, 5, 200)
        assert await m.maker.units(order(1), order(2)) == ["", "c"]
        assert await m.maker.heard("reason", "trigger") == [("EN",), ("XN", "T"), ("QP", "T")]


@pytest.mark.parametrize(("venue", "market_maker"), [("pearl", True), ("miax", False)])
async def test_market_makers_are_left_to_arm(venue, market_maker):
    metrics = metric(1), metric(1, "contracts", "cancel", "C")
    async with pearl(*metrics, venue=venue, market_maker=market_maker) as m:
        await m.order(SELL, 5, 200)
        if venue == "miax":
            await m.maker.equote("I", TWO_SIDES[0].side, 2, 200, product_id=1)
        assert await m.maker.quote(TWO_SIDES) == ["", ""]
        assert [one.count for one in m.control.risk.all()[0].metrics] == [0, 0]
        await m.order(SELL, 1, 200, mpid="MMAA")
        await m.order(SELL, 1, 200, mpid="MMAA")
        assert m.control.risk.all()[0].blocked
        assert await m.maker.quote(TWO_SIDES) == ["", ""]


async def test_a_later_unit_of_the_request_is_answered_after_all_the_cancels():
    async with pearl(metric(300, response="cancel")) as m:
        for first in range(1, 301, 25):
            await m.maker.units(*map(order, range(first, first + 25)))
        cancel = {"unit": "C", "order_id": 302, "target_id": 300}
        assert await m.maker.units(order(301), cancel) == ["c", "T"]
        assert await m.maker.heard("reason", "trigger") == [("XN", "O")] * 300 + [("QP", "O")]
