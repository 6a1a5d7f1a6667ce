"""Which complex orders are accepted, and how they are replaced (Rule 518(b), X1)."""

from typing import Final

from msgspec.structs import replace as with_fields

from engine.commands import NewOrder
from engine.complex import ledger
from engine.complex.evaluation import arrive, settle
from engine.complex.legs import MAX_RATIO
from engine.complex.listing import Listing
from engine.complex.order import ComplexOrder
from engine.complex.protections import refuse_through_band
from engine.complex.stock import refuse_stock_terms
from engine.complex.strategy import Strategy
from engine.events import Rejected, Replaced
from engine.reasons import (
    EXCHANGE_CLOSED,
    IN_LIMIT_STATE,
    NOT_ON_THIS_VENUE,
    Category,
    Reason,
    not_offered,
)
from engine.simple.context import Context
from engine.simple.entry import ALREADY_FILLED, only_lowers_the_size, refuse_replace
from engine.simple.order import AOC, DAY, FOK, GTC, OPG
from engine.simple.validation import BAD_POSITION, BAD_QUANTITY, ONLY_AOC, as_late
from miaxwire.prices import PER_CENT, format_price
from miaxwire.terms import MAX_NET_PRICE, MAX_PRICE, MAX_QUANTITY, Phase

NOT_A_COMPLEX_TYPE: Final = Reason(
    210, "Not offered for a complex order", "Rule 518(b)(1)", Category.UNSUPPORTED
)
CAOA_CANNOT_REST: Final = Reason(211, "cAOA goes only with Day or GTC", "Rule 518(b)(2)")
NO_SUCH_AUCTION: Final = Reason(
    212, "A response must name the auction that is running in its instrument", "Rule 518(b)(3)"
)
BAD_NET_PRICE: Final = Reason(213, f"A net price is at most {format_price(MAX_PRICE)} either way")
FRACTION_OF_A_CENT: Final = Reason(
    217, "Only a stock-option order that is no cC2C may be priced in fractions of a cent"
)
CHANGES_STRATEGY: Final = Reason(214, "A replace cannot change the side or the legs")
IN_AUCTION: Final = Reason(
    215, "The orders of a PRIME auction cannot be cancelled or replaced", "Rule 515A(a)(2)"
)
RESTS_IN_TOO_MANY: Final = Reason(
    216, "The member has orders in too many of the class's strategies", category=Category.OVER_LIMIT
)
# By the name that an order's field and the venue's switch share.
_NEWER_INSTRUCTIONS: Final = {
    "auction_only": "cAOAO",
    "abbo_protection": "ABBO protection",
    "do_not_leg": "Do Not Leg",
}


def submit(context: Context, listing: Listing, terms: NewOrder) -> None:
    found = refuse_terms(context, terms) or listing.resolve(terms)
    if isinstance(found, Reason):
        context.emit(Rejected(context.now, terms, found))
        return
    strategy, is_reversed = found
    order = ComplexOrder(terms, context.ids.priority(), is_reversed, strategy.bounds)
    reason = _refuse_order(strategy, order) or _refuse_to_rest(listing, strategy, terms)
    if reason is not None:
        context.emit(Rejected(context.now, terms, reason))
        return
    listing.add(strategy)
    ledger.accept(strategy, order)
    arrive(strategy, order)


def replace(listing: Listing, strategy: Strategy, old: ComplexOrder, terms: NewOrder) -> None:
    """A replace that only lowers the size keeps its place. Any other is a new arrival (S1)."""
    context = strategy.context
    reason = _refuse_change(listing, strategy, old, terms)
    if reason is None and only_lowers_the_size(old.terms, with_fields(terms, legs=old.terms.legs)):
        _lower_the_size(strategy, old, terms)
        return
    order = ComplexOrder(terms, context.ids.priority(), old.sign < 0, strategy.bounds)
    if (reason := reason or _refuse_order(strategy, order)) is not None:
        refuse_replace(context, terms, reason)
        return
    ledger.lift(strategy, old)
    ledger.forget(strategy, old)
    order.filled, order.notional = old.filled, old.notional
    order.leaves -= old.filled
    ledger.register(strategy, order)
    context.emit(Replaced(context.now, terms, order.priority, order.leaves))
    arrive(strategy, order)


