"""Reading the market: option chains, depth and Strategy Books."""

from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from statistics import median_low

from engine.views import OrderView, SeriesView, StrategyView, Top
from miaxsim.control.auctions import Auction, auction_of
from miaxsim.control.part import Part
from miaxsim.control.values import (
    MAX_ROWS,
    BuyOrSell,
    Cents,
    GivenStrike,
    Limit,
    Offset,
    Strike,
    in_cents,
    view_of,
)
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, MarketState, Origin

_PRICES = ("book_price", "display_price", "protection_price")


@dataclass(frozen=True, slots=True)
class BidAndOffer:
    bid: Cents | None
    bid_size: int
    offer: Cents | None
    offer_size: int


@dataclass(frozen=True, slots=True)
class Series:
    product_id: int
    name: str
    symbol: str
    expiry: date
    strike: Strike
    put: bool
    open: bool
    state: MarketState
    waits_for: str  # what it needs to open; empty once it is open
    bbo: BidAndOffer
    abbo: BidAndOffer
    auctions: list[Auction]


@dataclass(frozen=True, slots=True)
class Strikes:
    expiry: date | None
    strikes: list[Strike]
    money: Strike | None


@dataclass(frozen=True, slots=True)
class Interest:
    """An order, or one side of a quote. It trades at its book price. With none, it is held."""

    order_id: int
    mpid: str
    member: str
    client_id: str
    quote: bool
    origin: Origin
    leaves: int
    limit: Cents | None
    book_price: Cents | None
    display_price: Cents | None
    protection_price: Cents | None


@dataclass(frozen=True, slots=True)
class SeriesBook:
    series: Series
    away: dict[str, BidAndOffer]
    bids: list[Interest]
    offers: list[Interest]


@dataclass(frozen=True, slots=True)
class StrategyLeg:
    product_id: int
    series: str
    side: BuyOrSell
    ratio: int


@dataclass(frozen=True, slots=True)
class Strategy:
    strategy_id: int
    name: str
    legs: list[StrategyLeg]
    state: MarketState
    waits_for: str  # what the first leg that is not open needs
    book: BidAndOffer
    cnbbo: BidAndOffer
    dcbbo: BidAndOffer
    icbbo: BidAndOffer
    auction: Auction | None


@dataclass(frozen=True, slots=True)
class StrategyBook:
    """Sides and prices are those of the canonical form."""

    strategy: Strategy
    bids: list[Interest]
    offers: list[Interest]


