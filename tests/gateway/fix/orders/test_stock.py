"""A stock leg over FIX, and an underlying with several roots."""

from dataclasses import replace
from decimal import Decimal

import pytest

from miaxsim.client import (
    MassCancel,
    OrderLeg,
    QuoteEntry,
    Report,
    mass_cancel,
    mass_quote,
    new_cross,
    new_order,
    quote_cancel,
    read_order,
    replace_order,
)
from miaxsim.control import Control
from miaxwire.terms import BUY, SELL, Contract, CrossKind, Origin, ShortSale, StockState
from tests.gateway.fix.orders.rig import C50, EXPIRY, buy, opened, sell, table

BUY_WRITE = (OrderLeg(C50, SELL), OrderLeg("XYZ", BUY, 100))
NET = Decimal("4890.5")
SESSIONS = [
    {"member": "FIRM1"},
    {"member": "FIRM1", "exchange": "DC", "role": "drop-copy"},
    {"member": "FIRM2", "stock_account": False},
    {"member": "MM1", "role": "quotes"},
]
TWO_ROOTS = [{"symbol": root, "expiries": [EXPIRY], "strikes": [50]} for root in ("XYZ", "XYZ1")]
ADJUSTED = Contract("XYZ1", False, EXPIRY, 500_000)


@pytest.fixture
async def floor():
    async with opened(sessions=SESSIONS, classes=TWO_ROOTS) as floor:
        floor.control = Control(floor.server)
        floor.control.stocks.change("XYZ", bid=5_200, offer=5_202)
        floor.maker = await floor.join("MM1")
        await floor.maker.ask(mass_quote("q", [QuoteEntry(C50, 300, 50, 320, 50)]))
        yield floor


def changed(message, old, new):
    """In a leg, where `Message.changed` does not reach."""
    fields = [new if field == old else field for field in message.fields]
    return type(message)(message.type, tuple(filter(None, fields)))


@pytest.mark.parametrize(("mark", "code"), [("long", 2), ("short", 5), ("exempt", 6)])
async def test_the_stock_is_one_more_leg_in_shares_and_four_decimals(floor, firm, mark, code):
    copy = await floor.join("FIRM1", "DC")
    seller = sell("s", 2, NET, BUY_WRITE, short_sale=ShortSale(mark), capacity="R")
    reports = await firm.ask(new_order(buy("b", 2, NET, BUY_WRITE)), new_order(seller))
    fills = [one for one in reports if one[150] == "2"]
    tags = 11, 442, 654, 55, 167, 461, 54, 38, 32, 31, 14, 528, 9207, 77, 202, 204
    assert sorted(table(fills, *tags)) == [
        "b 2 1 XYZ OPT - 2 2 2 3.10 2 A - O 50 1",
        "b 2 2 XYZ MLEG ES 1 200 200 52.0050 200 A 1 - - -",
        "b 3 - XYZ MLEG - 1 2 2 48.9050 2 A - - - 1",
        "s 2 1 XYZ OPT - 1 2 2 3.10 2 R - O 50 1",
        f"s 2 2 XYZ MLEG ES {code} 200 200 52.0050 200 R 1 - - -",
        "s 3 - XYZ MLEG - 1 2 2 -48.9050 2 R - - - 1",
    ]
    assert table(await copy.sync(), *tags) == table(fills, *tags)
    stock = Report.read(next(one for one in fills if one.get(461) and one[11] == "s"))
    assert (stock.stock, stock.contract, stock.side) == ("XYZ", None, SELL)
    assert (stock.last_quantity, stock.last_price) == (200, Decimal("5200.5"))
    assert new_order(read_order(new_order(seller))).all(624) == ["1", str(code)]


async def test_a_bust_of_any_leg_takes_them_all_and_a_correction_only_one(floor, firm):
    copy = await floor.join("FIRM1", "DC")
    floor.control.house.order("+100 XYZ -1 XYZ 50C", SELL, 4, NET)
    for name in "ab":
        await firm.ask(new_order(buy(name, 2, NET, BUY_WRITE, stock_account="DTC1")))
    trades = floor.control.trades
    option, stock = (trade.trade_id for trade in trades.latest()[:2])
    await copy.sync()
    assert trades.correct(stock, price=Decimal("5200.75")).price == Decimal("5200.75")
    trades.bust(option)
    assert table(await copy.sync(), 35, 11, 20, 55, 461, 32, 31, 528, 9207, 9372, 202) == [
        "UCC b 2 XYZ ES 200 52.0075 A 1 DTC1 -",
        "UCC b 1 XYZ ES 200 52.0075 A 1 DTC1 -",
        "UCC b 1 XYZ - 2 3.10 - - - 50",
    ]
    assert [trade.status for trade in trades.latest()] == ["busted"] * 2 + ["done"] * 4


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ((528, "A"), None, "j 400: "),
        ((528, "A"), (528, "X"), "8 405: "),
        ((44, "48.9050"), (44, "48.90501"), "3 401: "),
        ((624, "2"), (624, "5"), "8 403: "),
        ((608, "OC"), (608, "ES"), "8 "),
        ((623, "100"), (623, "1"), "8 208: "),
    ],
)
async def test_what_is_refused(firm, old, new, answer):
    [refusal] = await firm.ask(changed(new_order(buy("b", 2, NET, BUY_WRITE)), old, new))
    assert table([refusal], 35, 58)[0].startswith(answer) and refusal.get(150, "8") == "8"


