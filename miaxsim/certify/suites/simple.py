"""Orders in one series, in free trading."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gateway.fix.sessions.faults import Fault
from miaxsim.client.order import Instrument
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed
from miaxsim.judging.features import Feature
from miaxsim.judging.inspection import Inspection
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.trial import RESTING_PRICE, Trial
from miaxwire.terms import BUY, SELL, CrossKind, Origin, TimeInForce

suite = Suite("simple", "Simple orders", needs=(Feature.ORDERS,))

_STILL_OPEN = "the client still counts the cancelled contracts as open"


@suite.case("Sends a limit order", "Rule 516; New Order Single")
async def limit(trial: Trial) -> str:
    order = await trial.resting_order()
    return f"Order {order.name} was accepted, with the terms asked for."


@suite.case("Sells a put to close, for a customer", "Rule 516; tags 54, 77, 201 and 204")
async def customer_sell(trial: Trial) -> str:
    market = await trial.open_market()
    ticket = Ticket(SELL, 7, market.put, 135, origin=Origin.CUSTOMER, position="C")
    return f"Order {(await trial.desk.place(ticket)).name} had the side, origin and position."


@suite.case("Sends a market order, and reads its price", "Rule 516", Feature.MARKET)
async def market(trial: Trial) -> str:
    market = await trial.open_market()
    market.order(SELL, 10, market.call, 135)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, None))
    trial.desk.confirm(order, filled=10, leaves=0)
    return await trial.prove_price(trial.desk.average_price(order, {}))


@suite.case("Cancels an order", "Order Cancel Request")
async def cancel(trial: Trial) -> str:
    order = await trial.resting_order()
    await trial.desk.cancel(order)
    other = await trial.desk.place(Ticket(BUY, 7, trial.market.call, 90))
    return await trial.prove_quantity(trial.desk.leaves(order, other, mistakes={17: _STILL_OPEN}))


@suite.case("Keeps the order when a cancel is rejected", "FIX 4.2, Appendix D; Order Cancel Reject")
async def cancel_rejected(trial: Trial) -> str:
    order = await trial.filled_order(4)
    trial.script.fault("The exchange will reject the next cancel.")
    with trial.market.refusing_to_cancel(trial.orders.session.name, order.client_id):
        await trial.desk.cancel(order, refused=True)
    mistakes = {0: "the client forgot a working order whose cancel was rejected"}
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


@suite.case("Waits out a pending cancel", "FIX 4.2, Appendix D (150=6)", Feature.PENDING)
async def pending_cancel(trial: Trial) -> str:
    async with _routed_slowly(trial, fill_percent=60) as order:
        await trial.desk.cancel(order, pending=True)
        final = {0: "the client took a pending cancel for a final one"}
        await trial.prove_quantity(trial.desk.leaves(order, mistakes=final))
    trial.desk.confirm(order, filled=6, leaves=0)
    dropped = {0: "the client dropped a fill that had OrdStatus 6, pending cancel"}
    return await trial.prove_quantity(trial.desk.filled(order, dropped))


@suite.case("Reads a fill that beats its cancel", "FIX 4.2, Appendix D (102=0)", Feature.PENDING)
async def cancel_too_late(trial: Trial) -> str:
    async with _routed_slowly(trial, fill_percent=100) as order:
        await trial.desk.cancel(order, pending=True)
    trial.desk.confirm(order, filled=10, leaves=0)
    lost = {0: "the client lost the fill that beat its cancel"}
    return await trial.prove_quantity(trial.desk.filled(order, lost))


@suite.case(
    "Waits out a pending replace", "FIX 4.2, Appendix D (150=E)", Feature.PENDING, Feature.REPLACE
)
async def pending_replace(trial: Trial) -> str:
    async with _routed_slowly(trial, fill_percent=60) as order:
        await trial.desk.replace(order, 14, 90, pending=True)
        final = {14: "the client took a pending replace for a final one"}
        await trial.prove_quantity(trial.desk.leaves(order, mistakes=final))
    trial.desk.confirm(order, filled=6, leaves=8)
    mistakes = {
        14: "the client dropped a fill that had OrdStatus E, pending replace",
        4: "the client missed the final answer to its replace",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


@suite.case("Keeps its order when a duplicate ClOrdID is rejected", "FIX 4.2, Appendix D")
async def duplicate_clordid(trial: Trial) -> str:
    order = await trial.filled_order(4)
    trial.script.fault(
        f"The exchange takes order {order.name} a second time, as if the client had sent it "
        "again, and rejects that as a duplicate."
    )
    trial.orders.session.take_again(trial.orders.last_order)
    await trial.orders.automatic(lambda entry: entry[103] == "6", "The duplicate was not rejected")
    trial.desk.confirm(order, filled=4, leaves=6)
    dead = "the client took the reject of the duplicate for the end of the working order"
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes={0: dead}))


@suite.case("Adds up partial fills", "Execution Report")
async def partial_fills(trial: Trial) -> str:
    order = await trial.filled_order(3, 4)
    mistakes = {
        4: "the client counted only the last fill",
        10: "the client added up CumQty, not LastShares",
    }
    return await trial.prove_quantity(trial.desk.filled(order, mistakes))


@suite.case("Follows an order from its first fill to its last", "FIX 4.2, Appendix D")
async def complete_fill(trial: Trial) -> str:
    order = await trial.filled_order(3, 3)
    mistakes = {
        0: "the client took a partial fill for the end of the order",
        7: "the client took a fill of the same size and price for a duplicate",
    }
    await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))
    trial.market.order(SELL, 4, trial.market.call, RESTING_PRICE)
    trial.desk.confirm(order, filled=10, leaves=0)
    missed = {6: "the client missed the fill that completed the order (150=2)"}
    return await trial.prove_quantity(trial.desk.filled(order, missed))


@suite.case(
    "Follows the chain of ClOrdIDs through two replaces",
    "Order Cancel/Replace Request",
    Feature.REPLACE,
)
async def replace(trial: Trial) -> str:
    order = await trial.resting_order()
    await trial.desk.replace(order, 8, RESTING_PRICE)
    await trial.orders.catch_up()
    await trial.desk.replace(order, 12, RESTING_PRICE + 5)
    await trial.orders.catch_up()
    await trial.desk.cancel(order)
    return "Each request named the order by its latest ClOrdID."


@suite.case("Replaces a partly filled order", "Order Cancel/Replace Request", Feature.REPLACE)
async def replace_after_fill(trial: Trial) -> str:
    order = await trial.filled_order(4)
    await trial.orders.catch_up()
    await trial.desk.replace(order, 9, RESTING_PRICE - 5)
    trial.desk.confirm(order, filled=4, leaves=5)
    mistakes = {
        9: "the client forgot the fill; OrderQty is the total, fills included",
        6: "the client kept the size from before the replace",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


@suite.case("Keeps the order when a replace is rejected", "Order Cancel Reject", Feature.REPLACE)
async def replace_rejected(trial: Trial) -> str:
    order = await trial.resting_order()
    trial.script.fault("The exchange will reject the next replace: its price is too far through.")
    await trial.desk.replace(order, 14, 900, refused=True)
    mistakes = {
        0: "the client forgot a working order whose replace was rejected",
        14: "the client applied a replace that was rejected",
    }
    known = await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))
    await trial.desk.cancel(order)
    return f"{known} Its cancel named the order by the ClOrdID that it kept."


@suite.case("Takes a rejected order off its books", "Execution Report (150=8)")
async def rejected(trial: Trial) -> str:
    resting = await trial.resting_order()
    trial.script.fault("The exchange will reject the next order.")
    trial.orders.session.inject(Fault.REJECT_ORDER)
    refused = await trial.desk.rejected(Ticket(BUY, 5, trial.market.call, RESTING_PRICE))
    mistakes = {15: "the client counts the rejected order as open"}
    return await trial.prove_quantity(trial.desk.leaves(resting, refused, mistakes=mistakes))


@suite.case("Reads a cancel that it did not ask for", "Rule 515(c)(1), price protection")
async def price_protection(trial: Trial) -> str:
    resting, market = await trial.resting_order(), trial.market
    market.order(SELL, 4, market.call, 120)
    market.order(SELL, 4, market.call, 160)
    order = await trial.desk.place(Ticket(BUY, 9, market.call, 160))
    trial.desk.confirm(order, filled=4, leaves=0)
    return await trial.prove_quantity(trial.desk.leaves(resting, order, mistakes={15: _STILL_OPEN}))


@suite.case("Sends an IOC order that fills in part", "Rule 515(e)", Feature.IOC)
async def ioc(trial: Trial) -> str:
    market = await trial.open_market()
    market.order(SELL, 6, market.call, 120)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 120, TimeInForce.IOC))
    trial.desk.confirm(order, filled=6, leaves=0)
    mistakes = {
        10: "the client took LeavesQty 0 for a complete fill",
        0: "the client forgot the fill when the rest was cancelled",
    }
    return await trial.prove_quantity(trial.desk.filled(order, mistakes))


@suite.case("Sends an FOK order that is killed", "Rule 515(f)", Feature.FOK)
async def fok(trial: Trial) -> str:
    resting, market = await trial.resting_order(), trial.market
    market.order(SELL, 6, market.call, 120)
    order = await trial.desk.place(Ticket(BUY, 8, market.call, 120, TimeInForce.FOK))
    trial.desk.confirm(order, filled=0, leaves=0)
    return await trial.prove_quantity(trial.desk.leaves(resting, order, mistakes={18: _STILL_OPEN}))


@suite.case("Sweeps two prices with an ISO", "Rule 515(g)", Feature.ISO, Feature.IOC)
async def iso(trial: Trial) -> str:
    market = await trial.open_market()
    market.order(SELL, 6, market.call, 190)
    market.order(SELL, 2, market.call, 230)
    order = await trial.desk.place(Ticket(BUY, 8, market.call, 230, TimeInForce.IOC, iso=True))
    trial.desk.confirm(order, filled=8, leaves=0)
    mistakes = {
        230: "the client gave the last price",
        210: "the client did not weight the average by size",
    }
    return await trial.prove_price(trial.desk.average_price(order, mistakes))


@suite.case("Reads a fill from an away exchange", "Rule 529")
async def routed(trial: Trial) -> str:
    market = await trial.open_market()
    market.away(market.call, 100, 120, size=6)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 120, origin=Origin.CUSTOMER))
    market.wait(market.rules.routing.timer_ms)
    trial.desk.confirm(order, filled=6, leaves=4)
    missed = "the client ignored the routed fill"
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes={10: missed}))


@suite.case(
    "Sends a Do Not Route order, which is managed", "Rule 515, managed interest", Feature.DNR
)
async def do_not_route(trial: Trial) -> str:
    market = await trial.open_market()
    market.away(market.call, 100, 120)
    ticket = Ticket(BUY, 10, market.call, 125, origin=Origin.CUSTOMER, do_not_route=True)
    order = await trial.desk.place(ticket)
    market.order(SELL, 10, market.call, 115)
    trial.desk.confirm(order, filled=10, leaves=0)
    return await trial.prove_price(
        trial.desk.average_price(order, {125: "the client gave the limit, not the price traded"})
    )


@suite.case("Sends a Post-Only order", "Rule 515, Post-Only", Feature.POST_ONLY)
async def post_only(trial: Trial) -> str:
    market = await trial.open_market()
    market.order(SELL, 10, market.call, 120)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 120, post_only=True))
    trial.desk.confirm(order, filled=0, leaves=10)
    return f"Order {order.name} was booked, and took nothing."


@suite.case("Asks for an order's status", "Order Status Request", Feature.STATUS)
async def status(trial: Trial) -> str:
    order = await trial.filled_order(4)
    await trial.desk.status(order)
    twice = "the client took the status report (20=3) for another fill"
    return await trial.prove_quantity(trial.desk.filled(order, {8: twice}))


@suite.case("Keeps a GTC order overnight, and not a Day order", "Rule 516", Feature.GTC)
async def end_of_day(trial: Trial) -> str:
    day, gtc = await trial.resting_order(), await _gtc_order(trial)
    trial.script.fault("The exchange closes, and opens on the next day. Stay logged on.")
    trial.market.control.day.roll(open=False)
    trial.market.control.day.open(force=True)
    return await _only_gtc_left(trial, day, gtc)


@suite.case("Sends a mass cancel", "Order Cancel Request (9100)", Feature.MASS_CANCEL, Feature.GTC)
async def mass_cancel(trial: Trial) -> str:
    day, gtc = await trial.resting_order(), await _gtc_order(trial)
    await trial.desk.mass_cancel(trial.market.call.symbol)
    return await _only_gtc_left(trial, day, gtc)


@suite.case(
    "Learns what a disconnect cancelled",
    "Cancel on disconnect (Logon 95, 96)",
    Feature.CANCEL_ON_DISCONNECT,
    Feature.GTC,
    Feature.RESUME,
)
async def cancel_on_disconnect(trial: Trial) -> str:
    tap = trial.orders
    inspection = Inspection(await tap.log_on(cancel_on_disconnect=True))
    inspection.text(96, "1", "it asks for cancel on disconnect")
    inspection.conclude()
    day, gtc = await trial.resting_order(), await _gtc_order(trial)
    await tap.catch_up()
    missing = tap.next_out
    await tap.drop()
    await tap.returns_for(missing)
    return await _only_gtc_left(trial, day, gtc)


@suite.case("Quotes, and reads a fill on its quote", "Rule 517; Mass Quote", Feature.QUOTES)
async def quote(trial: Trial) -> str:
    market = await trial.open_market()
    bid = await trial.desk.quote(Ticket(BUY, 20, market.call, 110), market.call, (110, 130))
    market.order(SELL, 7, market.call, 110)
    trial.desk.confirm(bid, filled=7, leaves=13)
    return await trial.prove_quantity(trial.desk.filled(bid, {0: "the client missed the fill"}))


@suite.case("Crosses two customers", "Rule 515(h)", Feature.CROSSES)
async def customer_cross(trial: Trial) -> str:
    market = await trial.open_market()
    ticket = Ticket(BUY, 12, market.call, 125, origin=Origin.CUSTOMER)
    agency = await trial.desk.cross(CrossKind.CUSTOMER, ticket, Origin.CUSTOMER)
    trial.desk.confirm(agency, filled=12, leaves=0)
    return await trial.prove_quantity(
        trial.desk.filled(agency, {24: "the client counted both sides as one order"})
    )


@suite.case("Starts a PRIME auction that improves the price", "Rule 515A", Feature.CROSSES)
async def prime(trial: Trial) -> str:
    market = await trial.open_market()
    return await improved_prime(trial, market.call, start=140, response=130)


@suite.case("Answers a PRIME auction", "Rule 515A", Feature.CROSSES, Feature.AOC)
async def prime_response(trial: Trial) -> str:
    market = await trial.open_market()
    await trial.watch_auctions()
    market.prime(BUY, 6, market.call, 140)
    event_id = trial.event_id(market.call, market.notice())
    response = Ticket(SELL, 6, market.call, 135, TimeInForce.AOC, event_id=event_id)
    order = await trial.answer_auction(response, filled=6)
    return f"Response {order.name} named the auction, and was filled."


async def improved_prime(trial: Trial, instrument: Instrument, start: int, response: int) -> str:
    market, ticket = trial.market, Ticket(BUY, 10, instrument, start, origin=Origin.CUSTOMER)
    agency = await trial.desk.cross(CrossKind.PRIME, ticket, Origin.FIRM)
    market.order(SELL, 10, instrument, response, answering=market.notice())
    market.run_out()
    trial.desk.confirm(agency, filled=10, leaves=0)
    mistakes = {start: "the client gave the start price, which a response improved"}
    return await trial.prove_price(trial.desk.average_price(agency, mistakes))


@asynccontextmanager
async def _routed_slowly(trial: Trial, fill_percent: int) -> AsyncIterator[Placed]:
    """An order for 10, all of which stays at an away exchange until the end."""
    market = await trial.open_market()
    with market.slow_away(fill_percent):
        market.away(market.call, 80, 120, size=10)
        order = await trial.desk.place(Ticket(BUY, 10, market.call, 120, origin=Origin.CUSTOMER))
        trial.script.fault("The exchange routes the order to an away exchange, which is slow.")
        market.wait(market.rules.routing.timer_ms)
        yield order


async def _gtc_order(trial: Trial) -> Placed:
    return await trial.desk.place(Ticket(BUY, 7, trial.market.call, 90, TimeInForce.GTC))


async def _only_gtc_left(trial: Trial, day: Placed, gtc: Placed) -> str:
    trial.desk.confirm(day, filled=0, leaves=0)
    trial.desk.confirm(gtc, filled=0, leaves=7)
    mistakes = {
        17: "the client still counts the Day order as open",
        0: "the client lost the GTC order",
    }
    return await trial.prove_quantity(trial.desk.leaves(day, gtc, mistakes=mistakes))
