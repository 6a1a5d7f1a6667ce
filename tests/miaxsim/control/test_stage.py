import asyncio
from contextlib import nullcontext
from random import Random

import pytest

from config.loader import settings_from
from engine.commands import AwayQuote
from engine.views import Top
from miaxsim.client import Order, QuoteEntry, mass_quote, new_order
from miaxsim.control import ConflictError, Control, ControlError
from miaxsim.server import running
from miaxwire.terms import BUY, SELL, NoticeKind, Phase, TimeInForce, opposite
from tests.miaxsim.control.rig import C50, C55, VERTICAL, VERTICAL_LEGS, controlled

BOTH_SIDES = pytest.mark.parametrize("side", [BUY, SELL])


def exposures(control, order_id):
    auctions = reversed(control.auctions.latest())
    return [a.price for a in auctions if a.order_id == order_id and a.kind is NoticeKind.EXPOSURE]


def quote_legs(control):
    control.house.quote("XYZ 50C", Top(400, 10, 410, 10))
    control.house.quote("XYZ 55C", Top(200, 10, 210, 10))


@pytest.mark.parametrize(
    ("side", "prices", "limit"), [(BUY, [235, 260, 285], 290), (SELL, [165, 140, 115], 110)]
)
async def test_a_clep_steps_from_the_cnbbo_and_rests_at_its_limit(control, side, prices, limit):
    quote_legs(control)
    first = await control.stage.clep(VERTICAL, side)
    assert (first.title, first.side, first.imbalance, first.outcome) == (
        "cLEP",
        side,
        10,
        "running",
    )
    control.day.step(5_000)
    assert exposures(control, first.order_id) == prices
    book = control.books.strategy_book(VERTICAL)
    assert [(i.order_id, i.book_price) for i in book.bids + book.offers] == [
        (first.order_id, limit)
    ]


@pytest.mark.parametrize(("side", "price"), [(BUY, 204), (SELL, 196)])
async def test_an_auction_just_passes_urip_and_leaves_the_legs_alone(control, side, price):
    quote_legs(control)
    auction = await control.stage.auction(VERTICAL, side, 25)
    assert (auction.kind, auction.price, auction.imbalance) == (NoticeKind.RFR, price, 25)
    assert [i.mpid for i in control.books.series_book("XYZ 50C").bids] == ["PLMM"]


@BOTH_SIDES
@pytest.mark.parametrize("first", ["auction", "clep"])
@pytest.mark.parametrize("second", ["auction", "clep"])
async def test_a_response_at_the_published_price_trades(control, side, first, second):
    await getattr(control.stage, first)("XYZ", opposite(side))
    control.day.step(2_000)
    staged = await getattr(control.stage, second)("XYZ", side)
    control.house.order(
        VERTICAL,
        opposite(side),
        10,
        staged.price,
        time_in_force=TimeInForce.AOC,
        event_id=staged.event_id,
    )
    control.day.step(200)
    assert control.auctions.latest()[0].traded == 10
    assert (await control.orders.story(staged.order_id)).status == "filled"


@BOTH_SIDES
@pytest.mark.parametrize("start", ["open", "pre-open", "auto", "halted"])
async def test_an_imbalance_from_any_phase(side, start):
    async with controlled(market={"start": "open" if start == "halted" else start}) as control:
        if start == "halted":
            control.day.halt()
        control.house.order("XYZ 50C", opposite(side), 30, 250)
        notice = await control.stage.imbalance("XYZ 50C", side, 12)
        assert (notice.kind, notice.side, notice.must_fill) == (NoticeKind.IMBALANCE, side, 12)
        assert [series.open for series in control.books.chain("XYZ")][:2] == [
            False,
            start == "open",
        ]
        control.day.step(2_000)
        story = await control.orders.story(notice.order_id)
        assert control.books.chain("XYZ")[0].open
        assert (story.status, story.order.quantity - story.filled) == ("cancelled", 12)


@pytest.mark.parametrize(
    ("name", "legs"), [("xyz", ("50C", "55C")), ("XYZ 55P", ("50P", "55P")), ("3", ("50C", "55C"))]
)
async def test_a_class_or_a_series_stands_for_a_vertical(control, name, legs):
    staged = await control.stage.auction(name)
    assert staged.instrument == "+1 XYZ 2035-01-19 {} -1 XYZ 2035-01-19 {}".format(*legs)


async def test_complex_staging_opens_only_its_legs():
    async with controlled(market={"start": "pre-open"}) as control:
        await control.stage.clep(VERTICAL)
        assert [series.open for series in control.books.chain("XYZ")] == [True, False, True, False]


