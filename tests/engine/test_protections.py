"""What each protection of docs/protections.md cancels and blocks, and what it leaves alone."""

from fractions import Fraction
from random import Random

import pytest
from msgspec.structs import replace

from engine import events as e
from engine.commands import Close, Cross, Halt, NewOrder, Restore, Resume, StartDay
from engine.makers import arm
from engine.makers.commands import (
    COMPLEX,
    EVERYTHING,
    SIMPLE,
    STANDING,
    ArmSettings,
    AutoReplace,
    BulkQuote,
    Disconnect,
    MassCancel,
    Protect,
    Reset,
    ResetSingleSide,
)
from engine.makers.maker import SWEEP_AFTER
from engine.reasons import NOT_ON_THIS_VENUE
from engine.simple.quotes import MAX_MARKET_MAKERS
from miaxwire.terms import (
    BUY,
    MAX_PRICE,
    MAX_QUANTITY,
    MILLISECOND,
    SELL,
    CrossKind,
    Origin,
    TimeInForce,
)
from tests.engine.complex.market import REVERSED, VERTICAL, EightSeries
from tests.engine.market import TODAY, describe

UNTOLD = (
    e.Accepted,
    e.Booked,
    e.Traded,
    e.Filled,
    e.QuoteFilled,
    e.Enrolled,
    e.Collared,
    e.StrategyListed,
)


class Makers(EightSeries):
    """MM sends over MEI or MEO. Acceptances and fills are left out: other tests have those."""

    def __init__(self, venue="miax", *, opened=True, **protections):
        super().__init__(venue)
        if not opened:
            self.restart()
        if protections:
            self.do(Protect("MM", **protections))

    def do(self, command):
        return [tell(event) for event in self.run(command) if type(event) not in UNTOLD]

    def made(self, side, quantity, price, tif="day", product_id=1, mpid="MM", **more):
        n = self.ids.order()
        terms = product_id, side, quantity, price, TimeInForce(tif), Origin.MM
        self.terms[n] = NewOrder(n, "M", mpid, f"C{n}", *terms, express=True, **more)
        return self.terms[n]

    def side(self, *args, **more):
        terms = self.made(*args, **more)
        return self.do(BulkQuote(terms.mpid, [terms]))

    def enter(self, *args, **more):
        """An eQuote, or an MEO order."""
        return self.do(self.made(*args, **more))

    def spread(self, side, quantity, price, legs=VERTICAL):
        return self.enter(side, quantity, price * 100, "ioc", 0, legs=legs)

    def auto_replace(self, order_id, *args, **more):
        return self.do(AutoReplace("MM", order_id, self.made(*args, **more)))

    def queue(self):
        return [(view.order_id, view.leaves) for view in self.engine.depth(1)]

    def refusals(self):
        """The reasons for which a quote, an eQuote and a complex eQuote are blocked, or 0."""
        tries = [
            self.side(BUY, 1, 5, product_id=8),
            self.enter(BUY, 1, 5, "ioc", 7),
            self.spread(BUY, 1, 5),
        ]
        self.side(BUY, 0, 0, product_id=8)
        return [int(told[0][-3:]) if "ejected" in told[0] else 0 for told in tries]


def tell(event):
    match event:
        case e.ProtectionEngaged():
            by = f" by {event.order_id}" if event.order_id else ""
            return f"{event.mpid} blocked in {event.scope}: {event.reason.number}{by}"
        case e.SlapEngaged():
            return f"{event.mpid} purged {event.slap_codes}, blocked {event.blocked_codes}"
        case e.SingleSideEngaged():
            where = f"strategy {event.strategy_id}" if event.strategy_id else "series"
            return f"{event.side.name.lower()} side of {where} used up: {event.order.order_id}"
    return describe(event)


def without_tops(told):
    return [line for line in told if not line.startswith("top")]


# One-sided quotes


