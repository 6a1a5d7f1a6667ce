"""House orders and quotes, the books that show them, stories, and trades."""

from dataclasses import replace

import pytest

from config.sessions import SessionSettings
from engine.views import Top
from miaxsim.client import FixClient, Order, cancel_order, new_order, replace_order
from miaxsim.control import ConflictError, ControlError, NotFoundError, latest
from miaxwire.terms import BUY, SELL, Origin
from tests.miaxsim.control.rig import C50, VERTICAL, controlled, told


async def test_depth_shows_booked_and_displayed_prices(control):
    control.house.away_quote("XYZ 50C", Top(100, 10, 110, 20), "X")
    control.house.quote("1", Top(95, 5, 120, 5))
    story = control.house.order("xyz 2035-01-19 50c", BUY, 7, 112)
    assert told(story) == [
        ("Accepted", "buy 7 at 1.12, DAY"),
        ("Booked", "at 1.10, shown at 1.09"),
    ]
    assert story.steps[1].rule.startswith("Rule 515")
    book = control.books.series_book("XYZ 50C")
    assert [(i.mpid, i.quote, i.book_price, i.display_price, i.limit) for i in book.bids] == [
        ("HOUSE", False, 110, 109, 112),
        ("PLMM", True, 95, 95, None),
    ]
    assert (book.series.bbo.bid, book.series.abbo.offer, list(book.away)) == (109, 110, ["X"])
    control.house.quote("1", Top())
    control.house.away_quote("1", Top(), "X")
    book = control.books.series_book("XYZ 50C")
    assert (book.offers, book.series.abbo.offer, book.series.bbo.bid) == ([], None, 112)


async def test_a_slow_away_exchange_that_fills_half():
    async with controlled(venue="emerald") as control:
        control.house.away_quote("XYZ 50C", Top(100, 10, 110, 10))
        control.house.away_behaviour("AWAY", delay_ms=300, fill_percent=50)
        order = control.house.order("XYZ 50C", BUY, 10, 110, origin=Origin.CUSTOMER)
        assert ("Routed", "10 at 1.10 to AWAY") in told(order) and order.filled == 0
        control.day.step(300)
        story = await control.orders.story(order.order_id)
        assert ("Filled", "5 at 1.10 on AWAY; 5 left") in told(story)


async def test_a_story_is_told_in_the_terms_of_the_legs_as_written(control):
    control.house.quote("XYZ 50C", Top(400, 10, 410, 10))
    control.house.quote("XYZ 55C", Top(200, 10, 210, 10))
    order = control.house.order("-1 XYZ 50C +1 XYZ 55C", BUY, 3, -196, auction_on_arrival=True)
    assert control.books.strategy_book("S1").offers[0].limit == 196
    contra = control.house.order(VERTICAL, BUY, 3, 196)
    control.day.step(200)
    story = await control.orders.story(order.order_id)
    assert told(story)[:5] == [
        ("Accepted", "buy 3 at -1.96, DAY"),
        ("Collared", "MPC Price -1.65"),
        ("Booked", "at -1.96"),
        ("Complex Auction", "event 1: buy at -1.96, 0 matched, imbalance 3, for 200 ms"),
        ("Complex Auction ended", "the timer ran out"),
    ]
    fill = story.steps[5]
    assert fill.detail.startswith("3 at -1.96 in trade 1; 0 left\nsold 3 XYZ 2035-01-19 50C at 4.0")
    assert (fill.contra_order_id, story.status) == (contra.order_id, "filled")
    assert all(step.rule for step in story.steps if step.what in ("Collared", "Booked", "Filled"))


async def test_a_story_may_end_with_the_end_of_its_auction(control):
    control.house.quote("XYZ 50C", Top(400, 10, 410, 10))
    control.house.quote("XYZ 55C", Top(200, 10, 210, 10))
    order = control.house.order(VERTICAL, BUY, 3, 204, auction_on_arrival=True)
    control.day.step(200)
    steps = told(await control.orders.story(order.order_id))
    assert steps[-1] == ("Complex Auction ended", "the timer ran out")


async def test_a_members_order_from_first_to_last(control, firm):
    order = Order("a", C50, BUY, 10, 100)
    changed = replace(order, client_id="b", price=101)
    firm.send(new_order(order), new_order(Order("other", C50, BUY, 1, 50)))
    firm.send(replace_order(changed, "a"))
    order_id = int((await firm.sync())[0][37])
    control.house.order("XYZ 50C", SELL, 4, 101)
    [listed] = await control.orders.latest(client_id="a")
    assert (listed.order.client_id, listed.status, listed.leaves) == ("b", "open", 6)
    assert {o.order.client_id for o in control.orders.open("FIRM1")} == {"b", "other"}
    firm.send(cancel_order(changed, "c"))
    await firm.sync()
    story = await control.orders.story(order_id)
    assert [step.what for step in story.steps] == [
        *("Accepted", "Booked", "Replaced", "Booked", "Filled", "Cancelled")
    ]
    assert (story.status, story.filled, story.order.price) == ("cancelled", 4, 101)
    messages = await control.sessions.messages("FIRM1", order_id=order_id)
    assert [m.name for m in messages if m.kind == "received"] == [
        *("NewOrderSingle", "OrderCancelReplaceRequest", "OrderCancelRequest")
    ]


