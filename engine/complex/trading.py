"""Trading outside auctions: the Strategy Book, legging and managed interest (Rule 518(c), X3)."""

from collections.abc import Iterator
from heapq import merge
from typing import Final

from engine.complex import ledger
from engine.complex.allocation import Claim, allocate
from engine.complex.derived import facing
from engine.complex.order import ALL_OR_SOME, NO_LIMIT, ComplexOrder, restrictions_of
from engine.complex.stock import broker_refuses, give_up
from engine.complex.strategy import Strategy
from engine.complex.strategy_book import StrategyBookSide, StrategyLevel
from engine.simple.allocation import pair_off
from miaxwire.terms import BUY, SELL, Side, TradeKind

_RULE: Final = "Rule 518(c)(2)(ii)"


def take_best_prices(strategy: Strategy, order: ComplexOrder) -> None:
    """Take the best price open to an order, again and again, up to its effective limit.

    The Strategy Book never trades beyond the icBBO, nor at it ahead of a Priority Customer. So
    where it offers a trade at all, that goes before legging.
    """
    limit = order.effective_limit()
    while order.leaves and strategy.markets.trades:
        if (level := _tradable_level(strategy, order, limit)) is not None:
            shares = level.allocate(order.leaves)
            if broker_refuses(strategy):
                give_up(strategy, [order, *[resting for resting, _ in shares]])
                return
            for resting, units in shares:
                _trade(strategy, order, resting, units)
        elif units := legging_units(strategy, order, limit):
            price = order.side * strategy.icbbo_facing(order.side)
            ledger.leg(strategy, order, min(units, order.leaves), price)
            strategy.look_at_legs()
        else:
            return


def share_best_price(strategy: Strategy, order: ComplexOrder) -> bool:
    """Evaluation: the orders at a resting order's price share the best price that is open to it.

    They share as an incoming order would meet them. Returns whether anything was matched.
    """
    if order.priority <= strategy.refused_up_to:
        return False
    side, limit = order.side, order.effective_limit()
    ours = strategy.book(side).best()
    if strategy.restricted and order.booked != NO_LIMIT:
        ours = strategy.book(side).level_at(order.booked)  # those ahead of it cannot trade
    if ours is None or ours.rank != order.booked:
        return False  # what is open to an order is open to all that are ahead of it
    theirs, price = _best_open(strategy, side, limit, order.restrictions)
    if theirs is not None and price is not None:
        if strategy.restricted:
            ours = _able_to_meet(strategy, ours, theirs, side)
        units = min(sum(ours.sizes), sum(theirs.sizes))
        shares = ours.allocate(units), theirs.allocate(units)
        if broker_refuses(strategy):
            give_up(strategy, [one for one, _ in shares[0] + shares[1]])
            return True
        for one, other, size in pair_off(*shares):
            _trade(strategy, one, other, size)
    elif units := legging_units(strategy, order, limit):
        # Managed orders at one book price may differ in whether they reach the icBBO.
        rank = strategy.icbbo_facing(side)
        reaching = [o for o in ours.in_time() if o.may_leg() and o.effective_limit() >= rank]
        claims = [Claim(rank, o.priority, o.leaves, o.terms) for o in reaching]
        for claim, size in allocate(strategy.context.allocation, units, claims):
            ledger.leg(strategy, ours.orders[claim.priority], size, side * rank)
        strategy.look_at_legs()
    return units > 0


def can_trade(strategy: Strategy, order: ComplexOrder, limit: int) -> bool:
    """Whether a trade is open to an order, if it may go as far as `limit`."""
    return order.priority > strategy.refused_up_to and (
        _tradable_level(strategy, order, limit) is not None
        or legging_units(strategy, order, limit) > 0
    )


def strategy_book_price(
    strategy: Strategy, side: Side, limit: int, restrictions: int
) -> int | None:
    """Return the best price that the Strategy Book has for a side, as far as `limit`."""
    return _best_open(strategy, side, limit, restrictions)[1]


def legging_units(strategy: Strategy, order: ComplexOrder, limit: int) -> int:
    """Return how many whole units the legs' books have for an order at the icBBO."""
    side, markets = order.side, strategy.markets
    if not strategy.may_leg or limit < strategy.icbbo_facing(side) or not order.may_leg():
        return 0
    bounds = strategy.bounds
    if bounds is not None and not bounds.allows(side * strategy.icbbo_facing(side)):
        return 0  # X2: nothing trades outside a spread's bounds, even to the order's gain
    for leg, market in zip(strategy.legs, markets.legs, strict=True):
        price = facing(market.book, Side(leg.side * side))
        if price is None or not (market.nbbo.bid or 0) <= price <= (market.nbbo.offer or price):
            return 0
        customer = market.customer_offer if leg.side is side else market.customer_bid
        if price > market.highest or (customer and strategy.has_wide_ratio):
            return 0
    return markets.icbbo.offer_size if side is BUY else markets.icbbo.bid_size