def test_a_side_replaces_its_own_and_leaves_the_other():
    market = Makers()
    assert market.side(BUY, 10, 100) == ["top 1 10@100 -"]
    assert market.side(SELL, 5, 110) == ["top 1 10@100 5@110"]
    assert market.side(BUY, 7, 99) == ["top 1 7@99 5@110"]
    assert market.side(SELL, 0, 0) == ["top 1 7@99 -"]
    assert market.side(BUY, 0, 0) == ["top 1 - -"]
    assert market.side(BUY, 0, 0) == []


@pytest.mark.parametrize(
    ("size", "price", "queue"),
    [
        (6, 100, [(4, 6), (2, 1)]),
        (7, 100, [(2, 1), (4, 7)]),
        (8, 100, [(2, 1), (4, 8)]),
        (6, 99, [(2, 1), (4, 6)]),
    ],
)
def test_a_side_keeps_its_place_only_if_its_open_size_falls(size, price, queue):
    market = Makers("pearl")
    market.side(BUY, 10, 100)
    market.buy(1, 100)
    market.sell(3, 100)
    market.side(BUY, size, price)
    assert market.queue() == queue


def test_a_smaller_side_is_published_and_one_that_traded_out_is_new():
    market = Makers("emerald", arm=None)
    market.side(BUY, 10, 100)
    assert market.side(BUY, 4, 100) == ["top 1 4@100 -"]
    market.sell(4, 100)
    assert market.side(BUY, 3, 100, post_only=True) == ["top 1 3@100 -"]


@pytest.mark.parametrize(
    ("side", "size", "price", "more", "reason"),
    [
        (BUY, 0, 100, {}, 100),
        (BUY, MAX_QUANTITY + 1, 0, {}, 100),
        (BUY, 1, MAX_PRICE + 1, {}, 101),
        (SELL, 1, 0, {}, 101),
        (BUY, 1, 100, {"post_only": True}, 196),
    ],
)
def test_a_refused_side_takes_the_last_with_it(side, size, price, more, reason):
    market = Makers("emerald")
    market.side(side, 10, 100)
    assert market.side(side, size, price, **more) == [
        f"QuoteRejected: {reason}",
        "cancelled MM 10: 193",
        "top 1 - -",
    ]
    assert market.side(side, 0, 100) == ["QuoteRejected: 100"]


def test_a_withdrawal_need_not_keep_the_handling():
    market = Makers("emerald")
    market.side(BUY, 10, 100, post_only=True)
    assert market.side(BUY, 0, 0) == ["top 1 - -"]


def test_each_side_of_a_bulk_quote_is_an_arrival_of_its_own():
    market = Makers()
    first, unknown = market.made(BUY, 1, 100), market.made(BUY, 1, 100, product_id=99)
    second, refused = market.made(BUY, 2, 101), market.made(SELL, 3, 110)
    bulk = BulkQuote("MM", [first, unknown, second, refused], {4: NOT_ON_THIS_VENUE})
    assert market.do(bulk) == [
        "top 1 1@100 -",
        "QuoteRejected: 3",
        "top 1 2@101 -",
        "QuoteRejected: 5",
    ]


def test_a_side_that_meets_the_book_trades():
    market = Makers()
    market.sell(4, 100)
    assert market.side(BUY, 10, 100) == ["top 1 6@100 -"]


def test_a_zero_bid_is_a_side_that_can_be_cancelled():
    market = Makers()
    assert market.side(BUY, MAX_QUANTITY, 0) == []
    assert market.do(MassCancel("MM", STANDING)) == [
        f"cancelled MM {MAX_QUANTITY}: 183",
        "MM blocked in 1: 183",
    ]
    assert market.do(MassCancel("MM", SIMPLE)) == ["MM blocked in 3: 183"]


