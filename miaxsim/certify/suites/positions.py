"""What the client has bought and sold in each series, legs included."""

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed, position
from miaxsim.judging.features import Feature
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Source
from miaxsim.judging.trial import Trial
from miaxwire.terms import BUY, SELL

suite = Suite("positions", "Positions", needs=(Feature.POSITIONS, Feature.ORDERS))

_COPIED = Feature.COMPLEX, Feature.DROP_COPY


@suite.case("Keeps each series' purchases and sales apart", "Execution Report (54, 201)")
async def series(trial: Trial) -> str:
    market, orders = await trial.open_market(), []
    trades = (BUY, 3, market.call), (SELL, 5, market.call), (BUY, 9, market.put)
    for side, size, held in trades:
        orders.append(await trial.desk.place(Ticket(side, size, held, 120)))
        market.order(SELL if side is BUY else BUY, size, held, 120)
        trial.desk.confirm(orders[-1], filled=size, leaves=0)
    mistakes = {8: "the client booked a sale as bought", 12: "the client booked a put as a call"}
    await trial.prove_quantity(position(BUY, market.call, tuple(orders), 3, mistakes))
    return await trial.prove_quantity(position(SELL, market.call, tuple(orders), 5, {}))


@suite.case("Books each leg by its own side and size", "Execution Report (442=2)", Feature.COMPLEX)
async def legs(trial: Trial) -> str:
    return await _prove_legs(trial, Source.ORDERS)


@suite.case("Adds up a leg's several trades", "Execution Report (442=2)", Feature.COMPLEX)
async def leg_trades(trial: Trial) -> str:
    market = await trial.quoted_legs()
    for size in (1, 4):
        market.order(SELL, size, market.call, 640)
    order = await trial.desk.place(Ticket(BUY, 5, market.spread, 340))
    trial.desk.confirm(order, filled=5, leaves=0)
    mistakes = dict.fromkeys((1, 4), "the client kept only one of a leg's trades")
    return await trial.prove_quantity(position(BUY, market.call, (order,), 5, mistakes))


@suite.case("Books the legs on the drop copy", "Drop copy, Execution Report (442=2)", *_COPIED)
async def copied_legs(trial: Trial) -> str:
    await trial.drop_copy.ready()
    return await _prove_legs(trial, Source.DROP_COPY)


@suite.case("Takes out a busted leg", "Drop copy, UCC (20=1)", *_COPIED)
async def busted_leg(trial: Trial) -> str:
    await trial.drop_copy.ready()
    orders = await _both_ways(trial)
    leg = next(e for e in trial.orders.entries if (e[442], e[201]) == ("2", "0") and e[1003])
    trial.script.fault("The exchange busts the trade of one leg.")
    trial.market.control.trades.bust(leg.number(1003))
    await trial.drop_copy.catch_up()
    mistakes = {10: "the client ignored the bust of a leg"}
    return await trial.prove_quantity(
        position(SELL, trial.market.put, orders, 4, mistakes, Source.DROP_COPY)
    )


async def _both_ways(trial: Trial) -> tuple[Placed, ...]:
    """It buys 3 calls, and sells 6 puts, in a spread. It sells 4 puts more, and buys 1, alone."""
    market, orders = await trial.quoted_legs(), []
    for side, size, instrument, price in (
        (BUY, 3, market.ratio_spread, 50),
        (SELL, 4, market.put, 300),
        (BUY, 1, market.put, 330),
    ):
        market.quote(market.put, 300, 330)
        orders.append(await trial.desk.place(Ticket(side, size, instrument, price)))
        trial.desk.confirm(orders[-1], filled=size, leaves=0)
    return tuple(orders)


async def _prove_legs(trial: Trial, source: Source) -> str:
    orders, put = await _both_ways(trial), trial.market.put
    if source is Source.DROP_COPY:
        await trial.drop_copy.catch_up()
    as_bought = {7: "the client booked a sold leg as bought"}
    await trial.prove_quantity(position(BUY, put, orders, 1, as_bought, source))
    mistakes = {
        4: "the client left out the legs' reports (442=2)",
        7: "the client booked a leg in units, without its ratio",
    }
    return await trial.prove_quantity(position(SELL, put, orders, 10, mistakes, source))