async def test_the_operator_cancels_a_members_order(control, firm):
    firm.send(new_order(Order("a", C50, BUY, 10, 100)))
    order_id = int((await firm.sync())[0][37])
    control.house.cancel(order_id)
    [report] = await firm.sync()
    assert (report[150], report[58]) == ("4", "9: Cancelled by the operator")
    with pytest.raises(NotFoundError, match="no open order"):
        control.house.cancel(order_id)


@pytest.mark.parametrize(
    ("method", "arguments", "error", "why"),
    [
        ("order", ("XYZ 60C", BUY, 1, 100), NotFoundError, "its strikes are 50, 55"),
        ("order", ("99", BUY, 1, 100), NotFoundError, "no series has the product id 99"),
        ("order", ("S9", BUY, 1, 100), NotFoundError, "no strategy has the id 9"),
        ("order", ("fifty", BUY, 1, 100), ControlError, "is not a series"),
        ("order", ("+1 XYZ 50C -1 A 5C", BUY, 1, 1), ControlError, "of one class"),
        ("order", ("XYZ 50C", BUY, 10**12, 100), ControlError, "quantity must be from 1"),
        ("order", ("XYZ 50C", BUY, 1, 10**12), ControlError, "price must be from 0.01"),
        ("order", ("XYZ 50C", BUY, 1, None), ConflictError, "was rejected: .*Rule 519"),
        ("quote", ("XYZ 50C", Top(110, 1, 100, 1)), ConflictError, "quote was rejected"),
        ("quote", ("XYZ 50C", Top(100, 0, 110, 1)), ControlError, "bid size must be from 1"),
        ("quote", ("XYZ 50C", Top(100, 1, 110, 1), "a b"), ControlError, "the MPID must be"),
        ("away_quote", ("XYZ 50C", Top(110, 1, 110, 1)), ControlError, "from two exchanges"),
        ("away_behaviour", ("X", 0, 101), ControlError, "from 0 to 100 percent"),
    ],
)
async def test_refusals_say_why(control, method, arguments, error, why):
    with pytest.raises(error, match=why):
        getattr(control.house, method)(*arguments)


async def test_corrections_and_busts_reach_the_drop_copy(control, firm):
    control.sessions.add(SessionSettings(member="FIRM1", exchange="COPY", role="drop-copy"))
    async with FixClient(control.runtime.ports["fix"], "FIRM1", "COPY") as copy:
        control.house.order("XYZ 50C", SELL, 10, 110)
        firm.send(new_order(Order("a", C50, BUY, 10, 110)))
        order_id = int((await firm.sync())[0][37])
        with pytest.raises(ControlError, match=r"is already 10 at 1.10"):
            control.trades.correct(1, quantity=10)
        control.trades.correct(1, quantity=8)
        corrected = control.trades.correct(1, price=109)
        assert (corrected.quantity, corrected.price, corrected.status) == (8, 109, "corrected")
        assert control.trades.bust(1) == replace(corrected, status="busted")
        amendments = [(m[20], m[9021]) for m in await copy.sync() if m.type == "UCC"]
    assert amendments == [("2", "1"), ("2", "2"), ("1", "3")]
    assert told(await control.orders.story(order_id))[-1] == ("Busted", "trade 1, 8 at 1.09")
    with pytest.raises(ConflictError, match="already busted"):
        control.trades.correct(1, price=100)
    with pytest.raises(NotFoundError, match="no trade 2"):
        control.trades.bust(2)


async def test_histories_are_bounded(monkeypatch):
    monkeypatch.setattr(latest, "TRADES_KEPT", 3)
    monkeypatch.setattr(latest, "AUCTIONS_KEPT", 2)
    async with controlled() as control:
        for _ in range(5):
            await control.stage.auction("XYZ")
            control.day.step(200)
            control.house.order("XYZ 50C", BUY, 1, None)
        assert [trade.trade_id for trade in control.trades.latest()] == [5, 4, 3]
        assert len(control.auctions.latest(symbol="XYZ")) == 2


async def test_steps_outlast_the_list_and_auctions_say_if_they_are_of_today(monkeypatch):
    monkeypatch.setattr(latest, "AUCTIONS_KEPT", 2)
    async with controlled(complex={"clep_ms": 100}) as control:
        await control.stage.clep("XYZ", steps=4)
        control.day.step(1_000)
        assert [(one.step, one.today) for one in control.auctions.latest()] == [
            (4, True),
            (3, True),
        ]
        control.day.roll()
        await control.stage.auction("XYZ")
        assert [(one.step, one.today) for one in control.auctions.latest()] == [
            (0, True),
            (4, False),
        ]
        assert [one.step for one in control.auctions.latest(offset=1)] == [4]
        control.day.step(200)
        await control.stage.auction("XYZ")
        assert not control.auctions._latest._exposures
