"""What a Complex Auction, a cLEP and a cPRIME have in common: a notice, and a time to respond."""

from enum import StrEnum

from engine.commands import NewOrder
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.complex.snapshots import DerivedMarkets
from engine.complex.strategy import Strategy
from engine.events import Notice
from engine.simple.context import Context
from engine.timers import Timer
from miaxwire.terms import NoticeKind, Side


class Ending(StrEnum):
    TIMER = "the timer ran out"
    CLOSE = "the exchange closed"
    HALT = "trading was halted"
    LIMIT_STATE = "a limit state cancelled all that was being auctioned"
    LEG_NOT_TRADING = "a leg was wide or busy at the end"
    LEG_MOVED = "a leg's market reached the start price"
    UNRELATED_INTEREST = "unrelated interest reached the opposite market"
    OVERTAKEN = "interest on the agency's side was to be booked ahead of it"


def new_notice(
    context: Context,
    kind: NoticeKind,
    strategy_id: int,
    initiator: NewOrder,
    side: Side,
    price: int,
    milliseconds: int,
    quantities: tuple[int, int],
    rule: str,
) -> Notice:
    """`quantities` are the matched quantity and the imbalance."""
    return Notice(
        context.now,
        kind,
        context.ids.event(),
        initiator.product_id,
        strategy_id,
        side,
        price,
        context.after(milliseconds),
        matched=quantities[0],
        imbalance=quantities[1],
        order_id=initiator.order_id,
        mpid=initiator.mpid if initiator.attributable else "",
        origin=initiator.origin,
        rule=rule,
    )


class Auction:
    """A Response Time Interval that is running. evaluation.py starts and ends it."""

    def __init__(self, strategy: Strategy, notice: Notice) -> None:
        self.strategy: Strategy = strategy
        self.notice: Notice = notice
        self.timer: Timer | None = None
        self.responses: dict[int, ComplexOrder] = {}  # by id
        self.auction_only: dict[int, ComplexOrder] = {}  # likewise
        self.temporarily_collared: dict[int, ComplexOrder] = {}

    def collars_temporarily(self, order: ComplexOrder) -> bool:
        """Rule 518.05(f)(4)(i): an order on the Strategy Book that has no MPC Price."""
        return order.mpc == NO_LIMIT and not (order.is_response() or order.in_cross)

    def ending_by_arrival(self, order: ComplexOrder) -> Ending | None:
        return None

    def is_ended_by_legs(self, markets: DerivedMarkets) -> bool:
        return False

    def is_deserted_by(self, cancelled: list[ComplexOrder]) -> bool:
        """Whether these were all the interest on its own side that could have traded in it."""
        return False

    def needs_trading_legs(self) -> bool:
        """Whether a halt, or a leg that is wide or busy at the end, means that nothing trades."""
        return True

    def execute(self, arrival: ComplexOrder | None) -> None:
        """Trade. `arrival` is the order that ended the interval early, if one did."""
        raise NotImplementedError

    def follow_up(self) -> None:
        """Do what the rule asks for after an execution, once the responses have expired."""

    def interest(self, side: Side, rank: int) -> list[ComplexOrder]:
        """Return the orders and responses on one side whose effective limits reach `rank`."""
        orders = self.strategy.book(side).with_limits_from(rank)
        orders += [order for order in self.responses.values() if order.side is side]
        return [order for order in orders if order.effective_limit() >= rank]
