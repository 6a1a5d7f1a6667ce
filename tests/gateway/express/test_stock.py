"""A stock leg on MEI, and an underlying with several roots on MEI and MEO."""

from decimal import Decimal

import pytest

from miaxsim.client import FixClient, OrderLeg
from miaxsim.express import QuoteSide
from miaxwire.terms import BUY, SELL, Contract, Leg, ShortSale, StockState, opposite
from tests.gateway.express.rig import market, user
from tests.gateway.fix.orders.rig import C50, C55, EXPIRY, table
from tests.gateway.fix.orders.test_stock import BUY_WRITE, NET, TWO_ROOTS

ADJUSTED = Contract("XYZ1", False, EXPIRY, 500_000)
ON_EACH_ROOT = QuoteSide(1, BUY, 200, 10), QuoteSide(3, BUY, 200, 10)


async def resting(m, side):
    """Return the strategy's id."""
    m.control.stocks.change("XYZ", bid=5_200, offer=5_202)
    for one, price in (BUY, 300), (SELL, 320):
        await m.order(one, 10, price)
    await m.order(side, 2, NET, BUY_WRITE)
    await m.maker.news()
    [(strategy_id, legs)] = m.maker.names.strategies.items()
    assert legs == (Leg(0, BUY, 100), Leg(1, SELL, 1))
    return strategy_id


@pytest.mark.parametrize(
    ("side", "mark", "sides"), [(BUY, None, ("S", "B", "")), (SELL, "short", ("B", "S", "Y"))]
)
async def test_the_stocks_fill_follows_the_options(side, mark, sides):
    sessions = [{"member": "FIRM1"}, {"member": "MM001", "role": "drop-copy"}]
    async with market(sessions=sessions) as m, FixClient(m.ports["fix"], "MM001") as copy:
        strategy = {"strategy_id": await resting(m, opposite(side))}
        reply = await m.maker.equote("I", side, 2, NET, short_sale=mark, **strategy)
        assert reply.statuses == [""]
        assert await m.maker.heard("underlying", "side", "size", "price", "short_sale") == [
            ("EN", sides[0], 2, 31_000),
            ("ST", "XYZ", sides[1], 200, 520_050, sides[2]),
        ]
        assert table(await copy.sync(), 442, 461, 54, 32, 31, 528) == [
            f"3 - {1 if side is BUY else 2} 2 48.9050 -",
            f"2 ES {1 if side is BUY else 5} 200 52.0050 P",
            f"2 - {2 if side is BUY else 1} 2 3.10 -",
        ]


@pytest.mark.parametrize(
    ("side", "mark", "price", "has_account", "status"),
    [
        (BUY, ShortSale.LONG, NET, True, "8"),
        (SELL, None, NET, True, "8"),
        (BUY, None, NET, False, "7"),
        (SELL, ShortSale.LONG, Decimal("5010.01"), True, "J"),
    ],
)
async def test_what_is_refused(side, mark, price, has_account, status):
    async with market(express=[user(stock_account=has_account)]) as m:
        terms = {"strategy_id": await resting(m, BUY), "short_sale": mark}
        assert (await m.maker.equote("I", side, 1, price, **terms)).statuses == [status]


async def test_only_a_stock_leg_allows_a_fraction_of_a_cent():
    async with market() as m:
        await m.order(BUY, 1, 100, (OrderLeg(C50, BUY), OrderLeg(C55, SELL)))
        reply = await m.maker.equote("I", SELL, 1, NET, strategy_id=1)
        assert reply.statuses == ["P"]


@pytest.mark.parametrize("venue", ["miax", "pearl"])
async def test_an_underlying_has_one_status_and_one_block_for_all_its_roots(venue):
    async with market(venue, classes=TWO_ROOTS) as m:
        assert {one.symbol for one in m.maker.names.contracts.values()} == {"XYZ", "XYZ1"}
        assert [one["underlying"] for one in m.start_of_day if one.type == "UN"] == ["XYZ"]
        assert (await m.maker.mass_cancel("XYZ1")).statuses[0] == "U"
        for _ in range(2):
            assert await m.maker.quote(ON_EACH_ROOT) == ["", ""]
            await m.maker.mass_cancel("XYZ")
            notices = [one for one in await m.maker.heard("underlying") if one[0] == "QP"]
            assert notices == [("QP", "XYZ")]
            assert await m.maker.quote(ON_EACH_ROOT) == ["R", "R"]
            await m.maker.reset("XYZ")


async def test_arm_in_one_root_blocks_the_others():
    async with market(classes=TWO_ROOTS) as m:
        await m.maker.set_arm(100, 1_000, "XYZ")
        await m.maker.quote(ON_EACH_ROOT)
        await m.maker.news()
        await m.order(SELL, 10, 200, ADJUSTED)
        assert await m.maker.heard("underlying", "trigger") == [("EN",), ("QP", "XYZ", "R")]
        assert not m.control.books.series_book("XYZ 50C").bids


async def test_a_pause_is_an_automatic_halt():
    async with market(classes=TWO_ROOTS) as m:
        m.control.stocks.change("XYZ", state=StockState.LIMIT, pauses=True)
        assert await m.maker.heard() == []
        m.control.day.step(315_000)
        assert await m.maker.heard("trading_status", "cause") == [
            ("UN", "H", "A"),
            ("UN", "R", "A"),
        ]


async def test_meo_has_codes_for_a_limit_state():
    async with market("pearl") as m:
        m.control.day.halt()
        m.control.day.resume()
        at_the_market = {"price": 0, "origin": "0", "position": "O", "cover": "U"}
        assert await m.maker.units(at_the_market | {"order_id": 1}) == [""]
        await m.maker.news()
        m.control.stocks.change("XYZ", state=StockState.STRADDLE)
        assert await m.maker.heard("reason") == [("XN", "D")]
        assert await m.maker.units(at_the_market | {"order_id": 2}) == ["A"]
