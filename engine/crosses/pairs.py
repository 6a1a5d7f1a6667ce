"""What is asked of any pair of orders, in a series or in a strategy."""

from typing import Final

from engine.commands import Cross
from engine.complex.entry import simple_market_instruction, strategy_book_instruction
from engine.reasons import EXCHANGE_CLOSED, NOT_ON_THIS_VENUE, Category, Reason, not_offered
from engine.simple.context import Context
from engine.simple.order import CUSTOMER, DAY
from miaxwire.terms import CrossKind, Phase

QCC_MINIMUM: Final = 1_000

NOT_A_PAIR: Final = Reason(
    300, "A cross is a buy and a sell of one instrument, at one size and one limit price"
)
NOT_FOR_A_CROSS: Final = Reason(301, "Not offered for a cross", category=Category.UNSUPPORTED)
NOT_TWO_CUSTOMERS: Final = Reason(
    302, "Both sides of a customer cross must be Priority Customers", "Rule 515(h)(1)"
)
QCC_TOO_SMALL: Final = Reason(
    303, f"A QCC is for at least {QCC_MINIMUM:,} contracts in every series", "Rule 515(h)(2)"
)
NOT_OPEN: Final = Reason(304, "A cross needs its series to be open", "Rule 515(h)")
BUSY: Final = Reason(305, "A timer or an auction is running", "Rule 515(h)")
AUTO_MATCH_LIMIT: Final = Reason(
    306, "An auto-match limit needs auto-match, and must better the start price", "Rule 515A(a)(2)"
)


def refuse_pair(context: Context, cross: Cross) -> Reason | None:
    """Return what is wrong with a cross whatever the market, but for its sides and prices."""
    agency, contra = cross.agency, cross.contra
    if not context.venue.crosses:
        return NOT_ON_THIS_VENUE.about("crosses and PRIME")
    if context.phase is Phase.CLOSED:
        return EXCHANGE_CLOSED
    if agency.quantity != contra.quantity or agency.price is None or contra.price is None:
        return NOT_A_PAIR
    for terms in (agency, contra):
        if terms.time_in_force is not DAY:
            return NOT_FOR_A_CROSS.about(terms.time_in_force.name)
        if instruction := strategy_book_instruction(terms) or simple_market_instruction(terms):
            return NOT_FOR_A_CROSS.about(instruction)
    if cross.kind is CrossKind.CUSTOMER and not agency.origin is contra.origin is CUSTOMER:
        return NOT_TWO_CUSTOMERS
    least_ratio = min([leg.ratio for leg in agency.legs if not leg.is_stock], default=1)
    if cross.kind is CrossKind.QCC and agency.quantity * least_ratio < QCC_MINIMUM:
        return QCC_TOO_SMALL
    if cross.auto_match and cross.kind is not CrossKind.PRIME:
        return NOT_FOR_A_CROSS.about("auto-match, which is for PRIME")
    if (cross.last_to_fill or cross.iso) and (reason := _refuse_instructions(context, cross)):
        return reason
    limit = cross.auto_match_limit
    if limit is not None and not (cross.auto_match and contra.side * (limit - contra.price) > 0):
        return AUTO_MATCH_LIMIT
    return None


def _refuse_instructions(context: Context, cross: Cross) -> Reason | None:
    venue, is_prime = context.venue, cross.kind is CrossKind.PRIME
    if cross.last_to_fill and (cross.auto_match or not is_prime):
        return NOT_FOR_A_CROSS.about("last to fill, which is for PRIME at a single price")
    if cross.iso and (cross.agency.legs or not is_prime):
        return NOT_FOR_A_CROSS.about("ISO, which is for PRIME in a series")
    if cross.last_to_fill and not venue.last_to_fill:
        return not_offered("last to fill", venue.edition_with("last_to_fill"))
    if cross.iso and not venue.iso_prime:
        return not_offered("ISO PRIME", venue.edition_with("iso_prime"))
    return None
