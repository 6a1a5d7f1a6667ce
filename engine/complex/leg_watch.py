"""A leg of strategies: how its market is read, and which of them care when it changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from config.fields import PriceTable
from engine.complex.snapshots import LegMarket
from engine.ranks import price_of
from engine.simple.context import Context
from engine.simple.series import Series
from engine.views import Top
from miaxwire.terms import MAX_PRICE, Phase

if TYPE_CHECKING:
    from engine.complex.strategy import Strategy


_ANY_SHARES: Final = 1 << 50


class Watch:
    def __init__(self) -> None:
        self.strategies: dict[int, Strategy] = {}  # by id: all that have this leg
        self.active: dict[int, Strategy] = {}  # those with an order, an auction or a gap running
        self._status_moved: bool = False
        self._travel: int = 0  # cents that its prices have moved in all, this way or that
        self._dozing: dict[int, int] = {}  # by strategy id: the travel that it can sit out
        self._least_travel: int = 0  # none of those is less

    def read(self) -> LegMarket:
        raise NotImplementedError

    def follow(self, strategy: Strategy) -> None:
        self.strategies[strategy.strategy_id] = strategy

    def unfollow(self, strategy: Strategy) -> None:
        del self.strategies[strategy.strategy_id]
        self.forget(strategy)

    def forget(self, strategy: Strategy) -> None:
        self.active.pop(strategy.strategy_id, None)
        self._dozing.pop(strategy.strategy_id, None)

    def let_doze(self, strategy: Strategy, cents: int) -> None:
        """Leave a strategy out until a price here has moved by more than this."""
        del self.active[strategy.strategy_id]
        self._dozing[strategy.strategy_id] = travel = self._travel + cents
        self._least_travel = min(self._least_travel, travel)

    def affected(self) -> dict[int, Strategy]:
        """Return the strategies to evaluate, now that the leg may have changed.

        One with no interest has nothing to do but publish its state, so prices do not concern it.
        """
        self._look()
        if self._status_moved:
            self._status_moved = False
            return self.strategies
        if self._dozing and self._travel > self._least_travel:
            for strategy_id in [n for n, travel in self._dozing.items() if travel < self._travel]:
                self.strategies[strategy_id].set_active(True)
            self._least_travel = min(self._dozing.values(), default=0)
        return self.active

    def _look(self) -> None:
        """Count what has changed since the last look."""
        raise NotImplementedError


class StockWatch(Watch):
    """K1: the stock's NBBO is all three of its markets. Without one, the leg is not open."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context: Context = context
        self._market: LegMarket = self._read_market()

    def read(self) -> LegMarket:
        return self._market

    def _look(self) -> None:
        before = self._market
        self._market = now = self._read_market()
        self._status_moved |= before.open != now.open
        bid, offer = now.nbbo.bid or 0, now.nbbo.offer or 0
        self._travel += max(
            abs(bid - (before.nbbo.bid or 0)), abs(offer - (before.nbbo.offer or 0))
        )

    def _read_market(self) -> LegMarket:
        stock = self._context.stock
        is_open = stock.bid is not None and stock.offer is not None
        top = Top(stock.bid, _ANY_SHARES, stock.offer, _ANY_SHARES) if is_open else Top()
        terms = stock.upper_band or MAX_PRICE, stock.lower_band or 1, stock.short_sale_test
        return LegMarket(is_open, False, False, top, top, top, False, False, *terms)


class SeriesWatch(Watch):
    def __init__(self, series: Series) -> None:
        super().__init__()
        self.series: Series = series
        self._valid_width: PriceTable = series.context.rules.quotes.valid_width
        self._market: LegMarket | None = None  # as last read, shared by its strategies
        self._status: tuple[Phase, bool, bool, bool] = self._read_status()
        self._prices: list[int] = [0] * 6

    def read(self) -> LegMarket:
        # A series that is touched has changes that `affected` has yet to hear of.
        if self._market is None or self.series.touched:
            if self.series.touched:
                self._look()
            self._market = self._read_market()
        return self._market

    def _look(self) -> None:
        self._market = None
        before, self._status = self._status, self._read_status()
        self._status_moved |= before != self._status
        were, self._prices = self._prices, []
        for book in (self.series.bids, self.series.offers):
            for rank in (book.best, book.shown(), book.national()):
                self._prices.append(price_of(rank) or 0)
        self._travel += max([abs(self._prices[n] - were[n]) for n in range(len(were))])

    def _read_market(self) -> LegMarket:
        series = self.series
        bids, offers = series.bids, series.offers
        bid, offer = bids.best_level(), offers.best_level()
        shown_bid, shown_offer = bids.shown(), offers.shown()
        national_bid, national_offer = bids.national(), offers.national()
        return LegMarket(
            series.is_open,
            self._is_wide(),
            series.is_busy(),
            Top(
                price_of(bids.best),
                0 if bid is None else bid.size,
                price_of(offers.best),
                0 if offer is None else offer.size,
            ),
            Top(price_of(shown_bid), bids.shown_size, price_of(shown_offer), offers.shown_size),
            Top(
                price_of(national_bid),
                (shown_bid == national_bid) * bids.shown_size
                + (bids.away.rank == national_bid) * bids.away.size,
                price_of(national_offer),
                (shown_offer == national_offer) * offers.shown_size
                + (offers.away.rank == national_offer) * offers.away.size,
            ),
            bid is not None and bid.customer_size > 0,
            offer is not None and offer.customer_size > 0,
            min(series.put_bound, MAX_PRICE),
        )

    def _read_status(self) -> tuple[Phase, bool, bool, bool]:
        series = self.series
        return series.context.phase, series.is_open, self._is_wide(), series.is_busy()

    def _is_wide(self) -> bool:
        """Rule 518.05(e)(1): our BBO has no offer, or is wider than a valid width quote."""
        bid = price_of(self.series.bids.shown()) or 0
        offer = price_of(self.series.offers.shown())
        return offer is None or offer - bid > self._valid_width.at(bid)