def test_a_series_has_room_for_so_many_makers_and_one_who_leaves_makes_more():
    market = Makers()
    for number in range(MAX_MARKET_MAKERS - 1):
        market.side(BUY, 1, 0, mpid=f"Z{number}")  # a zero bid, which is not shown
    market.quote("MM", 1, 0, 110, 1)  # a zero bid over FIX
    assert market.side(BUY, 1, 90, mpid="B") == ["QuoteRejected: 119"]
    assert market.side(SELL, 0, 0) == ["top 1 - -"]
    assert market.side(BUY, 1, 90, mpid="B") == ["QuoteRejected: 119"]
    market.side(BUY, 0, 0)
    assert market.side(BUY, 1, 90, mpid="B") == ["top 1 1@90 -"]
    market.do(MassCancel("B", STANDING))
    assert market.side(BUY, 1, 80) == ["top 1 1@80 -"]


def test_after_the_close_only_what_changes_nothing_is_taken():
    market = Makers()
    market.do(Close())
    assert market.side(BUY, 1, 100) == ["QuoteRejected: 4"]
    assert market.enter(BUY, 1, 100, "ioc") == ["rejected 2: 4"]
    assert market.do(MassCancel("MM", SIMPLE)) == market.do(Reset("MM", SIMPLE)) == ["Refused: 4"]
    assert market.do(Disconnect("MM")) == market.do(Protect("MM")) == []


def test_an_aoc_equote_that_names_no_event_answers_no_timer():
    market = Makers()
    market.away("X", 5, 90, 100, 5)
    market.buy(5, 100, origin="customer")
    [timer] = market.engine.notices()
    assert market.enter(SELL, 1, 100, "aoc") == ["rejected 2: 115"]
    assert market.enter(SELL, 1, 100, "aoc", event_id=timer.event_id) == ["top 1 4@99 -"]


# Mass cancel and reset


@pytest.mark.parametrize(
    ("scope", "refusals"),
    [
        (STANDING, [187, 0, 0]),
        (SIMPLE, [187, 187, 0]),
        (COMPLEX, [0, 0, 187]),
        (EVERYTHING, [187, 187, 187]),
    ],
)
def test_a_mass_cancel_blocks_its_scope_until_a_reset_of_it(scope, refusals):
    market = Makers()
    assert market.do(MassCancel("MM", scope)) == [f"MM blocked in {scope}: 183"]
    assert market.do(MassCancel("MM", scope)) == ["Refused: 190"]
    assert market.do(Reset("MM", EVERYTHING - scope)) == market.do(Reset("OTHER", scope)) == []
    assert market.refusals() == refusals
    market.do(Reset("MM", scope))
    assert market.refusals() == [0, 0, 0]


def test_a_mass_cancel_takes_only_the_mpids_own_express_interest_in_its_scope():
    market = Makers(opened=False)
    market.side(BUY, 1, 100)
    market.side(SELL, 2, 110)
    market.enter(BUY, 3, 100, "opg", 2)
    market.enter(BUY, 4, 100, "opg")
    market.enter(BUY, 5, 100, "opg", 2)
    market.side(BUY, 6, 100, mpid="OTHER")
    market.quote("MM", 7, 100, 110, 7, product_id=3)
    assert market.do(MassCancel("MM", STANDING)) == [
        "cancelled MM 1: 183",
        "cancelled MM 2: 183",
        "MM blocked in 1: 183",
        "top 1 6@100 - not-open",
    ]
    assert market.do(MassCancel("MM", SIMPLE)) == [
        "cancelled 3 3: 183",
        "cancelled 4 4: 183",
        "cancelled 5 5: 183",
        "MM blocked in 3: 183",
    ]


def test_a_mass_cancel_finds_a_response_to_a_complex_auction():
    market = Makers()
    market.quote_the_vertical()
    market.send(BUY, 5, 340, auction_on_arrival=True)
    [auction] = market.engine.notices()
    market.enter(SELL, 2, 34_000, "aoc", 0, legs=VERTICAL, event_id=auction.event_id)
    assert market.do(MassCancel("MM", COMPLEX)) == ["cancelled 4 2: 183", "MM blocked in 4: 183"]


