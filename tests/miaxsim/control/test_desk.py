"""Every answer to an auction, and the scorecard, on a held clock."""

from decimal import Decimal

import pytest

from engine.commands import Cross, NewOrder, StockQuote
from engine.views import Top
from miaxsim.client import Order, new_order
from miaxsim.control import NotFoundError
from miaxsim.control.desk import record
from miaxwire.terms import BUY, SELL, CrossKind, Origin, TimeInForce
from tests.miaxsim.control.rig import C50, VERTICAL, VERTICAL_LEGS, member

AOC = TimeInForce.AOC


def start(control, price=330):
    """A buyer of 10, in a market of 2.70 to 3.50."""
    control.house.quote("XYZ 50C", Top(600, 10, 650, 10))
    control.house.quote("XYZ 55C", Top(300, 10, 330, 10))
    control.house.order(VERTICAL, BUY, 10, price, auction_on_arrival=True)
    return control.auctions.latest()[0].event_id


def rival(control, event, price, size=10, origin=Origin.FIRM, instrument=VERTICAL, side=SELL):
    terms = {"time_in_force": AOC, "event_id": event, "origin": origin}
    return control.house.order(instrument, side, size, price, **terms).order.order_id


async def answer(firm, event, price, size=10, instrument=VERTICAL_LEGS):
    name = f"R{firm.next_out}"
    firm.send(new_order(Order(name, instrument, SELL, size, price, AOC, event_id=event)))
    await firm.sync()


async def test_answers_are_hidden_until_the_end_and_then_all_are_shown(control, firm):
    event = start(control)
    rival(control, event, 320)
    control.day.step(50)
    await answer(firm, event, 325)
    assert (await control.desk.auction(event)).responses == []
    assert (await control.desk.scorecard("FIRM1")).total.seen == 0
    control.day.step(187)
    await answer(firm, event, 310)
    result = await control.desk.auction(event)
    assert [
        (r.member, r.side, r.price, r.after_ms, r.filled, r.outcome, r.why)
        for r in result.responses
    ] == [
        ("", SELL, 320, 0, 10, "filled", "filled in full"),
        ("FIRM1", SELL, 325, 50, 0, "unfilled", "outpriced by 5 cents"),
        ("FIRM1", SELL, 310, 237, 0, "late", "37 ms late"),
    ]
    assert (result.notice.price, result.price, result.notice.traded) == (330, 322, 10)
    dear, late = ({r.price: r for r in one.ladder} for one in result.responses[1:])
    assert [dear[price].filled for price in (319, 320, 321)] == [10, 5, 0]
    assert (dear[319].auction_price, dear[325].auction_price) == (319, 322)
    assert {(rung.filled, rung.auction_price) for rung in late.values()} == {(0, 322)}


@pytest.mark.parametrize(
    ("rivals", "price", "filled", "why"),
    [
        ([(324, 10)], 325, 0, "outpriced by a cent"),
        ([(325, 10)] * 3, 325, 2, "shared pro rata with 3 others"),
        ([(325, 4, Origin.CUSTOMER)], 325, 6, "behind a Priority Customer"),
        ([(325, 10, Origin.MM)], 325, 0, "behind a market maker"),
        ([(320, 4), (325, 10)], 325, 3, "better prices took 4; shared pro rata with one other"),
        ([], 332, 0, "2 cents short of the start price"),
    ],
)
async def test_why(control, firm, rivals, price, filled, why):
    event = start(control)
    for terms in rivals:
        rival(control, event, *terms)
    await answer(firm, event, price)
    control.day.step(200)
    ours = (await control.desk.auction(event)).responses[-1]
    assert (ours.filled, ours.why) == (filled, why)
    assert ours.outcome == ("partial" if filled else "unfilled")


async def test_a_withdrawal_the_wrong_side_and_a_halt(control):
    event = start(control)
    withdrawn = rival(control, event, 320)
    rival(control, event, 300, side=BUY)
    rival(control, event, 329, size=15)
    control.day.step(30)
    control.house.cancel(withdrawn)
    control.day.step(170)
    first, *others = (await control.desk.auction(event)).responses
    assert (first.outcome, first.why[:21]) == ("withdrawn", "cancelled after 30 ms")
    assert not any(rung.filled for rung in first.ladder)
    assert [one.why for one in others] == [
        "it was on the side that was being auctioned",
        "it took all there was",
    ]
    rival(control, event := start(control), 320)
    control.day.halt()
    [only] = (await control.desk.auction(event)).responses
    assert only.why == "nothing traded: trading was halted"