class Books(Part):
    def chain(
        self,
        symbol: str,
        expiry: date | None = None,
        offset: Offset = 0,
        limit: Limit = MAX_ROWS,
        lowest: GivenStrike | None = None,
        highest: GivenStrike | None = None,
    ) -> list[Series]:
        """A class's series, each with our market and the ABBO."""
        option_class = self._instruments.option_class(symbol)
        listed = self._instruments.listed(symbol)
        wanted = (
            n
            for n, contract in listed.items()
            if expiry in (None, contract.expiry)
            and (lowest or 0) <= contract.strike <= (highest or contract.strike)
        )
        page = islice(wanted, offset, offset + limit)
        now = self._exchange.now()  # once, so that series which wait alike say the same
        return [self._series(option_class.series_view(n), now) for n in page]

    def strikes(self, symbol: str, expiry: date | None = None) -> Strikes:
        """The strikes of an expiry, by default the nearest, and which of them is at the money."""
        expiries = self._instruments.expiries(symbol)
        expiry = expiry or min(expiries, default=None)
        option_class = self._instruments.option_class(symbol)
        values: dict[int, dict[bool, int]] = {}
        for product_id, contract in self._instruments.listed(symbol).items():
            if contract.expiry == expiry:
                quoted = values.setdefault(contract.strike, {})
                view = option_class.series_view(product_id)
                if top := next((t for t in (view.abbo, view.bbo) if t.offer is not None), None):
                    quoted[contract.put] = (top.bid or 0) + (top.offer or 0)
        if not values:
            return Strikes(expiry, [], None)
        strikes = list(values)
        price = self._instruments.rules(symbol).underlying_price
        usual = price * PER_CENT if price else median_low(strikes)
        # By put-call parity, the call and the put at the money are worth about the same.
        apart = {strike: abs(v[True] - v[False]) for strike, v in values.items() if len(v) > 1}
        money = min(apart or strikes, key=lambda s: (apart.get(s, 0), abs(s - usual)))
        return Strikes(expiry, strikes, money)

    def series_book(self, series: str, limit: Limit = 50, offset: Offset = 0) -> SeriesBook:
        """A series' depth in priority order, and each away exchange's quote."""
        found = self._instruments.series(series)
        view = found.option_class.series_view(found.product_id)
        depth = found.option_class.depth(found.product_id, offset + limit)
        away = {exchange: _top(top) for exchange, top in view.away.items()}
        return SeriesBook(self._series(view, self._exchange.now()), away, *_sides(depth, offset))

    def strategies(
        self, symbol: str, offset: Offset = 0, limit: Limit = 100, resting_first: bool = False
    ) -> list[Strategy]:
        """A class's strategies, the newest first. With `resting_first`, those with orders lead."""
        option_class = self._instruments.option_class(symbol)
        first = dict.fromkeys(reversed(option_class.strategies_in_use() if resting_first else []))
        rest = (n for n in reversed(self._instruments.strategies(symbol)) if n not in first)
        page = islice(chain(first, rest), offset, offset + limit)
        return [self._strategy(option_class.strategy_view(n)) for n in page]

    def strategy_book(self, strategy: str, limit: Limit = 50, offset: Offset = 0) -> StrategyBook:
        """A Strategy Book in priority order, and the markets derived from its legs."""
        option_class, strategy_id = self._instruments.listed_strategy(strategy)
        depth = option_class.strategy_depth(strategy_id, offset + limit)
        described = self._strategy(option_class.strategy_view(strategy_id))
        return StrategyBook(described, *_sides(depth, offset))

    def _series(self, view: SeriesView, now: int) -> Series:
        contract = view.contract
        return Series(
            product_id=view.product_id,
            name=str(contract),
            symbol=contract.symbol,
            expiry=contract.expiry,
            strike=contract.strike,
            put=contract.put,
            open=view.open,
            state=view.state,
            waits_for=self._exchange.classes[contract.symbol].waits_for(view.product_id, now),
            bbo=_top(view.bbo),
            abbo=_top(view.abbo),
            auctions=[auction_of(notice, self._instruments) for notice in view.notices],
        )

    def _strategy(self, view: StrategyView) -> Strategy:
        name_of = self._instruments.name_of_leg
        contracts, now = self._exchange.directory.contracts, self._exchange.now()
        options = (leg.product_id for leg in view.legs if not leg.is_stock)
        waits = (
            f"{needed}, in {contracts[n]}"
            for n in options
            if (needed := self._exchange.classes[contracts[n].symbol].waits_for(n, now))
        )
        return Strategy(
            strategy_id=view.strategy_id,
            name=self._instruments.name_of_legs(view.legs),
            legs=[view_of(leg, StrategyLeg, series=name_of(leg, view.legs)) for leg in view.legs],
            state=view.state,
            waits_for=next(waits, ""),
            book=_net_top(view.book),
            cnbbo=_net_top(view.cnbbo),
            dcbbo=_net_top(view.dcbbo),
            icbbo=_net_top(view.icbbo),
            auction=auction_of(view.notice, self._instruments) if view.notice else None,
        )


def _top(top: Top) -> BidAndOffer:
    return BidAndOffer(top.bid, top.bid_size, top.offer, top.offer_size)


def _net_top(top: Top) -> BidAndOffer:
    return BidAndOffer(in_cents(0, top.bid), top.bid_size, in_cents(0, top.offer), top.offer_size)


def _sides(depth: list[OrderView], offset: int) -> tuple[list[Interest], list[Interest]]:
    bids, offers = ([view for view in depth if view.side is side][offset:] for side in (BUY, SELL))
    return list(map(_interest, bids)), list(map(_interest, offers))


def _interest(view: OrderView) -> Interest:
    order = view.order
    if order is None:
        return view_of(view, Interest, client_id="", quote=True, origin=Origin.MM, limit=None)
    limit = order.price
    if limit is not None and order.side is not view.side:
        limit = -limit  # its legs were written in reverse
    prices = {name: getattr(view, name) for name in _PRICES} | {"limit": limit}
    own = {name: in_cents(order.product_id, price) for name, price in prices.items()}
    whose = {"member": order.member, "client_id": order.client_id, "origin": order.origin}
    return view_of(view, Interest, quote=False, **whose, **own)