def test_while_blocked_a_withdrawal_is_taken_and_an_iso_is_no_standing_order():
    market = Makers("pearl")
    market.do(MassCancel("MM", STANDING))
    assert market.side(BUY, 0, 0) == []
    assert market.side(BUY, 1, 0) == market.side(BUY, 0, 1) == ["QuoteRejected: 187"]
    assert market.enter(BUY, 1, 100) == ["rejected 4: 187"]
    assert market.enter(BUY, 1, 100, iso=True) == ["cancelled 5 1: 136"]


def test_slap_purges_and_blocks_what_carries_any_of_its_codes():
    market = Makers()
    for product_id, codes in ((1, 0b011), (2, 0b100), (3, 0)):
        market.side(BUY, product_id, 100, product_id=product_id, slap_codes=codes)
    assert market.do(MassCancel("MM", 0, 0b1001)) == [
        "cancelled MM 1: 184",
        "MM purged 9, blocked 9",
        "top 1 - -",
    ]
    assert market.do(MassCancel("MM", 0, 0b1000)) == ["Refused: 191"]
    assert market.do(MassCancel("MM", 0, 0b0011)) == ["MM purged 3, blocked 11"]
    market.do(Reset("MM", EVERYTHING, 0b0001))
    assert market.side(BUY, 1, 100, slap_codes=0b0011) == ["QuoteRejected: 189"]
    assert market.side(BUY, 1, 100, slap_codes=0b0001) == ["top 1 1@100 -"]


def test_slap_gives_way_to_a_wider_block():
    market = Makers()
    market.do(MassCancel("MM", STANDING))
    assert market.do(MassCancel("MM", 0, 1)) == market.do(Reset("MM", 0, 1)) == ["Refused: 192"]


def test_a_day_starts_with_no_blocks_and_an_mpid_enrols_once_in_it():
    market = Makers()
    for _ in range(2):
        events = market.run(MassCancel("MM", SIMPLE)) + market.run(MassCancel("MM", COMPLEX))
        assert [tell(event) for event in events] == [
            "Enrolled",
            "MM blocked in 3: 183",
            "MM blocked in 4: 183",
        ]
        market.run(StartDay(TODAY, 0, market.contracts))


# Disconnects and halts


@pytest.mark.parametrize(("venue", "name"), [("miax", "MM"), ("pearl", "1")])
def test_a_disconnect_blocks_only_where_it_cancels_something(venue, name):
    market = Makers(venue)
    send = market.side if venue == "miax" else market.enter
    send(BUY, 5, 100)
    send(BUY, 1, 100, product_id=2, mpid="DONE")
    market.sell(1, 100, product_id=2)
    assert market.do(Disconnect("DONE")) == market.do(Disconnect("NEVER")) == []
    assert market.do(Disconnect("MM")) == [
        f"cancelled {name} 5: 185",
        "MM blocked in 7: 185",
        "top 1 - -",
    ]


def test_a_restart_blocks_whatever_was_open():
    assert Makers().do(Restore({}, [], makers=["MM"])) == ["MM blocked in 7: 185"]


def test_a_halt_cancels_and_blocks_on_mei_and_leaves_meo_orders():
    mei, meo = Makers("miax"), Makers("pearl")
    mei.side(BUY, 5, 100)
    meo.enter(BUY, 5, 100)
    assert without_tops(mei.do(Halt())) == [
        "phase halted",
        "cancelled MM 5: 186",
        "MM blocked in 7: 186",
    ]
    assert without_tops(meo.do(Halt())) == ["phase halted"]
    mei.do(Resume())
    assert (mei.side(BUY, 5, 100), meo.queue()) == (["QuoteRejected: 187"], [(1, 5)])


