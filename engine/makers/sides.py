"""One-sided quotes (Rule 517). Each entry of a bulk quote replaces one side, and leaves the other.

An MPID has one quote in a series, whether its sides came over MEI or FIX.
"""

from typing import Final

from msgspec.structs import replace

from engine.commands import NewOrder, Quote, as_a_quote
from engine.events import QuoteCancelled, QuoteRejected
from engine.makers.reasons import HANDLING_CHANGED, REPLACEMENT_REFUSED, SELF_TRADE
from engine.reasons import Reason
from engine.simple.context import Context
from engine.simple.entry import receive
from engine.simple.ledger import cancel, lift, reduce
from engine.simple.order import MakerQuote, Order
from engine.simple.quotes import MAX_MARKET_MAKERS, TOO_MANY_MAKERS
from engine.simple.series import Series
from engine.simple.validation import BAD_QUANTITY, check_order
from miaxwire.terms import BUY, MAX_QUANTITY, SELL, Side

_NO_SIDES: Final = Quote(0, "", "", "", 0, None, 0, None, 0)


def enter_side(context: Context, series: Series, terms: NewOrder, refusal: Reason | None) -> None:
    """Unlike a quote over FIX, one that is refused takes with it the side that it would replace."""
    quote, buying = series.quotes.get(terms.mpid), terms.side is BUY
    last = None if quote is None else quote.bid if buying else quote.offer
    if last is not None and not last.leaves:
        last = None
    if refusal is None:
        refusal = _why_refused(context, series, terms, quote, last)
    if refusal is not None:
        context.emit(QuoteRejected(context.now, as_a_quote(terms), refusal))
        cancel_side(context, series, terms.mpid, terms.side, REPLACEMENT_REFUSED)
        return
    if quote is None:
        quote = series.quotes[terms.mpid] = MakerQuote(_NO_SIDES)
    quote.by_sides = True
    if last is None:
        pass
    elif terms.price == last.terms.price and 0 < terms.quantity < last.leaves:
        reduce(last, last.leaves - terms.quantity)
        last.terms, last.filled, last.notional = terms, 0, 0
        context.touch(series)
        return
    else:
        lift(last)
    _set(quote, buying, None)
    if terms.price:
        _arrive(context, series, quote, terms)
    elif terms.quantity:
        quote.zero_bid = terms
    else:
        _drop_if_empty(series, terms.mpid, quote)
    if series.bids.moved or series.offers.moved or series.holds or not series.is_open:
        context.touch(series)


def side_of(series: Series, mpid: str, side: Side) -> NewOrder | None:
    """Return the terms of that side of the MPID's quote, if it is open."""
    quote = series.quotes.get(mpid)
    if quote is None:
        return None
    order = quote.bid if side is BUY else quote.offer
    if order is not None and order.leaves:
        return order.terms
    return quote.zero_bid if side is BUY else None


def cancel_side(context: Context, series: Series, mpid: str, side: Side, reason: Reason) -> None:
    terms = side_of(series, mpid, side)
    if terms is None:
        return
    quote = series.quotes[mpid]
    order = quote.bid if side is BUY else quote.offer
    if order is None:
        context.emit(
            QuoteCancelled(context.now, as_a_quote(terms), BUY, terms.quantity, 0, 0, reason)
        )
    else:
        cancel(context, order, reason)
    quote.by_sides = True
    _set(quote, side is BUY, None)
    _drop_if_empty(series, mpid, quote)
    context.touch(series)


def cancel_crossed_side(context: Context, order: Order) -> None:
    """Self-trade protection: the resting side goes, even if it is only locked."""
    series, mpid = order.book.series, order.terms.mpid
    quote = series.quotes.get(mpid)
    if quote is not None:
        other = quote.offer if order.side is BUY else quote.bid
        if other is not None and order.limit + other.limit >= 0:
            cancel_side(context, series, mpid, SELL if order.side is BUY else BUY, SELF_TRADE)


def _why_refused(
    context: Context, series: Series, terms: NewOrder, quote: MakerQuote | None, last: Order | None
) -> Reason | None:
    if not (terms.price or terms.quantity):
        return None
    if quote is None and len(series.quotes) >= MAX_MARKET_MAKERS:
        return TOO_MANY_MAKERS
    if last is not None and last.terms.post_only != terms.post_only:
        return HANDLING_CHANGED
    if terms.price or terms.side is SELL:
        return check_order(context, terms)
    return BAD_QUANTITY.about(str(terms.quantity)) if terms.quantity > MAX_QUANTITY else None


def _arrive(context: Context, series: Series, quote: MakerQuote, terms: NewOrder) -> None:
    buying = terms.side is BUY
    book = series.bids if buying else series.offers
    order = Order(terms, book, context.ids.priority())
    order.quote = quote
    _set(quote, buying, order)
    other = quote.offer if buying else quote.bid
    if other is not None and order.limit + other.limit >= 0:
        cancel_crossed_side(context, order)
    if book.only_rests(order.limit):
        order.booked = order.shown = order.limit
        book.add(order)
    else:
        receive(context, order)


def _set(quote: MakerQuote, buying: bool, order: Order | None) -> None:
    if not buying:
        quote.offer = order
        return
    quote.bid, quote.zero_bid = order, None
    if quote.terms.bid == 0:  # a zero bid that came over FIX
        quote.terms = replace(quote.terms, bid=None)


def _drop_if_empty(series: Series, mpid: str, quote: MakerQuote) -> None:
    if quote.bid_price() is None and quote.offer_price() is None:
        del series.quotes[mpid]
        quote.bid = quote.offer = None  # leave the garbage collector no cycle
