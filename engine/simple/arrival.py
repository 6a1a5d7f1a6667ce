"""S6, Rule 515: what interest does when it meets an open market."""

from typing import Final

from engine.ranks import NO_PRICE, UNLIMITED
from engine.reasons import Reason
from engine.simple.context import Context
from engine.simple.hold import EXPOSURE_RULE, REFRESH_RULE, Exposure, Hold, RefreshPause, RouteTimer
from engine.simple.ledger import PRIORITY_RULE, cancel, lift, park, place, place_at_its_limit, trade
from engine.simple.managed import left_behind, manage, post_behind
from engine.simple.order import FOK, Order
from engine.simple.protection import BEYOND_PROTECTION
from engine.simple.put_bound import OVERRIDDEN
from engine.simple.routing import route
from engine.simple.series import Series
from miaxwire.terms import TradeKind

_RULE: Final = "Rule 515"
_IOC_RULE: Final = "Rule 515(e)"
_FOK_RULE: Final = "Rule 515(f)"
_ISO_RULE: Final = "Rule 515(g)"

_REGULAR: Final = TradeKind.REGULAR

IOC_REMAINDER: Final = Reason(132, "The IOC order could trade no more", _IOC_RULE)
IOC_NOT_AT_NBBO: Final = Reason(133, "IOC order cancelled: we are not at the NBBO", _IOC_RULE)
FOK_NOT_FILLED: Final = Reason(134, "The FOK order could not fill whole at one price", _FOK_RULE)
FOK_NOT_AT_NBBO: Final = Reason(135, "FOK order cancelled: we are not at the NBBO", _FOK_RULE)
ISO_REMAINDER: Final = Reason(136, "The ISO swept the book to its limit", _ISO_RULE)
NOTHING_TO_REACH: Final = Reason(137, "The market order has nothing left to trade with", _RULE)


def arrive(context: Context, order: Order) -> None:
    """Handle interest that is in no level, for the first time or again."""
    if order.book.series.holds:
        _end_refresh_pauses(context, order)
    if (context.unreviewed or order.terms.express) and not context.guard.admits(order):
        return
    if order.may_rest():
        _day_or_gtc(context, order)
    elif order.terms.iso:
        _sweep(context, order)
    elif order.terms.time_in_force is FOK:
        _fill_or_kill(context, order)
    else:
        _immediate_or_cancel(context, order)


def arrive_again(context: Context, orders: list[Order]) -> None:
    for order in orders:
        series = order.book.series
        if not series.is_open:
            park(context, order)
            continue
        if series.prime is not None:
            series.prime.before_arrival(order, again=True)
        arrive(context, order)


def settle(context: Context, series: Series) -> None:
    """Let managed interest and running timers react to the market, until nothing more moves."""
    while _follow_the_market(context, series) or review_holds(context, series):
        pass


def review_holds(context: Context, series: Series) -> bool:
    """Match AOC responses, and end the timers that have cause. Returns whether anything moved."""
    events = len(context.events)
    for hold in list(series.holds):
        if hold.responses and hold in series.holds:
            hold.match_responses()
        if (why := hold.why_ends_early()) and hold in series.holds:
            arrive_again(context, hold.end(why))
    return len(context.events) > events


def _follow_the_market(context: Context, series: Series) -> bool:
    orders = left_behind(series)
    for order in orders:
        if order.level is not None and order.managed:  # an older one may have traded with it
            lift(order)
            arrive_again(context, [order])
    return bool(orders)


def _day_or_gtc(context: Context, order: Order) -> None:
    facing = order.book.facing
    reach = min(order.limit, order.protection)
    while True:
        if not order.terms.post_only:
            if _take(context, order, reach, _RULE) or not order.leaves:
                return
        elif order.limit + facing.best >= 0 and facing.best >= facing.away.rank:
            post_behind(context, order)
            return
        if reach + facing.away.rank < 0:
            _rest(context, order)
            return
        if not order.is_routable():
            manage(context, order)
            return
        if context.routes_after_timer and not facing.series.nbbo_is_crossed():
            manage(context, order)
            wait_to_route(context, order)
            return
        route(context, order, order.leaves)