def test_orders_that_are_done_are_forgotten_and_open_ones_are_not():
    market = Makers("pearl")
    market.enter(BUY, 1, 100)
    most = 0
    for _ in range(5 * SWEEP_AFTER):
        market.enter(BUY, 1, 90, "ioc", 2)
        most = max(most, sum(map(len, market.engine.makers()[0].orders.values())))
    assert SWEEP_AFTER <= most <= SWEEP_AFTER + 3
    assert market.do(MassCancel("MM", SIMPLE))[0] == "cancelled 1 1: 183"


# The Aggregate Risk Manager


def test_arm_adds_all_series_and_both_sides_and_then_starts_from_zero():
    market = Makers()
    market.side(SELL, 10, 110)
    market.side(BUY, 50, 100, product_id=2)
    assert market.buy(6, 110) == ["top 1 - 4@110"]
    assert market.sell(20, 100, product_id=2) == ["top 2 30@100 -"]
    assert market.buy(1, 110) == [
        "cancelled MM 3: 180",
        "cancelled MM 30: 180",
        "MM blocked in 1: 180 by 1",
        "top 1 - -",
        "top 2 - -",
    ]
    assert market.refusals() == [187, 0, 0]
    market.do(Reset("MM", SIMPLE))
    market.side(SELL, 10, 110)
    assert market.buy(10, 110) == ["top 1 - -"]


@pytest.mark.parametrize(
    ("settings", "wait_ms", "engages"),
    [
        (ArmSettings(100), 999, True),
        (ArmSettings(100), 1_000, False),
        (ArmSettings(101), 0, False),
        (ArmSettings(100, 2_000), 1_999, True),
        (ArmSettings(150, multipliers={Origin.FIRM: 15}), 0, True),
        (ArmSettings(150, multipliers={Origin.CUSTOMER: 15}), 0, False),
        (ArmSettings(1, multipliers={Origin.FIRM: 0}), 0, False),
        (None, 0, False),
    ],
)
def test_arm_engages_when_a_periods_scores_reach_the_percentage(settings, wait_ms, engages):
    market = Makers(arm=settings)
    market.side(SELL, 3, 110)
    market.buy(1, 110)  # a third, which no decimal holds
    market.run(wait_ms)
    assert market.buy(2, 110) == ["MM blocked in 1: 180 by 1"] * engages + ["top 1 - -"]


def test_arm_lets_an_arrival_finish_and_names_the_fill_that_reached_it():
    market = Makers("pearl")
    for price in (110, 111, 112, 113):
        market.enter(SELL, 10, price)
    assert market.buy(25, 112) == [
        "cancelled 3 5: 180",
        "cancelled 4 10: 180",
        "MM blocked in 1: 180 by 2",
        "top 1 - -",
    ]


@pytest.mark.parametrize(("stop", "engaged"), [(Halt(), [180, 186]), (Close(), [])])
def test_arm_counts_what_an_auction_trades_as_a_halt_ends_it_but_not_at_the_close(stop, engaged):
    market = Makers(arm=ArmSettings(50))
    market.quote_the_vertical()
    simple = {"legs": (), "product_id": 1}
    pair = market.terms_for(BUY, 5, 640, **simple), market.terms_for(SELL, 5, 640, **simple)
    market.do(Cross(CrossKind.PRIME, *pair))
    market.side(SELL, 5, 635)
    assert market.engine.notices()
    events = market.run(stop)
    assert "filled MM 5@635 leaves 0" in map(tell, events)
    assert [one.reason.number for one in events if type(one) is e.ProtectionEngaged] == engaged


def test_arm_does_not_count_equotes():
    market = Makers(arm=ArmSettings(1))
    market.sell(5, 110)
    assert market.enter(BUY, 5, 110, "ioc") == ["top 1 - -"]


