"""The opening, and the reopening after a halt."""

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.features import Feature
from miaxsim.judging.staged_market import StagedMarket
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.trial import RESTING_PRICE, Trial
from miaxwire.terms import BUY, SELL, TimeInForce

suite = Suite("opening", "Opening", needs=(Feature.ORDERS,), starts_open=False)


@suite.case("Enters an order before the opening, and reads the opening price", "Rule 503")
async def opening_price(trial: Trial) -> str:
    market = await _pre_open(trial)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 130))
    market.order(SELL, 10, market.call, 110)
    _ring_the_bell(trial)
    trial.desk.confirm(order, filled=10, leaves=0)
    return await trial.prove_price(
        trial.desk.average_price(order, {130: "the client gave the limit, not the opening price"})
    )


@suite.case("Has an IOC order rejected before the opening", "Rule 503", Feature.IOC)
async def ioc_rejected(trial: Trial) -> str:
    market = await _pre_open(trial)
    waiting = await trial.desk.place(Ticket(BUY, 4, market.call, RESTING_PRICE))
    refused = await trial.desk.rejected(Ticket(BUY, 5, market.call, 120, TimeInForce.IOC))
    mistakes = {9: "the client counts the rejected order as open"}
    return await trial.prove_quantity(trial.desk.leaves(waiting, refused, mistakes=mistakes))


@suite.case("Sends an OPG order, whose rest is cancelled", "Rules 503 and 516", Feature.OPG)
async def opg(trial: Trial) -> str:
    market = await _pre_open(trial)
    day = await trial.desk.place(Ticket(BUY, 3, market.call, 90))
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 130, TimeInForce.OPG))
    market.order(SELL, 4, market.call, 110)
    _ring_the_bell(trial)
    trial.desk.confirm(order, filled=4, leaves=0)
    mistakes = {9: "the client still counts the rest of the OPG order as open"}
    return await trial.prove_quantity(trial.desk.leaves(day, order, mistakes=mistakes))


@suite.case("Answers an opening imbalance", "Rule 503, imbalance process", Feature.AOC)
async def imbalance(trial: Trial) -> str:
    market = await _pre_open(trial, quoted_offer=120)
    await trial.watch_auctions()
    market.order(BUY, 33, market.call, None)
    _ring_the_bell(trial)
    size = trial.imbalance(market.call, market.notice())
    order = await trial.answer_auction(Ticket(SELL, size, market.call, 125, TimeInForce.AOC), 23)
    return f"Response {order.name} met the imbalance of 23, and the series opened."


# Only the venues that open by auction have OPG orders, and only they force an opening.
@suite.case("Reads the outcome of a forced opening", "Rule 503, forced opening", Feature.OPG)
async def forced(trial: Trial) -> str:
    market = await _pre_open(trial, quoted_offer=120)
    resting = await trial.desk.place(Ticket(BUY, 3, market.call, 90))
    order = await trial.desk.place(Ticket(BUY, 30, market.call, 135))
    _ring_the_bell(trial)
    for _ in range(1 + market.rules.opening.imbalance_repeats):
        market.run_out()
    trial.desk.confirm(order, filled=10, leaves=0)
    mistakes = {23: "the client missed the cancel of what was through the opening price"}
    return await trial.prove_quantity(trial.desk.leaves(resting, order, mistakes=mistakes))


@suite.case("Keeps its order through a halt, and reads the reopening", "Rules 503 and 504")
async def halt(trial: Trial) -> str:
    market = await _pre_open(trial)
    _ring_the_bell(trial)
    order = await trial.desk.place(Ticket(BUY, 10, market.call, 120))
    trial.script.fault("The exchange halts the class, then reopens it.")
    market.control.day.halt()
    market.order(SELL, 6, market.call, 120)
    market.quote(market.call, 100, 140)
    market.control.day.resume()
    market.wait(market.rules.opening.pause_ms)
    trial.desk.confirm(order, filled=6, leaves=4)
    mistakes = {
        0: "the client took the halt for a cancel",
        10: "the client missed the reopening's fill",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


async def _pre_open(trial: Trial, quoted_offer: int = 140) -> StagedMarket:
    await trial.orders.ready()
    trial.market.away(trial.market.call, 100, 140)
    trial.market.quote(trial.market.call, 100, quoted_offer)
    return trial.market


def _ring_the_bell(trial: Trial) -> None:
    trial.script.fault("The underlying opens.")
    trial.market.control.day.open()
    trial.market.wait(trial.market.rules.opening.pause_ms)