async def test_on_a_running_clock_it_waits_for_what_is_running():
    async with controlled(market={"hold_clock": False}) as control:
        control.day.set_speed(10)
        first = await control.stage.auction("XYZ")
        second = await control.stage.clep("XYZ")
        assert second.started_at >= first.ends_at
        assert (await control.stage.imbalance("XYZ")).kind is NoticeKind.IMBALANCE


async def test_a_reset_while_it_waits(control):
    await control.stage.auction("XYZ")
    control.day.set_speed(0.01)
    waiting = asyncio.create_task(control.stage.clep("XYZ"))
    await asyncio.sleep(0)
    control.day.reset()
    with pytest.raises(ConflictError, match="reset or rolled meanwhile"):
        await waiting


@pytest.mark.parametrize("flow", [True, False])
async def test_anything_can_be_staged_anywhere_in_the_demo_market(flow):
    market = {"simulate": flow, "hold_clock": True, "date": "2035-01-02"}
    async with controlled(settings_from({"market": market})) as control:
        random = Random(7)
        for _ in range(30):
            control.day.step(1_300)
            chain = [s.name for s in control.books.chain(random.choice(["XYZ", "ACME", "IDX"]))]
            legs = random.sample(chain, random.randint(2, 4))
            signs = ["+1", *random.choices(["+1", "-1", "+2", "-2"], k=3)]
            strategy = " ".join(f"{sign} {leg}" for sign, leg in zip(signs, legs, strict=False))
            side, what = random.choice([BUY, SELL]), random.choice(["imbalance", "rfr", "clep"])
            if what == "imbalance":
                assert (await control.stage.imbalance(legs[0], side)).must_fill == 10
            elif what == "rfr":
                assert (await control.stage.auction(strategy, side)).kind is NoticeKind.RFR
            else:
                first = await control.stage.clep(strategy, side, steps=2)
                control.day.step(700)
                assert len(exposures(control, first.order_id)) == 2


async def test_a_members_quote_stays_and_the_other_leg_widens(control, firm):
    firm.send(mass_quote("q", [QuoteEntry(C50, 400, 5, 410, 5)], "MM9"))
    await firm.sync()
    control.house.quote("XYZ 55C", Top(200, 10, 210, 10))
    assert (await control.stage.clep(VERTICAL)).price == 235
    assert control.books.series_book("XYZ 50C").offers[0].mpid == "MM9"
    assert control.books.series_book("XYZ 55C").series.bbo.bid == 115


async def test_members_who_hold_the_market_get_a_refusal_and_nothing_changes(control, firm):
    firm.send(
        new_order(Order("offer", C50, SELL, 5, 410)), new_order(Order("bid", C55, BUY, 5, 200))
    )
    await firm.sync()
    quote_legs(control)
    before = control.books.chain("XYZ")
    with pytest.raises(ConflictError, match=r"allows no cLEP .* members' interest"):
        await control.stage.clep(VERTICAL)
    assert control.books.chain("XYZ") == before


async def test_a_members_complex_order(control, firm):
    quote_legs(control)
    firm.send(new_order(Order("bid", VERTICAL_LEGS, BUY, 5, 206)))
    await firm.sync()
    with pytest.raises(ConflictError, match="a member's order on the other side"):
        await control.stage.clep(VERTICAL, SELL)
    assert (await control.stage.auction(VERTICAL)).price == 207


@pytest.mark.parametrize(
    ("side", "steps", "why"),
    [(BUY, 10, "at most 9 steps .* complex.price_band"), (SELL, 8, "at most 7 .* spread bound")],
)
async def test_too_many_steps(control, side, steps, why):
    quote_legs(control)
    with pytest.raises(ConflictError, match=why):
        await control.stage.clep(VERTICAL, side, steps=steps)
    first = await control.stage.clep(VERTICAL, side, steps=steps - 1)
    control.day.step(5_000)
    assert len(exposures(control, first.order_id)) == steps - 1


@pytest.mark.parametrize(
    ("options", "what", "why"),
    [
        ({"venue": "pearl"}, "clep", "MIAX Pearl has no complex orders"),
        ({"venue": "pearl"}, "imbalance", "MIAX Pearl has no imbalance process"),
        ({"complex": {"auctions": False}}, "auction", "complex.auctions is false"),
        ({"market": {"time": "09:29:59"}}, "imbalance", "before 09:30; step the clock 1000 ms"),
    ],
)
async def test_what_the_settings_rule_out(options, what, why):
    async with controlled(**options) as control:
        with pytest.raises(ConflictError, match=why):
            await getattr(control.stage, what)("XYZ")


