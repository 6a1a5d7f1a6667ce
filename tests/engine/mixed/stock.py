"""The stock in the story: its steps, and what K1 to K5 promise."""

from msgspec.structs import replace

from engine import commands as c
from engine import events as e
from miaxwire.terms import BUY, SELL, STOCK, Capacity, Leg, ShortSale, StockState, TradeKind
from tests.engine.complex.market import NEAR_50_CALL, NEAR_50_PUT, NEAR_55_CALL
from tests.engine.mixed.market import RESTART
from tests.engine.mixed.promises import Doubt, Promise

MIX = {"stock_quote": 2, "stock_terms": 0.8, "limit_state": 0.3}
BUY_WRITE = (Leg(STOCK, BUY, 100), Leg(NEAR_50_CALL, SELL, 1))
OTHERS = (
    (Leg(NEAR_55_CALL, BUY, 1), Leg(STOCK, SELL, 47)),
    (Leg(STOCK, BUY, 100), Leg(NEAR_50_PUT, BUY, 1)),
    (Leg(STOCK, BUY, 100), Leg(NEAR_50_CALL, SELL, 2)),
    (Leg(NEAR_50_PUT, BUY, 1), Leg(STOCK, BUY, 33), Leg(NEAR_55_CALL, SELL, 2)),
    (Leg(STOCK, BUY, 7), Leg(NEAR_50_CALL, SELL, 1)),  # for the newer edition
)


class StockSteps:
    """The stock is priced so that the buy-write is near its parity bound."""

    @property
    def stock_centre(self):
        return 5_000 + self.centre

    def stock_quote(self):
        bid = self.stock_centre + self.random.randint(-3, 2)
        return c.StockQuote(bid, bid + self.random.choice((0, 1, 1, 2)))

    def stock_terms(self):
        quote, pick = self.stock_quote(), self.random.choice
        bands = [pick((None, None, self.stock_centre + n * pick((1, 2)))) for n in (-1, 1)]
        terms = self.chance(50), self.market.engine.stock.state, *bands, False, self.chance(15)
        return c.SetStock(c.Stock(None if self.chance(5) else quote.bid, quote.offer, *terms))

    def limit_state(self):
        """It is brief, or it becomes a pause."""
        pauses, pick = self.chance(15), self.random.choice
        state = StockState.LIMIT if pauses else pick((StockState.LIMIT, StockState.STRADDLE))
        steps = [self.market_order, self.order, self.complex_order, self.wait, self.amend]
        self._queued += self.random.choices(steps, k=6)
        if pauses:
            self._queued += [15_000, self.order, 300_000]
            self._open_again(1)
        else:
            self._queued.append(lambda: c.SetStock(self.market.engine.stock.without_limits()))
        self._queued.insert(
            0, lambda: c.SetStock(replace(self.market.engine.stock, state=state, pauses=pauses))
        )
        return self.market_order()

    def market_order(self):
        self.orders[-1] = replace(
            self.random.choice((self.taker, self.complex_order))(), price=None
        )
        return self.orders[-1]

    def marked(self, legs, side):
        stock = next((leg for leg in legs if leg.is_stock), None)
        mark = self.random.choice((*ShortSale, ShortSale.SHORT))
        return stock and c.StockTerms(Capacity.AGENCY, None if stock.side is side else mark)


def of_a_trade(tape, event, execution, fill):
    """`fill` is of either party to a trade in a strategy that has a stock leg."""
    legs, stock = tape.legs[event.strategy_id], fill.legs[0]
    sizes = [(leg.product_id, leg.ratio * event.quantity) for leg in legs]
    if sizes != [(part.product_id, part.quantity) for part in fill.legs]:
        yield Doubt(Promise.STOCK_FIRST, event, execution)
        return
    if event.kind is TradeKind.LEGGED or tape.stock.broker_refuses:
        yield Doubt(Promise.STOCK_FIRST, event, execution)
    options = sum(
        leg.side * leg.weight * p.price for leg, p in zip(legs[1:], fill.legs[1:], strict=True)
    )
    # In hundredths of 1/10,000. The stock's price is rounded to the nearest.
    if 2 * abs(stock.price * legs[0].ratio - 100 * (event.price - options)) > legs[0].ratio:
        yield Doubt(Promise.ADDS_UP, event, execution)
    low, high = tape.stock_range(execution.parties.values(), is_a_qcc=execution.is_a_cqcc)
    if not low <= stock.price <= high:
        yield Doubt(Promise.STOCK, event, execution)


def of_a_limit_state(tape, event):
    if tape.stock.state not in (StockState.LIMIT, StockState.STRADDLE):
        return
    if (isinstance(event, e.SeriesOpened) and tape.cause != RESTART) or (
        isinstance(event, e.Accepted | e.Replaced) and event.order.price is None
    ):
        yield Doubt(Promise.LIMIT_STATE, event)
    elif isinstance(event, e.Traded | e.Routed):
        ids = [getattr(event, name, 0) for name in ("buy_order_id", "sell_order_id", "order_id")]
        for order in filter(None, map(tape.orders.get, ids)):
            if order.terms.price is None and not order.is_a_limit:
                yield Doubt(Promise.LIMIT_STATE, event, other=order)
