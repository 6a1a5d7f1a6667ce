"""The bounds of spreads, and the price band (Rules 518.01, 518.05 and 532; X2 and K4)."""

from collections.abc import Mapping
from typing import Final, NamedTuple

from config.classes import ClassSettings
from config.venue import Venue
from engine.complex.derived import facing
from engine.complex.legs import SHARES_IN_A_CONTRACT, STOCK_RULE
from engine.reasons import Reason
from engine.views import Top
from miaxwire.prices import PER_CENT, NetPrice, format_fine_price
from miaxwire.terms import BUY, Contract, Leg, Side

OUTSIDE_VERTICAL: Final = Reason(
    220, "The price is outside the range of a vertical spread", "Rule 518.05(a)"
)
OUTSIDE_CALENDAR: Final = Reason(
    221, "The price is outside the range of a calendar spread", "Rule 518.05(b)"
)
THROUGH_PRICE_BAND: Final = Reason(222, "The limit is too far through the cNBBO", "Rule 518.05")
OUTSIDE_BUTTERFLY: Final = Reason(
    223, "The price is outside the range of a butterfly", "Rule 532(b)"
)
BEYOND_PARITY: Final = Reason(224, "The price is beyond the parity bound", STOCK_RULE)


class SpreadBounds(NamedTuple):
    """The least and the most that a spread can be worth, give or take the variance."""

    floor: NetPrice | None
    ceiling: NetPrice | None
    reason: Reason

    def holding(self, side: Side) -> int | None:
        """Return the bound that an order on this side is held to."""
        return self.ceiling if side is BUY else self.floor

    def allows(self, price: int) -> bool:
        under = self.ceiling is None or price <= self.ceiling
        return under and (self.floor is None or price >= self.floor)

    def refuse(self, side: Side, limit: int, sign: int) -> Reason | None:
        """Refuse a buy below the floor or a sell above the ceiling: it could never trade.

        `sign` is -1 if the order's legs are reversed, so that the text has the sender's prices.
        """
        bound = self.floor if side is BUY else self.ceiling
        if bound is None or side * limit >= side * bound:
            return None
        return self.reason.about(f"the bound is {format_fine_price(sign * bound)}")


def spread_bounds(
    legs: tuple[Leg, ...],
    contracts: Mapping[int, Contract],
    variance: int,
    american: bool,
    butterflies: bool = False,
) -> SpreadBounds | None:
    """Return the bounds of a canonical strategy, if it is a spread that has any."""
    variance *= PER_CENT
    if butterflies and [leg.side * leg.ratio for leg in legs] == [1, -2, 1]:
        return _butterfly_bounds([contracts[leg.product_id] for leg in legs], variance)
    if len(legs) != 2 or legs[0].side is legs[1].side or legs[0].ratio != legs[1].ratio:
        return None
    bought, sold = contracts[legs[0].product_id], contracts[legs[1].product_id]
    if bought.put != sold.put:
        return None
    if bought.strike == sold.strike and american:
        # The canonical form is short the later expiry, so the floor of .05(b)(1) is a ceiling.
        return SpreadBounds(None, variance, OUTSIDE_CALENDAR)
    if bought.expiry != sold.expiry:
        return None
    most = _whole_cents(sold.strike - bought.strike) + variance
    if bought.put:  # long the lower put: a vertical with its legs reversed
        return SpreadBounds(-most, variance, OUTSIDE_VERTICAL)
    return SpreadBounds(-variance, most, OUTSIDE_VERTICAL)


def bounds_of(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract], rules: ClassSettings, venue: Venue
) -> SpreadBounds | None:
    if legs[0].is_stock:
        return _parity_bounds(legs, contracts, rules.complex.parity_variance)
    variance, american = rules.complex.spread_variance, rules.style == "american"
    return spread_bounds(legs, contracts, variance, american, venue.butterfly_bound)


def _parity_bounds(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract], variance: int
) -> SpreadBounds | None:
    """Return the bound of a canonical buy-write or married put."""
    if [leg.ratio for leg in legs] != [SHARES_IN_A_CONTRACT, 1]:
        return None
    option = contracts[legs[1].product_id]
    if option.put:
        return SpreadBounds(option.strike - variance * PER_CENT, None, BEYOND_PARITY)
    return SpreadBounds(None, option.strike + variance * PER_CENT, BEYOND_PARITY)


def _butterfly_bounds(series: list[Contract], variance: int) -> SpreadBounds | None:
    low, middle, high = series
    gap = middle.strike - low.strike
    if high.strike - middle.strike != gap or len({(one.put, one.expiry) for one in series}) > 1:
        return None
    return SpreadBounds(-variance, _whole_cents(gap) + variance, OUTSIDE_BUTTERFLY)


def _whole_cents(strike: int) -> NetPrice:
    return strike - strike % PER_CENT


def refuse_through_band(cnbbo: Top, band: int, side: Side, limit: int, sign: int) -> Reason | None:
    national = facing(cnbbo, side)
    if national is None or side * (limit - national) <= band:
        return None
    return THROUGH_PRICE_BAND.about(
        f"more than {format_fine_price(band)} through {format_fine_price(sign * national)}"
    )
