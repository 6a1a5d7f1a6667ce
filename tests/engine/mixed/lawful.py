"""The lawful exceptions to promises.py. Each one's docstring cites the section of the
rules' pages that allows it. To add one, write a function under `@allows`.
"""

from collections import defaultdict
from functools import partial

from engine.complex.interval import Ending
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, TradeKind
from tests.engine.complex.invariants import BETWEEN_COMPLEX_ORDERS, INFINITY, nets_with_leg_prices
from tests.engine.mixed.market import RESTART
from tests.engine.mixed.promises import PRIMES, SIMPLE_PRIMES, Promise

EXCEPTIONS = defaultdict(list)
BETTER_PRICES = (Promise.OWN_BOOK, Promise.STANDING)


def allows(*promises):
    def register(exception):
        for promise in promises:
            EXCEPTIONS[promise].append(exception)
        return exception

    return register


def allowed_by(tape, doubt):
    """Return the name of the first exception that covers a doubt, if any does."""
    return next((one.__name__ for one in EXCEPTIONS[doubt.promise] if one(tape, doubt)), None)


# Openings and auctions


@allows(*BETTER_PRICES)
def one_price_for_all(tape, doubt):
    """S2, S3, X4: an opening or a Complex Auction has one price, and fills by limit."""
    if not doubt.execution.at_one_price:
        return False
    return _ranks_by(tape, doubt, doubt.rival) >= _ranks_by(tape, doubt, doubt.other)


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def the_opening_routes(tape, doubt):
    """S2: better away prices go before the match, and what is sent to them has had its turn."""
    execution = doubt.execution
    if execution.kind == "route":
        return execution.rule.startswith("Rule 503")
    return execution.at_one_price and doubt.other in tape.routed


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def yet_to_arrive_again(tape, doubt):
    """S2, S3: what an opening leaves stands only from its turn, in two rounds, oldest first."""
    opening, other = tape.openings.get(doubt.execution.book[0]), doubt.other
    if opening is None or not other.arriving or doubt.execution.at_one_price:
        return False
    if opening.price is None and opening.rule in ("Rule 503(b)(2)", "Rule 503(f)(2)(vii)(B)5"):
        # No event gives the price of an opening with no trade, and so an order's round.
        quote_may_be_through = opening.makers_crossed or tape.market.venue.opening == "auction"
        if not other.is_quote or quote_may_be_through:
            return True

    def turn(one):
        reaches = opening.price is None or one.limit >= one.side * opening.price
        return reaches and not one.is_quote, one.priority

    return turn(other) >= max(turn(one) for one in doubt.execution.parties.values() if one)


@allows(*BETTER_PRICES)
def a_quote_on_its_way_in(tape, doubt):
    """S6, S8, S10: it trades at the resting price, after any pause or auction that it ends."""
    return doubt.other.arriving and doubt.other.terms is tape.cause


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def a_response_counts_at_the_nbbo(tape, doubt):
    """S10: at no better price than the agency's side of the market, and a cent from a customer."""
    if doubt.execution.kind not in SIMPLE_PRIMES or not doubt.other.is_response:
        return False
    book, side = doubt.execution.book, -doubt.other.side
    top = tape.tops[book[0]]
    bounds = [tape.away_best(book[0], side), (top.bid if side == BUY else -top.offer) or -INFINITY]
    bounds += [o.booked + o.is_customer for o in tape.side_of(book, side) if o.booked is not None]
    # A customer's response is behind the price only if our book trades there, in a crossed NBBO.
    return -doubt.rank + (doubt.promise is Promise.CUSTOMER) <= max(bounds)