def test_arms_running_total_agrees_with_exact_fractions():
    random, settings = Random(1), ArmSettings(period_ms=100)
    engagement, scores, now = arm.Engagement(), [], 0
    for _ in range(500):
        now += random.choice([0, 10, 50]) * MILLISECOND
        size = random.choice([1, 3, 7, 999_983])
        quantity = random.randint(1, size)
        engagement.count(settings, now, quantity, size, Origin.FIRM)
        scores = [score for score in scores if now - score[0] < 100 * MILLISECOND]
        scores.append((now, Fraction(100 * quantity, size)))
        whole = int(sum(score for _, score in scores))
        assert (engagement.reaches(whole), engagement.reaches(whole + 1)) == (True, False)


def test_past_arms_cap_the_oldest_fill_counts_for_as_long_as_the_next():
    engagement, most, totals = arm.Engagement(), arm.MOST_FILLS, []
    for at_ms, fills in ((0, 1), (500, most), (1_001, 1), (1_500, 1)):
        for _ in range(fills):  # of 1% each
            engagement.count(ArmSettings(), at_ms * MILLISECOND, 1, 100, Origin.FIRM)
        totals += [n for n in (1, 2, most + 1, most + 2) if engagement.reaches(n)][-1:]
    assert totals == [1, most + 1, most + 2, 2]


# Single side protection


def test_single_side_protection_blocks_a_used_up_side_until_its_reset():
    market = Makers(arm=None, single_side=True)
    market.side(SELL, 5, 110)
    assert market.buy(4, 110) == ["top 1 - 1@110"]
    assert market.buy(1, 110) == ["sell side of series used up: 1", "top 1 - -"]
    assert market.side(SELL, 5, 110) == ["QuoteRejected: 188"]
    assert market.enter(SELL, 5, 110, "ioc") == ["rejected 5: 188"]
    assert market.side(BUY, 5, 100) == ["top 1 5@100 -"]
    assert market.side(SELL, 5, 110, product_id=2) == ["top 2 - 5@110"]
    for other in ((1, 0, BUY), (2, 0, SELL)):
        market.do(ResetSingleSide("MM", other))
    assert market.do(ResetSingleSide("NEVER", None)) == []
    assert market.side(SELL, 5, 110) == ["QuoteRejected: 188"]
    market.do(ResetSingleSide("MM", (1, 0, SELL)))
    assert market.side(SELL, 5, 110) == ["top 1 5@100 5@110"]


@pytest.mark.parametrize("over_fix", [False, True])
def test_a_used_up_equote_cancels_the_quote_on_its_side_unless_that_came_over_fix(over_fix):
    market = Makers(single_side=True)
    market.quote("MM", 5, 100, None, 0) if over_fix else market.side(BUY, 5, 100)
    market.sell(1, 105)
    assert without_tops(market.enter(BUY, 1, 105, "ioc")) == [
        *([] if over_fix else ["cancelled MM 5: 181"]),
        "buy side of series used up: 3",
    ]


def test_on_meo_single_side_protection_engages_once_and_cancels_the_sides_other_orders():
    market = Makers("pearl", arm=None, single_side=True)
    for price in (110, 110, 115):
        market.enter(SELL, 1, price)
    assert market.buy(2, 110) == [
        "cancelled 3 1: 181",
        "sell side of series used up: 1",
        "top 1 - -",
    ]


def test_an_aoc_equote_is_outside_single_side_protection():
    market = Makers(arm=None, single_side=True)
    market.away("X", 5, 90, 100, 5)
    market.buy(5, 100, origin="customer")
    [timer] = market.engine.notices()
    answer = {"tif": "aoc", "event_id": timer.event_id}
    assert without_tops(market.enter(SELL, 1, 100, **answer)) == []  # it is used up
    assert market.enter(SELL, 1, 101, **answer) == []  # it waits
    assert without_tops(market.enter(SELL, 1, 100, "ioc")) == ["sell side of series used up: 4"]
    assert without_tops(market.enter(SELL, 1, 100, **answer)) == []


