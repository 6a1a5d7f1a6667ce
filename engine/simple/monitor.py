"""S4, Rule 519: the order monitor, for orders in free trading."""

from typing import Final

from engine.ranks import NO_PRICE
from engine.reasons import Reason
from engine.simple.series import Series
from miaxwire.prices import format_price
from miaxwire.terms import BUY, Side

_RULE: Final = "Rule 519"
_MOST_THROUGH: Final = 250
_CHEAP_OFFER: Final = 50
_CHEAP_MARGIN: Final = 25
_CHEAP_BID: Final = 25
_WORTHLESS_OFFER: Final = 10
_TOO_WIDE: Final = 500

TOO_FAR_THROUGH: Final = Reason(120, "The limit is too far through the NBBO", _RULE)
NO_MARKET: Final = Reason(121, "A market order needs an opposite NBBO", _RULE)
WIDE_MARKET: Final = Reason(122, "A market order needs an NBBO less than 5.00 wide", _RULE)


def check(series: Series, side: Side, price: int | None) -> Reason | None:
    """Return why the order monitor rejects this price, if it does."""
    opposite = series.book(side).facing.national()
    if price is None:
        if opposite == NO_PRICE:
            return None if becomes_a_limit(series, side) else NO_MARKET
        bid, offer = max(series.bids.national(), 0), series.offers.national()
        return WIDE_MARKET if offer != NO_PRICE and -offer - bid >= _TOO_WIDE else None
    through, national = price * side + opposite, abs(opposite)
    if through <= 0:
        return None
    if side is BUY and national <= _CHEAP_OFFER:
        too_far = through >= _CHEAP_MARGIN
    elif national <= _CHEAP_BID:
        too_far = False
    else:
        too_far = through >= _MOST_THROUGH or 2 * through >= national
    if too_far:
        return TOO_FAR_THROUGH.about(f"{format_price(price)} against {format_price(national)}")
    return None


def becomes_a_limit(series: Series, side: Side) -> bool:
    """Whether a market order is a sell of a near-worthless option, to rest at the lowest tick."""
    return (
        side is not BUY
        and series.bids.national() == NO_PRICE
        and series.offers.national() >= -_WORTHLESS_OFFER
    )
