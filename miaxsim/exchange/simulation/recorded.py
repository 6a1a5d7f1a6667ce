"""Where the house stands in a series whose away market is recorded."""

from collections.abc import Collection

from config.fields import PriceTable
from engine.commands import AwayQuote
from engine.ticks import Ticks
from miaxwire.terms import BUY, MAX_PRICE, SELL, Side

Market = dict[Side, int]

NO_OFFER = MAX_PRICE + 1


def abbo_of(quotes: Collection[AwayQuote]) -> Market:
    return {
        BUY: max(quote.bid for quote in quotes),
        SELL: min(quote.offer or NO_OFFER for quote in quotes),
    }


def around(abbo: Market, ticks: Ticks, valid_width: PriceTable) -> Market:
    """Join the ABBO, without locking or crossing it. A bid of 0 is a zero bid.

    A market too wide for the series to open on is narrowed.
    """
    bid, offer = abbo[BUY], abbo[SELL]
    if offer == NO_OFFER:
        offer = ticks.ceiling(bid + max(bid // 30, 5))
    elif bid >= offer:
        return {BUY: ticks.floor(offer - 1), SELL: ticks.ceiling(bid + 1)}
    excess = offer - bid - valid_width.at(bid)
    if excess > 0:
        bid = min(ticks.ceiling(bid + excess // 2), ticks.floor(offer - 1))
        offer = min(offer, max(ticks.floor(bid + valid_width.at(bid)), ticks.ceiling(bid + 1)))
    return {BUY: bid, SELL: offer}
