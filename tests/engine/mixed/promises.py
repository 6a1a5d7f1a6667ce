"""What any US options exchange owes its members, stated with no exceptions.

Each function yields the doubts that an event raises. lawful.py then names the rule that allows
one, and any doubt that no rule allows is a fault.
"""

from dataclasses import dataclass
from enum import StrEnum

from engine import events as e
from miaxwire.terms import BUY, SELL, STOCK, NoticeKind, Phase, TradeKind
from tests.engine.complex.invariants import INFINITY, spread_bound
from tests.engine.mixed.records import AwaySide, Interest
from tests.engine.stories import EXCHANGES

OPENINGS = (TradeKind.OPENING, TradeKind.REOPENING)
SIMPLE_PRIMES = (TradeKind.PRIME, TradeKind.ISO_PRIME)
PRIMES = (*SIMPLE_PRIMES, TradeKind.COMPLEX_PRIME)
COMPLEX_AUCTION_RULES = ("Rule 518(d)(6), (7)", "Rule 518(e)")


class Promise(StrEnum):
    OWN_BOOK = "no trade through a better price on our own book"
    ABBO = "no trade through the ABBO"
    CUSTOMER = "no Priority Customer passed over at its price"
    STANDING = "no worse price than the market that stood against it"
    LIMITS = "no limit, spread bound or collar broken"
    LEGS = "no protected or wide-ratio leg outside its NBBO, nor the latter at a customer's price"
    REPORTED = "every contract that leaves the book is reported"
    TRADING = "no trade published in a halted or closed class"
    PROTECTED = "nothing trades or stays after its protection has engaged"
    ENGAGES = "a protection engages when it is due, and not before"
    SELF_TRADE = "no express MPID trades with itself"
    BOUNDED = "the work for an order is bounded by its own size"
    STOCK_FIRST = "no option leg trades without its stock"
    ADDS_UP = "the legs add up to the net price"
    STOCK = "the stock trades within its NBBO and bands, and a short sale above the bid"
    LIMIT_STATE = "in a limit state no market order is taken or trades, and no series opens"
    RESTART = "a restart leaves each Day and GTC order as it stood, and nothing trades"


@dataclass
class Execution:
    """A trade or a route, in the market as it stood just before."""

    book: tuple
    price: int
    kind: str  # a TradeKind, or "route"
    parties: dict  # by side; None for the legs' books, or an away exchange
    rule: str = ""
    legs: tuple = ()  # of the trade between complex orders that this is a leg of

    @property
    def is_a_cqcc(self):
        return self.rule == "Rule 515(h)(4)"

    @property
    def at_one_price(self):
        return self.kind in OPENINGS or (self.book[1] and self.rule in COMPLEX_AUCTION_RULES)


@dataclass
class Doubt:
    promise: Promise
    event: e.Event | None
    execution: Execution | None = None
    other: Interest | AwaySide | None = None  # what was passed over, or went missing

    @property
    def rank(self):
        """The price, as the side that was passed over ranks it."""
        return self.other.side * self.execution.price

    @property
    def rival(self):
        """Who traded in its place."""
        return self.execution.parties[self.other.side]

    @property
    def counterparty(self):
        """Who might have traded with it."""
        return self.execution.parties[-self.other.side]


def standing(tape, interest, execution):
    """Return the rank at which interest could have taken part, or None."""
    if interest.paired:
        return None
    if execution.kind in OPENINGS:
        return interest.limit
    auction = tape.auctions.get(execution.book)
    # An AOC order in a series may answer one of its timers, and not its PRIME.
    answers = (
        interest.is_response and auction and interest.terms.event_id == auction.notice.event_id
    )
    in_a_prime = execution.kind in PRIMES and not execution.legs
    if execution.at_one_price or (in_a_prime and answers and interest.side != auction.notice.side):
        return tape.effective_limit(interest, execution)
    legs = execution.kind is TradeKind.LEGGED and execution.book[1]
    if legs and interest.booked is not None and execution.parties[interest.side]:
        # It may be booked a cent short of where it can leg.
        return min(tape.effective_limit(interest, execution), interest.side * execution.price)
    return interest.booked


