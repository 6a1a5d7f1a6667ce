"""A class that plays a step as moments: one command, or the timers of one instant."""

from copy import copy

from msgspec.structs import replace

from engine import commands as c
from engine import events as e
from engine.ids import Ids
from engine.option_class import OptionClass
from miaxsim.exchange.restart import Restart
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import MILLISECOND, NoticeKind, Phase, TimeInForce
from tests.engine.complex.invariants import INFINITY
from tests.engine.complex.market import NEAR_50_CALL, NEAR_50_PUT, NEAR_55_CALL, EightSeries
from tests.engine.market import FOR_THE_STORE, TODAY

RESTART = "restart"
THIRD_CALL = 9


class RestartingMarket(EightSeries):
    def __init__(self, *args, **rules):
        super().__init__(*args, **rules)
        self.listed = self.contracts
        self._past = Recovered(trade_date=TODAY, contracts=dict(self.contracts))
        self._stands_still = False

    def bring_the_newer_bounds_near(self, put_bound, strategy_protection):
        """The calls' strikes are 0.05 apart, and the put's is just under the story's prices."""
        call, put = self.contracts[NEAR_50_CALL], self.contracts[NEAR_50_PUT]
        self.listed = self.contracts = self.contracts | {
            NEAR_50_PUT: replace(put, strike=100 * max(put_bound - 10, 1)),
            NEAR_55_CALL: replace(call, strike=call.strike + 500),
            THIRD_CALL: replace(call, strike=call.strike + 1_000),
        }
        self._past.contracts = dict(self.contracts)
        if self.venue.strategy_protection:
            reach = self.rules.complex.mpc + strategy_protection
            self.venue = self.venue.model_copy(update={"strategy_protection": reach})
        self.restart()

    def put_bound(self, product_id):
        contract = self.contracts[product_id]
        has_one = contract.put and self.venue.edition > 2019 and self.venue.complex_orders
        return contract.strike // 100 + 10 if has_one else INFINITY

    def moments(self, step):
        """Yield each moment's cause and events. The engine stands still until the next."""
        if step == RESTART:
            yield from self._restart()
        elif isinstance(step, int):
            until = self.now + step * MILLISECOND
            while (due := self.engine.next_deadline()) is not None and due <= until:
                self.now = due
                yield self._moment(0)
            self.now = until
        else:
            if self._stands_still:  # any command ends that, which is a moment of its own
                yield self._moment(c.CancelOrder(0))
            yield self._moment(step)

    def _moment(self, command):
        if isinstance(command, c.StartDay):
            self.listed = command.contracts
        events = self.run(command)
        self._past.add_events(self.stored)
        self._stands_still &= command == 0
        return command, events

    def standing(self, past):
        """All that a member can know of each of the stored Day and GTC orders."""
        return {
            n: self.engine.order_view(n)
            for n, facts in past.orders.items()
            if facts.order.time_in_force in (TimeInForce.DAY, TimeInForce.GTC)
            and not (facts.order.express or n in past.crosses or n in past.cancels)
            and not facts.order.auction_only
        }

    def series(self):
        """Whether each is open, its away market, and the timers that hold its orders."""
        views = map(self.engine.series_view, self.listed)
        return {view.product_id: (view.open, view.away, _holds(view)) for view in views}

    def start_from(self, past):
        """Lose the engine, and go on from what the store holds, as TradingDay does."""
        symbol = self.rules.symbol
        restart = Restart(past, past.trade_date, self.listed)
        phase = restart.phase_of(symbol)
        self.engine = OptionClass(self.venue, self.rules, self.ids)
        events = [
            e.Cancelled(self.now, facts.order.order_id, facts.order.quantity - facts.filled, why)
            for facts, why, _ in restart.ended
        ]
        commands = [
            c.StartDay(past.trade_date, 0, self.listed),
            restart.command(symbol, self.listed, trades=phase is Phase.TRADING),
            *{Phase.HALTED: [c.Halt()], Phase.CLOSED: [c.Close()]}.get(phase, []),
        ]
        for command in commands:
            self.run(command)
            events += self.stored
        return events

    def what_a_restart_changes(self):
        """Try one on the side. Returns the orders and series that differ, and any trades."""
        twin, past = copy(self), self._past
        twin.ids = Ids(self.ids.last())
        events = twin.start_from(past)
        changes = [one for one in events if isinstance(one, e.Traded | e.Routed)]
        for view in (RestartingMarket.series, lambda market: market.standing(past)):
            before, after = view(self), view(twin)
            changes += [
                f"{before[n]}\n  is now {after[n]}" for n in before if before[n] != after[n]
            ]
        return changes + [twin.engine.phase] * (twin.engine.phase is not self.engine.phase)

    def _restart(self):
        events = self.start_from(self._past)
        self._past.add_events(events)
        self._stands_still = True
        yield RESTART, [event for event in events if type(event) not in FOR_THE_STORE]


def _holds(view):
    holding = [one for one in view.notices if one.order_id and one.kind is not NoticeKind.PRIME]
    return sorted((one.kind, one.side) for one in holding)
