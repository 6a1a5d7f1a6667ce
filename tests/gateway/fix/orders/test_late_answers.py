"""A response that misses its auction is called late, whatever else would be wrong with it."""

import pytest

from miaxwire.terms import CrossKind
from tests.gateway.fix.dialects.rig import cross, opened_with, order, signed
from tests.gateway.fix.orders.rig import C50, EXPIRY, SPREAD, table

IN_DIMES = [{"symbol": "XYZ", "expiries": [EXPIRY], "strikes": [50, 55], "ticks": "D"}]


@pytest.mark.parametrize("another", [False, True], ids=["none runs", "another runs"])
@pytest.mark.parametrize(("instrument", "price"), [(C50, 302), (SPREAD, 202)])
async def test_it_says_by_how_much(instrument, price, another):
    async with opened_with("foi", classes=IN_DIMES) as floor:
        await floor.firm.ask(cross("p", CrossKind.PRIME, instrument, price))
        [notice] = floor.exchange.classes["XYZ"].notices()
        floor.exchange.step_clock(notice.ends_at - notice.time + 12_500_000)
        await floor.firm.ask(*[cross("q", CrossKind.PRIME, instrument, price)] * another)
        response = order("r", 1, price - 1, instrument, t59="9", t9385=str(notice.event_id))
        [reject] = await floor.firm.ask(signed(response, t54="2" if instrument is C50 else None))
        assert reject[103] == "4"
        assert f": Late by 12.5 ms for event {notice.event_id} (Rule" in reject[58]


async def test_an_event_that_is_not_remembered_is_still_the_cause():
    async with opened_with("foi", classes=IN_DIMES) as floor:
        answers = await floor.firm.ask(
            order("a", 1, 301, t59="9", t9385="77"),
            order("b", 1, 301),
            order("c", 1, 300, t59="9", t9385="77", t1090="21"),
        )
        assert [text[:3] for text in table(answers, 58)] == ["115", "102", "106"]
