"""The Risk Protection Monitor, and its notices (35=CB)."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed
from miaxsim.judging.features import Feature
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.trial import RESTING_PRICE, Trial
from miaxwire.terms import BUY, SELL

suite = Suite("risk", "Risk Protection Monitor", needs=(Feature.RISK, Feature.ORDERS))

_GROUP = "CERTIFY"


@suite.case("Keeps its orders through a block", "Rule 519A; User Notification (CB)")
async def block(trial: Trial) -> str:
    async with _engaged(trial, "block") as order:
        refused = await trial.desk.rejected(Ticket(BUY, 5, trial.market.call, 90))
    mistakes = {
        0: "the client took a block for a cancel of its orders",
        11: "the client counts the order that the block refused as open",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, refused, mistakes=mistakes))


@suite.case("Learns what the monitor cancelled", "Rule 519A; User Notification (CB)")
async def cancel(trial: Trial) -> str:
    async with _engaged(trial, "cancel") as order:
        trial.desk.confirm(order, filled=4, leaves=0)
    await trial.orders.catch_up()
    other = await trial.desk.place(Ticket(BUY, 7, trial.market.call, 90))
    mistakes = {13: "the client still counts what the monitor cancelled as open"}
    return await trial.prove_quantity(trial.desk.leaves(order, other, mistakes=mistakes))


@asynccontextmanager
async def _engaged(trial: Trial, response: str) -> AsyncIterator[Placed]:
    """An order for 10, whose fill of 4 has engaged the monitor. At the end it is reset."""
    order, risk = await trial.resting_order(), trial.market.control.risk
    session, mpid = trial.orders.session, trial.desk.reports(order)[-1][57]
    trial.script.fault("A fill engages the Risk Protection Monitor. The operator then resets it.")
    risk.add_group(_GROUP, [mpid or session.member], [session.name])
    try:
        risk.add(_GROUP, "FILLS", "contracts", 3, 1_000, response)
        trial.market.order(SELL, 4, trial.market.call, RESTING_PRICE)
        await trial.orders.catch_up()
        yield order
    finally:
        risk.reset(_GROUP)
        risk.delete_group(_GROUP)
