"""The latest trades, and the operator's busts and corrections."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from msgspec.structs import replace

from engine.events import TradeAmended, Traded
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.house import check_price, check_quantity
from miaxsim.control.part import Part
from miaxsim.control.values import Cents, Limit, Time, view_of
from miaxwire.prices import cents_in, format_price
from miaxwire.terms import TradeKind

_MAX_CORRECTIONS = 255  # the feeds count them in one byte


@dataclass(frozen=True, slots=True)
class Trade:
    trade_id: int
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
    def latest(
        self, symbol: str | None = None, member: str | None = None, limit: Limit = 100
    ) -> list[Trade]:
        """The latest trades, the newest first; with `member`, those of its orders and quotes."""
        trades: Iterator[Traded] = reversed(self._latest.trades)
        if symbol is not None:
            within = self._instruments.within(symbol)
            trades = (trade for trade in trades if within(trade.product_id, trade.strategy_id))
        if member is not None:
            fills = zip(self._latest.filled_orders, self._latest.filled_members, strict=True)
            own = {order_id for order_id, whose in fills if whose == member}
            trades = (t for t in trades if t.buy_order_id in own or t.sell_order_id in own)
        return [self._describe(trade) for trade in islice(trades, limit)]

    def bust(self, trade_id: int) -> Trade:
        """Cancel a trade in a series. Drop copies and feeds say so; no order reopens."""
        trade = self._amendable(trade_id)
        return self._amend(trade, 0, trade.price)

    def correct(
        self, trade_id: int, quantity: int | None = None, price: int | None = None
    ) -> Trade:
        """Give a trade in a series another size or price."""
        trade = self._amendable(trade_id)
        quantity = trade.quantity if quantity is None else quantity
        price = trade.price if price is None else price
        check_quantity("quantity", quantity, 1)
        check_price("price", price, 1)
        if (quantity, price) == (trade.quantity, trade.price):
            raise ControlError(
                f"trade {trade_id} is already {quantity} at {format_price(price)}; "
                "give another quantity or price"
            )
        return self._amend(trade, quantity, price)

    def _amendable(self, trade_id: int) -> Traded:
        """Return a trade as it stands now."""
        exchange = self._exchange
        exchange.commit()
        if trade_id <= exchange.amendments.closed_to:
            raise NotFoundError(f"there is no trade {trade_id} since the day began")
        if (trade := exchange.store.trade(trade_id)) is None:
            raise NotFoundError(f"the store has no trade {trade_id}")
        if trade.strategy_id:
            raise ConflictError(
                f"trade {trade_id} is in a strategy; bust or correct the trades of its legs"
            )
        if exchange.directory.unexpired(trade.product_id) is None:
            raise ConflictError(f"the series of trade {trade_id} has expired")
        if (last := exchange.amendments.last.get(trade_id)) is None:
            return trade
        if not last.quantity:
            raise ConflictError(f"trade {trade_id} is already busted")
        if last.correction >= _MAX_CORRECTIONS:
            raise ConflictError(f"a trade can be amended only {_MAX_CORRECTIONS} times")
        return replace(trade, quantity=last.quantity, price=last.price)

    def _amend(self, trade: Traded, quantity: int, price: int) -> Trade:
        exchange, last = self._exchange, self._exchange.amendments.last.get(trade.trade_id)
        correction = last.correction + 1 if last else 1
        change = TradeAmended(exchange.now(), trade, correction, quantity, price)
        exchange.amendments.last[trade.trade_id] = change
        exchange.announce(change)
        exchange.commit()
        return self._describe(trade)

    def _describe(self, trade: Traded) -> Trade:
        last = self._exchange.amendments.last.get(trade.trade_id)
        stands = trade if last is None else last if last.quantity else last.trade
        return view_of(
            trade,
            Trade,
            instrument=self._instruments.name_of(trade.product_id, trade.strategy_id),
            quantity=stands.quantity,
            price=cents_in(trade.product_id, stands.price),
            status="done" if last is None else "corrected" if last.quantity else "busted",
        )
