"""Which events become which messages."""

from datetime import date

import pytest
from msgspec.structs import replace

from engine.commands import OpenOrder
from engine.events import (
    AbboChanged,
    Accepted,
    Booked,
    Cancelled,
    Collared,
    DayStarted,
    Filled,
    MarketReset,
    Notice,
    PhaseChanged,
    Replaced,
    Restored,
    StrategyListed,
    TradeAmended,
    Traded,
)
from engine.reasons import DAY_ENDED, REQUESTED
from miaxwire.terms import (
    BUY,
    SECOND,
    SELL,
    Leg,
    MarketState,
    NoticeKind,
    Origin,
    Phase,
    TimeInForce,
    TradeKind,
)
from tests.marketdata.rig import CONTRACTS, NOW, SECONDS, TODAY, Feeds, order, packets, rests, top

LEGS = (Leg(1, BUY, 1), Leg(3, SELL, 1))
QUOTE = "bid bid_condition offer offer_condition"


def fill(leaves, order_id=7):
    return Filled(NOW, order_id, 1, 1, 125, leaves, 1, 125)


def trade(trade_id, kind=TradeKind.REGULAR):
    return Traded(NOW, trade_id, 1, 0, 1, 125, kind, 5, 6)


@pytest.mark.parametrize(
    ("venue", "versions"),
    [
        ("miax", "AISX2.6 AIS2.6 TOM2.5 CTOM1.3 MOR2.5"),
        ("emerald", "AISX1.0 AIS1.0 TOM1.3 CTOM1.0 MOR1.1"),
        ("pearl", "AISX1.0 TOM1.2 PLF1.2"),
    ],
)
def test_each_feed_of_a_venue_starts_with_the_time_its_state_and_the_series(venue, versions):
    feeds = Feeds(venue, run_number=300)
    for name, version in zip(feeds.publisher.streams, versions.split(), strict=True):
        messages = [body[8:] for _, body in packets(feeds.history(name))]
        assert bytes(message[0] for message in messages) == b"1SPPP"
        assert messages[1][5:] == version.encode().ljust(8) + (300).to_bytes(4, "little") + b"S"
    assert feeds.publisher.session == 45


def test_the_time_is_sent_only_in_seconds_with_other_messages_and_never_goes_back():
    times = (NOW + 1, NOW + 5 * SECOND, NOW + 5 * SECOND + 1, NOW)
    events = [AbboChanged(time, 1, 1, 1, 2, 1) for time in times]
    nanos = NOW % SECOND
    feeds = Feeds()
    assert feeds.seen("AISX", "seconds nanoseconds", *events) == [
        ("a", nanos + 1),
        ("1", SECONDS + 5),
        ("a", nanos),
        ("a", nanos + 1),
        ("a", nanos + 1),
    ]
    assert feeds.sequence("AIS") == 5


def test_the_abbo_condition_needs_two_sides():
    sides = [(120, 1, 125, 1), (125, 1, 125, 1), (130, 1, 125, 1), (130, 1, 0, 0), (0, 0, 0, 0)]
    seen = Feeds().seen("AISX", "condition", *(AbboChanged(NOW, 1, *abbo) for abbo in sides))
    assert [condition for _, condition in seen] == list("ALXAA")


def test_event_types_and_pearl_has_none():
    notices = [Notice(NOW, kind, 5, 1, 0, BUY, 1, 0) for kind in NoticeKind if kind != "rfr"]
    notices += [
        Notice(NOW, NoticeKind(k), 5, 0, 9, BUY, 1, 0) for k in ("rfr", "exposure", "prime")
    ]
    seen = Feeds().seen("AIS", "event_type", *notices)
    assert ["".join(row) for row in seen] == ["LO", "LR", "LL", "LE", "LP", "lC", "lE", "lP"]
    assert Feeds("pearl").raw("AISX", *notices) == []


def test_only_the_side_that_changed_is_sent():
    bid, offer = (120, 5, 0), (125, 5, 0)
    assert Feeds().seen(
        "TOM", QUOTE, top(), top(bid), top(bid), top(bid, offer), top(offer=offer), top()
    ) == [
        ("d", 0, "A", 0, "A"),
        ("B", 12_000, "A"),
        ("O", 12_500, "A"),
        ("B", 0, "A"),
        ("O", 0, "A"),
    ]


def test_an_empty_side_has_the_condition_of_its_series():
    feeds = Feeds()
    assert feeds.seen("TOM", QUOTE, top(state=MarketState.NOT_OPEN)) == []
    assert feeds.seen("TOM", QUOTE, top(state=MarketState.HALTED)) == [("d", 0, "T", 0, "T")]
    assert feeds.seen("TOM", QUOTE, top((5, 1, 1), state=MarketState.BID_NOT_FIRM)) == [
        ("d", 500, "C", 0, "A")
    ]


