"""Away exchanges that are slow or fill less, and the events of the free-trading timers."""

import pytest

from engine.commands import AwayBehaviour, AwayQuote, Close, Halt
from miaxwire.terms import BUY, SELL, opposite
from tests.engine.market import VENUES, Market


def slow_market(fill_percent):
    market = Market("pearl")
    market.away("X", 10, 100, 110, 10)
    market.run(AwayBehaviour("X", 50, fill_percent))
    return market


def test_an_exchange_that_fills_less_loses_all_that_was_sent():
    market = Market("emerald")
    market.away("X", 10, 100, 110, 10)
    market.run(AwayBehaviour("X", fill_percent=40))
    assert market.buy(10, 110, origin="customer") == [
        "accepted 1",
        "routed 1 10@110 to X",
        "filled 1 4@110 via X leaves 6",
        "booked 1 at 110 shown 110",
        "abbo 1 10@100 -",
        "top 1 6@110 -",
    ]


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("delay_ms", [0, 1])
@pytest.mark.parametrize("venue", VENUES)
def test_a_one_lot_that_an_exchange_fills_by_half_is_routed_there_once(venue, delay_ms, side):
    market, price = Market(venue), 105 + 5 * side
    market.away("X", 9_999, 100, 110, 9_999)
    market.away("Y", 1, 100, 110, 1)
    market.run(AwayBehaviour("X", delay_ms, 50))
    lines = market.order(side, 1, price, origin="customer") + market.do(1_000)
    assert [line for line in lines if line.startswith(("routed", "filled"))] == [
        f"routed 1 1@{price} to X",
        f"routed 1 1@{price} to Y",
        f"filled 1 1@{price} via Y leaves 0",
    ]


def test_a_slow_exchange_that_fills_nothing_keeps_a_quote_at_a_new_price():
    market = slow_market(0)
    market.buy(1, 110, origin="customer")
    market.away("X", 10, 100, 111, 10)
    assert market.do(50) == ["booked 1 at 110 shown 110", "top 1 1@110 -"]


def test_what_comes_back_from_a_slow_exchange_arrives_again():
    market = slow_market(50)
    assert market.buy(10, 110, origin="customer") == [
        "accepted 1",
        "routed 1 10@110 to X",
        "booked 1 at None shown None",
        "abbo 1 10@100 -",
    ]
    market.sell(2, 109)
    assert market.do(49) == []
    assert market.do(1) == [
        "filled 1 5@110 via X leaves 5",
        "regular trade 2@109 1 from 2",
        "filled 1 2@109 leaves 3",
        "filled 2 2@109 leaves 0",
        "booked 1 at 110 shown 110",
        "top 1 3@110 -",
    ]


def test_a_cancel_waits_for_the_slow_exchange_and_the_rest_stops_trading():
    market = slow_market(50)
    market.buy(14, 110, origin="customer")
    assert market.replace(1, quantity=12) == ["ChangeRejected: 118"]
    assert market.cancel(1) == ["booked 1 at None shown None", "top 1 - -"]
    assert market.cancel(1) == ["ChangeRejected: 118"]
    assert market.do(50) == ["filled 1 5@110 via X leaves 9", "cancelled 1 9: 1"]


def test_a_cancel_that_the_away_fill_beats_is_too_late():
    market = slow_market(100)
    market.buy(10, 110, origin="customer")
    assert market.cancel(1) == []
    assert market.do(50) == ["filled 1 10@110 via X leaves 0", "ChangeRejected: 2"]


def test_what_comes_back_during_a_halt_waits_for_the_reopening():
    market = slow_market(0)
    market.buy(10, 112, origin="customer")
    market.run(Halt())
    assert market.do(50) == ["booked 1 at 112 shown 112", "top 1 10@112 - halted"]


def test_the_close_takes_the_answer_at_once():
    market = slow_market(50)
    market.buy(10, 110, origin="customer")
    assert [line for line in market.do(Close()) if not line.startswith("top")] == [
        "phase closed",
        "filled 1 5@110 via X leaves 5",
        "booked 1 at 110 shown 110",
        "cancelled 1 5: 6",
    ]


def test_the_route_timer_from_notice_to_fill():
    market = Market()
    market.away("X", 10, 100, 110, 10)
    assert market.buy(6, 112, origin="customer") == [
        "accepted 1",
        "booked 1 at 110 shown 109",
        "route notice buy 110 0/6/0/0",
        "top 1 6@109 -",
    ]
    assert market.sell(1, 110, "aoc", event_id=99) == ["rejected 2: 115"]
    assert market.sell(1, 111, "aoc", event_id=1) == ["accepted 3", "booked 3 at None shown None"]
    assert market.do(100) == [
        "notice ended: the timer ran out",
        "cancelled 3 1: 140",
        "routed 1 6@110 to X",
        "filled 1 6@110 via X leaves 0",
        "abbo 1 10@100 4@110",
        "top 1 - -",
    ]


def test_a_refresh_pause_marks_the_side_that_was_taken_as_not_firm():
    market = Market()
    market.quote("MM1", 5, 100, 110, 5)
    market.buy(3, 98)
    assert market.sell(6, 98)[-3:] == [
        "booked 3 at 100 shown 100",
        "refresh notice sell 100 1/0/1/1",
        "top 1 3@98 1@100 bid-not-firm",
    ]
    assert market.cancel(3) == [
        "cancelled 3 1: 1",
        "notice ended: no order is held any more",
        "top 1 3@98 5@110",
    ]
    assert market.engine.next_deadline() is None


def test_the_abbo_is_published_only_when_it_changes():
    market = Market()
    assert market.away("X", 10, 100, 110, 10) == ["abbo 1 10@100 10@110"]
    assert market.away("Y", 5, 99, 111, 5) == []
    assert market.away("Y", 5, 100, 111, 5) == ["abbo 1 15@100 10@110"]


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (AwayQuote("X", 9, 100, 1, 110, 1), 3),
        (AwayQuote("X", 1, 100, -1, 110, 1), 100),
        (AwayQuote("X", 1, 100, 1, 0, 1), 101),
        (AwayQuote("X", 1, 101, 1, 110, 1), 102),
        (AwayQuote("", 1, 100, 1, 110, 1), 111),
        (AwayBehaviour("X", fill_percent=101), 112),
        (AwayBehaviour("X", delay_ms=-1), 112),
    ],
)
def test_a_bad_away_command_is_refused_with_its_reason(command, reason):
    assert Market(ticks="D").do(command) == [f"Refused: {reason}"]


def test_there_are_at_most_thirty_two_away_exchanges():
    market = Market()
    for number in range(32):
        market.away(f"X{number}", 1, 100, 110, 1)
    assert market.away("ONE-MORE", 1, 100, 110, 1) == ["Refused: 111"]


@pytest.mark.parametrize("side", [BUY, SELL])
def test_a_response_stops_at_the_abbo_once_it_has_uncrossed_the_nbbo(side):
    def at(cents):
        return 400 + side * cents

    market = Market(proprietary=True, exposure={"step_ticks": 2})
    market.order(opposite(side), 1, at(-3))
    market.order(side, 10, at(5))  # exposed at -1
    market.order(side, 2, at(4), origin="mm")
    market.away("X", 1, *sorted((at(1), at(2))), 1)
    lines = market.order(opposite(side), 10, at(-6), "aoc", protection_ticks=20)
    assert [line.split()[2] for line in lines if " trade " in line] == [f"2@{at(4)}"]
