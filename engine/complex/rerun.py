"""The end of an auction in a strategy, noted so that it can be played again on a copy.

Noting it takes a tuple for each order that is in reach. The copy is built only when asked for, and
the auction's own `execute` runs on it, legging included.
"""

from copy import copy
from itertools import islice

from msgspec.structs import replace

from engine.commands import NewOrder
from engine.complex import ledger
from engine.complex.interval import Auction
from engine.complex.leg_watch import SeriesWatch, StockWatch, Watch
from engine.complex.order import ComplexOrder
from engine.complex.protections import refuse_through_band
from engine.complex.strategy import Strategy
from engine.events import Filled
from engine.ids import Ids
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.order import Order
from engine.simple.series import Series
from engine.views import Execution
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, NoticeKind, Origin, opposite

# A level's rank, size, customers' size, and how much of each is displayed a tick behind
_Level = tuple[int, int, int, int, int]
_Side = tuple[int, int, list[_Level]]  # after the away market's rank and size


class ComplexRerun:
    """Implements `Rerun`. Make it just before the auction executes."""

    __slots__ = ("_arrival", "_auction", "_books", "_markets", "_orders", "_stock")

    def __init__(self, auction: Auction, arrival: ComplexOrder | None) -> None:
        strategy = auction.strategy
        orders = list(auction.responses.values())
        orders += [held for held in vars(auction).values() if isinstance(held, ComplexOrder)]
        orders += [] if arrival is None else [arrival]
        for side in (BUY, SELL):
            orders += strategy.book(side).with_limits_from(-strategy.icbbo_facing(opposite(side)))
        self._auction, self._arrival = copy(auction), arrival
        self._markets, self._stock = strategy.markets, strategy.context.stock
        self._orders = [
            (o, o.terms, o.leaves, o.mpc, o.tmpc, o.booked if o.resting else None) for o in orders
        ]
        self._books = [(_note(leg.bids), _note(leg.offers)) for leg in strategy.series]

    def __call__(self, order_id: int, price: int) -> list[Execution]:
        auction = copy(self._auction)
        auction.strategy = strategy = self._copy_strategy()
        strategy.auction, auction.responses, auction.auction_only = auction, {}, {}
        twins: dict[int, ComplexOrder] = {}
        for order, terms, leaves, mpc, tmpc, booked in self._orders:
            if terms.order_id == order_id:
                if order.side * price > order.original_limit and _is_refused(
                    strategy, order, price
                ):
                    continue
                terms = replace(terms, price=order.sign * price)
            twin = ComplexOrder(terms, order.priority, order.sign < 0, strategy.bounds)
            twin.leaves, twin.mpc, twin.tmpc, twin.mspp = leaves, mpc, tmpc, order.mspp
            twin.in_cross, twins[terms.order_id] = order.in_cross, twin
            ledger.register(strategy, twin)
            if booked is not None:
                ledger.book(strategy, twin, booked)
            elif twin.is_response():
                auction.responses[terms.order_id] = twin
        for name, held in vars(self._auction).items():  # a cPRIME's pair
            if isinstance(held, ComplexOrder):
                setattr(auction, name, twins[held.terms.order_id])
        auction.execute(None if self._arrival is None else twins[self._arrival.terms.order_id])
        return [
            _execution(auction, twins[event.order_id], event)
            for event in strategy.context.events
            if isinstance(event, Filled) and event.order_id in twins
        ]

    def _copy_strategy(self) -> Strategy:
        real = self._auction.strategy
        context = Context(real.context.venue, real.context.rules, Ids())
        context.stock = self._stock
        watches: list[Watch] = [StockWatch(context)] if real.legs[0].is_stock else []
        for leg, (bids, offers) in zip(real.series, self._books, strict=True):
            series = Series(context, leg.product_id, leg.contract)
            series.is_open = True
            _restock(series.bids, bids)
            _restock(series.offers, offers)
            watches.append(SeriesWatch(series))
        strategy = Strategy(context, real.legs, watches, {}, {})
        strategy.markets = self._markets
        return strategy


def _note(book: BookSide) -> _Side:
    """Legging takes the best level, and leaves the next as the market."""
    levels = [
        (level.rank, level.size, level.customer_size, level.unshown, level.unshown_customer)
        for level in islice(book.best_first(), 2)
    ]
    return book.away.rank, book.away.size, levels


def _restock(book: BookSide, noted: _Side) -> None:
    """A few orders stand for each level: who gets what in a leg is nothing to a response."""
    context, product_id = book.series.context, book.series.product_id
    book.away.rank, book.away.size, levels = noted
    for rank, size, customers, unshown, unshown_customers in levels:
        behind, unshown_others = context.ticks.behind(rank), unshown - unshown_customers
        for origin, shown, quantity in (
            (Origin.CUSTOMER, rank, customers - unshown_customers),
            (Origin.CUSTOMER, behind, unshown_customers),
            (Origin.FIRM, rank, size - customers - unshown_others),
            (Origin.FIRM, behind, unshown_others),
        ):
            if quantity:
                priority = context.ids.priority()
                terms = NewOrder(
                    -priority, "", "", "", product_id, book.side, quantity, abs(rank), origin=origin
                )
                order = context.orders[-priority] = Order(terms, book, priority)
                order.booked, order.shown = rank, shown
                book.add(order)


def _is_refused(strategy: Strategy, order: ComplexOrder, price: int) -> bool:
    band = strategy.rules.price_band * PER_CENT
    reason = refuse_through_band(strategy.cnbbo(), band, order.side, price, order.sign)
    return strategy.markets.trades and reason is not None


def _execution(auction: Auction, order: ComplexOrder, fill: Filled) -> Execution:
    if auction.notice.kind is NoticeKind.PRIME:
        rank = order.side * fill.price
    elif auction.strategy.context.venue.auction_allocation == "original-limit":
        rank = order.original_limit
    else:
        rank = order.effective_limit()
    is_guarantee = order.in_cross and order.side is not auction.notice.side
    return Execution(order.terms, order.side, fill.quantity, fill.price, rank, is_guarantee)