async def test_a_prime(control, firm):
    control.house.quote("XYZ 50C", Top(600, 10, 650, 10))
    exchange = control.runtime.exchange
    pair = [NewOrder(exchange.ids.order(), "", "I", "", 1, side, 10, 630) for side in (BUY, SELL)]
    exchange.execute("XYZ", Cross(CrossKind.PRIME, *pair))
    event = control.auctions.latest()[0].event_id
    rival(control, event, 628, size=2, instrument="XYZ 50C")
    await answer(firm, event, 630, instrument=C50)
    control.day.step(100)
    result = await control.desk.auction(event)
    ours = result.responses[1]
    assert (result.price, ours.filled) == (630, 3)
    assert ours.why == "better prices took 2; the initiator's guarantee took 5"
    rungs = [(r.price, r.filled, r.auction_price) for r in ours.ladder if 627 <= r.price <= 631]
    assert rungs == [(627, 10, 627), (628, 9, 628), (629, 8, 629), (630, 3, 630), (631, 0, 630)]


async def test_a_scorecard(control):
    start(control)  # before it logged on
    control.house.cancel(control.auctions.latest()[0].order_id)
    control.day.step(200)
    async with member(control) as firm:
        event = start(control)
        rival(control, event, 320, size=6)
        control.day.step(45)
        await answer(firm, event, 320, size=4)
        control.day.step(155)
        [fill] = {trade.price for trade in (await control.desk.auction(event)).trades}
        control.house.quote("XYZ 50C", Top(604, 10, 654, 10))
        control.day.step(1_000)
        control.house.quote("XYZ 50C", Top(630, 10, 680, 10))
        control.day.step(9_000)
        rival(control, event := start(control), 320)
        control.day.step(205)
        await answer(firm, event, 300)
        rival(control, start(control), 320)
        control.day.step(200)
    card = await control.desk.scorecard("FIRM1", limit=2)
    total = card.total
    assert (total.seen, total.answered, total.late, total.won) == (3, 2, 1, 1)
    assert (total.contracts, total.traded, total.share_percent) == (4, 30, 13.3)
    assert (total.reactions, total.median_ms) == ([0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1], 125)
    assert fill == 325  # it sold, and the midpoint went from 3.10 to 3.14 and 3.40
    assert (total.improvement, total.edge, total.edge_1s, total.edge_10s) == (5, 15, 11, -15)
    assert [(one.kind, one.seen) for one in card.kinds if one.seen] == [("Complex Auction", 3)]
    assert [[r.outcome for r in one.responses] for one in card.auctions] == [["late"], []]
    with pytest.raises(NotFoundError, match="no member 'FIRM2'; the members are FIRM1"):
        await control.desk.scorecard("FIRM2")


async def test_the_history_is_bounded_and_a_reset_clears_it(control, firm, monkeypatch):
    monkeypatch.setattr(record, "AUCTIONS_KEPT", 2)
    monkeypatch.setattr(record, "ANSWERS_KEPT", 1)
    events = []
    for _ in range(3):
        events.append(start(control))
        await answer(firm, events[-1], 320)
        await answer(firm, events[-1], 321)
        control.day.step(200)
    card = await control.desk.scorecard("FIRM1", limit=5)
    assert (card.forgotten, [one.responses_left_out for one in card.auctions]) == (1, [1, 1])
    assert list(control.runtime.exchange.classes["XYZ"].reruns()) == events[1:]
    with pytest.raises(NotFoundError):
        await control.desk.auction(events[0])
    control.day.reset()
    assert (await control.desk.scorecard("FIRM1")).total.seen == 0


async def test_an_auction_with_a_stock_leg_has_fine_prices(control):
    buy_write = "+100 XYZ -1 XYZ 50C"
    control.house.quote("XYZ 50C", Top(200, 10, 240, 10))
    control.runtime.exchange.execute("XYZ", StockQuote(5_000, 5_002))
    control.house.order(buy_write, BUY, 10, 4_795, auction_on_arrival=True)
    event = control.auctions.latest()[0].event_id
    rival(control, event, Decimal("4790.25"), instrument=buy_write)
    rival(control, event, 4_791, instrument=buy_write)
    control.day.step(200)
    best, dear = (await control.desk.auction(event)).responses
    assert (best.price, dear.why) == (Decimal("4790.25"), "outpriced by 0.75 cents")
    assert [rung.filled for rung in best.ladder if 4_790 < rung.price < 4_792] == [10, 0]
