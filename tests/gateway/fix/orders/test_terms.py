"""Each tag of an order reaches its own field of the command, and no other."""

import pytest
from msgspec.structs import replace

from engine.commands import NewOrder
from engine.events import Accepted, Rejected
from miaxsim.client import new_order
from miaxwire.terms import BUY, SELL, Leg, Origin, TimeInForce
from tests.gateway.fix.orders.rig import C55, SPREAD, buy, opened, sell

PLAIN = NewOrder(
    order_id=100_001,
    member="FIRM1",
    mpid="FIRM1",
    client_id="a",
    product_id=1,
    side=BUY,
    quantity=10,
    price=100,
    position="O",
)
IN_LEGS = {"product_id": 0, "price": PLAIN.price * 100, "legs": (Leg(1, BUY, 1), Leg(3, SELL, 1))}
IN_9018 = ["auction_on_arrival", "auction_only", "abbo_protection", "do_not_leg"]
SAME_NAMES = [
    {},
    {"mpid": "DESK"},
    {"time_in_force": TimeInForce.GTC},
    {"origin": Origin.BROKER},
    {"position": "C"},
    {"iso": True},
    {"do_not_route": True},
    {"post_only": True},
    {"attributable": True},
    {"cancel_on_disconnect": True},
    {"protection_ticks": 3},
    {"directed_to": "LMM1"},
    {"event_id": 7},
]


@pytest.fixture
async def floor():
    async with opened(venue="emerald") as floor:
        yield floor


@pytest.mark.parametrize(
    ("order", "changes"),
    [
        *[(buy("a", **terms), terms) for terms in SAME_NAMES],
        (sell("a", instrument=C55), {"side": SELL, "product_id": 3}),
        (buy("a", instrument=SPREAD), IN_LEGS),
        *[(buy("a", instrument=SPREAD, **{n: True}), {**IN_LEGS, n: True}) for n in IN_9018],
    ],
)
async def test_one_term_at_a_time(floor, firm, order, changes):
    events = []
    floor.exchange.observers.append(lambda batch, _: events.extend(batch))
    await firm.ask(new_order(order))
    [terms] = [event.order for event in events if isinstance(event, Accepted | Rejected)]
    assert b"\x0111=a\x01" in terms.echo
    assert replace(terms, echo=b"") == replace(PLAIN, **changes)
