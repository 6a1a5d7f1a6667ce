"""Telling the world how a series stands: events on change, and views on request."""

from heapq import nsmallest
from typing import Final

from engine.events import AbboChanged, Notice, TopOfMarket
from engine.ranks import price_of
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.hold import RefreshPause
from engine.simple.order import Order
from engine.simple.series import Series
from engine.views import OrderView, SeriesView, Top
from miaxwire.terms import BUY, MarketState, Phase

_REGULAR: Final = MarketState.REGULAR


def publish_top(context: Context, series: Series) -> None:
    bids, offers = series.bids, series.offers
    bids.moved = offers.moved = series.state_moved = False
    bid, offer = bids.shown(), offers.shown()
    top = (
        bid if bids.shown_size else 0,
        bids.shown_size,
        bids.shown_customer_size,
        -offer if offers.shown_size else 0,
        offers.shown_size,
        offers.shown_customer_size,
        _REGULAR if series.is_open and not series.holds else _state(series),
        bids.shows_a_professional(),
        offers.shows_a_professional(),
    )
    if top != series.published:
        series.published = top
        context.events.append(TopOfMarket(context.now, series.product_id, 0, *top))


def publish_abbo(context: Context, series: Series) -> None:
    bids, offers = series.bids.away, series.offers.away
    series.abbo_moved = False
    abbo = (
        bids.rank if bids.size else 0,
        bids.size,
        -offers.rank if offers.size else 0,
        offers.size,
    )
    if abbo != series.published_abbo:
        series.published_abbo = abbo
        context.events.append(AbboChanged(context.now, series.product_id, *abbo))


def series_view(series: Series, notices: list[Notice]) -> SeriesView:
    bids, offers = series.bids, series.offers
    away_bids, away_offers = bids.away, offers.away
    return SeriesView(
        series.product_id,
        series.contract,
        series.is_open,
        _state(series),
        Top(price_of(bids.shown()), bids.shown_size, price_of(offers.shown()), offers.shown_size),
        Top(price_of(away_bids.rank), away_bids.size, price_of(away_offers.rank), away_offers.size),
        {
            exchange: Top(
                away_bids.price_at(exchange),
                away_bids.quotes.get(exchange, (0, 0))[1],
                away_offers.price_at(exchange),
                away_offers.quotes.get(exchange, (0, 0))[1],
            )
            for exchange in series.away_exchanges()
        },
        tuple(notices),
    )


def order_view(order: Order) -> OrderView:
    terms = order.terms
    return OrderView(
        terms.order_id,
        terms.mpid,
        order.side,
        order.leaves + order.in_flight,
        order.filled,
        price_of(order.booked),
        price_of(order.shown),
        order.priority,
        terms if order.quote is None else None,
        protection_price=price_of(order.protection),
        member=terms.member,
    )


def depth(book: BookSide, limit: int) -> list[OrderView]:
    """Return one side's first orders: by price, then as the allocation queues them."""
    orders = list(book.waiting.values())
    wanted = limit
    for level in book.best_first():
        if wanted <= 0:
            break
        orders += [level.orders[key] for key in nsmallest(wanted, level.orders)]
        wanted -= len(level.orders)
    orders.sort(key=lambda order: -order.booked)
    for hold in book.series.holds:
        orders += [response for response in hold.responses.values() if response.book is book]
    return [order_view(order) for order in orders[:limit]]


def _state(series: Series) -> MarketState:
    if not series.is_open:
        return MarketState.HALTED if series.context.phase is Phase.HALTED else MarketState.NOT_OPEN
    for hold in series.holds:
        if isinstance(hold, RefreshPause):
            return MarketState.OFFER_NOT_FIRM if hold.book.side is BUY else MarketState.BID_NOT_FIRM
    return _REGULAR
