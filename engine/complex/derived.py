"""A strategy's markets, derived from those of its legs (Rule 518(a), X1)."""

from typing import Final

from engine.complex.snapshots import DerivedMarkets, LegMarket
from engine.views import Top
from miaxwire.terms import BUY, Leg, Side

_ANY_SIZE: Final = 1 << 60


def facing(top: Top, side: Side) -> int | None:
    """Return the price that `side` would trade with: the offer for a buyer."""
    return top.offer if side is BUY else top.bid


def derive(legs: tuple[Leg, ...], markets: tuple[LegMarket, ...]) -> DerivedMarkets:
    is_open, wide, busy, customer_bid, customer_offer = True, False, False, False, False
    managed = False
    for leg, market in zip(legs, markets, strict=True):
        is_open &= market.open
        wide |= market.wide
        busy |= market.busy
        managed |= market.book != market.bbo
        customer_bid |= market.customer_bid if leg.side is BUY else market.customer_offer
        customer_offer |= market.customer_offer if leg.side is BUY else market.customer_bid
    icbbo = _net(legs, [market.book for market in markets])
    dcbbo = _net(legs, [market.bbo for market in markets]) if managed else icbbo
    trades = is_open and not wide and not busy
    return DerivedMarkets(
        markets, is_open, wide, busy, trades, dcbbo, icbbo, customer_bid, customer_offer
    )


def cnbbo(legs: tuple[Leg, ...], markets: DerivedMarkets) -> Top:
    """Only an arrival needs this one, so a change in a leg does not work it out."""
    return _net(legs, [market.nbbo for market in markets.legs])


def _net(legs: tuple[Leg, ...], tops: list[Top]) -> Top:
    """Add up the legs' prices, and count the whole units at them.

    A missing bid counts as zero. A missing offer leaves that side of the strategy with no price.
    """
    bid = offer = 0
    bid_units = offer_units = _ANY_SIZE
    has_bid = has_offer = True
    for leg, top in zip(legs, tops, strict=True):
        ratio, weight = leg.ratio, leg.weight
        if leg.side is BUY:
            bid += weight * (top.bid or 0)
            offer += weight * (top.offer or 0)
            has_offer &= top.offer is not None
            has_bid &= top.bid is not None or not leg.is_stock
            at_bid, at_offer = top.bid_size // ratio, top.offer_size // ratio
        else:
            bid -= weight * (top.offer or 0)
            offer -= weight * (top.bid or 0)
            has_bid &= top.offer is not None
            at_bid, at_offer = top.offer_size // ratio, top.bid_size // ratio
        if at_bid < bid_units:
            bid_units = at_bid
        if at_offer < offer_units:
            offer_units = at_offer
    return Top(bid if has_bid else None, bid_units, offer if has_offer else None, offer_units)
