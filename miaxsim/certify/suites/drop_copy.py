"""The drop copy session. The client shows on its order session what it read there."""

from gateway.fix.sessions.faults import Fault
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed, order_fact
from miaxsim.judging.features import Feature
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Source
from miaxsim.judging.trial import RESTING_PRICE, Trial
from miaxwire.terms import BUY, SELL

suite = Suite("drop-copy", "Drop copy", needs=(Feature.DROP_COPY,))


@suite.case("Logs on to the drop copy", "FIX 4.2, Logon")
async def logon(trial: Trial) -> str:
    await trial.drop_copy.log_on(reset=True)
    await trial.drop_copy.answers()
    return "The Logon was accepted, and a TestRequest answered."


@suite.case("Adds up copied fills", "Drop copy, Execution Report", Feature.ORDERS)
async def fills(trial: Trial) -> str:
    order = await _filled(trial, 3, 4)
    return await _prove_filled(trial, order, 7, {4: "the client counted only the last fill"})


@suite.case("Takes out a busted trade", "Drop copy, UCC (20=1)", Feature.ORDERS)
async def bust(trial: Trial) -> str:
    order = await _filled(trial, 3, 4)
    trial.script.fault("The exchange busts one of the trades.")
    trial.market.control.trades.bust(_last_trade(trial, order))
    mistakes = {
        7: "the client ignored the bust",
        11: "the client took the bust for a fill",
        4: "the client busted the wrong trade",
    }
    return await _prove_filled(trial, order, 3, mistakes)


@suite.case("Follows two corrections of a size", "Drop copy, UCC (20=2, 9021)", Feature.ORDERS)
async def correct_size(trial: Trial) -> str:
    order = await _filled(trial, 3, 4)
    trial.script.fault("The exchange corrects the size of one trade, twice.")
    for quantity in (2, 5):
        trial.market.control.trades.correct(_last_trade(trial, order), quantity=quantity)
    mistakes = {
        7: "the client ignored the corrections",
        5: "the client ignored the second correction",
        14: "the client took the corrections for fills",
    }
    return await _prove_filled(trial, order, 8, mistakes)


@suite.case("Follows a correction of a price", "Drop copy, UCC (20=2)", Feature.ORDERS)
async def correct_price(trial: Trial) -> str:
    order = await _filled(trial, 10)
    trial.script.fault("The exchange corrects the trade's price.")
    trial.market.control.trades.correct(_last_trade(trial, order), price=95)
    await trial.drop_copy.catch_up()
    ignored = {RESTING_PRICE: "the client ignored the correction"}
    return await trial.prove_price(
        order_fact(
            "average_price", "the average fill price", (order,), 95, ignored, Source.DROP_COPY
        )
    )


@suite.case("Counts a duplicate copy once", "FIX 4.2, Possible Duplicates", Feature.ORDERS)
async def duplicate(trial: Trial) -> str:
    await trial.drop_copy.ready()
    order = await trial.resting_order()
    trial.script.fault("The exchange copies a fill twice, the second time with PossDupFlag.")
    trial.drop_copy.session.inject(Fault.DUPLICATE)
    trial.market.order(SELL, 4, trial.market.call, RESTING_PRICE)
    twice = "the client counted a PossDup duplicate as a second fill"
    return await _prove_filled(trial, order, 4, {8: twice})


@suite.case(
    "Recovers a bust made while it was away",
    "FIX 4.2, Message Recovery; UCC",
    Feature.ORDERS,
    Feature.RESUME,
)
async def recovery(trial: Trial) -> str:
    tap = trial.drop_copy
    order = await _filled(trial, 3, 4)
    await tap.catch_up()
    await tap.drop()
    missing = tap.next_out
    trial.market.control.trades.bust(_last_trade(trial, order))
    trial.market.order(SELL, 2, trial.market.call, RESTING_PRICE)
    await tap.returns_for(missing)
    mistakes = {7: "the client applied nothing that was resent", 9: "the client ignored the bust"}
    return await _prove_filled(trial, order, 5, mistakes)


@suite.case(
    "Tells a strategy's fill from its legs'",
    "Drop copy, Execution Report (442)",
    Feature.ORDERS,
    Feature.COMPLEX,
)
async def complex_fill(trial: Trial) -> str:
    await trial.drop_copy.ready()
    market = await trial.quoted_legs()
    order = await trial.desk.place(Ticket(BUY, 10, market.spread, 310))
    market.order(SELL, 3, market.spread, 310)
    trial.desk.confirm(order, filled=3, leaves=7)
    legs = "the client counted the legs' reports (442=2) as fills of the order"
    return await _prove_filled(trial, order, 3, {6: legs, 9: legs})


async def _filled(trial: Trial, *sizes: int) -> Placed:
    await trial.drop_copy.ready()
    return await trial.filled_order(*sizes)


def _last_trade(trial: Trial, order: Placed) -> int:
    return trial.desk.reports(order)[-1].number(1003)


async def _prove_filled(trial: Trial, order: Placed, value: int, mistakes: dict[int, str]) -> str:
    await trial.drop_copy.catch_up()
    return await trial.prove_quantity(
        order_fact("filled", "the quantity filled", (order,), value, mistakes, Source.DROP_COPY)
    )
