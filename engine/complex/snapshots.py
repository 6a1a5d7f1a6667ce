"""The markets of a leg and of a strategy, at one moment."""

from msgspec import Struct

from engine.views import Top
from miaxwire.terms import MAX_PRICE


class LegMarket(Struct, frozen=True):
    """A series or the stock at one moment, as far as strategies care."""

    open: bool
    wide: bool
    busy: bool
    book: Top  # our book prices
    bbo: Top  # our displayed prices
    nbbo: Top
    customer_bid: bool  # a Priority Customer order is at the best book price
    customer_offer: bool
    highest: int = MAX_PRICE  # Rule 532's bound for a put, or the stock's upper band
    lowest: int = 1
    short_sale_test: bool = False


class DerivedMarkets(Struct, frozen=True):
    """A strategy at one moment. The filing writes dcEBBO and icEBBO."""

    legs: tuple[LegMarket, ...]
    open: bool  # every leg
    wide: bool  # any leg
    busy: bool  # any leg
    trades: bool
    dcbbo: Top
    icbbo: Top
    customer_bid: bool  # a Priority Customer order is part of that side of the icBBO
    customer_offer: bool