def test_customer_forms_are_for_a_new_customer_order_that_sets_a_better_price():
    feeds = Feeds()

    def letters(*events):
        return "".join(row[0] for row in feeds.seen("TOM", "", *events))

    def customer(order_id, price):
        return rests(order(order_id, price=price, origin=Origin.CUSTOMER))

    assert letters(*rests(order(1, price=100)), top((100, 10, 0), (110, 5, 0))) == "d"
    assert letters(*customer(2, 100), top((100, 20, 10), (110, 5, 0))) == "B"
    assert letters(*customer(3, 110), top((110, 5, 5))) == "Oh"
    assert letters(*customer(4, 105)) == ""
    assert letters(Booked(NOW, 4, 120, 120), top((120, 10, 10))) == "B"


def test_a_size_too_big_for_its_field_is_shown_as_the_largest():
    assert Feeds().seen("TOM", "bid_size", top((5, 2**32 + 7, 0))) == [("D", 2**32 - 1)]


def test_trade_conditions():
    seen = Feeds().seen("TOM", "condition", *(trade(1, kind) for kind in TradeKind))
    assert {kind.value: row[1] for kind, row in zip(TradeKind, seen, strict=True)} == {
        "regular": "I",
        "iso": "S",
        "opening": "I",
        "reopening": "J",
        "crossed-market": "X",
        "prime": "a",
        "iso-prime": "b",
        "cross": "c",
        "complex": "f",
        "legged": "j",
        "complex-prime": "g",
        "complex-cross": "h",
    }


def test_a_strategys_print_and_its_legs_carry_one_time_though_a_timer_ran_behind():
    feeds, later = Feeds(), replace(top(), time=NOW + 500)
    whole = Traded(NOW + 9, 1, 0, 9, 1, 20, TradeKind.COMPLEX, 5, 6)
    leg = replace(whole, trade_id=2, product_id=1, strategy_id=0)
    feeds.publish(later)
    assert feeds.seen("CTOM", "nanoseconds", whole) == [("t", NOW % SECOND + 500)]
    assert feeds.seen("TOM", "nanoseconds", leg) == [("T", NOW % SECOND + 500)]


def test_a_cancel_says_where_its_trade_stood_in_the_day():
    feeds = Feeds()
    feeds.publish(trade(1), trade(2), trade(3))
    busts = [TradeAmended(NOW, trade(number), 1, 0, 0) for number in (1, 2, 3)]
    assert feeds.seen("TOM", "condition", *busts) == [("X", "E"), ("X", "A"), ("X", "C")]


def test_the_life_of_an_order():
    new = order()
    assert Feeds().seen(
        "MOR",
        "price quantity open_quantity",
        Accepted(NOW, new, 1),
        fill(8),
        Booked(NOW, 7, 124, 123),
        Booked(NOW, 7, 125, 125),
        fill(5),
        Replaced(NOW, replace(new, price=130, quantity=20), 2, 15),
        fill(14),
        Booked(NOW, 7, 130, 130),
        Replaced(NOW, replace(new, price=130, quantity=18), 2, 12),
        fill(0),
        Cancelled(NOW, 7, 0, REQUESTED),
    ) == [
        ("F", 12_500, 10, 8),
        ("F", 12_500, 10, 5),
        ("F", 13_000, 20, 14),
        ("F", 13_000, 18, 12),
        ("x",),
    ]


@pytest.mark.parametrize(
    "events",
    [
        [Accepted(NOW, order(), 1), fill(4)],
        rests(order(time_in_force=TimeInForce.IOC)),
        rests(order(iso=True)),
        [top(), *rests(order(time_in_force=TimeInForce.AOC))],
        rests(order(time_in_force=TimeInForce.AOC, product_id=0, legs=LEGS), 9),
        [Accepted(NOW, order(), 1, cross=True), Booked(NOW, 7, None, None)],
    ],
    ids=["finished on arrival", "ioc", "iso", "auction response", "complex response", "cross"],
)
def test_orders_that_the_feed_omits(events):
    assert Feeds().raw("MOR", *events, fill(0)) == []


