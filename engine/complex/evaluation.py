"""What sets a strategy in motion: an arrival, a change in a leg, a timer (Rule 518(c)(5)).

Each of these ends in `settle`, which handles the resting orders by X3, tests the top of the book
for an auction if there is cause, and publishes the strategy's market.
"""

from functools import partial
from typing import Final

from engine.complex import ledger
from engine.complex.auction import (
    IIP_RULE,
    RIP_RULE,
    URIP_RULE,
    ComplexAuction,
    passes_on_arrival,
    request_for_responses,
    top_that_passes,
)
from engine.complex.clep import ClepAuction, would_violate_mpc_price
from engine.complex.collar import collar, collar_the_waiting, set_tmpc_price
from engine.complex.derived import derive
from engine.complex.interval import Auction, Ending
from engine.complex.order import ComplexOrder
from engine.complex.publishing import publish
from engine.complex.rerun import ComplexRerun
from engine.complex.strategy import Strategy
from engine.complex.trading import (
    best_first,
    can_trade,
    is_quiet,
    reprice,
    share_best_price,
    take_best_prices,
)
from engine.events import Booked
from engine.reasons import Reason
from engine.simple.put_bound import OVERRIDDEN
from miaxwire.terms import NoticeKind, Phase

NOT_FILLED_AT_ONCE: Final = Reason(230, "The cIOC order could trade no more", "Rule 518(b)(4)")
NOT_IN_FREE_TRADING: Final = Reason(
    231, "A cIOC order cannot wait, and the strategy is not in free trading", "Rule 518(b)(4)"
)
RESPONSE_EXPIRED: Final = Reason(232, "The auction has ended", "Rule 518(b)(3)")
NO_AUCTION: Final = Reason(
    233, "The auction-only order could neither start nor join an auction", "Rule 518(b)(5)"
)
AUCTION_IS_OVER: Final = Reason(234, "The auction-only order's auction has ended", "Rule 518(b)(5)")
BEYOND_MSPP: Final = Reason(
    235, "The rest would trade or post beyond its strategy price protection", "Rule 532(b)"
)


def arrive(strategy: Strategy, order: ComplexOrder) -> None:
    collar(strategy, order)
    auction, context = strategy.auction, strategy.context
    if auction is not None and order.is_response():
        auction.responses[order.terms.order_id] = order
        context.emit(Booked(context.now, order.terms.order_id, None, None, "Rule 518(d)(4)"))
    else:
        if auction is not None and (ending := auction.ending_by_arrival(order)):
            end_auction(strategy, ending, order)
            _handle_resting_orders(strategy)
        if order.leaves:
            _receive(strategy, order)
    settle(strategy)


def evaluate(strategy: Strategy) -> None:
    """A leg's market may have changed."""
    if strategy.dozing:
        strategy.set_active(True)
    legs = strategy.read_legs()
    if legs != strategy.markets.legs:
        markets = derive(strategy.legs, legs)
        if strategy.auction is not None and strategy.auction.is_ended_by_legs(markets):
            end_auction(strategy, Ending.LEG_MOVED)  # on the markets as they stood before
        strategy.take_in(markets)
    settle(strategy)


def settle(strategy: Strategy) -> None:
    if strategy.collars_due:
        strategy.collars_due = False
        collar_the_waiting(strategy)
    if strategy.just_opened:
        strategy.just_opened = strategy.rip_cause = False
        reprice(strategy)
        _auction_the_top(strategy, strategy.rules.iip, IIP_RULE)
    if strategy.unsettled:
        _handle_resting_orders(strategy)
    if strategy.rip_cause and strategy.gap is None and strategy.in_free_trading():
        strategy.rip_cause = False
        _auction_the_top(strategy, strategy.rules.rip, RIP_RULE)
    publish(strategy)


def start_auction(strategy: Strategy, auction: Auction) -> None:
    context = strategy.context
    strategy.auction = auction
    auction.timer = context.timers.start(
        auction.notice.ends_at, partial(conclude, strategy, Ending.TIMER)
    )
    context.emit(auction.notice)
    _cancel_immediate_orders(strategy, but=auction.notice.order_id)
    if strategy.markets.wide:  # otherwise every order has its MPC Price
        for order in strategy.orders.values():
            set_tmpc_price(strategy, order)


def conclude(strategy: Strategy, ending: Ending) -> None:
    """End an auction whose time is up. Then everything that is left is handled by X3."""
    auction = strategy.auction
    evaluate(strategy)
    if strategy.auction is auction:
        end_auction(strategy, ending)
        settle(strategy)


def end_auction(strategy: Strategy, ending: Ending, arrival: ComplexOrder | None = None) -> None:
    auction, context = strategy.auction, strategy.context
    assert auction is not None and auction.timer is not None
    auction.timer.cancel()
    is_cut_short = ending is Ending.HALT or ending is Ending.LIMIT_STATE
    stopped = auction.needs_trading_legs() and (is_cut_short or not strategy.markets.trades)
    if stopped and not is_cut_short:
        ending = Ending.LEG_NOT_TRADING
    context.end_notice(auction.notice.event_id, ending.value)
    if not stopped:
        if auction.responses:
            context.keep_rerun(auction.notice.event_id, ComplexRerun(auction, arrival))
        context.event_id = auction.notice.event_id
        auction.execute(arrival)
        context.event_id = 0
    for response in list(auction.responses.values()):
        ledger.cancel(strategy, response, RESPONSE_EXPIRED)
    for order in list(auction.auction_only.values()):
        ledger.cancel(strategy, order, AUCTION_IS_OVER)
    strategy.auction, strategy.unsettled = None, True
    for order in auction.temporarily_collared.values():
        set_tmpc_price(strategy, order)
    if not stopped:
        auction.follow_up()
    if auction.notice.kind is NoticeKind.RFR:
        _start_gap(strategy)


