"""The house's simple orders: most rest for a while, and some take what is there."""

from miaxsim.exchange.simulation.makers import Makers
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxwire.terms import BUY, SECOND, SELL, MarketState, Origin, TimeInForce, opposite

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