async def test_what_the_market_rules_out(control):
    await control.stage.auction("XYZ")
    control.day.step(50)
    with pytest.raises(ConflictError, match=r"\(Complex Auction\) is running .* clock 150 ms"):
        await control.stage.clep("XYZ")
    with pytest.raises(ControlError, match="is not a series"):
        await control.stage.imbalance(VERTICAL)
    control.house.away_quote("XYZ 50P", Top(120, 1, 130, 1), "X")
    control.house.away_quote("XYZ 50P", Top(100, 1, 110, 1), "Y")
    with pytest.raises(ConflictError, match="is crossed, so it cannot open"):
        await control.stage.imbalance("XYZ 50P")
    assert control.day.status().classes[0].phase is Phase.TRADING
    control.day.halt()
    with pytest.raises(ConflictError, match="XYZ: it is halted"):
        await control.stage.clep("XYZ")
    control.day.close()
    with pytest.raises(ConflictError, match="it has closed; roll the day"):
        await control.stage.imbalance("XYZ")


@pytest.mark.parametrize("legs", ["+1 XYZ 50C", "+1 XYZ 50C -1 XYZ 50C", "+1 XYZ 50C -4 XYZ 55C"])
async def test_legs_that_are_no_strategy_change_nothing(control, legs):
    before = control.books.chain("XYZ")
    with pytest.raises(ControlError, match=r"[Ll]eg|ratio"):
        await control.stage.clep(legs)
    assert control.books.chain("XYZ") == before


def staged_interest(control):
    found = []
    for option_class in control.runtime.exchange.classes.values():
        for product_id in control.runtime.exchange.directory.of_class(option_class.symbol):
            found += option_class.depth(product_id)
        for strategy_id in option_class.strategy_ids():
            found += option_class.strategy_depth(strategy_id)
    return [interest for interest in found if interest.mpid == "STAGE"]


BIG_DEMO = {
    "market": {"hold_clock": True, "start": "open", "date": "2035-01-02"},
    # So many series that the far ones have no simulated away market, and staging makes one.
    "classes": [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": list(range(30, 56))}],
}


@pytest.mark.parametrize("kind", ["clep", "auction"])
async def test_what_was_staged_goes_when_the_flow_takes_its_series_back(kind):
    async with controlled(settings_from(BIG_DEMO)) as control:
        staged = await getattr(control.stage, kind)("+1 XYZ 30C +1 XYZ 55P", quantity=1_000)
        assert staged_interest(control)
        control.day.step(2_000)
        last = (await control.orders.story(staged.order_id)).steps[-1]
        assert last.what == "Cancelled" and "took back what was staged" in last.detail
        assert staged_interest(control) == []
        for name in ("XYZ 30C", "XYZ 55P"):
            series = control.books._instruments.series(name)
            view = series.option_class.series_view(series.product_id)
            assert (view.abbo.bid, view.abbo.offer) == (None, None)
            assert 0 < view.bbo.bid < view.bbo.offer


async def test_a_staged_order_that_a_restart_brings_back_goes_too(tmp_path):
    async with running(settings_from(BIG_DEMO), tmp_path, http=False) as server:
        await Control(server).stage.clep("+1 XYZ 40C +1 XYZ 45P", quantity=1_000)
    async with running(settings_from(BIG_DEMO), tmp_path, http=False) as server:
        control = Control(server)
        control.day.step(200)
        assert staged_interest(control) == []


@pytest.mark.parametrize(("edition", "price"), [(2019, 204), (2026, 202)])
async def test_an_auction_passes_urip_on_the_market_that_the_edition_tests(edition, price):
    async with controlled(edition=edition) as control:
        quote_legs(control)
        control.runtime.exchange.execute("XYZ", AwayQuote("AWAY", 1, 400, 5, 406, 5))
        auction = await control.stage.auction(VERTICAL, BUY)
        assert (auction.kind, auction.price) == (NoticeKind.RFR, price)


@pytest.mark.parametrize(
    ("legs", "steps", "why"),
    [
        ("+1 XYZ 50C -2 XYZ 55C +1 XYZ 60C", 8, "its spread bound"),
        ("+1 XYZ 50C +1 XYZ 55C", 11, "strategy price protection"),
    ],
)
async def test_a_clep_stays_within_the_newer_bounds(legs, steps, why):
    classes = [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55, 60]}]
    for edition in (2019, 2026):
        async with controlled(
            edition=edition, classes=classes, complex={"price_band": 9}
        ) as control:
            for series, bid in (("50C", 900), ("55C", 300), ("60C", 50)):
                control.house.quote(f"XYZ {series}", Top(bid, 10, bid + 10, 10))
            with pytest.raises(ConflictError, match=why) if edition == 2026 else nullcontext():
                await control.stage.clep(legs, BUY, steps=steps)