def _receive(strategy: Strategy, order: ComplexOrder) -> None:
    if strategy.in_free_trading() and passes_on_arrival(strategy, order):
        ledger.post(strategy, order)
        _auction(strategy, order, URIP_RULE)  # a new order never waits out the gap
    elif order.terms.auction_only and strategy.auction is None:
        ledger.cancel(strategy, order, NO_AUCTION)
    else:
        _handle(strategy, order)
    if order.terms.auction_only and order.leaves and strategy.auction is not None:
        strategy.auction.auction_only[order.terms.order_id] = order


def _handle(strategy: Strategy, order: ComplexOrder) -> None:
    """X3: trade what can be traded. The remainder is exposed, cancelled or posted."""
    if strategy.in_free_trading():
        take_best_prices(strategy, order)
    if not order.leaves:
        return
    if (reason := _why_it_cannot_rest(strategy, order)) is not None:
        ledger.cancel(strategy, order, reason)
    elif _is_to_be_exposed(strategy, order):
        ledger.post(strategy, order)
        start_auction(strategy, ClepAuction(strategy, order))
    elif order.is_immediate():
        free = strategy.in_free_trading()
        ledger.cancel(strategy, order, NOT_FILLED_AT_ONCE if free else _not_free(strategy, order))
    else:
        ledger.post(strategy, order)


def _handle_resting_orders(strategy: Strategy) -> None:
    reprice(strategy)
    while strategy.in_free_trading() and (order := _next_to_move(strategy)) is not None:
        if not share_best_price(strategy, order):
            _handle(strategy, order)
        reprice(strategy)
    if strategy.auction is None and not strategy.markets.trades:
        _cancel_immediate_orders(strategy, but=0)
    strategy.unsettled = False


def _next_to_move(strategy: Strategy) -> ComplexOrder | None:
    if is_quiet(strategy):
        return None
    for order in best_first(strategy):
        if (
            order.is_immediate()
            or can_trade(strategy, order, order.effective_limit())
            or _is_to_be_exposed(strategy, order)
            or _why_it_cannot_rest(strategy, order) is not None
        ):
            return order
    return None


def _why_it_cannot_rest(strategy: Strategy, order: ComplexOrder) -> Reason | None:
    """Rule 532, for an order that has traded all it can."""
    if order.mspp <= order.mpc and order.mspp < order.limit:
        would_post = strategy.cap(order.side) > order.mspp
        if would_post or can_trade(strategy, order, order.limit):
            return BEYOND_MSPP
    if order.is_overridable() and not order.is_immediate():
        rank = min(order.effective_limit(), strategy.cap(order.side))
        return OVERRIDDEN if rank == order.bound else None
    return None


def _cancel_immediate_orders(strategy: Strategy, but: int) -> None:
    """A cIOC order is on the book only for as long as its own cLEP runs."""
    for order in [*strategy.bids.held_back.values(), *strategy.offers.held_back.values()]:
        if order.is_immediate() and order.terms.order_id != but:
            ledger.cancel(strategy, order, _not_free(strategy, order))


def _not_free(strategy: Strategy, order: ComplexOrder) -> Reason:
    """MEI tells the sender of an eQuote what was in its way."""
    if order.terms.express:
        return NOT_IN_FREE_TRADING.about(strategy.hindrance())
    return NOT_IN_FREE_TRADING


def _may_start_auction(strategy: Strategy) -> bool:
    return strategy.in_free_trading() and strategy.context.phase is Phase.TRADING


def _is_to_be_exposed(strategy: Strategy, order: ComplexOrder) -> bool:
    return would_violate_mpc_price(strategy, order) and _may_start_auction(strategy)


def _auction_the_top(strategy: Strategy, percent: int, rule: str) -> None:
    if _may_start_auction(strategy) and (order := top_that_passes(strategy, percent)) is not None:
        _auction(strategy, order, rule)


def _auction(strategy: Strategy, order: ComplexOrder, rule: str) -> None:
    start_auction(strategy, ComplexAuction(strategy, request_for_responses(strategy, order, rule)))


def _start_gap(strategy: Strategy) -> None:
    """Rule 518(d)(2): a minimum time between auctions of orders that rest on the Strategy Book."""
    context, milliseconds = strategy.context, strategy.rules.auction_gap_ms
    if strategy.gap is not None:
        strategy.gap.cancel()
    if milliseconds:
        strategy.gap = context.timers.start(
            context.after(milliseconds), partial(_end_gap, strategy)
        )


def _end_gap(strategy: Strategy) -> None:
    strategy.gap = None
    settle(strategy)
