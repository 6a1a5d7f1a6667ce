"""Reading the market: option chains, depth and Strategy Books."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import islice
from statistics import median_low

from engine.views import OrderView, SeriesView, StrategyView, Top
from miaxsim.control.auctions import Auction, Auctions
from miaxsim.control.instruments import Instruments
from miaxsim.control.leg_markets import STRIKE_UNITS_IN_A_CENT
from miaxsim.control.values import BuyOrSell, Cents, Strike
from miaxwire.terms import BUY, SELL, MarketState, Origin, Side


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


class Books:
    def __init__(self, instruments: Instruments, auctions: Auctions) -> None:
        self._instruments = instruments
        self._auctions = auctions

    def chain(
        self,
        symbol: str,
        expiry: date | None = None,
        offset: int = 0,
        limit: int | None = None,
        lowest: int | None = None,
        highest: int | None = None,
    ) -> list[Series]:
        """The series of a class, by expiry and then strike, between two strikes."""
        option_class = self._instruments.option_class(symbol)
        listed = self._instruments.listed(symbol)
        wanted = (
            n
            for n, contract in listed.items()
            if expiry in (None, contract.expiry)
            and (lowest or 0) <= contract.strike <= (highest or contract.strike)
        )
        page = islice(wanted, offset, None if limit is None else offset + limit)
        return [self._series(option_class.series_view(n)) for n in page]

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
        usual = price * STRIKE_UNITS_IN_A_CENT if price else median_low(strikes)
        # By put-call parity, the call and the put at the money are worth about the same.
        apart = {strike: abs(v[True] - v[False]) for strike, v in values.items() if len(v) > 1}
        money = min(apart or strikes, key=lambda s: (apart.get(s, 0), abs(s - usual)))
        return Strikes(expiry, strikes, money)

    def series_book(self, series: str, limit: int = 50) -> SeriesBook:
        found = self._instruments.series(series)
        view = found.option_class.series_view(found.product_id)
        depth = found.option_class.depth(found.product_id, limit)
        away = {exchange: _top(top) for exchange, top in view.away.items()}
        return SeriesBook(self._series(view), away, _side(depth, BUY), _side(depth, SELL))

    def strategies(self, symbol: str, offset: int = 0, limit: int = 100) -> list[Strategy]:
        """The strategies of a class, the newest first."""
        option_class = self._instruments.option_class(symbol)
        page = islice(reversed(self._instruments.strategies(symbol)), offset, offset + limit)
        return [self._strategy(option_class.strategy_view(n)) for n in page]

    def strategy_book(self, strategy: str, limit: int = 50) -> StrategyBook:
        option_class, strategy_id = self._instruments.listed_strategy(strategy)
        depth = option_class.strategy_depth(strategy_id, limit)
        described = self._strategy(option_class.strategy_view(strategy_id))
        return StrategyBook(described, _side(depth, BUY), _side(depth, SELL))

    def _series(self, view: SeriesView) -> Series:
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
            bbo=_top(view.bbo),
            abbo=_top(view.abbo),
            auctions=[self._auctions.describe(notice) for notice in view.notices],
        )

    def _strategy(self, view: StrategyView) -> Strategy:
        name_of = self._instruments.name_of
        return Strategy(
            strategy_id=view.strategy_id,
            name=self._instruments.name_of_legs(view.legs),
            legs=[
                StrategyLeg(leg.product_id, name_of(leg.product_id), leg.side, leg.ratio)
                for leg in view.legs
            ],
            state=view.state,
            book=_top(view.book),
            cnbbo=_top(view.cnbbo),
            dcbbo=_top(view.dcbbo),
            icbbo=_top(view.icbbo),
            auction=self._auctions.describe(view.notice) if view.notice else None,
        )


def _top(top: Top) -> BidAndOffer:
    return BidAndOffer(top.bid, top.bid_size, top.offer, top.offer_size)


def _side(depth: Iterable[OrderView], side: Side) -> list[Interest]:
    return [_interest(view) for view in depth if view.side is side]


def _interest(view: OrderView) -> Interest:
    order = view.order
    limit = order.price if order else None
    if order and limit is not None and order.side is not view.side:
        limit = -limit  # its legs were written in reverse
    return Interest(
        order_id=view.order_id,
        mpid=view.mpid,
        member=order.member if order else view.member,
        client_id=order.client_id if order else "",
        quote=order is None,
        origin=order.origin if order else Origin.MM,
        leaves=view.leaves,
        limit=limit,
        book_price=view.book_price,
        display_price=view.display_price,
        protection_price=view.protection_price,
    )
