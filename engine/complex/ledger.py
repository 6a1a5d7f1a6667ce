"""The few things that can happen to a complex order. Each changes the book and tells of it."""

from typing import Final

from engine.complex.legs import STOCK_RULE
from engine.complex.net_prices import NetPricer
from engine.complex.order import ComplexOrder
from engine.complex.strategy import Strategy
from engine.events import Accepted, Booked, LegFill, Traded
from engine.reasons import Reason
from engine.simple import ledger as simple_ledger
from miaxwire.terms import BUY, SELL, Leg, Side, TradeKind, opposite

LEGGING_RULE: Final = "Rule 518(c)(2)(iii)"


def accept(strategy: Strategy, order: ComplexOrder) -> None:
    context, is_reversed = strategy.context, order.sign < 0
    register(strategy, order)
    strategy_id = strategy.strategy_id
    context.emit(
        Accepted(context.now, order.terms, order.priority, strategy_id, is_reversed, order.in_cross)
    )


def register(strategy: Strategy, order: ComplexOrder) -> None:
    strategy.orders[order.terms.order_id] = order
    strategy.homes[order.terms.order_id] = strategy
    strategy.count_orders(order, 1)


def post(strategy: Strategy, order: ComplexOrder) -> None:
    """Book or move an order to the less aggressive of its effective limit and the icBBO."""
    rank = min(order.effective_limit(), strategy.cap(order.side))
    if not order.resting or rank != order.booked:
        book(strategy, order, rank)


def book(strategy: Strategy, order: ComplexOrder, rank: int) -> None:
    lift(strategy, order)
    order.booked = rank
    strategy.book(order.side).add(order)
    context, price = strategy.context, order.price(rank)
    context.emit(Booked(context.now, order.terms.order_id, price, price, _why_there(order)))


def lift(strategy: Strategy, order: ComplexOrder) -> None:
    """Take an order off the Strategy Book, without an event."""
    if order.resting:
        strategy.book(order.side).remove(order)


def cancel(strategy: Strategy, order: ComplexOrder, reason: Reason, client_id: str = "") -> None:
    lift(strategy, order)
    order.cancel(strategy.context, reason, client_id)
    forget(strategy, order)


def forget(strategy: Strategy, order: ComplexOrder) -> None:
    order_id = order.terms.order_id
    del strategy.orders[order_id], strategy.homes[order_id]
    strategy.count_orders(order, -1)
    if strategy.auction is not None:
        strategy.auction.responses.pop(order_id, None)
        strategy.auction.auction_only.pop(order_id, None)


def trade(
    strategy: Strategy,
    one: ComplexOrder,
    other: ComplexOrder,
    units: int,
    price: int,
    kind: TradeKind,
    rule: str,
    leg_prices: tuple[int, ...] | None = None,
) -> None:
    """Trade two complex orders: at X3's leg prices, unless others are given."""
    context = strategy.context
    leg_prices = leg_prices or pricer_for(strategy, one, other).at(price)
    assert leg_prices is not None, "only prices that have leg prices are chosen"
    buyer, seller = (one, other) if one.side is BUY else (other, one)
    ids = buyer.terms.order_id, seller.terms.order_id
    trade_id, strategy_id = context.ids.trade(), strategy.strategy_id
    stock = context.rules.underlying if strategy.legs[0].is_stock else ""
    context.emit(Traded(context.now, trade_id, 0, strategy_id, units, price, kind, *ids, stock))
    legs: dict[Side, list[LegFill]] = {BUY: [], SELL: []}
    for leg, leg_price in zip(strategy.legs, leg_prices, strict=True):
        leg_id, size = context.ids.trade(), units * leg.ratio
        parties = ids if leg.side is BUY else (ids[1], ids[0])
        context.emit(
            Traded(context.now, leg_id, leg.product_id, 0, size, leg_price, kind, *parties, stock)
        )
        for side, fills in legs.items():
            fills.append(LegFill(leg.product_id, _side_in(leg, side), size, leg_price, leg_id))
    for order in (one, other):
        _fill(strategy, order, trade_id, units, price, rule, legs[order.side])


def pricer_for(strategy: Strategy, one: ComplexOrder, other: ComplexOrder) -> NetPricer:
    return strategy.pricer(one.restrictions | other.restrictions)


def leg(strategy: Strategy, order: ComplexOrder, units: int, price: int) -> None:
    """Trade whole units against the best level of every leg. The caller knows that they suffice."""
    context, order_id, kind = strategy.context, order.terms.order_id, TradeKind.LEGGED
    trade_id = context.ids.trade()
    ids = (order_id, 0) if order.side is BUY else (0, order_id)
    context.emit(Traded(context.now, trade_id, 0, strategy.strategy_id, units, price, kind, *ids))
    fills: list[LegFill] = []
    for part, series in zip(strategy.legs, strategy.series, strict=True):
        side = _side_in(part, order.side)
        level = series.book(opposite(side)).best_level()
        assert level is not None, "legging is all legs or none"
        trades = simple_ledger.take_level(context, level, units * part.ratio, order.terms, kind)
        fills += [LegFill(part.product_id, side, size, level.price, n) for n, size in trades]
    _fill(strategy, order, trade_id, units, price, LEGGING_RULE, fills)


def _side_in(leg: Leg, side: Side) -> Side:
    return leg.side if side is BUY else opposite(leg.side)


def _fill(
    strategy: Strategy,
    order: ComplexOrder,
    trade_id: int,
    units: int,
    price: int,
    rule: str,
    legs: list[LegFill],
) -> None:
    was_resting = order.resting
    lift(strategy, order)
    order.fill(strategy.context, trade_id, units, price, rule, tuple(legs))
    if order.terms.express:  # ARM does not count it, so the other party does not matter
        strategy.context.unreviewed.append((order.terms, units, order.leaves, order.terms.origin))
    if not order.leaves:
        forget(strategy, order)
    elif was_resting:
        strategy.book(order.side).add(order)


def _why_there(order: ComplexOrder) -> str:
    if order.booked == order.original_limit:
        return "Rule 518(c)(2)"
    if order.booked == order.bound and order.terms.stock is not None:
        return STOCK_RULE
    if order.booked == order.bound:
        return "Rule 518.05(a), (b)" if len(order.terms.legs) == 2 else "Rule 532(b)"
    if order.booked == order.mspp:
        return "Rule 532(b)"
    if order.booked == order.mpc:
        return "Rule 518.05(f)(5)"
    if order.booked == order.tmpc:
        return "Rule 518.05(f)(4)"
    return "Rule 518(c)(4)"