@allows(*BETTER_PRICES)
def a_cprime_stays_a_cent_inside(tape, doubt):
    """X6: of the icBBO and the Strategy Book on the agency's side, at a price with leg prices."""
    book, other = doubt.execution.book, doubt.other
    if doubt.execution.kind is not TradeKind.COMPLEX_PRIME or not book[1]:
        return False
    notice, legs, books = tape.auctions[book].notice, tape.legs[book[1]], tape.leg_books(book[1])
    if other.side == notice.side:
        return False
    icbbo = sum(
        leg.weight
        * (books[leg.product_id].bid if leg.side == notice.side else -books[leg.product_id].offer)
        for leg in legs
    )
    booked = [one.booked for one in tape.side_of(book, notice.side) if one.booked is not None]
    behind = [rank for rank in booked if rank < notice.side * notice.price]
    best = min(tape.effective_limit(other, doubt.execution), -max([icbbo, *behind]) - PER_CENT)
    return not _has_leg_prices(tape, doubt, best)


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def a_cprime_uses_the_legs_as_they_stood(tape, doubt):
    """X6: before the move that ended it."""
    if doubt.execution.kind is not TradeKind.COMPLEX_PRIME:
        return False
    auction = tape.auctions[doubt.execution.parties[BUY].book]
    about_the_legs = doubt.execution.legs or doubt.other.side != auction.notice.side
    return auction.why_ended == Ending.LEG_MOVED and about_the_legs


@allows(Promise.CUSTOMER)
def the_agency_order_was_there_first(tape, doubt):
    """S10: it is guaranteed the start price, where a later customer may rest."""
    auction = tape.auctions.get(doubt.execution.book)
    return (
        doubt.execution.kind in SIMPLE_PRIMES
        and doubt.other.side == auction.notice.side
        and doubt.other.booked == doubt.rank == auction.notice.side * auction.notice.price
    )


# Priority


@allows(Promise.CUSTOMER)
def a_better_price_goes_first(tape, doubt):
    """S2, S5, X3, X4: by book price; in an opening or a Complex Auction, by limit as entered."""
    execution, rival, other = doubt.execution, doubt.rival, doubt.other
    if execution.legs or execution.kind in PRIMES:
        return False
    auction = tape.auctions.get(execution.book)
    if execution.at_one_price or (execution.kind is TradeKind.LEGGED and auction):
        return _ranks_by(tape, doubt, rival) > _ranks_by(tape, doubt, other)
    return execution.book[1] and rival.booked is not None and rival.booked > other.booked


@allows(Promise.CUSTOMER)
def pearl_is_price_time(tape, doubt):
    """S5."""
    rival, other = doubt.rival, doubt.other
    in_time = tape.market.venue.allocation != "pro-rata" and rival.priority < other.priority
    return in_time and (not doubt.execution.at_one_price or rival.limit == other.limit)


@allows(Promise.CUSTOMER)
def aoc_interest_answers_the_orders_held(tape, doubt):
    """S1: at their price it trades with no others."""
    answer = doubt.counterparty
    in_a_timer = doubt.execution.kind in (TradeKind.REGULAR, TradeKind.CROSSED_MARKET)
    return in_a_timer and answer.is_response and doubt.other.booked == doubt.rank


# Complex orders and crosses


@allows(*BETTER_PRICES)
def the_older_complex_order_sets_the_price(tape, doubt):
    """X3: where two resting orders cross."""
    rival, other, older = doubt.rival, doubt.other, doubt.counterparty
    return (
        doubt.execution.kind is TradeKind.COMPLEX
        and doubt.execution.book[1]
        and None not in (older.booked, other.booked)
        and older.priority < rival.priority
        and (rival.booked if rival.booked is not None else -INFINITY) >= other.booked
    )


@allows(*BETTER_PRICES)
def no_better_price_has_leg_prices(tape, doubt):
    """X3: the nearest net price that has them is used, or both orders rest."""
    execution = doubt.execution
    continuous = execution.kind in (TradeKind.COMPLEX, TradeKind.LEGGED)
    if not (execution.book[1] and continuous) or execution.at_one_price:
        return False
    return not _has_leg_prices(tape, doubt, doubt.other.booked)


