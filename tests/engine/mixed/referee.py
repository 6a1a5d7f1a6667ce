"""Play a story, raise every doubt, and keep those that no exception allows."""

from collections import Counter
from dataclasses import dataclass

from engine import events as e
from miaxwire.terms import BUY, SELL, TradeKind
from tests.engine.market import describe
from tests.engine.mixed import promises, stock
from tests.engine.mixed.lawful import allowed_by
from tests.engine.mixed.promises import Execution, Promise
from tests.engine.mixed.protections import Protections
from tests.engine.mixed.story import cast
from tests.engine.mixed.tape import Tape

STEPS = 1_000  # of one story


@dataclass
class Fault:
    seed: int
    step: int
    promise: Promise
    where: str  # the kind of trade or event that broke it
    account: str

    def __str__(self):
        return f"seed {self.seed}, step {self.step}, {self.where}: {self.promise}\n{self.account}"


class Referee:
    def __init__(self, seed, seen=None, restart_every=10):
        """A restart is tried on the side, after one step in so many."""
        self.seed = seed
        self._restart_every = restart_every
        self.seen = Counter() if seen is None else seen  # kinds of event, and exceptions used
        self.market, self._teller = cast(seed)
        self._tape = Tape(self.market)
        self._protections = Protections(self._tape)

    def faults(self, steps=STEPS):
        for number, step in enumerate(self._teller.steps(steps)):
            for cause, events in self.market.moments(step):
                for doubt, where in self._judge(cause, events):
                    lines = [f"about {doubt.other}", f"in {doubt.event}", f"after {cause}"]
                    lines += map(describe, events)
                    account = "\n".join(f"  {line}" for line in lines)
                    yield Fault(self.seed, number, doubt.promise, where, account)
            if number and not (number + self.seed) % self._restart_every:
                for change in self.market.what_a_restart_changes():
                    yield Fault(self.seed, number, Promise.RESTART, "a restart", f"  {change}")

    def _judge(self, cause, events):
        tape, pending = self._tape, []
        tape.begin(cause, events)
        self._protections.begin(cause, events)
        for place, event in enumerate(events):
            self.seen[getattr(event, "kind", type(event).__name__)] += 1
            if isinstance(event, e.Cancelled | e.QuoteCancelled):
                self.seen[f"cancelled: {event.reason.number}"] += 1
            if not _is_part_of_a_match(event):
                yield from _still_waiting(pending)
            for doubt in self._unlawful(self._doubts(event, events, place)):
                found = doubt, self._where(doubt)
                if doubt.promise in PASSED_OVER and doubt.other is not doubt.rival:
                    pending.append(found)
                else:
                    yield found
            tape.follow(event)
        yield from _still_waiting(pending)
        _check_fills(events)
        for doubt in self._unlawful(self._reconcile()):
            yield doubt, "quote" if doubt.other.is_quote else "order"
        for doubt in self._protections.at_the_end():
            yield doubt, "the end of a moment"

    def _unlawful(self, doubts):
        for doubt in doubts:
            if exception := allowed_by(self._tape, doubt):
                self.seen[exception] += 1
            else:
                yield doubt

    def _doubts(self, event, events, place):
        execution = None
        yield from stock.of_a_limit_state(self._tape, event)
        if isinstance(event, e.Traded) and not (event.product_id or event.strategy_id):
            self.seen["stock leg"] += 1
            return  # it is judged with its strategy's trade
        if isinstance(event, e.Collared):
            yield from promises.collars(self._tape, event)
        elif isinstance(event, e.Traded | e.Routed):
            execution = self._execution(event, events, place)
            if execution.book[1] and self._tape.legs[execution.book[1]][0].is_stock:
                fill = next(one for one in events[place:] if isinstance(one, e.Filled))
                yield from stock.of_a_trade(self._tape, event, execution, fill)
            for promise in promises.OF_EVERY_EXECUTION:
                yield from promise(self._tape, event, execution)
        yield from self._protections.doubts(event, execution)

    def _execution(self, event, events, place):
        tape = self._tape
        if isinstance(event, e.Routed):
            order = tape.orders[event.order_id]
            parties = {order.side: order, -order.side: None}
            return Execution(order.book, event.price, "route", parties, event.rule)
        parties = {
            BUY: tape.party(event.buy_order_id, BUY),
            SELL: tape.party(event.sell_order_id, SELL),
        }
        fill = next(one for one in events[place:] if isinstance(one, e.Filled | e.QuoteFilled))
        is_a_leg = event.product_id and event.kind is not TradeKind.LEGGED
        legs = [leg for leg in getattr(fill, "legs", ()) if is_a_leg and leg.product_id]
        book = event.product_id, event.strategy_id
        return Execution(book, event.price, event.kind, parties, fill.rule, legs)

    def _reconcile(self):
        """Every book that moved, and now and then all the others."""
        tape, engine = self._tape, self.market.engine
        everything = tape.stopped or not tape.moment % 16
        strategy_ids = engine.strategy_ids()
        for book in list(tape.books if everything else tape.moved):
            product_id, strategy_id = book
            if product_id in self.market.listed:
                depth = engine.depth(product_id)
                tape.catch_up(product_id, depth)
            else:
                depth = engine.strategy_depth(strategy_id) if strategy_id in strategy_ids else []
            yield from promises.reports(tape, book, depth)

    def _where(self, doubt):
        execution = doubt.execution
        if execution is None:
            return type(doubt.event).__name__
        if execution.book[0] in self._tape.openings and not execution.at_one_price:
            return "after an opening"
        answered = any(one and one.is_response for one in execution.parties.values())
        if answered and execution.kind in (TradeKind.REGULAR, TradeKind.CROSSED_MARKET):
            return "aoc"
        return str(execution.kind)


PASSED_OVER = (Promise.OWN_BOOK, Promise.STANDING, Promise.CUSTOMER)


def _is_part_of_a_match(event):
    if isinstance(event, e.Booked):
        return event.book_price is None  # all that is left of the order is at an away exchange
    return isinstance(event, e.Traded | e.Filled | e.QuoteFilled | e.Routed)


def _still_waiting(pending):
    """The order of a match's trades means nothing: what it has filled was not passed over."""
    for doubt, where in pending:
        other = doubt.other
        if other.leaves and not (other.was_routed and other.booked is None):
            yield doubt, where
    pending.clear()


def _check_fills(events):
    """Each party to a trade is told of it, at its size and price."""
    owed = Counter()
    for event in events:
        if isinstance(event, e.Traded):
            parties = bool(event.buy_order_id) + bool(event.sell_order_id)
            owed[event.trade_id, event.quantity, event.price] += parties
        elif isinstance(event, e.Filled | e.QuoteFilled) and not event.away:
            for fill in (event, *getattr(event, "legs", ())):
                owed[fill.trade_id, fill.quantity, fill.price] -= 1
    assert not any(owed.values()), events
