"""The house market makers of one class, and the away exchanges that quote beside them.

The PLMM is always at the NBBO, so that an order which cannot be routed still finds a fill here.
"""

from collections.abc import Collection, Iterable
from statistics import median_low

from engine.commands import AwayQuote, CancelQuotes, Quote
from engine.ticks import Ticks
from miaxsim.exchange.simulation.recorded import Market, abbo_of, around
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxsim.exchange.simulation.underlying import Underlying, Waypoint
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, MAX_PRICE, SELL, Contract, Side

MAX_BUSY_SERIES = 40  # have every maker, away quotes and flow; the others have the PLMM alone
MAX_LMMS = 3
HOUSE_MAKER = "HMM1"
AWAY_EXCHANGES = ("AWY1", "AWY2")
_RESTOCKS_A_TURN = 20
_WIDEST_HALF_SPREAD = 25


class Makers:
    def __init__(self, trader: HouseTrader, underlying: Underlying) -> None:
        self._trader = trader
        rules = trader.rules
        self._money = rules.underlying_price or 0  # if not given, the first listing says
        self._underlying = underlying
        self._ticks = Ticks(rules.ticks)
        self._behind = [m for m in (*rules.lmms[:MAX_LMMS], HOUSE_MAKER) if m != rules.plmm]
        self.contracts: dict[int, Contract] = {}
        self.busy: list[int] = []  # nearest the money first
        self.markets: dict[int, Market] = {}  # the PLMM's prices
        self.recorded: dict[int, dict[str, AwayQuote]] = {}  # by series, and then exchange
        self._stale: dict[int, None] = {}
        self._missed_a_move: set[int] = set()  # while we kept out of them
        self._round: list[int] = []
        self._backed_off: dict[int, int] = {}  # series, and until when

    def list_series(self, contracts: dict[int, Contract]) -> None:
        self.contracts, self.busy = {}, []
        self.markets, self._stale, self._round, self._backed_off = {}, {}, [], {}
        self.change_series(contracts)

    def change_series(self, contracts: dict[int, Contract]) -> None:
        """Follow a change of listing. A series that is busy stays so, since its quotes stand."""

        def distance(product_id: int) -> tuple[int, Contract]:
            return abs(contracts[product_id].strike - self._money * 100), contracts[product_id]

        if contracts and not self._money:
            self._money = max(median_low({c.strike for c in contracts.values()}) // 100, 1)
        if not self._underlying.price:
            self._underlying.place(self._money * PER_CENT)
        for gone in self.contracts.keys() - contracts.keys():
            for by_series in (self.markets, self.recorded, self._stale, self._backed_off):
                by_series.pop(gone, None)
        new = sorted(contracts.keys() - self.contracts.keys(), key=distance)
        self.busy = [*filter(contracts.__contains__, self.busy), *new][:MAX_BUSY_SERIES]
        self.contracts, self._round = contracts, []

    def is_free(self, product_id: int) -> bool:
        return product_id not in self._trader.left_alone and product_id not in self._backed_off

    def quote_all(self, product_ids: Iterable[int] | None = None) -> None:
        for product_id in self.contracts if product_ids is None else product_ids:
            self._refresh(product_id)

    def restock(self, product_id: int) -> None:
        """Quote a series again at the next turn."""
        if product_id in self.contracts:
            self._stale[product_id] = None

    def keep_up(self, now: int) -> None:
        """Return to the series that we stood back from, and replace what has traded."""
        for held in (self._trader.left_alone, self._backed_off):
            for product_id in [n for n, until in held.items() if until <= now]:
                del held[product_id]
                self.restock(product_id)
        for _ in range(min(len(self._stale), _RESTOCKS_A_TURN)):
            product_id = next(iter(self._stale))
            del self._stale[product_id]
            # The prices stay, so that an order which waited for us is filled.
            is_as_it_was = product_id not in self.recorded and product_id not in self._missed_a_move
            if product_id in self.markets and is_as_it_was and self.is_free(product_id):
                self._quote(product_id, self.markets[product_id])
            else:
                self._refresh(product_id)

    def reprice(self, product_ids: Collection[int]) -> None:
        """Every series makes way before any moves, or a spread of them would be mispriced."""
        new = {n: self._market(n) for n in product_ids if self.is_free(n)}
        self._missed_a_move.update(n for n in product_ids if n not in new)
        moved = [n for n, market in new.items() if market != self.markets.get(n)]
        for product_id in moved:
            self._make_way(product_id, [new[product_id]])
        for product_id in moved:
            self._refresh(product_id)

    def make_way_for(self, path: list[Waypoint]) -> None:
        """The series that will not follow each step are quoted wide of them all."""
        for product_id in sorted(self.contracts.keys() - set(self.busy)):
            if self.is_free(product_id):
                self._make_way(product_id, [self._market(product_id, at) for at in path])

    def follow_underlying(self) -> None:
        """Reprice the next series, and in a large class one of the busy ones too."""
        self._round = self._round or list(self.contracts)
        self._refresh(self._round.pop())
        if len(self.contracts) > len(self.busy):
            self._refresh(self._trader.random.choice(self.busy))

    def follow_recording(self, quote: AwayQuote, *, quoting: bool) -> None:
        """Move the away market. The makers get out of its way first, and then join it."""
        trader, product_id = self._trader, quote.product_id
        if product_id not in self.recorded and product_id in self.markets:
            trader.withdraw(product_id)
            for exchange in AWAY_EXCHANGES if product_id in self.busy else ():
                trader.send(AwayQuote(exchange, product_id, 0, 0, 0, 0))
        recorded = self.recorded.setdefault(product_id, {})
        recorded[quote.exchange] = quote
        self._backed_off.pop(product_id, None)
        old, abbo = self.markets.get(product_id), abbo_of(recorded.values())
        if old and (abbo[BUY] >= old[SELL] or abbo[SELL] <= old[BUY]):
            for mpid in (trader.rules.plmm, *self._behind):
                trader.send(CancelQuotes(mpid, (product_id,)))
            del self.markets[product_id]
        trader.send(quote)
        if quoting and self._market(product_id) != self.markets.get(product_id):
            self._refresh(product_id)

    def forget_recording(self, *, quoting: bool) -> None:
        """Nothing that was priced from it is left beside the house's own prices."""
        recorded, self.recorded = self.recorded, {}
        product_ids = list(filter(self._trader.exchange.directory.contracts.__contains__, recorded))
        for product_id in product_ids:
            self._trader.withdraw(product_id)
            for exchange in recorded[product_id]:
                self._trader.send(AwayQuote(exchange, product_id, 0, 0, 0, 0))
        if quoting:
            self.reprice(product_ids)

    def back_off(self, product_id: int, side: Side, price: int, until: int) -> None:
        """Move one side of our quotes out, and leave the away exchanges where they are."""
        self._backed_off[product_id] = until
        self._quote_here(product_id, self.markets[product_id] | {side: price})

    def tick(self, price: int, side: Side) -> int:
        """Round a price away from the market: a bid down, an offer up."""
        ticks = self._ticks
        return max(ticks.floor(price) if side is BUY else ticks.ceiling(price), ticks.lowest)

    def _refresh(self, product_id: int) -> None:
        if not self.is_free(product_id):
            return
        self._missed_a_move.discard(product_id)
        old, new = self.markets.get(product_id), self._market(product_id)
        if old and (new[BUY] >= old[SELL] or new[SELL] <= old[BUY]):
            # Everyone makes way first, or the first to move would trade with the last.
            self._quote(product_id, {BUY: min(old[BUY], new[BUY]), SELL: max(old[SELL], new[SELL])})
        self.markets[product_id] = new
        self._quote(product_id, new)

    def _make_way(self, product_id: int, markets: list[Market]) -> None:
        if (old := self.markets.get(product_id)) is not None:
            bids, offers = ([market[side] for market in (old, *markets)] for side in (BUY, SELL))
            self.markets[product_id] = {BUY: min(bids), SELL: max(offers)}
            self._quote(product_id, self.markets[product_id])

    def _market(self, product_id: int, at: Waypoint | None = None) -> Market:
        recorded = self.recorded.get(product_id, {}).values()
        if any(quote.bid or quote.offer for quote in recorded):
            return around(abbo_of(recorded), self._ticks, self._trader.rules.quotes.valid_width)
        today = self._trader.exchange.trade_date
        value = self._underlying.value(self.contracts[product_id], today, at)
        value = min(max(value, self._ticks.lowest), MAX_PRICE - 1_000)
        for half in range(min(max(value // 60, 3), _WIDEST_HALF_SPREAD), 0, -1):
            bid, offer = self.tick(value - half, BUY), self.tick(value + half, SELL)
            if offer - bid <= self._trader.rules.quotes.valid_width.at(bid):
                return {BUY: bid, SELL: offer}
        bid = self.tick(value, BUY)
        return {BUY: bid, SELL: self.tick(bid + 1, SELL)}

    def _quote(self, product_id: int, market: Market) -> None:
        self._quote_here(product_id, market)
        if product_id in self.busy and product_id not in self.recorded:
            for exchange in AWAY_EXCHANGES:
                self._trader.send(AwayQuote(exchange, product_id, *self._sides(market, 1)))

    def _quote_here(self, product_id: int, market: Market) -> None:
        trader = self._trader
        for mpid in [trader.rules.plmm, *(self._behind if product_id in self.busy else ())]:
            sides = self._sides(market, 0 if mpid == trader.rules.plmm else 2)
            trader.send(Quote(trader.exchange.ids.order(), "", mpid, "", product_id, *sides))

    def _sides(self, market: Market, most_ticks_behind: int) -> tuple[int, int, int, int]:
        random, prices = self._trader.random, dict(market)
        for side in filter(prices.get, prices):  # a zero bid stays one
            for _ in range(random.randint(0, most_ticks_behind)):
                prices[side] = self.tick(prices[side] - side, side)
        bid_size, offer_size = random.randrange(20, 101, 5), random.randrange(20, 101, 5)
        return prices[BUY], bid_size if prices[BUY] else 0, prices[SELL], offer_size