@allows(*BETTER_PRICES)
def orders_at_one_price_leg_together(tape, doubt):
    """X3: on the legs as they stood before the first, which may take a customer out of the way."""
    execution = doubt.execution
    if execution.kind is not TradeKind.LEGGED or execution.parties[doubt.other.side]:
        return False
    return execution.book[1] and (execution.book[1], execution.price) in tape.legged


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def its_own_instruction_keeps_it_out(tape, doubt):
    """X3, K3: it may not leg, or ABBO protection or a short sale leaves the price no leg prices."""
    execution, other = doubt.execution, doubt.other
    if not (execution.book[1] and other is not doubt.rival):
        return False
    if execution.kind is TradeKind.LEGGED and execution.parties[other.side]:
        return other.terms.do_not_leg
    return (other.terms.abbo_protection or other.is_short) and execution.price not in _nets(
        tape, doubt
    )


@allows(Promise.CUSTOMER)
def it_ranks_at_the_first_price_that_is_open_to_it(tape, doubt):
    """X3, K3: so it is behind an order at its book price that has no such restriction."""
    other, rival = doubt.other, doubt.rival
    is_restricted = other.book[1] and (other.terms.abbo_protection or other.is_short)
    if not is_restricted or doubt.execution.at_one_price or rival.booked != other.booked:
        return False
    return other.side * other.booked not in _nets(tape, doubt)


@allows(Promise.OWN_BOOK)
def a_restriction_moves_the_price_of_two_resting_orders(tape, doubt):
    """X3, K3: the first in priority trades, at the nearest price that is open to it."""
    rival, other = doubt.rival, doubt.other
    if doubt.execution.kind is not TradeKind.COMPLEX or not doubt.execution.book[1]:
        return False
    both_rest = rival.booked is not None and doubt.counterparty.booked is not None
    return (
        both_rest
        and (rival.terms.abbo_protection or rival.is_short)
        and rival.booked >= other.booked
    )


@allows(*BETTER_PRICES, Promise.CUSTOMER)
def a_refused_pair_waits_for_a_leg_to_move(tape, doubt):
    """K3: a newer order may meet either of them meanwhile."""
    return doubt.other.was_refused and not all(
        one.was_refused for one in doubt.execution.parties.values()
    )


@allows(Promise.LEGS, Promise.STOCK)
def the_legs_moved_and_ended_the_cprime(tape, doubt):
    """X6: it executes on the markets as they stood before."""
    buyer = doubt.execution.parties[BUY]
    auction = tape.auctions.get(buyer.book) if buyer and buyer.book[1] else None
    return auction is not None and auction.why_ended == Ending.LEG_MOVED


@allows(Promise.CUSTOMER)
def another_leg_is_improved(tape, doubt):
    """X3: a leg may trade at a customer's price if another is strictly inside our book."""
    execution = doubt.execution
    if not execution.legs or execution.is_a_cqcc or doubt.other.booked != doubt.rank:
        return False
    books = tape.leg_books(execution.parties[BUY].book[1])
    return any(
        books[t.product_id].bid < t.price < books[t.product_id].offer for t in execution.legs
    )


@allows(Promise.OWN_BOOK)
def a_cross_is_tested_on_displayed_prices(tape, doubt):
    """S10, X6: it is within the NBBO, where managed interest is not. A customer still stops it."""
    execution, other = doubt.execution, doubt.other
    crosses = execution.kind is TradeKind.CROSS or (execution.legs and execution.is_a_cqcc)
    return crosses and (other.shown is None or other.shown <= doubt.rank)


@allows(Promise.OWN_BOOK, Promise.CUSTOMER)
def a_cqcc_is_tested_on_its_legs_alone(tape, doubt):
    """X6: and not against the Strategy Book."""
    return doubt.execution.is_a_cqcc and doubt.execution.book[1]