def test_orders_held_for_the_opening_are_shown():
    market = order(1, price=None, time_in_force=TimeInForce.OPG)
    response = order(2, time_in_force=TimeInForce.AOC, event_id=3)
    assert Feeds().seen(
        "MOR", "order_type price time_in_force", *rests(market), *rests(response)
    ) == [
        ("F", "M", 0, "O"),
        ("F", "L", 12_500, "A"),
    ]


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize(("first_mpc", "shown"), [(20, 2_000), (70, 5_000)])
def test_a_complex_order_shows_the_less_aggressive_of_limit_and_first_mpc_price(
    side, is_reversed, first_mpc, shown
):
    sign = -1 if is_reversed else 1
    new = order(
        7, SELL if side * sign < 0 else BUY, price=side * 5_000 * sign, product_id=0, legs=LEGS
    )
    accepted, booked = rests(new, 9, is_reversed)
    collars = [Collared(NOW, 7, side * cents * 100) for cents in (first_mpc, first_mpc + 25)]
    letter = "B" if side is BUY else "S"
    assert Feeds().seen("MOR", "side price", accepted, collars[0], booked, *collars[1:]) == [
        ("R", letter, side * shown)
    ]


def test_restored_orders_are_published_again():
    spread = OpenOrder(
        order(8, price=12_500, product_id=0, legs=LEGS), 2, mpc_price=11_000, first_mpc_price=10_000
    )
    events = Restored(NOW, OpenOrder(order(), 1, filled=3)), Restored(NOW, spread, 9)
    assert Feeds().seen("MOR", "price open_quantity", *events, Booked(NOW, 7, None, None)) == [
        ("F", 12_500, 7),
        ("R", 10_000, 10),
    ]


def test_a_day_from_opening_to_close_and_the_next_morning():
    feeds = Feeds()
    feeds.publish(StrategyListed(NOW, "XYZ", 8, LEGS), StrategyListed(NOW, "XYZ", 9, LEGS))
    phases = [Phase.TRADING, Phase.HALTED, Phase.CLOSED]
    assert feeds.seen(
        "AIS", "status expected_seconds", *(PhaseChanged(NOW, "XYZ", phase) for phase in phases)
    ) == [("H", "O", SECONDS), ("H", "H", 0), ("S", "C")]
    morning = DayStarted(NOW, "XYZ", date(2035, 1, 22), {3: CONTRACTS[3]})
    assert feeds.seen(
        "AIS", "status product_id strategy_id active", morning, StrategyListed(NOW, "XYZ", 9, LEGS)
    ) == [("S", "S"), ("P", 1, "I"), ("P", 2, "I"), ("P", 3, "A"), ("C", 9, "A"), ("C", 8, "I")]
    stream = feeds.publisher.streams["AIS"]
    assert [len(list(feeds.publisher.refresh(stream, kind))) - 1 for kind in "PCU"] == [1, 1, 0]


@pytest.mark.parametrize("rolled", [False, True])
def test_the_end_of_system_hours_follows_what_the_close_expires(rolled):
    feeds = Feeds()
    feeds.publish(*rests(order()))
    close = [PhaseChanged(NOW, "XYZ", Phase.CLOSED), Cancelled(NOW, 7, 10, DAY_ENDED)]
    morning = [DayStarted(NOW, "XYZ", date(2035, 1, 22), CONTRACTS)] if rolled else []
    expected = [("x",), ("S", "C")] + [("S", "S"), ("P",), ("P",), ("P",)] * rolled
    assert feeds.seen("MOR", "status", *close, *morning) == expected


def test_every_class_ends_the_old_day_before_any_starts_the_new():
    feeds, tomorrow = Feeds(), date(2035, 1, 22)
    abc = {4: replace(CONTRACTS[1], symbol="ABC")}
    feeds.publish(DayStarted(NOW, "ABC", TODAY, abc), *rests(order()))
    roll = [
        PhaseChanged(NOW, "ABC", Phase.CLOSED),
        DayStarted(NOW, "ABC", tomorrow, abc),
        PhaseChanged(NOW, "XYZ", Phase.CLOSED),
        Cancelled(NOW, 7, 10, DAY_ENDED),
        DayStarted(NOW, "XYZ", tomorrow, CONTRACTS),
    ]
    assert feeds.seen("MOR", "status", *roll) == [("x",), ("S", "C"), ("S", "S"), *[("P",)] * 4]


@pytest.mark.parametrize(
    ("feed", "taken_back"),
    [
        ("MOR", [("x",)]),
        ("AISX", [("a", 0)]),
        ("TOM", [("d", 0)]),
        ("CTOM", [("m", 0)]),
    ],
)
def test_a_reset_takes_back_what_was_shown(feed, taken_back):
    feeds = Feeds()
    feeds.publish(*rests(order()), AbboChanged(NOW, 1, 5, 5, 6, 6), top((5, 5, 0)))
    feeds.publish(StrategyListed(NOW, "XYZ", 9, LEGS), top((5, 5, 0), strategy_id=9))
    assert feeds.seen(feed, "bid_size", MarketReset(NOW)) == taken_back
    again = feeds.seen(feed, "active", DayStarted(NOW, "XYZ", TODAY, CONTRACTS))
    assert again == [("P", "A")] * 3 + [("C", "I")] * (feed != "TOM")
