"""Stock-option orders, and a stock in a limit state."""

from decimal import Decimal

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed, order_fact, position
from miaxsim.judging.features import Feature
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.trial import Trial
from miaxwire.prices import PER_CENT, Cents
from miaxwire.terms import BUY, SELL, ShortSale, Side, StockState, opposite

suite = Suite("stock", "Stock legs and limit states", needs=(Feature.STOCK, Feature.ORDERS))


@suite.case("Books a stock leg in shares", "Rule 518.01; Execution Report (461)", Feature.COMPLEX)
async def shares(trial: Trial) -> str:
    order = await _buy_write(trial, BUY)
    mistakes = {
        3: "the client booked shares as contracts",
        30_000: "the client multiplied shares by 100, as if they were contracts",
    }
    return await trial.prove_quantity(position(BUY, trial.market.stock, (order,), 300, mistakes))


@suite.case("Keeps four decimals of a net price", "Rule 518.01; tags 44 and 31", Feature.COMPLEX)
async def four_decimals(trial: Trial) -> str:
    order = await _buy_write(trial, BUY, Decimal("0.25"))
    cut = {int(order.ticket.price or 0): "the client cut a fill's price of four decimals to two"}
    return await trial.prove_price(trial.desk.average_price(order, cut), trial.market.buy_write)


@suite.case("Marks a short sale, and books it", "Rule 518.01; tags 624 and 54", Feature.COMPLEX)
async def short_sale(trial: Trial) -> str:
    order = await _buy_write(trial, SELL, mark=ShortSale.SHORT)
    mistakes = {0: "the client did not book a short sale (54=5) as sold"}
    return await trial.prove_quantity(position(SELL, trial.market.stock, (order,), 300, mistakes))


@suite.case("Has a market order refused in a limit state", "Rule 530", Feature.MARKET)
async def limit_state(trial: Trial) -> str:
    resting, market = await trial.filled_order(4), trial.market
    trial.script.fault("The stock enters a limit state, in which no market order is taken.")
    market.control.stocks.change(market.stock, state=StockState.LIMIT)
    try:
        refused = await trial.desk.rejected(Ticket(BUY, 5, market.call, None))
    finally:
        market.control.stocks.change(market.stock, state=StockState.NORMAL)
    filled = {9: "the client took a market order that a limit state refused for filled"}
    await trial.prove_quantity(
        order_fact("filled", "the quantity filled", (resting, refused), 4, filled)
    )
    mistakes = {11: "the client counts a market order that a limit state refused as open"}
    return await trial.prove_quantity(trial.desk.leaves(resting, refused, mistakes=mistakes))


async def _buy_write(
    trial: Trial, side: Side, fraction: Cents = 0, mark: ShortSale = ShortSale.LONG
) -> Placed:
    """Three units trade, with the stock just over the strike and the call at about 0.50."""
    await trial.orders.ready()
    market, bid = trial.market, trial.market.call.strike // PER_CENT + 10
    market.control.stocks.change(market.stock, bid=bid, offer=bid + 10)
    market.quote(market.call, 40, 60)
    price = bid - 45 + fraction
    order = await trial.desk.place(Ticket(side, 3, market.buy_write, price, short_sale=mark))
    market.order(opposite(side), 3, market.buy_write, price)
    trial.desk.confirm(order, filled=3, leaves=0)
    return order
