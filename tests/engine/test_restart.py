"""What stands still over a restart, and how it carries on. The mixed test compares every order."""

from msgspec.structs import replace

from engine import commands as c
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import BUY, SELL
from tests.engine.complex.market import NEAR_50_CALL
from tests.engine.market import TODAY, describe
from tests.engine.mixed.market import RestartingMarket


class Market(RestartingMarket):
    def __init__(self, *args, **rules):
        self.past = Recovered(trade_date=TODAY)
        self.is_starting = False
        super().__init__(*args, **rules)

    def run(self, command):
        events = super().run(command)
        if not self.is_starting:
            self.past.add_events(self.stored)
        return events

    def crash(self, **forgotten):
        """An older format does not know some of the facts."""
        self.past.orders = {n: replace(one, **forgotten) for n, one in self.past.orders.items()}
        self.is_starting = True
        events = self.start_from(self.past)
        self.is_starting = False
        self.past.add_events(events)
        return [describe(event) for event in events]

    def stands(self, order_id):
        view = self.engine.order_view(order_id)
        return view and (view.book_price, view.display_price, view.protection_price)


def managed_market_order():
    market = Market()
    market.away("X", 10, 100, 105, 10)
    market.sell(10, 9_000)
    market.buy(10, None)
    assert market.stands(2) == (105, 104, 110)
    return market


def test_a_market_order_keeps_its_protection_limit():
    market = managed_market_order()
    market.crash()
    assert market.do(60_000) == []
    assert market.stands(2) == (105, 104, 110)
    assert "cancelled 2 10: 130" in market.away("X", 10, 100, 0, 0)


def test_an_older_journals_order_is_protected_from_where_it_was_booked():
    market = managed_market_order()
    market.past.away_quotes.clear()
    market.crash(protection_price=c.UNRECORDED)
    assert market.do(60_000) == []
    assert market.stands(2) == (105, 104, 110)


def test_an_older_snapshots_market_order_is_cancelled_and_its_limit_orders_rest():
    market = managed_market_order()
    lines = market.crash(book_price=None, display_price=None, protection_price=c.UNRECORDED)
    assert "cancelled 2 10: 8" in lines
    assert market.stands(1) == (9_000, 9_000, None)


def test_a_market_sell_that_became_a_limit_stays_one_through_a_halt():
    market = Market()
    market.quote("MM1", 0, 0, 5, 10)
    market.sell(3, None)
    market.run(c.Halt())
    market.crash()
    market.run(c.ForceOpen())
    assert market.stands(2) == (1, 1, None)


def test_a_post_only_order_that_saw_no_market_gains_no_protection_limit():
    market = Market("pearl")
    market.away("X", 0, 0, 1, 10)
    market.buy(5, 3, do_not_route=True)  # booked at 0.01, and shown nowhere
    market.sell(5, 1, post_only=True)
    assert market.stands(2) == (2, 2, None)
    market.crash()
    assert market.stands(2) == (2, 2, None)


def test_a_post_only_order_waits_a_second_for_the_quote_that_it_stood_behind():
    market = Market("emerald")
    market.quote("MM1", 10, 100, 110, 10)
    market.buy(5, 111, post_only=True)
    market.crash()
    assert (market.do(999), market.stands(2)[0]) == ([], 109)
    assert market.do(1)[0] == "booked 2 at 111 shown 111"


def test_a_route_timer_runs_again_from_its_start():
    market = Market()
    market.away("X", 10, 100, 105, 4)
    market.away("Y", 10, 100, 105, 4)
    market.buy(3, 105, origin="customer")
    market.do(1_000)
    market.buy(2, 105, origin="customer")
    assert "route notice buy 105 0/2/0/0" in market.crash()
    routed = [line for line in market.do(1_000) if line.startswith("routed")]
    assert routed == ["routed 2 1@105 to X", "routed 2 1@105 to Y"]


def test_what_was_at_a_slow_exchange_comes_back_unfilled_and_is_routed_again():
    market = Market("emerald")
    market.run(c.AwayBehaviour("X", 5_000))
    market.away("X", 10, 100, 105, 10)
    market.buy(4, 105, origin="customer")
    market.crash()
    assert market.do(999) == []
    assert market.do(1) == ["routed 1 4@105 to X", "abbo 1 10@100 2@105"]


def test_what_an_opening_routed_comes_back_with_a_protection_limit():
    market = Market()
    market.run(c.Halt())
    market.run(c.AwayBehaviour("X", 60_000, 0))
    market.away("X", 10, 100, 105, 10)
    market.quote("PLMM", 10, 100, 150, 10)
    market.sell(1, 104)
    market.buy(5, None, origin="customer")
    market.run(c.Resume())
    assert any(line.startswith("routed 3") for line in market.do(30_000))
    assert "cancelled 3 4: 130" in market.do(60_000)


def test_a_series_that_had_not_opened_does_not_open_for_the_loss_of_its_quotes():
    market = Market("pearl")
    market.run(c.Halt())
    market.away("X", 10, 100, 105, 10)
    market.away("Y", 10, 100, 105, 10)
    market.run(c.Resume())
    market.past.open_series.clear()
    market.crash()
    assert not market.engine.series_view(NEAR_50_CALL).open
    assert "opened 1 at None" in market.do(1_000)


def test_complex_orders_stand_until_the_next_command_and_are_evaluated_before_it():
    market = Market()
    market.quote_the_vertical()
    market.send(SELL, 5, 340, auction_on_arrival=False)
    market.send(BUY, 5, 345, auction_on_arrival=True)
    market.restart()
    market.quote_the_vertical()  # as the house does
    stored = list(market.past.orders.values())
    restore = c.Restore({}, stored, trading=c.Trading(True), open_series=set(market.contracts))
    assert not any("trade " in line for line in market.do(restore))
    lines = market.send(BUY, 5, 346)
    assert lines[0] == "complex trade 5@340 4 from 3"
    assert "booked 7 at 346 shown 346" in lines


def test_a_house_quote_that_would_trade_with_what_comes_back_is_dropped():
    market = Market()
    market.buy(5, 100)
    stored = list(market.past.orders.values())
    market.restart()
    market.quote("MM1", 10, 95, 100, 10)
    market.quote("MM2", 10, 95, 101, 7)
    restore = c.Restore({}, stored, trading=c.Trading(True), open_series=set(market.contracts))
    assert "top 1 5@100 7@101" in market.do(restore)