def _immediate_or_cancel(context: Context, order: Order) -> None:
    """Rule 515(e). It never trades at a price inferior to the ABBO, even in a crossed market."""
    facing = order.book.facing
    away = facing.away.rank
    if facing.shown() < away:
        cancel(context, order, IOC_NOT_AT_NBBO)
        return
    _take(context, order, min(order.limit, order.protection, -away), _IOC_RULE)
    if order.leaves:
        was_stopped = min(order.limit, -away) + facing.best >= 0
        cancel(context, order, BEYOND_PROTECTION if was_stopped else IOC_REMAINDER)


def _fill_or_kill(context: Context, order: Order) -> None:
    """Rule 515(f)."""
    facing = order.book.facing
    level = facing.best_level()
    if facing.shown() < facing.away.rank:
        cancel(context, order, FOK_NOT_AT_NBBO)
        return
    if level is not None and level.size >= order.leaves:
        _take(context, order, min(order.limit, order.protection), _FOK_RULE)
    if order.leaves:
        cancel(context, order, FOK_NOT_FILLED)


def _sweep(context: Context, order: Order) -> None:
    """Rule 515(g)."""
    _take(context, order, order.limit, _ISO_RULE)
    if order.leaves:
        cancel(context, order, ISO_REMAINDER)


def _take(context: Context, order: Order, reach: int, rule: str) -> bool:
    """Trade with our book, best price first. Returns whether a refresh pause stopped it."""
    book, facing = order.book, order.book.facing
    while order.leaves and reach + facing.best >= 0:
        level, away = facing.levels[facing.best], facing.away.rank
        kind = _REGULAR
        if order.terms.iso:
            kind = TradeKind.ISO
        elif away > level.rank or book.away.rank + level.rank > 0:
            if away > level.rank and not book.series.nbbo_is_crossed():
                break
            kind = TradeKind.CROSSED_MARKET
        may_pause = context.pauses and order.leaves > level.size and facing.shown() > away
        held_a_quote = False
        for resting, share in context.allocation.in_level(level, order.leaves, order):
            trade(context, order, resting, share, level.price, kind, rule, PRIORITY_RULE)
            if resting.quote is not None:
                held_a_quote = True
        if may_pause and held_a_quote and _pauses(order, level.rank):
            order.managed = False
            place(context, order, -level.rank, -level.rank, REFRESH_RULE)
            RefreshPause(context, order)
            return True
    return False


def _pauses(order: Order, used_up: int) -> bool:
    """A crossed NBBO would end the pause at once, so none starts."""
    return (
        order.is_exposable()
        and order.limit + used_up > 0
        and not order.book.series.nbbo_is_crossed()
    )


def _end_refresh_pauses(context: Context, order: Order) -> None:
    """Interest that reaches the opposite NBBO ends a pause on its side, whose order goes first."""
    while order.limit + order.book.facing.national() >= 0:
        pause = _running(RefreshPause, order)
        if pause is None:
            return
        arrive_again(context, pause.end("interest on its side reached the opposite NBBO"))


def wait_to_route(context: Context, order: Order) -> None:
    """Hold a managed order in its side's route timer."""
    timer = _running(RouteTimer, order)
    if timer is None:
        RouteTimer(context, order)
    else:
        timer.hold(order)


def _rest(context: Context, order: Order) -> None:
    """Book what reaches neither our book nor an away market."""
    order.managed = False
    exposable = context.exposes and order.is_exposable()
    if exposable and order.limit == UNLIMITED and order.protection == -context.ticks.lowest:
        order.limit = order.protection  # a market sell has nowhere further to go
    facing = order.book.facing
    has_nothing = order.is_market() and facing.best == facing.away.rank == NO_PRICE
    if order.limit <= order.protection and order.limit != UNLIMITED and not has_nothing:
        if order.terms.protection_override and order.is_held_to_its_bound():
            cancel(context, order, OVERRIDDEN)
        else:
            order.protection = UNLIMITED  # it can go no further
            place_at_its_limit(context, order)
    elif exposable and order.protection < order.limit:
        place(context, order, order.protection, order.protection, EXPOSURE_RULE)
        Exposure(context, order)
    else:
        cancel(context, order, NOTHING_TO_REACH if has_nothing else BEYOND_PROTECTION)


def _running(kind: type[Hold], order: Order) -> Hold | None:
    for hold in order.book.series.holds:
        if hold.book is order.book and isinstance(hold, kind):
            return hold
    return None
