"""Messages built once with miaxsim.client, so that sending one is a single % operation."""

from dataclasses import replace
from functools import lru_cache
from typing import Final

from engine.ticks import Ticks
from miaxsim.client import (
    Message,
    Order,
    OrderLeg,
    QuoteEntry,
    cancel_order,
    mass_quote,
    new_order,
    replace_order,
)
from miaxsim.client.order import Instrument
from miaxsim.load.survey import Series
from miaxwire.prices import Cents, format_price
from miaxwire.terms import BUY, SELL, Contract, Origin, Side, TimeInForce

REACH: Final = 5  # no price is more ticks than this from the middle
_BLANKS: Final = {38: "%d", 134: "%d", 135: "%d", 9385: "%d"}


def _template(message: Message, *blanks: int) -> bytes:
    """Return the body with a blank for each of these tags, in the order of the message."""
    fields = (
        f"{tag}={_BLANKS.get(tag, '%b') if tag in blanks else value.replace('%', '%%')}\x01"
        for tag, value in message.fields
    )
    return "".join(fields).encode()


def _blanks_first(message: Message, *blanks: int) -> bytes:
    rest = message.changed(dict.fromkeys(blanks)).fields
    return _template(Message(message.type, (*((tag, "?") for tag in blanks), *rest)), *blanks)


class Templates:
    """The messages about one sort of order. The comments give the blanks."""

    def __init__(self, order: Order) -> None:
        entry, change = new_order(order), replace_order(order, "?")
        self.new_type, self.replace_type = entry.type.encode(), change.type.encode()
        self.rests = order.time_in_force is TimeInForce.DAY
        event = (9385,) if order.time_in_force is TimeInForce.AOC else ()
        self.new = _blanks_first(entry, 11, 38, 44, 60, *event)
        self.replace = _blanks_first(change, 11, 41, 38, 44, 60)
        self.cancel = _blanks_first(cancel_order(order, "?"), 11, 41, 38, 60)


@lru_cache(4_096)
def templates(
    instrument: Instrument,
    side: Side,
    time_in_force: TimeInForce = TimeInForce.DAY,
    origin: Origin = Origin.FIRM,
    auction: bool = False,
) -> Templates:
    order = Order("?", instrument, side, 1, 1, time_in_force, origin)
    return Templates(replace(order, auction_on_arrival=auction))


@lru_cache(4_096)
def quote_template(contract: Contract) -> bytes:
    """The blanks are the quote's id, its entry's id, the bid, the offer and their sizes."""
    message = mass_quote("?", [QuoteEntry(contract, 1, 1, 2, 1)])
    return _template(message, 117, 299, 132, 133, 134, 135)


def price_text(instrument: Instrument, side: Side, cents: Cents) -> bytes:
    """A strategy is sold as its reversed legs, at the negated price."""
    return format_price(cents if isinstance(instrument, Contract) else cents * side).encode()


class Way:
    """One side of a series or a strategy.

    `prices[REACH + n]` is n steps more aggressive than the middle. `ladder` is the same for a
    buyer, in cents.
    """

    def __init__(self, instrument: Instrument, side: Side, ladder: list[int]) -> None:
        self.prices = [price_text(instrument, side, cents) for cents in ladder[::side]]
        self.firm = templates(instrument, side)
        self.customer = templates(instrument, side, origin=Origin.CUSTOMER)
        self.immediate = templates(instrument, side, TimeInForce.IOC)
        is_strategy = not isinstance(instrument, Contract)
        self.auction = templates(instrument, side, auction=True) if is_strategy else None


def series_ways(series: Series) -> tuple[Way, Way]:
    ladder = ladder_of(series)
    return Way(series.contract, BUY, ladder), Way(series.contract, SELL, ladder)


def strategy_ways(first: Series, second: Series) -> tuple[Way, Way]:
    """A vertical sells its second leg, and a straddle buys it."""
    side = SELL if first.contract.put == second.contract.put else BUY
    legs = OrderLeg(first.contract, BUY), OrderLeg(second.contract, side)
    steps = zip(ladder_of(first), ladder_of(second)[::side], strict=True)
    ladder = [one + side * other for one, other in steps]
    return Way(legs, BUY, ladder), Way(legs, SELL, ladder)


def buy_write_ways(call: Series) -> tuple[Way, Way]:
    legs = OrderLeg(call.contract.symbol, BUY, 100), OrderLeg(call.contract, SELL)
    ladder = [call.stock - price for price in reversed(ladder_of(call))]
    return Way(legs, BUY, ladder), Way(legs, SELL, ladder)


def ladder_of(series: Series) -> list[int]:
    ticks = Ticks(series.ticks)
    middle = max(ticks.floor(series.middle), ticks.lowest * (REACH + 1))
    below = [-ticks.ahead(-middle, steps) for steps in range(REACH, 0, -1)]
    return below + [ticks.ahead(middle, steps) for steps in range(REACH + 1)]
