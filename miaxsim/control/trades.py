"""The latest trades, and the operator's busts and corrections."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import islice, takewhile
from typing import Literal

from msgspec.structs import replace

from engine.events import Event, TradeAmended, Traded
from engine.ids import TRADE_IDS
from gateway.clearing.records import Cleared
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.house import check_price, check_quantity, exchange_price
from miaxsim.control.members import whose
from miaxsim.control.part import Part
from miaxsim.control.values import Cents, Id, Limit, Time, view_of
from miaxsim.store.read.lookup import Sought
from miaxwire.prices import cents_in, format_price
from miaxwire.terms import MAX_QUANTITY, MAX_SHARES, TradeKind

_MAX_CORRECTIONS = 255  # the feeds count them in one byte


@dataclass(frozen=True, slots=True)
class Trade:
    trade_id: int
    trade_date: date | None
    time: Time
    instrument: str
    product_id: int
    strategy_id: int
    quantity: int
    price: Cents
    kind: TradeKind
    buy_order_id: int
    sell_order_id: int
    status: Literal["done", "corrected", "busted"]


class Trades(Part):
    def latest(self, symbol: str | None = None, limit: Limit = 100) -> list[Trade]:
        """Those that are still in memory, the newest first."""
        trades = filter(self._is_in(symbol), reversed(self._latest.trades))
        return [self._describe(trade) for trade in islice(trades, limit)]

    async def listed(
        self,
        symbol: str | None = None,
        member: str | None = None,
        limit: Limit = 100,
        before: Id | None = None,
        quick: bool = False,
    ) -> list[Trade]:
        """The trades that can still be amended, the newest first, whose id is below `before`.
        `member` may be an MPID. Without these two, `quick` looks only through this run's latest.
        """
        floor, kept = self._exchange.amendments.closed_to, self._latest.trades
        if member is None and before is None:
            latest = self.latest(symbol, limit)
            first_kept = kept[0].trade_id if kept else self._exchange.ids.last()[TRADE_IDS] + 1
            if quick or len(latest) == limit or first_kept <= floor + 1:
                return latest
        is_in, owner = self._is_in(symbol), whose(self._exchange, member)

        def traded(events: list[Event]) -> dict[int, Traded]:
            trades = [one for one in events if type(one) is Traded]
            return {t.trade_id: t for t in trades if is_in(t)}

        def traded_by_it(events: list[Event]) -> dict[int, Traded]:
            records = [one for one in events if type(one) is Cleared and one.change is None]
            sides = [side for one in records for side in one.executions]
            own = {side.order.order_id for side in sides if owner.owns(side.order)}
            away = {side.trade_id for side in sides if side.away}
            trades = (t for one in records for t in one.trades if t.trade_id not in away)
            return traded([t for t in trades if t.buy_order_id in own or t.sell_order_id in own])

        names = frozenset() if member is None else owner.names
        sought = Sought(TRADE_IDS, floor, before, limit, names, (symbol, owner.by_mpid))
        found = await self._exchange.store.newest(sought, traded_by_it if names else traded)
        return [self._describe(trade) for trade in found.values()]

    def one(self, trade_id: Id) -> Trade:
        """A trade that the store has, as it now stands."""
        return self._describe(self._stored(trade_id))

    def bust(self, trade_id: int) -> Trade:
        """Cancel a trade in a series. Drop copies and feeds say so; no order reopens.

        The legs of a stock-option trade go together, whichever is named.
        """
        trade = self._stored(trade_id)
        legs = [self._as_it_stands(leg) for leg in self._tied_legs(trade) or [trade]]
        for leg in legs:
            self._amend(leg, 0, leg.price)
        return self._describe(legs[0] if trade.strategy_id else trade)

    def correct(
        self, trade_id: int, quantity: int | None = None, price: Cents | None = None
    ) -> Trade:
        """Give a trade in a series, or in a stock leg, another size or price."""
        trade = self._as_it_stands(self._stored(trade_id))
        stands = cents_in(trade.product_id, trade.price)
        quantity = trade.quantity if quantity is None else quantity
        price = stands if price is None else price
        check_quantity("quantity", quantity, 1, MAX_QUANTITY if trade.product_id else MAX_SHARES)
        check_price("price", price, 1)
        if (quantity, price) == (trade.quantity, stands):
            raise ControlError(
                f"trade {trade_id} is already {quantity} at {format_price(price)}; "
                "give another quantity or price"
            )
        self._amend(trade, quantity, exchange_price(trade.product_id, price))
        return self._describe(trade)

    def _is_in(self, symbol: str | None) -> Callable[[Traded], bool]:
        if symbol is None:
            return lambda _: True
        within, stock = self._instruments.within(symbol), self._instruments.rules(symbol).symbol
        return lambda t: within(t.product_id, t.strategy_id) or t.stock == stock

    def _stored(self, trade_id: int) -> Traded:
        exchange = self._exchange
        exchange.commit()
        if trade_id <= exchange.amendments.closed_to:
            raise NotFoundError(f"there is no trade {trade_id} since the day began")
        if (trade := exchange.store.trade(trade_id)) is None:
            raise NotFoundError(f"the store has no trade {trade_id}")
        return trade

    def _tied_legs(self, trade: Traded) -> list[Traded]:
        """The legs of a trade in a strategy follow it, and the stock is the first."""
        batch = self._exchange.store.batch_that_took(TRADE_IDS, trade.trade_id)[0]
        tied = [one for one in batch if type(one) is Traded and one.stock and trade.stock]
        start = max(
            [t.trade_id for t in tied if t.strategy_id and t.trade_id <= trade.trade_id], default=0
        )
        return list(takewhile(lambda t: not t.strategy_id, [t for t in tied if t.trade_id > start]))

    def _as_it_stands(self, trade: Traded) -> Traded:
        exchange, trade_id = self._exchange, trade.trade_id
        if trade.strategy_id:
            raise ConflictError(
                f"trade {trade_id} is in a strategy; bust or correct the trades of its legs"
            )
        if trade.product_id and exchange.directory.unexpired(trade.product_id) is None:
            raise ConflictError(f"the series of trade {trade_id} has expired")
        if (last := exchange.amendments.last.get(trade_id)) is None:
            return trade
        if not last.quantity:
            raise ConflictError(f"trade {trade_id} is already busted")
        if last.correction >= _MAX_CORRECTIONS:
            raise ConflictError(f"a trade can be amended only {_MAX_CORRECTIONS} times")
        return replace(trade, quantity=last.quantity, price=last.price)

    def _amend(self, trade: Traded, quantity: int, price: int) -> None:
        exchange, last = self._exchange, self._exchange.amendments.last.get(trade.trade_id)
        correction = last.correction + 1 if last else 1
        change = TradeAmended(exchange.now(), trade, correction, quantity, price)
        exchange.amendments.last[trade.trade_id] = change
        exchange.announce(change)
        exchange.commit()

    def _describe(self, trade: Traded) -> Trade:
        last = self._exchange.amendments.last.get(trade.trade_id)
        stands = trade if last is None else last if last.quantity else last.trade
        is_stock = not (trade.product_id or trade.strategy_id)
        name = self._instruments.name_of(trade.product_id, trade.strategy_id)
        return view_of(
            trade,
            Trade,
            trade_date=self._instruments.dates.of_trade(trade.trade_id),
            instrument=trade.stock if is_stock else name,
            quantity=stands.quantity,
            price=cents_in(trade.product_id, stands.price),
            status="done" if last is None else "corrected" if last.quantity else "busted",
        )