# The ABBO


@allows(Promise.ABBO)
def intermarket_sweep(tape, doubt):
    """S6: its sender has undertaken to clear the better away prices."""
    parties = [one for one in doubt.execution.parties.values() if one and not one.is_quote]
    return doubt.execution.kind is TradeKind.ISO and any(one.terms.iso for one in parties)


@allows(Promise.ABBO)
def iso_prime(tape, doubt):
    """S10: its sender has undertaken the same, so the start price is not tested on the ABBO."""
    return doubt.execution.kind is TradeKind.ISO_PRIME


@allows(Promise.ABBO)
def crossed_market(tape, doubt):
    """S6: the ABBO is no bound while the NBBO is crossed."""
    product_id = doubt.execution.book[0]
    marked = doubt.execution.kind in (TradeKind.CROSSED_MARKET, *SIMPLE_PRIMES)
    return marked and tape.national(product_id, BUY) + tape.national(product_id, SELL) > 0


@allows(Promise.ABBO)
def complex_trade(tape, doubt):
    """X3: between two complex orders a leg trades within our book, whatever the NBBO."""
    return doubt.execution.kind in BETWEEN_COMPLEX_ORDERS and not doubt.execution.is_a_cqcc


@allows(Promise.ABBO)
def stopped_order(tape, doubt):
    """S10: an away quote that moves after a PRIME starts does not undo the guarantee."""
    auction = tape.auctions.get(doubt.execution.book)
    if doubt.execution.kind not in SIMPLE_PRIMES or doubt.other.since < auction.since:
        return False
    is_the_start = doubt.execution.price == auction.notice.price
    auto_matches = doubt.counterparty.paired  # a booked order, which the away quote has crossed
    return doubt.other.side != auction.notice.side or is_the_start or auto_matches


@allows(Promise.ABBO)
def the_away_exchange_fills_nothing(tape, doubt):
    """S8: it then loses its quote at that price."""
    answer = doubt.execution.book[0], doubt.other.exchange, doubt.other.rank, doubt.event.time
    return answer in tape.unfilled_away


# Self-trade protection


@allows(Promise.SELF_TRADE)
def an_opening_or_auction_is_not_protected(tape, doubt):
    """Self-trade protection (docs/protections.md) leaves out their matches, and strategies."""
    parties = doubt.execution.parties.values()
    if all(one.is_quote for one in parties):
        return False  # the two sides of a quote never cross
    waited = any(one.is_response or one.book[1] for one in parties)
    return waited or doubt.execution.at_one_price


# Reports


@allows(Promise.REPORTED)
def quotes_go_with_the_market(tape, doubt):
    """S11: a halt or the close is announced, and removes every quote. None outlives a restart."""
    return doubt.other.is_quote and (tape.stopped or tape.cause == RESTART)


def _has_leg_prices(tape, doubt, best):
    """Whether any net price better than the trade's does, as far as the rank `best`."""
    return best > doubt.rank and any(
        doubt.rank < doubt.other.side * net <= best for net in _nets(tape, doubt)
    )


def _nets(tape, doubt):
    """The net prices at which what was passed over could have traded."""
    strategy_id = doubt.execution.book[1]
    orders = [one for one in (doubt.other, doubt.counterparty) if one]
    allows = partial(tape.leg_may_trade, strategy_id, orders)
    first, *_ = legs = tape.legs[strategy_id]
    nets = nets_with_leg_prices(legs[first.is_stock :], tape.leg_books(strategy_id), allows)
    if not first.is_stock:
        return nets
    low, high = (first.ratio * price for price in tape.stock_range(orders))
    return {net + part for net in nets for part in range(-(-low // 100), high // 100 + 1)}


def _ranks_by(tape, doubt, order):
    if order.book[1] and tape.market.venue.auction_allocation == "effective-limit":
        return tape.effective_limit(order, doubt.execution)
    return order.limit