def refuse_terms(context: Context, terms: NewOrder) -> Reason | None:
    """Return what is wrong with a complex order in any strategy."""
    if not context.venue.complex_orders:
        return NOT_ON_THIS_VENUE.about("complex orders")
    if context.phase is Phase.CLOSED:
        return EXCHANGE_CLOSED
    if not 0 < terms.quantity <= MAX_QUANTITY:
        return BAD_QUANTITY.about(str(terms.quantity))
    if terms.price is None:
        if context.in_limit_state:
            return IN_LIMIT_STATE
    elif abs(terms.price) > MAX_NET_PRICE:
        return BAD_NET_PRICE
    elif terms.price % PER_CENT and not any(leg.is_stock for leg in terms.legs):
        return FRACTION_OF_A_CENT
    time_in_force = terms.time_in_force
    if time_in_force is FOK or time_in_force is OPG:
        return NOT_A_COMPLEX_TYPE.about(time_in_force.name)
    if instruction := simple_market_instruction(terms):
        return NOT_A_COMPLEX_TYPE.about(instruction)
    asks_for_an_auction = terms.auction_on_arrival or terms.auction_only
    if asks_for_an_auction and time_in_force is not DAY and time_in_force is not GTC:
        return CAOA_CANNOT_REST
    if terms.auction_only or terms.abbo_protection or terms.do_not_leg:
        for switch, name in _NEWER_INSTRUCTIONS.items():
            if getattr(terms, switch) and not getattr(context.venue, switch):
                return not_offered(name, context.venue.edition_with(switch))
    ratio = max([leg.ratio for leg in terms.legs if not leg.is_stock], default=1)
    if (
        MAX_RATIO < ratio <= (context.venue.wide_ratio or 0)
        and ratio * terms.quantity > MAX_QUANTITY
    ):
        return BAD_QUANTITY.about(f"a leg's is {ratio * terms.quantity}")
    if terms.event_id and time_in_force is not AOC:
        return ONLY_AOC
    return refuse_stock_terms(terms) if terms.position in ("O", "C", "") else BAD_POSITION


def simple_market_instruction(terms: NewOrder) -> str:
    """Name an instruction that only an order for a series' book can follow, if there is one."""
    if terms.iso:
        return "ISO"
    if terms.post_only:
        return "Post-Only"
    if terms.protection_ticks is not None:
        return "price protection in ticks"
    return "a directed market maker" if terms.directed_to else ""


def strategy_book_instruction(terms: NewOrder) -> str:
    """Name an instruction that neither a cross nor a PRIME response can follow."""
    newer = [name for switch, name in _NEWER_INSTRUCTIONS.items() if getattr(terms, switch)]
    return newer[0] if newer else "cAOA" if terms.auction_on_arrival else ""


def refuse_price(strategy: Strategy, order: ComplexOrder) -> Reason | None:
    """X2: the price band, and a price on the wrong side of a spread's bounds."""
    limit = order.price(order.original_limit)
    if limit is None:
        return None
    band, bounds = strategy.rules.price_band * PER_CENT, strategy.bounds
    reason = None
    if strategy.markets.trades:
        reason = refuse_through_band(strategy.cnbbo(), band, order.side, limit, order.sign)
    return reason or (None if bounds is None else bounds.refuse(order.side, limit, order.sign))


def _refuse_order(strategy: Strategy, order: ComplexOrder) -> Reason | None:
    auction = strategy.auction
    if order.is_response() and (auction is None or order.terms.event_id != auction.notice.event_id):
        running = "none is" if auction is None else f"that is event {auction.notice.event_id}"
        return as_late(strategy.context, order.terms, NO_SUCH_AUCTION.about(running))
    return refuse_price(strategy, order)


def _refuse_to_rest(listing: Listing, strategy: Strategy, terms: NewOrder) -> Reason | None:
    """Each strategy with orders may have to be evaluated at every change in a leg."""
    member, most = terms.member, strategy.rules.max_resting_strategies
    if member in strategy.members or listing.in_use.get(member, 0) < most:
        return None
    if terms.time_in_force is not DAY and terms.time_in_force is not GTC:
        return None
    return RESTS_IN_TOO_MANY.about(f"complex.max_resting_strategies is {most}")


def _refuse_change(
    listing: Listing, strategy: Strategy, old: ComplexOrder, terms: NewOrder
) -> Reason | None:
    if old.in_cross:
        return IN_AUCTION
    if terms.side is not old.terms.side or listing.find(terms.legs) != (strategy, old.sign < 0):
        return CHANGES_STRATEGY
    if 0 < terms.quantity <= old.filled:
        return ALREADY_FILLED.about(str(old.filled))
    return refuse_terms(strategy.context, terms)


def _lower_the_size(strategy: Strategy, order: ComplexOrder, terms: NewOrder) -> None:
    context, was_resting = strategy.context, order.resting
    ledger.lift(strategy, order)
    order.terms, order.leaves = terms, terms.quantity - order.filled
    if was_resting:
        strategy.book(order.side).add(order)
    context.emit(Replaced(context.now, terms, order.priority, order.leaves))
    settle(strategy)
