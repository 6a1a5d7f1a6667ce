"""A strategy's markets, derived from those of its legs (Rule 518(a), X1)."""

from msgspec import Struct

from engine.terms import BUY, Leg, Side
from engine.views import Top


class LegMarket(Struct, frozen=True):
    """A series at one moment, as far as strategies care."""

    open: bool
    wide: bool
    busy: bool
    book: Top  # our book prices
    bbo: Top  # our displayed prices
    nbbo: Top
    customer_bid: bool  # a Priority Customer order is at the best book price
    customer_offer: bool


class DerivedMarkets(Struct, frozen=True):
    """A strategy at one moment. The filing calls the last two markets dcEBBO and icEBBO."""

    legs: tuple[LegMarket, ...]
    open: bool  # every leg
    wide: bool  # any leg
    busy: bool  # any leg
    trades: bool
    cnbbo: Top
    dcbbo: Top
    icbbo: Top
    customer_bid: bool  # a Priority Customer order is part of that side of the icBBO
    customer_offer: bool


def facing(top: Top, side: Side) -> int | None:
    """Return the price that `side` would trade with: the offer for a buyer."""
    return top.offer if side is BUY else top.bid


def derive(legs: tuple[Leg, ...], markets: tuple[LegMarket, ...]) -> DerivedMarkets:
    is_open, wide, busy, customer_bid, customer_offer = True, False, False, False, False
    for leg, market in zip(legs, markets, strict=True):
        is_open &= market.open
        wide |= market.wide
        busy |= market.busy
        customer_bid |= market.customer_bid if leg.side is BUY else market.customer_offer
        customer_offer |= market.customer_offer if leg.side is BUY else market.customer_bid
    return DerivedMarkets(
        markets,
        is_open,
        wide,
        busy,
        is_open and not wide and not busy,
        _net(legs, [market.nbbo for market in markets]),
        _net(legs, [market.bbo for market in markets]),
        _net(legs, [market.book for market in markets]),
        customer_bid,
        customer_offer,
    )


def _net(legs: tuple[Leg, ...], tops: list[Top]) -> Top:
    bid, bid_size = _net_side(legs, tops, -1)
    offer, offer_size = _net_side(legs, tops, 1)
    return Top(bid, bid_size, offer, offer_size)


def _net_side(legs: tuple[Leg, ...], tops: list[Top], taker: int) -> tuple[int | None, int]:
    """Return the net price that a taker gets, and for how many whole units.

    A missing bid counts as zero. A missing offer leaves no price.
    """
    net, units = 0, -1
    for leg, top in zip(legs, tops, strict=True):
        if leg.side != taker:
            price, size = top.bid or 0, top.bid_size
        elif top.offer is not None:
            price, size = top.offer, top.offer_size
        else:
            return None, 0
        net += leg.side * leg.ratio * price
        if units < 0 or size // leg.ratio < units:
            units = size // leg.ratio
    return net, units
