"""A stock-option trade, and an underlying with several roots, as a subscriber sees them."""

from decimal import Decimal

import pytest

from engine.events import Traded
from engine.views import Top
from miaxsim.subscriber import Subscriber
from miaxwire.terms import BUY, SELL, StockState, TradeKind
from tests.gateway.fix.orders.test_stock import TWO_ROOTS
from tests.marketdata.rig import HOST, NOW, Feeds, rows_of
from tests.miaxsim.control.rig import controlled

BUY_WRITE = "+100 XYZ -1 XYZ 50C"


def seen(control, feed, kinds, fields):
    stream = control.runtime.exchange.feeds.streams[feed]
    return [row for row in rows_of(stream, 1, fields) if row[0] in kinds]


async def test_only_the_option_prints_on_tom_and_a_fraction_of_a_cent_needs_the_wide_form():
    async with controlled() as control:
        control.stocks.change("XYZ", bid=5_200, offer=5_202)
        control.house.quote("XYZ 50C", Top(300, 10, 320, 10))
        control.house.order(BUY_WRITE, BUY, 2, Decimal("4890.5"))
        control.house.order(BUY_WRITE, SELL, 1, 4_890)
        assert seen(control, "TOM", "T", "product_id price size condition") == [
            ("T", 1, 31_000, 1, "n")
        ]
        assert seen(control, "CTOM", "bemwt", "bid price size") == [
            ("w", 489_050),
            ("t", 489_050, 1),
            ("e", 489_050),
        ]
        async with Subscriber(HOST, control.runtime.ports["feed"], "CTOM", start=1) as feed:
            await feed.catch_up()
            [(number, legs)] = feed.names.strategies.items()
            assert [(leg.product_id, leg.ratio) for leg in legs] == [(0, 100), (1, 1)]
            assert feed.names.leg(number, legs[0]) == "XYZ"


@pytest.mark.parametrize(
    ("kind", "condition"), [(TradeKind.COMPLEX_PRIME, "k"), (TradeKind.COMPLEX_CROSS, "o")]
)
def test_the_condition_says_that_it_was_tied_to_stock(kind, condition):
    legs = [Traded(NOW, 2 + n, n, 0, 5, 310, kind, 1, 2, "XYZ") for n in (0, 1)]
    assert Feeds().seen("TOM", "condition", *legs) == [("T", condition)]


async def test_roots_share_a_channel_and_one_status():
    async with controlled(classes=TWO_ROOTS, feeds={"channels": 2}) as control:
        assert set(seen(control, "TOM", "P", "underlying root")) == {
            ("P", "XYZ", "XYZ"),
            ("P", "XYZ", "XYZ1"),
        }
        control.day.halt("XYZ1")
        control.day.resume("XYZ")
        control.stocks.change("XYZ", state=StockState.LIMIT, pauses=True)
        control.day.step(315_000)
        statuses = [" ".join(row) for row in seen(control, "TOM", "H", "underlying status reason")]
        assert statuses == [f"H XYZ {one}" for one in ("O A", "H M", "R M", "H A", "R A")]
