"""S3, pearl's Rule 503(b): open at the midpoint of a Valid Width NBBO."""

from typing import Final

from engine.opening.policy import OpeningPolicy, best_limit, interest_at, locks_or_crosses
from engine.ranks import NO_PRICE, UNLIMITED
from engine.simple.allocation import best_first
from engine.simple.order import is_within
from engine.simple.series import Series
from miaxwire.terms import BUY, MILLISECOND

_QUIET_RULE: Final = "Rule 503(b)(3)"


class MidpointOpening(OpeningPolicy):
    def trigger(self, opens_at: int, *, after_halt: bool) -> int:
        """The pause follows the underlying's first quote or trade in regular hours."""
        rules = self.context.rules.opening
        starts_at = max(self.context.now, opens_at)
        if not after_halt:
            starts_at += rules.pause_ms * MILLISECOND
        self.starts_at = starts_at
        self.review_all_at(starts_at, starts_at + rules.wait_ms * MILLISECOND)
        return starts_at

    def review(self, series: Series) -> None:
        """Rule 503(b)(1): the criteria for the opening."""
        if not self.has_started() or series.abbo_is_crossed():
            return
        nbbo = self._valid_width_nbbo(series)
        if locks_or_crosses(series) or _locks_or_crosses_the_abbo(series):
            if nbbo is not None:
                self._open_at(series, self.context.ticks.midpoint(*nbbo))
        elif nbbo is not None or self._needs_no_nbbo(len(series.away_exchanges())):
            self.open_without_a_trade(series, _QUIET_RULE)

    def review_idle(self) -> None:
        if self._needs_no_nbbo(0):
            self.context.chain.open_idle(_QUIET_RULE)

    def _market_needed(self, series: Series, now: int) -> str:
        if locks_or_crosses(series) or _locks_or_crosses_the_abbo(series):
            return "a Valid Width NBBO, since its interest locks or crosses (Rule 503(b))"
        rules = self.context.rules.opening
        return (
            f"a Valid Width NBBO, or quotes on {rules.min_exchanges} away exchanges, "
            f"or {rules.wait_ms:,} ms from the start (Rule 503(b))"
        )

    def _needs_no_nbbo(self, away_exchanges: int) -> bool:
        """Enough exchanges have opened, or the wait is over."""
        rules, now, starts_at = self.context.rules.opening, self.context.now, self.starts_at
        if starts_at is None or not self.has_started():
            return False
        waited = now >= starts_at + rules.wait_ms * MILLISECOND
        return waited or away_exchanges >= rules.min_exchanges

    def _valid_width_nbbo(self, series: Series) -> tuple[int, int] | None:
        bid, offer = _market_makers(series)
        if bid + offer > 0:
            bid = offer = NO_PRICE
        away_bid = series.bids.away.quoted_price()
        bid = max(bid, NO_PRICE if away_bid is None else away_bid)
        offer = max(offer, series.offers.away.rank)
        if bid == NO_PRICE or offer == NO_PRICE or bid + offer > 0:
            return None
        return (
            (bid, -offer) if is_within(bid, -offer, self.context.rules.quotes.valid_width) else None
        )

    def _open_at(self, series: Series, price: int) -> None:
        """Rule 503(b)(2): match in price-time priority, all at the Opening Price."""
        allocation = self.context.allocation
        buys, sells = interest_at(series.bids, price), interest_at(series.offers, price)
        matched = min(sum([size for _, size in buys]), sum([size for _, size in sells]))
        self.announce(series, price if matched else None, "Rule 503(b)(2)")
        self.match(
            price,
            best_first(allocation, buys, matched, booked=False),
            best_first(allocation, sells, matched, booked=False),
        )
        self.start_free_trading(series, price)


def _market_makers(series: Series) -> tuple[int, int]:
    """Return the best ranks of our MMs' quotes and limit orders."""
    bid = offer = NO_PRICE
    orders = [order for order in series.maker_orders.values() if order.limit != UNLIMITED]
    for quote in series.quotes.values():
        orders += quote.sides()
        if quote.bid_price() == 0:
            bid = 0
    for order in orders:
        if order.side is BUY:
            bid = max(bid, order.limit)
        else:
            offer = max(offer, order.limit)
    return bid, offer


def _locks_or_crosses_the_abbo(series: Series) -> bool:
    away_bid = series.bids.away.quoted_price()
    if away_bid is not None and away_bid + best_limit(series.offers) >= 0:
        return True
    return best_limit(series.bids) + series.offers.away.rank >= 0
