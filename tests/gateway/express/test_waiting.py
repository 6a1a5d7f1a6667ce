"""Which requests wait for a long cancel."""

import pytest

from miaxsim.client import OrderLeg
from miaxsim.express import QuoteSide
from miaxwire.terms import BUY, SELL
from tests.gateway.express.rig import market
from tests.miaxsim.control.rig import C50, C55

QUOTED = 4_000
CLASSES = [
    {"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": range(1, QUOTED // 2 + 1)},
    {"symbol": "ABC", "expiries": ["2035-01-19"], "strikes": [50]},
]


@pytest.mark.parametrize(
    ("own", "type", "fields", "waits"),
    [
        (False, "PX", {"underlying": "XYZ"}, True),
        (False, "qq", {"entries": [{"product_id": QUOTED + 1}, {"product_id": 1}]}, True),
        (False, "eq", {"product_id": 1}, True),
        (False, "ce", {"strategy_id": 1}, True),
        (False, "PX", {"underlying": "ABC"}, False),
        (True, "PX", {"underlying": "ABC"}, True),
    ],
)
async def test_a_request_waits_if_it_names_the_class_or_follows_the_cancel(
    own, type, fields, waits
):
    async with market(classes=CLASSES) as m, m.client("OTHER", "MMBB") as other:
        await m.order(BUY, 1, 1, (OrderLeg(C50, BUY), OrderLeg(C55, SELL)))
        await m.maker.quote([QuoteSide(n, BUY, 100, 1) for n in range(1, QUOTED + 1)])
        await m.maker.request("xq", underlying="XYZ")
        exchange = m.control.runtime.exchange
        assert exchange.busy
        await (m.maker if own else other).request(type, **fields)
        assert bool(exchange.busy) != waits


async def test_an_old_cancel_of_its_own_does_not_make_a_request_wait_for_anothers():
    async with market(classes=CLASSES) as m, m.client("OTHER", "MMBB") as other:
        for maker in (m.maker, other):
            await maker.quote([QuoteSide(n, BUY, 100, 1) for n in range(1, QUOTED + 1)])
            await maker.request("xq", underlying="XYZ")
            await m.maker.request("PX", underlying="ABC")
        assert m.control.runtime.exchange.busy
