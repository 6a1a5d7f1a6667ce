"""S1, Rule 517: market makers' quotes, and the away exchanges' quotes."""

from typing import Final

from engine.commands import AwayQuote, Quote, as_a_side
from engine.events import AwayQuoted, QuoteRejected, Refused
from engine.reasons import EXCHANGE_CLOSED, UNKNOWN_SERIES, Category, Reason
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.entry import receive
from engine.simple.ledger import lift, reduce
from engine.simple.managed import step_back
from engine.simple.order import MakerQuote, Order
from engine.simple.series import Series
from engine.simple.validation import check_away_quote, check_quote
from miaxwire.terms import Phase

MAX_MARKET_MAKERS: Final = 256

_CLOSED: Final = Phase.CLOSED

TOO_MANY_MAKERS: Final = Reason(
    119,
    f"{MAX_MARKET_MAKERS} market makers already quote this series",
    category=Category.OVER_LIMIT,
)


def enter_quote(context: Context, terms: Quote) -> None:
    """Replace the MM's last quote in the series. A rejected quote leaves that one standing."""
    series = context.chain.find(terms.product_id)
    if series is None or context.phase is _CLOSED:
        closed = context.phase is _CLOSED
        context.emit(
            QuoteRejected(context.now, terms, EXCHANGE_CLOSED if closed else UNKNOWN_SERIES)
        )
        return
    last = series.quotes.get(terms.mpid)
    reason = check_quote(context, terms)
    if last is None and len(series.quotes) >= MAX_MARKET_MAKERS:
        reason = TOO_MANY_MAKERS
    if reason is not None:
        context.emit(QuoteRejected(context.now, terms, reason))
        return
    context.touch(series)
    quote = MakerQuote(terms)
    if last is not None and _only_lowers_the_size(last, terms):
        quote.bid = _lower(last.bid, quote, terms.bid_size)
        quote.offer = _lower(last.offer, quote, terms.offer_size)
        series.quotes[terms.mpid] = quote
        last.bid = last.offer = None
        return
    remove_quote(context, series, terms.mpid)
    priority = context.ids.priority()
    quote.bid = _side(quote, series.bids, priority)
    quote.offer = _side(quote, series.offers, priority)
    if terms.bid == 0 or quote.bid is not None or quote.offer is not None:
        series.quotes[terms.mpid] = quote
    # A side that reaches the market goes second: what it sets off must see the whole quote.
    if quote.bid is not None and series.bids.reaches(quote.bid.limit):
        _enter_side(context, quote.offer)
        _enter_side(context, quote.bid)
    else:
        _enter_side(context, quote.bid)
        _enter_side(context, quote.offer)


def remove_quote(context: Context, series: Series, mpid: str) -> None:
    quote = series.quotes.pop(mpid, None)
    if quote is not None:
        context.touch(series)
        for side in (quote.bid, quote.offer):
            if side is not None:
                lift(side)
        quote.bid = quote.offer = None  # leave the garbage collector no cycle


def enter_away_quote(context: Context, quote: AwayQuote) -> None:
    reason = check_away_quote(context, quote)
    if reason is not None:
        context.emit(Refused(context.now, reason))
        return
    series = context.chain.get(quote.product_id)
    series.bids.away.quote(quote.exchange, quote.bid, quote.bid_size)
    series.offers.away.quote(quote.exchange, -quote.offer, quote.offer_size)
    series.abbo_moved = True
    context.emit(AwayQuoted(context.now, quote))
    context.touch(series)
    if series.bids.managed:
        step_back(context, series.bids)
    if series.offers.managed:
        step_back(context, series.offers)


def _enter_side(context: Context, side: Order | None) -> None:
    if side is None:
        return
    if side.book.only_rests(side.limit):
        side.booked = side.shown = side.limit
        side.book.add(side)
    else:
        receive(context, side)


def _side(quote: MakerQuote, book: BookSide, priority: int) -> Order | None:
    terms = as_a_side(quote.terms, book.side)
    if not (terms.price and terms.quantity):
        return None
    side = Order(terms, book, priority)
    side.quote = quote
    return side


def _only_lowers_the_size(last: MakerQuote, terms: Quote) -> bool:
    if last.by_sides or terms.bid != last.terms.bid or terms.offer != last.terms.offer:
        return False
    bid_size = 0 if last.bid is None else last.bid.leaves
    offer_size = 0 if last.offer is None else last.offer.leaves
    return (
        terms.bid_size <= bid_size
        and terms.offer_size <= offer_size
        and terms.bid_size + terms.offer_size < bid_size + offer_size
    )


def _lower(side: Order | None, quote: MakerQuote, size: int) -> Order | None:
    """Hand a side over to the new quote, in its place."""
    if side is None:
        return None
    if side.leaves > size:
        reduce(side, side.leaves - size)
    if not size:
        return None
    side.terms, side.quote = as_a_side(quote.terms, side.side), quote
    side.filled = side.notional = 0
    return side
