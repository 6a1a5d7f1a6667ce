"""What is shown of a strategy: its top of market on the feeds, and the read-only views."""

from itertools import islice

from engine.complex.derived import cnbbo, derive
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.complex.strategy import Strategy
from engine.complex.strategy_book import StrategyBookSide
from engine.events import TopOfMarket
from engine.views import OrderView, StrategyView, Top
from miaxwire.terms import MarketState, Phase


def publish(strategy: Strategy) -> None:
    """Tell the feeds if the top has changed, and the legs whether their prices matter here."""
    markets = strategy.markets
    _publish_top(strategy, _state(strategy, markets.open, markets.wide, markets.busy))
    active = bool(strategy.orders) or strategy.auction is not None or strategy.gap is not None
    if active != strategy.active:
        strategy.set_active(active)


def publish_state(strategy: Strategy) -> None:
    """An empty strategy shows only its state, and there may be very many."""
    is_open, wide, busy = True, False, False
    for watch in strategy.watches:
        leg = watch.read()
        is_open, wide, busy = is_open and leg.open, wide or leg.wide, busy or leg.busy
    _publish_top(strategy, _state(strategy, is_open, wide, busy))


def _publish_top(strategy: Strategy, state: MarketState) -> None:
    top = (*_shown(strategy.bids), *_shown(strategy.offers), state, False, False)
    if top != strategy.published:
        strategy.published = top
        context = strategy.context
        context.emit(TopOfMarket(context.now, 0, strategy.strategy_id, *top))


def strategy_view(strategy: Strategy) -> StrategyView:
    markets = derive(strategy.legs, strategy.read_legs())
    (bid, bid_size, _), (offer, offer_size, _) = _shown(strategy.bids), _shown(strategy.offers)
    return StrategyView(
        strategy.strategy_id,
        strategy.legs,
        _state(strategy, markets.open, markets.wide, markets.busy),
        Top(bid if bid_size else None, bid_size, offer if offer_size else None, offer_size),
        cnbbo(strategy.legs, markets),
        markets.dcbbo,
        markets.icbbo,
        None if strategy.auction is None else strategy.auction.notice,
    )


def strategy_depth(strategy: Strategy, limit: int) -> list[OrderView]:
    """Return at most `limit` orders a side: the book, best first, and then those not shown."""
    views: list[OrderView] = []
    for book in (strategy.bids, strategy.offers):
        orders = list(islice(book.booked_from(-NO_LIMIT), limit))
        if len(orders) < limit:
            orders += [o for o in strategy.orders.values() if o.side is book.side and _hidden(o)]
        views += [order_view(strategy, order) for order in orders[:limit]]
    return views


def order_view(strategy: Strategy, order: ComplexOrder) -> OrderView:
    price = None if _hidden(order) else order.price(order.booked)
    return OrderView(
        order.terms.order_id,
        order.terms.mpid,
        order.side,
        order.leaves,
        order.filled,
        price,
        price,
        order.priority,
        order.terms,
        strategy.strategy_id,
        order.price(order.mpc),
        order.terms.member,
    )


def _hidden(order: ComplexOrder) -> bool:
    return not order.resting or order.booked == NO_LIMIT


def _shown(book: StrategyBookSide) -> tuple[int, int, int]:
    level = book.best()
    if level is None:
        return 0, 0, 0
    return book.side * level.rank, sum(level.sizes), level.customer_size


def _state(strategy: Strategy, is_open: bool, wide: bool, busy: bool) -> MarketState:
    if not is_open:
        halted = strategy.context.phase is Phase.HALTED
        return MarketState.HALTED if halted else MarketState.NOT_OPEN
    if strategy.auction is not None:
        return MarketState.AUCTION
    if wide:
        return MarketState.WIDE
    return MarketState.LEG_BUSY if busy else MarketState.REGULAR
