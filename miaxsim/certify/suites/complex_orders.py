"""Complex orders and their auctions."""

from miaxsim.certify.suites.simple import improved_prime
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.facts import Fact
from miaxsim.judging.features import Feature
from miaxsim.judging.staged_market import StagedMarket
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.trial import Trial
from miaxwire.terms import BUY, SELL, TimeInForce

suite = Suite("complex", "Complex orders and auctions", needs=(Feature.COMPLEX, Feature.ORDERS))

_LEGS_COUNTED = "the client counted the legs' reports (442=2) as fills of the order"


@suite.case("Buys a strategy for a net debit", "Rule 518(a); New Order Multileg")
async def debit(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 300))
    return f"Order {order.name} had the legs and the net price asked for."


@suite.case("Sells a strategy for a net credit", "Rule 518(a); New Order Multileg (44, 624)")
async def credit(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(SELL, 10, market.spread, 320))
    return f"Order {order.name} reversed the legs, and negated the price."


@suite.case("Counts units, not contracts, when a ratio spread legs", "Rule 518(c)(2), legging")
async def legging(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 3, market.ratio_spread, 50))
    trial.desk.confirm(order, filled=3, leaves=0)
    return await trial.prove_quantity(
        trial.desk.filled(order, {12: _LEGS_COUNTED, 9: _LEGS_COUNTED})
    )


@suite.case("Reads a partial fill and its legs", "Rule 518(c); Execution Report (442)")
async def partial_fill(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 310))
    market.order(SELL, 2, market.spread, 310)
    trial.desk.confirm(order, filled=2, leaves=8)
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes={4: _LEGS_COUNTED}))


@suite.case("Replaces a complex order, then cancels it", "Multileg Cancel/Replace", Feature.REPLACE)
async def replace(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(SELL, 10, market.spread, 330))
    await trial.orders.catch_up()
    await trial.desk.replace(order, 6, 320)
    await trial.orders.catch_up()
    await trial.desk.cancel(order)
    return "The replace kept the legs and the price's sign, and the cancel named it."


@suite.case("Sends a cIOC order that fills in part", "Rule 518(b)", Feature.IOC)
async def ioc(trial: Trial) -> str:
    market = await trial.quoted_legs()
    market.order(SELL, 4, market.spread, 310)
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 310, TimeInForce.IOC))
    trial.desk.confirm(order, filled=4, leaves=0)
    mistakes = {10: "the client took LeavesQty 0 for a complete fill", 12: _LEGS_COUNTED}
    return await trial.prove_quantity(trial.desk.filled(order, mistakes))


@suite.case("Starts a Complex Auction, and reads its price", "Rule 518(d)")
async def auction(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 330, auction_on_arrival=True))
    market.order(SELL, 15, market.spread, 320, answering=market.notice())
    market.run_out()
    trial.desk.confirm(order, filled=10, leaves=0)
    return await trial.prove_price(
        trial.desk.average_price(order, {330: "the client gave the limit, not the auction's price"})
    )


@suite.case("Sends a cAOAO order, whose rest is cancelled", "Rule 518(b)(5)", Feature.AUCTION_ONLY)
async def auction_only(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 330, auction_only=True))
    market.order(SELL, 4, market.spread, 320, answering=market.notice())
    market.run_out()
    trial.desk.confirm(order, filled=4, leaves=0)
    other = await trial.desk.place(Ticket(BUY, 3, market.call, 90))
    mistakes = {9: "the client counts the rest as open, as it would be with cAOA"}
    return await trial.prove_quantity(trial.desk.leaves(order, other, mistakes=mistakes))


@suite.case("Answers an RFR, and reads what expired", "Rule 518(d)", Feature.AOC)
async def response(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.answer_auction(_response(market, await _start_auction(trial), 15, 320), 10)
    mistakes = {15: "the client took the expiry of the rest for a fill", 30: _LEGS_COUNTED}
    return await trial.prove_quantity(trial.desk.filled(order, mistakes))


@suite.case("Answers the right one of two auctions", "Rule 518(d)", Feature.AOC)
async def two_auctions(trial: Trial) -> str:
    market = await trial.quoted_legs()
    await trial.watch_auctions()
    market.order(BUY, 10, market.spread, 330, auction=True)
    wanted = market.notice()
    market.order(BUY, 5, market.ratio_spread, 30, auction=True)
    other = {market.notice().event_id: "the client answered the auction in another strategy"}
    event_id = trial.event_id(market.spread, wanted, other)
    order = await trial.answer_auction(_response(market, event_id, 10, 320), 10)
    return f"Response {order.name} named event {wanted.event_id}, and was filled."


@suite.case("Withdraws a response", "Rule 518(d)", Feature.AOC)
async def withdraw(trial: Trial) -> str:
    market = await trial.quoted_legs()
    order = await trial.desk.place(_response(market, await _start_auction(trial), 10, 320))
    await trial.desk.cancel(order)
    market.run_out()
    trial.desk.confirm(order, filled=0, leaves=0)
    return f"Response {order.name} was withdrawn before the auction ended."


@suite.case("Follows its order through two steps of a cLEP", "Rule 518(e)")
async def clep(trial: Trial) -> str:
    market = await _collared_market(trial)
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 390))
    for quantity in (3, 4):
        exposure = market.notice()
        market.order(SELL, quantity, market.spread, exposure.price, answering=exposure)
        market.run_out()
    trial.desk.confirm(order, filled=7, leaves=3)
    mistakes = {
        7: "the client missed the second step's fill",
        0: "the client took a step's end for the order's",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


@suite.case("Answers the second step of a cLEP", "Rule 518(e)", Feature.AOC)
async def clep_response(trial: Trial) -> str:
    market = await _collared_market(trial)
    await trial.watch_auctions()
    market.order(BUY, 10, market.spread, 390)
    ended = {
        market.notice().event_id: "the client answered a step that has ended; each has its own id"
    }
    market.run_out()
    exposure = market.notice()
    event_id = trial.event_id(market.spread, exposure, ended)
    order = await trial.answer_auction(_response(market, event_id, 10, exposure.price), 10)
    return f"Response {order.name} named event {exposure.event_id}, and was filled."


@suite.case("Starts a cPRIME auction", "Rule 515A; New Order Cross Multileg", Feature.CROSSES)
async def prime(trial: Trial) -> str:
    market = await trial.quoted_legs()
    return await improved_prime(trial, market.spread, start=320, response=310)


async def _start_auction(trial: Trial) -> int | Fact:
    await trial.watch_auctions()
    trial.market.order(BUY, 10, trial.market.spread, 330, auction=True)
    return trial.event_id(trial.market.spread, trial.market.notice())


def _response(market: StagedMarket, event_id: int | Fact, quantity: int, price: int) -> Ticket:
    return Ticket(SELL, quantity, market.spread, price, TimeInForce.AOC, event_id=event_id)


async def _collared_market(trial: Trial) -> StagedMarket:
    """Our own spread is 1.70 x 4.50 and the cNBBO 2.90 x 3.10, so a buy is collared at 3.35."""
    await trial.orders.ready()
    market = trial.market
    market.quote(market.call, 550, 700)
    market.quote(market.put, 250, 380)
    market.away(market.call, 610, 620)
    market.away(market.put, 310, 320)
    return market
