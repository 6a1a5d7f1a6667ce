"""The house's way into one class: it sends orders, and sees that few of them stay."""

from dataclasses import dataclass
from random import Random

from engine.commands import CancelOrder, Command, NewOrder, StockTerms, series_of
from engine.option_class import OptionClass
from miaxsim.exchange.exchange import Exchange
from miaxwire.terms import Capacity, Leg, Origin, ShortSale, Side, TimeInForce

MAX_RESTING = 20  # house orders in one class; past it the oldest is cancelled
CLIENT_ID_PREFIX = "SIM-"
STAGE = "STAGE"  # the MPID of what the operator stages
_FIRMS = ("HSE1", "HSE2", "HSE3", "HSE4")


@dataclass(frozen=True, slots=True)
class _Resting:
    product_ids: frozenset[int]
    until: int


def house_stock_terms(legs: tuple[Leg, ...], side: Side) -> StockTerms | None:
    """The house trades for itself, and owns the stock that it sells."""
    stock = next((leg for leg in legs if leg.is_stock), None)
    if stock is None:
        return None
    return StockTerms(Capacity.PRINCIPAL, None if stock.side is side else ShortSale.LONG)


class HouseTrader:
    def __init__(self, exchange: Exchange, symbol: str) -> None:
        self.exchange = exchange
        self.rules = exchange.rules[symbol]
        self.random = Random(f"{exchange.settings.market.seed} {symbol}")
        self.left_alone: dict[int, int] = {}  # series that the operator is using, and until when
        self.undoings: dict[int, list[Command]] = {}  # for when such a series is ours again
        self._resting: dict[int, _Resting] = {}

    @property
    def option_class(self) -> OptionClass:
        """A reset replaces the class, so it is never kept."""
        return self.exchange.classes[self.rules.symbol]

    def send(self, command: Command) -> None:
        self.exchange.submit(self.rules.symbol, command)

    def order(
        self,
        instrument: int | tuple[Leg, ...],
        side: Side,
        quantity: int,
        price: int | None,
        origin: Origin,
        time_in_force: TimeInForce = TimeInForce.DAY,
        *,
        auction_on_arrival: bool = False,
        event_id: int = 0,
        mpid: str = "",
    ) -> NewOrder:
        order_id = self.exchange.ids.order()
        product_id, legs = (instrument, ()) if isinstance(instrument, int) else (0, instrument)
        return NewOrder(
            order_id,
            "",
            mpid or self.random.choice(_FIRMS),
            f"{CLIENT_ID_PREFIX}{order_id}",
            product_id,
            side,
            quantity,
            price,
            time_in_force,
            origin,
            position="O",
            legs=legs,
            auction_on_arrival=auction_on_arrival,
            event_id=event_id,
            stock=house_stock_terms(legs, side),
        )

    def place(self, order: NewOrder, lifetime: int) -> None:
        """Send an order, and cancel what is left of it after a time."""
        self.send(order)
        self.watch(order, lifetime)
        if len(self._resting) > MAX_RESTING:
            self._cancel(next(iter(self._resting)))

    def watch(self, order: NewOrder, lifetime: int) -> None:
        product_ids = frozenset(series_of(order))
        self._resting[order.order_id] = _Resting(product_ids, self.exchange.now() + lifetime)

    def withdraw(self, product_id: int) -> None:
        """Cancel our orders in a series, and in strategies with it as a leg."""
        for order_id, resting in list(self._resting.items()):
            if product_id in resting.product_ids:
                self._cancel(order_id)

    def withdraw_all(self) -> None:
        for order_id in list(self._resting):
            self._cancel(order_id)

    def undo_on_return(self, product_id: int, undoing: Command) -> None:
        earlier = self.undoings.get(product_id, [])
        kept = [one for one in earlier if one != undoing and self._is_needed(one)]
        # Orders go first, or they would find their market gone and start another auction.
        is_order = isinstance(undoing, CancelOrder)
        self.undoings[product_id] = [undoing, *kept] if is_order else [*kept, undoing]

    def tidy(self, now: int) -> None:
        due = [n for n in self.undoings if self.left_alone.get(n, 0) <= now]
        # Each leg of a strategy has the cancel of its order.
        for undoing in dict.fromkeys(one for n in due for one in self.undoings.pop(n)):
            if self._is_needed(undoing):
                self.send(undoing)
        for order_id, resting in list(self._resting.items()):
            if resting.until <= now:
                self._cancel(order_id)

    def _is_needed(self, undoing: Command) -> bool:
        if isinstance(undoing, CancelOrder):
            return self.option_class.order_view(undoing.order_id) is not None
        return True

    def _cancel(self, order_id: int) -> None:
        del self._resting[order_id]
        if self.option_class.order_view(order_id) is not None:
            self.send(CancelOrder(order_id))
