"""The simple markets that staging needs: what a series is worth, and how to quote it."""

from dataclasses import dataclass
from math import isqrt

from engine.commands import AwayQuote, CancelQuotes, Command, Quote
from engine.option_class import OptionClass
from engine.ticks import Ticks
from engine.views import OrderView, SeriesView, Top
from miaxsim.control.errors import ConflictError
from miaxsim.control.house import AWAY, cancellation
from miaxsim.control.instruments import Instruments
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.trader import STAGE
from miaxwire.prices import PER_CENT, format_price
from miaxwire.terms import BUY, SELL, Contract, Side

WHOLE_BOOK = 10_000
_SIZE = 100
_SPREAD = 10


@dataclass(frozen=True, slots=True)
class Spread:
    bid: int
    offer: int

    def facing(self, side: Side) -> int:
        """The price that an order on this side meets."""
        return self.offer if side is BUY else self.bid


def is_house(interest: OrderView) -> bool:
    return not (interest.order.member if interest.order else interest.member)


class LegMarket:
    """One series, as staging sees it."""

    def __init__(self, exchange: Exchange, instruments: Instruments, product_id: int) -> None:
        self.product_id = product_id
        self.contract = exchange.directory.contracts[product_id]
        self._exchange = exchange
        self._instruments = instruments
        self._rules = instruments.rules(self.contract.symbol)
        self._ticks = Ticks(self._rules.ticks)

    @property
    def view(self) -> SeriesView:
        return self._class.series_view(self.product_id)

    @property
    def depth(self) -> list[OrderView]:
        return self._class.depth(self.product_id, WHOLE_BOOK)

    @property
    def is_staged(self) -> bool:
        return any(interest.mpid == STAGE for interest in self.depth)

    def valid(self, top: Top) -> Spread | None:
        """Return a market that has an offer, is not locked and is not wide (Rule 518.05(e))."""
        bid = top.bid or 0
        if top.offer is None or not 0 < top.offer - bid <= self._widest(bid):
            return None
        return Spread(bid, top.offer)

    def fair(self) -> Spread:
        """The NBBO if it is sound. Otherwise a made-up market that crosses nobody."""
        view = self.view
        bid = max(view.bbo.bid or 0, view.abbo.bid or 0)
        offer = min(filter(None, (view.bbo.offer, view.abbo.offer)), default=None)
        if sound := self.valid(Top(bid, 0, offer, 0)):
            return sound
        if offer is not None and bid >= offer:
            raise ConflictError(
                f"the NBBO of {self.contract} is locked or crossed at {format_price(bid)} x "
                f"{format_price(offer)}; move the away quotes, or reset the market"
            )
        return self.made_up(bid, offer)

    def made_up(self, bid: int = 0, offer: int | None = None) -> Spread:
        """A tight market near what the series might be worth, at or inside a bid and an offer."""
        low = max(bid, self._made_up_value() - _SPREAD // 2)
        if offer is not None:
            low = max(bid, min(low, offer - _SPREAD))
        low = self._ticks.floor(low)
        high = self._ticks.ceiling(low + min(_SPREAD, self._widest(low)))
        return Spread(low, high if offer is None else min(high, offer))

    def room(self, national: Spread, side: Side) -> int:
        """How much worse than `national` our market can be made for an order on this side."""
        prices = [
            interest.book_price
            for interest in self.depth
            if interest.side is not side and interest.book_price and not is_house(interest)
        ]
        if side is BUY:
            worst = min([self._ticks.floor(national.bid + self._widest(national.bid)), *prices])
        else:
            # A table of widths may allow less at the lower bid.
            least_width = min(self._widest(national.bid), self._widest(0))
            worst = max([self._ticks.ceiling(max(national.offer - least_width, 1)), *prices])
        return max(side * (worst - national.facing(side)), 0)

    def widened(self, national: Spread, side: Side, by: int) -> Spread:
        if side is BUY:
            return Spread(national.bid, self._ticks.ceiling(national.offer + by))
        return Spread(self._ticks.floor(national.bid - by), national.offer)

    def quote(self, spread: Spread, mpid: str = STAGE) -> Quote:
        bid, offer, order_id = spread.bid, spread.offer, self._exchange.ids.order()
        return Quote(order_id, "", mpid, "", self.product_id, bid, bid and _SIZE, offer, _SIZE)

    def away_quote(self, spread: Spread) -> AwayQuote:
        bid, offer = spread.bid, spread.offer
        return AwayQuote(AWAY, self.product_id, bid, bid and _SIZE, offer, _SIZE)

    def in_place_of_the_house(self, spread: Spread) -> list[Command]:
        """Leave one quote as all that the house has here, with no wide market on the way."""
        house = [interest for interest in self.depth if is_house(interest)]
        makers = {interest.mpid for interest in house if interest.order is None} - {STAGE}
        return [
            *(cancellation(interest.order_id) for interest in house if interest.order),
            self.quote(spread),
            *(CancelQuotes(mpid, (self.product_id,)) for mpid in sorted(makers)),
        ]

    def quotes_both_sides(self, mpid: str) -> bool:
        sides = {i.side for i in self.depth if i.order is None and i.mpid == mpid}
        return sides == {BUY, SELL}

    @property
    def _class(self) -> OptionClass:
        return self._instruments.option_class(self.contract.symbol)

    def _widest(self, bid: int) -> int:
        return self._rules.quotes.valid_width.at(bid)

    def _made_up_value(self) -> int:
        """A smooth curve over the intrinsic value, so that spreads lie within their bounds."""
        contract = self.contract
        underlying = underlying_price(self._instruments, contract.symbol)
        intrinsic = underlying - contract.strike // PER_CENT
        if contract.put:
            intrinsic = -intrinsic
        later = self._instruments.expiries(contract.symbol).index(contract.expiry)
        at_the_money = max(underlying * (5 + later) // 100, 200)
        return (intrinsic + isqrt(intrinsic**2 + 4 * at_the_money**2)) // 2


def underlying_price(instruments: Instruments, symbol: str) -> int:
    """The middle of the stock's market, or else as configured, or else the middle strike."""
    stock = instruments.option_class(symbol).stock
    if stock.bid and stock.offer:
        return (stock.bid + stock.offer) // 2
    strikes = sorted({contract.strike for contract in instruments.listed(symbol).values()})
    middle = strikes[(len(strikes) - 1) // 2] // PER_CENT
    return instruments.rules(symbol).underlying_price or middle


def nearest(instruments: Instruments, symbol: str, to: Contract | None = None) -> list[int]:
    """A class's product ids, the most like a series first. By default: a near call at the money."""
    listed = instruments.listed(symbol)
    if not listed:
        raise ConflictError(f"every series of {symbol} has expired")
    money = underlying_price(instruments, symbol) * PER_CENT
    like = to or Contract(symbol, False, instruments.expiries(symbol)[0], money)

    def distance(product_id: int) -> tuple[object, ...]:
        one = listed[product_id]
        apart = abs(one.expiry - like.expiry), abs(one.strike - like.strike)
        return one.put != like.put, *apart, -one.strike

    return sorted(listed, key=distance)