@pytest.mark.parametrize(
    ("stock", "option", "answer"),
    [("X.YZ", C50, "0"), ("ABC", C50, "8"), ("XYZ", ADJUSTED, "8")],
)
async def test_the_stock_is_the_options_own(firm, stock, option, answer):
    legs = OrderLeg(stock, BUY, 100), OrderLeg(option, SELL)
    assert table(await firm.ask(new_order(buy("b", 2, NET, legs))), 150) == [answer]


async def test_a_member_with_no_stock_account_must_name_one(floor):
    firm = await floor.join("FIRM2")
    orders = buy("a", 2, NET, BUY_WRITE), buy("b", 2, NET, BUY_WRITE, stock_account="DTC1")
    refused, taken = await firm.ask(*map(new_order, orders))
    assert (refused[58][:4], taken[150]) == ("460:", "0")


async def test_a_replace_has_four_decimals_and_may_mark_the_sale_anew(floor, firm):
    floor.control.stocks.change("XYZ", short_sale_test=True)
    floor.control.house.order("+100 XYZ -1 XYZ 50C", BUY, 2, 4_880)
    short = sell("a", 2, NET, BUY_WRITE, short_sale=ShortSale.SHORT)
    lower = replace(short, client_id="b", price=4_880)
    exempt = replace(lower, client_id="c", price=Decimal("4879.99"), short_sale=ShortSale.EXEMPT)
    reports = await firm.ask(
        new_order(short), replace_order(lower, "a"), replace_order(exempt, "b")
    )
    assert table(reports, 11, 150, 44, 461, 54, 31) == [
        "a 0 -48.9050 - 1 0",
        "b 5 -48.80 - 1 0",
        "c 5 -48.7999 - 1 0",
        "c 2 -48.7999 - 1 -48.80",
        "c 2 - - 1 3.20",
        "c 2 - ES 6 52.00",
    ]


@pytest.mark.parametrize(("side", "sides"), [(BUY, ["a 1", "c 5"]), (SELL, ["a 6", "c 1"])])
async def test_a_cross_marks_whichever_side_sells(floor, firm, side, sides):
    agency = replace(buy("a", 2, NET, BUY_WRITE, origin=Origin.CUSTOMER), side=side)
    contra = replace(agency, client_id="c", side=SELL if side is BUY else BUY, origin=Origin.FIRM)
    pair = replace(agency, short_sale=ShortSale.EXEMPT), replace(contra, short_sale=ShortSale.SHORT)
    cross = new_cross("x", CrossKind.PRIME, *pair, member="FIRM1")
    if side is BUY:
        [refusal] = await firm.ask(changed(cross, (9624, "5"), None))
        assert (refusal.type, "9624" in refusal[58]) == ("j", True)
    await firm.ask(cross)
    floor.wait(100)
    assert sorted(table([one for one in await firm.sync() if one.get(461)], 11, 54)) == sides


async def test_a_limit_state_refuses_and_cancels_market_orders_in_every_root(floor, firm):
    floor.control.day.halt("XYZ1")
    floor.control.day.resume("XYZ")
    await firm.ask(new_order(buy("waits", 1, None, ADJUSTED)))
    floor.control.stocks.change("XYZ", state=StockState.LIMIT)
    reports = await firm.ask(new_order(buy("late", 1, None)))
    assert [line[:15] for line in table(reports, 11, 150, 103, 58)] == [
        "waits 4 - 11: N",
        "late 8 0 11: No",
    ]


@pytest.mark.parametrize(("name", "gone"), [("XYZ", ["a", "b"]), ("XYZ1", ["b"])])
async def test_a_mass_cancel_by_underlying_covers_its_roots(floor, firm, name, gone):
    await firm.ask(new_order(buy("a", 1, 100)), new_order(buy("b", 1, 100, ADJUSTED)))
    cancel = mass_cancel("all", MassCancel.CLASS_ALL, name)
    assert sorted(table(await firm.ask(cancel), 41)) == gone


async def test_a_quote_cancel_by_underlying_covers_its_roots(floor):
    await floor.maker.ask(mass_quote("q", [QuoteEntry(ADJUSTED, 300, 50, 320, 50)]))
    await floor.maker.ask(quote_cancel("z", ["XYZ"]))
    for root in ("XYZ", "XYZ1"):
        assert not floor.control.books.series_book(f"{root} 50C").bids
