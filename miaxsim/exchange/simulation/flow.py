"""The house's orders: most rest for a while, some take what is there, and a few are buy-writes."""

from engine.commands import CancelOrder
from engine.complex.legs import SHARES_IN_A_CONTRACT
from miaxsim.exchange.simulation.makers import Makers
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SECOND, SELL, STOCK, Leg, MarketState, Origin, TimeInForce, opposite

_WRITTEN = 4  # buy-writes are in the calls among this many series
_ORIGINS = (Origin.CUSTOMER, Origin.CUSTOMER, Origin.PROFESSIONAL, Origin.FIRM, Origin.BROKER)


def is_trading(trader: HouseTrader, makers: Makers, product_id: int) -> bool:
    """Whether the series is ours to use: open, quoted on both sides, and with no timer running."""
    if not (makers.is_free(product_id) and product_id in makers.markets):
        return False
    view = trader.option_class.series_view(product_id)
    two_sided = bool(view.bbo.bid_size and view.bbo.offer_size)
    return view.open and two_sided and view.state is MarketState.REGULAR and not view.notices


def send_simple_order(trader: HouseTrader, makers: Makers) -> None:
    random = trader.random
    # Of two draws the one nearer the money wins, as it tends to in a real chain.
    product_id = makers.busy[min(random.randrange(len(makers.busy)) for _ in range(2))]
    if not is_trading(trader, makers, product_id):
        return
    side, origin = random.choice((BUY, SELL)), random.choice(_ORIGINS)
    quantity = random.choice((1, 1, 2, 3, 5, 5, 10, 15))  # less than any house quote
    market = makers.markets[product_id]
    price: int | None
    time_in_force = TimeInForce.DAY
    match random.choices(("rest", "take", "market"), (6, 3, 1))[0]:
        case "rest":
            price = makers.tick(market[side] + side * random.randint(-3, 2), side)
        case "take":
            price, time_in_force = market[opposite(side)], TimeInForce.IOC
        case _:
            price = None
    order = trader.order(product_id, side, quantity, price, origin, time_in_force)
    trader.place(order, random.randint(5, 30) * SECOND)


def trade_a_buy_write(trader: HouseTrader, makers: Makers) -> None:
    """Two of the house's firms meet at the middle. Nothing stays, so no auction comes of it."""
    option_class, random = trader.option_class, trader.random
    calls = [n for n in makers.busy[:_WRITTEN] if not makers.contracts[n].put]
    calls = [n for n in calls if n not in makers.recorded]  # whose stock was elsewhere
    stock, call = option_class.stock, random.choice(calls) if calls else 0
    if not (stock.bid and stock.offer and call and is_trading(trader, makers, call)):
        return
    legs = Leg(STOCK, BUY, SHARES_IN_A_CONTRACT), Leg(call, SELL, 1)
    price = (stock.bid + stock.offer - sum(makers.markets[call].values())) * PER_CENT // 2
    quantity = random.choice((1, 2, 5, 10))
    order = trader.order(legs, BUY, quantity, price, Origin.CUSTOMER)
    trader.send(order)
    trader.send(trader.order(legs, SELL, quantity, price, Origin.FIRM, TimeInForce.IOC))
    trader.send(CancelOrder(order.order_id))
