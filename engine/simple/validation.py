"""S1: what is refused whatever the market, with the reason."""

from typing import Final

from config.venue import Venue, venue_profile
from engine.commands import AwayBehaviour, AwayQuote, NewOrder, Quote
from engine.reasons import NOT_IN_THIS_EDITION, NOT_ON_THIS_VENUE, UNKNOWN_SERIES, Category, Reason
from engine.simple.context import Context
from engine.simple.order import AOC, DAY, FOK, GTC, IOC
from miaxwire.prices import format_price
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, MILLISECOND, TimeInForce

MAX_PROTECTION_TICKS: Final = 20
MAX_AWAY_EXCHANGES: Final = 32
MAX_AWAY_DELAY_MS: Final = 3_600_000

_UNSUPPORTED: Final = Category.UNSUPPORTED

BAD_QUANTITY: Final = Reason(100, f"The quantity must be from 1 to {MAX_QUANTITY:,}")
BAD_PRICE: Final = Reason(101, f"The price must be from 0.01 to {format_price(MAX_PRICE)}")
OFF_THE_TICK: Final = Reason(102, "The price is off the tick", "Rule 510")
NEEDS_A_LIMIT: Final = Reason(103, "An IOC, FOK, ISO or Post-Only order needs a limit", "Rule 516")
BAD_POST_ONLY: Final = Reason(
    104, "A Post-Only order cannot be IOC, FOK or ISO", "Rule 516", _UNSUPPORTED
)
BAD_ISO: Final = Reason(105, "An ISO cannot be FOK, OPG or AOC", "Rule 516", _UNSUPPORTED)
BAD_PROTECTION: Final = Reason(
    106, f"Price protection must be from 0 to {MAX_PROTECTION_TICKS} ticks", "Rule 515(c)(1)"
)
ONLY_COMPLEX: Final = Reason(
    107, "Auction-on-arrival is only for complex orders", "Rule 518", _UNSUPPORTED
)
ONLY_AOC: Final = Reason(108, "Only an AOC order can name an event", "Rule 516", _UNSUPPORTED)
BAD_POSITION: Final = Reason(109, "The position effect must be O (open) or C (close)")
QUOTE_CROSSES_ITSELF: Final = Reason(110, "The quote's bid is at or above its offer", "Rule 517")
BAD_AWAY_EXCHANGE: Final = Reason(
    111, f"An away exchange needs a name, and there can be {MAX_AWAY_EXCHANGES} at most"
)
BAD_AWAY_BEHAVIOUR: Final = Reason(
    112, f"An away exchange fills 0 to 100 percent, after 0 to {MAX_AWAY_DELAY_MS:,} ms"
)
NO_LEGS: Final = Reason(
    125, "That instruction is about the legs of a complex order", "Rule 518(b)", _UNSUPPORTED
)


def check_order(context: Context, terms: NewOrder) -> Reason | None:
    price, time_in_force = terms.price, terms.time_in_force
    if not 0 < terms.quantity <= MAX_QUANTITY:
        return BAD_QUANTITY.about(str(terms.quantity))
    if time_in_force not in context.times_in_force:
        return refuse_time_in_force(context.venue, time_in_force)
    if terms.post_only and not context.venue.post_only:
        return NOT_ON_THIS_VENUE.about("Post-Only orders")
    if price is not None:
        if not 0 < price <= MAX_PRICE or price % context.ticks.increment(price):
            return _check_price(context, price)
    elif time_in_force is IOC or time_in_force is FOK or terms.iso or terms.post_only:
        return NEEDS_A_LIMIT
    if terms.post_only and (time_in_force is IOC or time_in_force is FOK or terms.iso):
        return BAD_POST_ONLY
    if terms.iso and time_in_force not in (DAY, GTC, IOC):
        return BAD_ISO
    ticks = terms.protection_ticks
    if ticks is not None and not 0 <= ticks <= MAX_PROTECTION_TICKS:
        return BAD_PROTECTION.about(str(ticks))
    if terms.auction_on_arrival or terms.auction_only:
        return ONLY_COMPLEX
    if terms.abbo_protection or terms.do_not_leg:
        return NO_LEGS
    if terms.event_id and time_in_force is not AOC:
        return ONLY_AOC
    return None if terms.position in ("O", "C", "") else BAD_POSITION


def refuse_time_in_force(venue: Venue, time_in_force: TimeInForce) -> Reason:
    what = f"{time_in_force.upper()} orders"
    if time_in_force in venue_profile(venue.name).times_in_force:
        return NOT_IN_THIS_EDITION.about(f"{what} were withdrawn before {venue.edition}")
    return NOT_ON_THIS_VENUE.about(what)


def as_late(context: Context, terms: NewOrder, no_event: Reason) -> Reason:
    """Say by how much a response missed its event, if that is one that has lately ended."""
    ended_at = context.ended_at.get(terms.event_id)
    if ended_at is None:
        return no_event
    late = f"{(context.now - ended_at) / MILLISECOND:.3f}".rstrip("0").rstrip(".")
    text = f"Late by {late} ms for event {terms.event_id}"
    return Reason(no_event.number, text, no_event.rule, Category.TOO_LATE)


def check_quote(context: Context, quote: Quote) -> Reason | None:
    reason = _check_sides(
        context, quote.bid or 0, quote.bid_size, quote.offer or 0, quote.offer_size
    )
    if reason is not None:
        return reason
    if quote.bid is None and quote.bid_size:
        return BAD_PRICE.about("the bid has a size and no price")
    if quote.bid and quote.bid_size and quote.offer_size and quote.bid >= (quote.offer or 0):
        return QUOTE_CROSSES_ITSELF
    return None


def check_away_quote(context: Context, quote: AwayQuote) -> Reason | None:
    if quote.product_id not in context.chain.contracts:
        return UNKNOWN_SERIES.about(f"product {quote.product_id}")
    return _check_sides(
        context, quote.bid, quote.bid_size, quote.offer, quote.offer_size
    ) or _admit_exchange(context, quote.exchange)


def check_away_behaviour(context: Context, behaviour: AwayBehaviour) -> Reason | None:
    if not (0 <= behaviour.delay_ms <= MAX_AWAY_DELAY_MS and 0 <= behaviour.fill_percent <= 100):
        return BAD_AWAY_BEHAVIOUR
    return _admit_exchange(context, behaviour.exchange)


def _admit_exchange(context: Context, exchange: str) -> Reason | None:
    known = context.away_behaviours
    if exchange not in known:
        if not exchange or len(known) >= MAX_AWAY_EXCHANGES:
            return BAD_AWAY_EXCHANGE
        known[exchange] = AwayBehaviour(exchange)
    return None


def _check_sides(
    context: Context, bid: int, bid_size: int, offer: int, offer_size: int
) -> Reason | None:
    """A side with size 0 is empty, and a bid may be zero."""
    if not (0 <= bid_size <= MAX_QUANTITY and 0 <= offer_size <= MAX_QUANTITY):
        return BAD_QUANTITY.about(f"{bid_size} bid, {offer_size} offered")
    if bid and bid_size and (reason := _check_price(context, bid)):
        return reason
    return _check_price(context, offer) if offer_size else None


def _check_price(context: Context, price: int) -> Reason | None:
    if not 0 < price <= MAX_PRICE:
        return BAD_PRICE.about(format_price(price))
    increment = context.ticks.increment(price)
    if price % increment:
        return OFF_THE_TICK.about(
            f"{format_price(price)} is not a multiple of {format_price(increment)}"
        )
    return None