def reprice(strategy: Strategy) -> None:
    """Rule 518(c)(4): managed orders follow the icBBO, and those it has passed become managed."""
    for book in (strategy.bids, strategy.offers):
        cap = strategy.cap(book.side)
        if cap != book.priced_against:
            book.priced_against = cap
            for order in book.with_limits_from(cap + 1):
                ledger.post(strategy, order)


def is_quiet(strategy: Strategy) -> bool:
    """Whether every order rests at its own limit, short of the other side and of the icBBO."""
    if strategy.bids.held_back or strategy.offers.held_back:
        return False
    bid, offer = strategy.bids.best(), strategy.offers.best()
    return (
        (bid is None or bid.rank < strategy.icbbo_facing(BUY))
        and (offer is None or offer.rank < strategy.icbbo_facing(SELL))
        and (bid is None or offer is None or bid.rank + offer.rank < 0)
    )


def best_first(strategy: Strategy) -> Iterator[ComplexOrder]:
    """Yield the orders that evaluation may move: always the older of the two sides' tops."""
    pick = _all_of_side if strategy.restricted else _best_of_side_first
    sides = pick(strategy, strategy.bids), pick(strategy, strategy.offers)
    return merge(*sides, key=lambda order: order.priority)


def _all_of_side(strategy: Strategy, book: StrategyBookSide) -> Iterator[ComplexOrder]:
    """An order may have a trade that a restricted one ahead of it has not."""
    opposite = strategy.facing_book(book.side).best()
    reach = min(strategy.icbbo_facing(book.side), NO_LIMIT if opposite is None else -opposite.rank)
    orders = book.with_limits_from(reach)
    yield from sorted(orders, key=lambda order: (-order.booked, order.priority))


def _best_of_side_first(strategy: Strategy, book: StrategyBookSide) -> Iterator[ComplexOrder]:
    # If the top has nothing to do, neither has an order that rests behind it at its own limit.
    level = book.best()
    if level is not None:
        top = level.oldest()
        yield top
        others = [order for order in book.held_back.values() if order is not top]
        yield from sorted(others, key=lambda order: (-order.booked, order.priority))


def _tradable_level(strategy: Strategy, order: ComplexOrder, limit: int) -> StrategyLevel | None:
    level, price = _best_open(strategy, order.side, limit, order.restrictions)
    return None if price is None else level


def _best_open(
    strategy: Strategy, side: Side, limit: int, restrictions: int
) -> tuple[StrategyLevel | None, int | None]:
    """The opposite orders that have the best price with leg prices, and that price if any has.

    `restrictions` are the taker's. Orders with fewer than those ahead may have a better price.
    """
    every, best = strategy.restrictions(), strategy.facing_book(side).best()
    price = _price_with(strategy, best, side, limit, every)
    for some in ALL_OR_SOME[every][1:]:
        if not restrictions & ~some:
            others = _best_with_no_more_than(strategy, side, limit, some)
            theirs = _price_with(strategy, others, side, limit, some)
            if theirs is not None and (price is None or side * theirs < side * price):
                best, price = others, theirs
    return best, price


def _price_with(
    strategy: Strategy, level: StrategyLevel | None, side: Side, limit: int, restrictions: int
) -> int | None:
    reach = min(limit, strategy.cap(side))
    if level is None or reach + level.rank < 0:
        return None
    return strategy.pricer(restrictions).first(-side * level.rank, side * reach)


def _best_with_no_more_than(
    strategy: Strategy, side: Side, limit: int, restrictions: int
) -> StrategyLevel | None:
    book = strategy.facing_book(side)
    for order in book.booked_from(-limit):
        if not order.restrictions & ~restrictions:
            level = book.level_at(order.booked)
            return level.only([o for o in level.in_time() if not o.restrictions & ~restrictions])
    return None


def _able_to_meet(
    strategy: Strategy, ours: StrategyLevel, theirs: StrategyLevel, side: Side
) -> StrategyLevel:
    """The orders of a level whose restrictions leave them a price with the other level."""
    met = restrictions_of(theirs.in_time())
    able = [
        some
        for some in ALL_OR_SOME[strategy.restrictions()]
        if _price_with(strategy, theirs, side, ours.rank, some | met) is not None
    ]
    return ours.only([order for order in ours.in_time() if order.restrictions in able])


def _trade(strategy: Strategy, order: ComplexOrder, resting: ComplexOrder, units: int) -> None:
    """The older order sets the price; failing leg prices there, the nearest that has them."""
    theirs = resting.side * resting.booked
    ours = order.side * min(order.effective_limit(), strategy.cap(order.side))
    older, newer = (theirs, ours) if resting.priority < order.priority else (ours, theirs)
    price = ledger.pricer_for(strategy, order, resting).first(older, newer)
    assert price is not None, "the level is tradable"
    ledger.trade(strategy, order, resting, units, price, TradeKind.COMPLEX, _RULE)