def price_and_priority(tape, event, execution):
    for other in tape.books[execution.book].values():
        rank, rival = standing(tape, other, execution), execution.parties[other.side]
        if rank is None or rank < other.side * execution.price:
            continue
        if execution.kind == "route" and rival:
            continue  # a route takes nothing here that this side could have had
        if rank > other.side * execution.price:
            on_the_book = other is not rival and other.booked is not None
            yield Doubt(
                Promise.OWN_BOOK if on_the_book else Promise.STANDING, event, execution, other
            )
        if other.is_customer and rival and rival is not other:
            ahead = rival.is_customer and not rival.paired and rival.priority < other.priority
            if not ahead:
                yield Doubt(Promise.CUSTOMER, event, execution, other)


def away_prices(tape, event, execution):
    for other in tape.away[execution.book[0]].values():
        same_side = execution.kind == "route" and execution.parties[other.side]
        if other.rank > other.side * execution.price and not same_side:
            yield Doubt(Promise.ABBO, event, execution, other)


def limits(tape, event, execution):
    price, (product_id, strategy_id) = execution.price, execution.book
    if product_id and price <= 0:
        yield Doubt(Promise.LIMITS, event, execution)
    for side, party in execution.parties.items():
        if strategy_id and side * price > spread_bound(tape.market, tape.legs[strategy_id], side):
            yield Doubt(Promise.LIMITS, event, execution)
        elif party and party.book == execution.book:
            in_cprime = execution.kind is TradeKind.COMPLEX_PRIME or party.paired
            uncollared = strategy_id and party.mpc == INFINITY and not in_cprime
            if side * price > tape.effective_limit(party, execution) or uncollared:
                yield Doubt(Promise.LIMITS, event, execution, party)


def newer_bounds(tape, event, execution):
    """The put bound, ABBO protection, wide ratios and Do Not Leg."""
    product_id, price = execution.book[0], execution.price
    orders = [one for one in execution.parties.values() if one and one.book[1]]
    if execution.kind is TradeKind.LEGGED and any(one.terms.do_not_leg for one in orders):
        yield Doubt(Promise.LIMITS, event, execution)
    if product_id and execution.kind != "route" and price > tape.market.put_bound(product_id):
        yield Doubt(Promise.LIMITS, event, execution)
    elif (
        product_id
        and orders
        and not tape.leg_may_trade(orders[0].book[1], orders, product_id, price)
    ):
        yield Doubt(Promise.LEGS, event, execution)


def trading_hours(tape, event, execution):
    product_id, strategy_id = execution.book
    series = {leg.product_id for leg in tape.legs[strategy_id]} if strategy_id else {product_id}
    if tape.phase is not Phase.TRADING or not series - {STOCK} <= tape.open_series:
        yield Doubt(Promise.TRADING, event, execution)


def bounded_work(tape, event, execution):
    """Each route fills a contract or uses up a quote, but for an opening's one try of each."""
    if execution.kind == "route":
        order = execution.parties[BUY] or execution.parties[SELL]
        if tape.routed[order] > order.terms.quantity + 2 * len(EXCHANGES):
            yield Doubt(Promise.BOUNDED, event, execution, order)


OF_EVERY_EXECUTION = (
    price_and_priority,
    away_prices,
    limits,
    newer_bounds,
    trading_hours,
    bounded_work,
)


def collars(tape, event):
    """Only a cLEP moves an MPC Price, by one step, and a cPRIME's pair gets none midway (X2)."""
    order, auction = (
        tape.orders[event.order_id],
        tape.auctions.get(tape.orders[event.order_id].book),
    )
    stepped = auction and auction.notice.kind is NoticeKind.EXPOSURE and auction.why_ended
    next_price = order.mpc + tape.mpc_setting if stepped else None
    if (order.mpc != INFINITY and order.side * event.mpc_price != next_price) or (
        order.paired and auction
    ):
        yield Doubt(Promise.LIMITS, event, other=order)


def reports(tape, book, depth):
    """After a moment the engine holds just what its members believe that it holds."""
    held = {(view.order_id, view.side): view.leaves for view in depth}
    for key, one in list(tape.books[book].items()):
        leaves = held.pop((one.terms.order_id, one.side), None)
        if leaves is None:  # it may be in an auction, or at an away exchange
            view = None if one.is_quote else tape.market.engine.order_view(key)
            leaves = view.leaves if view else 0
        if leaves != one.leaves:
            yield Doubt(Promise.REPORTED, None, other=one)
            tape.reduce(key, one.leaves - leaves)
    assert not held, f"the book holds what nobody was told of: {held}"