def test_a_strategys_side_is_the_same_however_its_legs_are_written():
    market = Makers(single_side=True)
    market.quote_the_vertical()
    market.send(SELL, 1, 330)
    assert without_tops(market.spread(SELL, 1, -330, REVERSED)) == [
        "buy side of strategy 1 used up: 4"
    ]
    market.do(ResetSingleSide("MM", None, strategies=False))
    assert market.spread(BUY, 1, 300) == ["rejected 5: 188"]
    assert "rejected" not in market.spread(SELL, 1, 300)[0]
    market.do(ResetSingleSide("MM", None, strategies=True))
    assert "rejected" not in market.spread(BUY, 1, 300)[0]


# Self-trade protection


@pytest.mark.parametrize(("side", "other", "step"), [(BUY, SELL, 1), (SELL, BUY, -1)])
@pytest.mark.parametrize("through", [-1, 0, 1])
@pytest.mark.parametrize("tif", ["day", "ioc"])
def test_on_mei_what_locks_or_crosses_the_mpids_quote_cancels_it(side, other, step, through, tif):
    market = Makers()
    market.side(other, 5, 100)
    send = market.side if tif == "day" else market.enter
    told = send(side, 1, 100 + through * step, tif)
    assert [line for line in told if "MM" in line] == ["cancelled MM 5: 182"] * (through >= 0)


def test_before_the_opening_a_quote_cancels_what_it_locks_and_an_opg_equote_does_not():
    market = Makers(opened=False)
    market.side(SELL, 5, 100)
    assert market.enter(BUY, 1, 100, "opg") == []
    assert market.side(BUY, 1, 100) == ["cancelled MM 5: 182", "top 1 1@100 - not-open"]


@pytest.mark.parametrize(
    ("protections", "cancelled"),
    [({"firm": ("NEVER", "SISTER")}, [1, 3]), ({"firm": ()}, [1]), ({"self_trade": False}, [])],
)
def test_on_meo_an_order_cancels_those_of_its_firm_that_it_crosses(protections, cancelled):
    market = Makers("pearl", arm=None, **protections)
    for mpid, price in (("MM", 100), ("MM", 101), ("SISTER", 99), ("STRANGER", 100)):
        market.enter(SELL, 5, price, mpid=mpid)
    assert without_tops(market.enter(BUY, 1, 100)) == [f"cancelled {n} 5: 182" for n in cancelled]


# MEO's replaces


@pytest.mark.parametrize(
    ("size", "price", "queue"),
    [(4, 100, [(3, 4), (2, 1)]), (5, 100, [(2, 1), (3, 5)]), (4, 99, [(2, 1), (3, 4)])],
)
def test_an_auto_replace_keeps_its_place_only_if_its_size_falls(size, price, queue):
    market = Makers("pearl")
    market.auto_replace(0, BUY, 5, 100)
    market.buy(1, 100)
    assert without_tops(market.auto_replace(1, BUY, size, price)) == ["cancelled 1 5: 195"]
    assert market.queue() == queue


@pytest.mark.parametrize(("change", "reason"), [({"quantity": 0}, 100), ({"slap_codes": 1}, 189)])
def test_a_refused_auto_replace_takes_the_last_order_with_it(change, reason):
    market = Makers("pearl")
    market.do(MassCancel("MM", 0, 1))
    market.auto_replace(0, BUY, 5, 100)
    refused = replace(market.made(BUY, 5, 100), **change)
    assert market.do(AutoReplace("MM", 1, refused)) == [
        f"rejected 2: {reason}",
        "cancelled 1 5: 193",
        "top 1 - -",
    ]
    assert market.do(AutoReplace("MM", 0, refused)) == [f"rejected 2: {reason}"]


def test_a_replace_that_slap_refuses_cancels_the_order():
    market = Makers("pearl")
    market.enter(BUY, 5, 100)
    market.do(MassCancel("MM", 0, 1))
    assert market.replace(1, slap_codes=1) == [
        "ChangeRejected: 189",
        "cancelled 1 5: 194",
        "top 1 - -",
    ]
    assert market.replace(1, slap_codes=1) == ["ChangeRejected: 189"]
