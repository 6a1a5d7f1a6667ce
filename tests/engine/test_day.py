"""Openings, halts, the close, the next day and a restart."""

from datetime import timedelta

import pytest

from engine.commands import (
    Close,
    ForceOpen,
    Halt,
    NewOrder,
    OpenOrder,
    Restore,
    Resume,
    StartDay,
    UnderlyingOpened,
)
from miaxwire.terms import BUY
from tests.engine.market import TODAY, Market

TOMORROW = TODAY + timedelta(1)


def test_an_opening_from_the_underlying_to_free_trading():
    market = Market(opened=False)
    market.quote("PLMM", 10, 100, 120, 10)
    assert market.buy(14, 120, "opg") == ["accepted 2", "booked 2 at 120 shown None"]
    assert market.do(UnderlyingOpened()) == ["phase trading"]
    assert market.do(UnderlyingOpened()) == []
    assert market.do(500) == [
        "opened 1 at 120",
        "opening trade 10@120 2 from 1",
        "filled 2 10@120 leaves 4",
        "filled PLMM 10@120 leaves 0",
        "cancelled 2 4: 150",
        "top 1 10@100 -",
    ]


def test_a_crossed_series_gives_notice_every_five_seconds_before_the_start():
    market = Market(opened=False)
    market.buy(4, 110)
    market.sell(10, 105)
    assert market.do(4_999) == []
    assert market.do(5_001) == ["imbalance notice sell 0 4/0/6/0"] * 2
    market.cancel(1)
    assert market.do(5_000) == []
    assert market.engine.next_deadline() is None


def test_an_opening_between_wildly_crossed_quotes_does_not_try_every_tick():
    market = Market(opened=False)
    market.quote("PLMM", 1, 100, 120, 1)
    market.quote("MM1", 1, 9_000_000, 9_000_020, 1)
    market.run(UnderlyingOpened())
    assert market.do(500)[0] == "opened 1 at 4500060"


def test_a_halt_and_a_reopening():
    market = Market("pearl")
    market.away("X", 10, 100, 110, 10)
    market.quote("MM1", 10, 90, 120, 10)
    market.buy(5, 112)
    assert market.do(Halt()) == [
        "phase halted",
        "booked 2 at 112 shown 112",
        "top 1 5@112 - halted",
        "top 2 - - halted",
    ]
    market.sell(2, 101)
    assert market.do(Resume()) == [
        "phase trading",
        "opened 1 at 105",
        "reopening trade 2@105 2 from 3",
        "filled 2 2@105 leaves 3",
        "filled 3 2@105 leaves 0",
        "booked 2 at 110 shown 109",
        "top 1 3@109 -",
        "top 2 - - not-open",
    ]


def test_some_series_can_be_forced_open_while_the_others_wait():
    market = Market(opened=False)
    assert market.do(ForceOpen((2, 9))) == ["Refused: 3"]
    assert market.do(ForceOpen((2,))) == ["phase trading", "opened 2 at None", "top 2 - -"]
    market.quote("PLMM", 10, 100, 120, 10)
    market.run(UnderlyingOpened())
    assert market.do(500) == ["opened 1 at None", "top 1 10@100 10@120"]


@pytest.mark.parametrize(
    ("command", "reason"), [(Halt(), 4), (ForceOpen(), 4), (UnderlyingOpened(), 4), (Resume(), 160)]
)
def test_a_closed_class_refuses_to_trade(command, reason):
    market = Market()
    market.run(Close())
    assert market.do(command) == [f"Refused: {reason}"]
    assert market.buy(1, 100) == ["rejected 1: 4"]
    assert market.quote("MM1", 1, 100, 110, 1) == ["QuoteRejected: 4"]


def test_gtc_orders_keep_their_priority_until_their_series_expires():
    market = Market("pearl")
    market.buy(5, 100, "gtc")
    market.buy(5, 100, "gtc", product_id=2)
    market.away("X", 10, 90, 110, 10)
    market.run(Close())
    assert market.do(StartDay(TOMORROW, 0, {1: market.contracts[1]})) == [
        "cancelled 2 5: 7",
        "abbo 1 - -",
        "top 2 - - not-open",
        "DayStarted",
        "phase pre-open",
        "top 1 5@100 - not-open",
    ]
    market.buy(5, 100)
    market.run(ForceOpen())
    assert market.sell(1, 100)[1] == "regular trade 1@100 1 from 4"


def test_restored_orders_keep_their_fills_and_priority():
    market = Market("pearl", opened=False, ticks="D")

    def facts(order_id, price, priority, filled):
        order = NewOrder(order_id, "M", "F", f"C{order_id}", 1, BUY, 10, price)
        return OpenOrder(order, priority, filled, filled * price)

    orders = [facts(71, 100, 900, 0), facts(72, 100, 800, 4), facts(73, 101, 700, 0)]
    assert market.do(Restore({}, orders)) == [
        "restored 73",
        "cancelled 73 10: 102",  # the class's ticks are no longer what they were
        "restored 72",
        "booked 72 at 100 shown 100",
        "restored 71",
        "booked 71 at 100 shown 100",
        "top 1 16@100 - not-open",
    ]
    market.run(ForceOpen())
    assert market.sell(2, 100)[3] == "filled 72 2@100 leaves 4"
    assert market.engine.order_view(72).filled == 6
