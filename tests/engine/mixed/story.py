"""A seeded story that mixes every feature. To add one, give MIX a key and the teller its method."""

import random
from datetime import timedelta

from msgspec.structs import replace

from engine import commands as c
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, CrossKind, Leg, Origin, Phase, TimeInForce, opposite
from tests.engine.complex.market import (
    FAR_50_CALL,
    NEAR_50_CALL,
    NEAR_50_PUT,
    NEAR_55_CALL,
    REVERSED,
    VERTICAL,
)
from tests.engine.complex.stories import ComplexStoryteller, cent
from tests.engine.mixed import makers, stock
from tests.engine.mixed.market import RESTART, THIRD_CALL, RestartingMarket
from tests.engine.stories import ORIGINS

PRODUCTS = (NEAR_50_CALL, NEAR_55_CALL, FAR_50_CALL, NEAR_50_PUT)
BUTTERFLY = (Leg(NEAR_50_CALL, BUY, 1), Leg(NEAR_55_CALL, SELL, 2), Leg(THIRD_CALL, BUY, 1))
CALENDAR = (Leg(FAR_50_CALL, BUY, 1), Leg(NEAR_50_CALL, SELL, 1))

MIX = {
    "order": 13,
    "taker": 7,
    "complex_order": 10,
    "join": 8,
    "response": 10,
    "meddle": 9,
    "cross": 8,
    "quote": 12,
    "away": 10,
    "cancel": 6,
    "amend": 4,
    "wait": 9,
    "behaviour": 0.7,
    "pull_quotes": 0.2,
    "halt": 0.5,
    "next_day": 0.2,
    "restart": 0.2,
    **makers.MIX,
    **stock.MIX,
}
NO_STRATEGIES = {"complex_order": 0.2, "cross": 0.2, "response": 0.2, "halt": 1.5}
BEFORE_THE_OPENING = {
    "order": 6,
    "taker": 4,
    "join": 2,
    "complex_order": 2,
    "quote": 5,
    "squeezed_quote": 0.7,
    "away": 4,
    "side": 4,
    "express_order": 1,
    "protect": 1,
    "reset": 2,
}

PROPRIETARY = {"proprietary": True, "exposure": {"step_ticks": 2, "max_steps": 2}}
VENUES = [("miax", {}), ("emerald", {}), ("pearl", {}), ("miax", PROPRIETARY), ("miax", {})]
PRICES = [  # those near zero have zero bids, and those near 3.00 two sizes of tick
    ("P", {"centre": 400, "spread": 8}),
    ("N", {"centre": 300, "spread": 10}),
    ("D", {"centre": 15, "tick": 5, "spread": 3}),
    ("P", {"centre": 120, "spread": 3}),
    ("D", {"centre": 300, "tick": 5, "spread": 4}),
    ("N", {"centre": 4, "spread": 4}),
]


def cast(seed):
    """Return a market and its teller.

    Sixty seeds in a row give every venue all the prices, in both editions.
    """
    pick = random.Random(seed).choice
    (venue, rules), (ticks, prices) = VENUES[seed % len(VENUES)], PRICES[seed % len(PRICES)]
    complex_rules = {
        "auctions": pick((True, False)),
        "auction_ms": 120,
        "auction_gap_ms": 300,
        "clep_ms": 100,
        "mpc": pick(("0.02", "0.25")),
        "spread_variance": pick(("0.02", "0.10")),
        "parity_variance": pick(("0.02", "0.10")),
        "stock_buffer": pick((0, 0, "0.01")),
    }
    market = RestartingMarket(
        venue,
        complex_rules,
        edition=2026 if (seed + seed // 30) % 2 else 2019,
        ticks=ticks,
        opening={"pause_ms": 30, "imbalance_ms": 60, "wait_ms": 300},
        quotes={"valid_width": pick(("5.00", "5.00", "0.40")), "priority_width": "0.10"},
        **rules,
    )
    if market.venue.edition > 2019:
        market.bring_the_newer_bounds_near(prices["centre"] + pick((-2, 1, 4)), pick((6, 30)))
    mix = MIX if market.venue.complex_orders else MIX | NO_STRATEGIES
    return market, MixedStoryteller(seed, market, mix, **prices)


class MixedStoryteller(ComplexStoryteller, makers.MakerSteps, stock.StockSteps):
    """It crowds a few series, and aims at whatever is running, so that features meet."""

    def __init__(self, seed, market, mix, **prices):
        self.is_newer = market.venue.edition > 2019
        super().__init__(seed, market, mix, PRODUCTS + (THIRD_CALL,) * self.is_newer, **prices)
        pick = self.random.choice
        self.strategies[1:] = [pick((VERTICAL, REVERSED)), CALENDAR, pick(self.strategies[2:])]
        if self.is_newer:
            wide = Leg(NEAR_50_PUT, BUY, 1), Leg(NEAR_55_CALL, pick((BUY, SELL)), pick((4, 5, 101)))
            self.strategies += [BUTTERFLY, wide]
        self.strategies += [stock.BUY_WRITE, pick(stock.OTHERS[: None if self.is_newer else -1])]

    def net_price(self, legs, side, passive=0):
        options = [leg for leg in legs if not leg.is_stock]
        shares = sum(leg.side * leg.ratio for leg in legs if leg.is_stock)
        fraction = self.random.choice((0, 1, 50, 99)) if shares else 0
        return super().net_price(options, side, passive) + shares * self.stock_centre + fraction

    def complex_terms(self, legs, side, *terms, **more):
        return super().complex_terms(legs, side, *terms, stock=self.marked(legs, side), **more)

    def order(self):
        order = super().order()
        self.orders[-1] = replace(order, protection_override=self.is_newer and self.chance(20))
        return self.orders[-1]

    def complex_order(self):
        order = super().complex_order()
        chances = {"auction_only": 10, "abbo_protection": 25, "protection_override": 20}
        chances["do_not_leg"] = 15 if self.market.venue.do_not_leg else 1
        given = {name: self.is_newer and self.chance(percent) for name, percent in chances.items()}
        self.orders[-1] = replace(order, **given)
        return self.orders[-1]

    def steps(self, length):
        yield self.restart()
        yield self.stock_quote()
        for _ in range(length - 2):
            step = self._queued.pop(0) if self._queued else self.tell(1)[0]
            yield step() if callable(step) else step

    def taker(self):
        """An order that reaches well into the other side, and often may route."""
        order = self.order()
        reach = order.side * self.tick * self.random.randint(0, self.spread + 2)
        price = max(self.on_the_tick(self.centre + reach), self.tick)
        origin = self.random.choice((order.origin, Origin.CUSTOMER, Origin.PROFESSIONAL))
        self.orders[-1] = replace(order, price=price, quantity=3 * order.quantity, origin=origin)
        self._follow_up()
        return self.orders[-1]

    def squeezed_quote(self):
        """A large quote at the far end of the range, for an opening to cancel."""
        side, size = self.random.choice((BUY, SELL)), self.random.choice((40, 9_000))
        price = self.on_the_tick(self.centre + side * (self.spread * self.tick + 20))
        sides = (price, size, None, 0) if side is BUY else (None, 0, max(price, self.tick), size)
        product_id = self.random.choice(PRODUCTS)
        return c.Quote(self.market.ids.order(), "M", "MM2", "Q", product_id, *sides)

    def away(self):
        quote = super().away()
        return replace(quote, bid_size=500, offer_size=500) if self.chance(10) else quote

    def two_sides(self, passive):
        """Away quotes are often the best, and now and then a quote is far through the market."""
        return super().two_sides(self.random.choice((passive, 3, 3, 1, -2)))

    def join(self):
        """Another member's order at a recent one's price, to put priority to the test."""
        order, n = self.recent_order(), self.market.ids.order()
        terms = {"order_id": n, "mpid": f"F{n}", "client_id": f"C{n}", "quantity": self.size()}
        origin = self.random.choice((*ORIGINS, Origin.CUSTOMER))
        self.orders.append(replace(order, origin=origin, express=False, **terms))
        return self.orders[-1]

    def running_notice(self):
        """Mostly the newest, since a series' timers would be lost among the strategies'."""
        notices = self.market.engine.notices()
        return notices[-1] if notices and self.chance(70) else super().running_notice()

    def meddle(self):
        """Unrelated interest on either side of a running timer or auction, near its price."""
        notice = self.running_notice()
        if notice is None:
            return self.order()
        side = notice.side if self.chance(65) else opposite(notice.side)
        ticks = side * self.random.randint(-1, 2)
        if notice.strategy_id:
            legs = self.market.engine.strategy_view(notice.strategy_id).legs
            return self.complex_terms(legs, side, notice.price + ticks * PER_CENT)
        price = self.on_the_tick(notice.price + ticks * self.tick)
        if self.chance(25):
            quote = replace(self.quote(), product_id=notice.product_id, bid_size=5, offer_size=5)
            bid, offer = sorted((price, self.on_the_tick(price - side * 10)))
            return replace(quote, bid=bid, offer=offer)
        self.orders[-1] = replace(
            self.order(), product_id=notice.product_id, side=side, price=price
        )
        return self.orders[-1]

    def response(self):
        order = super().response()
        if order.product_id and order.time_in_force is TimeInForce.AOC:
            price = order.price + order.side * self.random.choice((0, 0, 0, 5, 90))
            self.orders[-1] = replace(order, price=max(self.on_the_tick(price), self.tick))
        return self.orders[-1]

    def cross(self):
        """Most are priced within the market, or they would be refused."""
        cross, engine = super().cross(), self.market.engine
        self._follow_up()
        agency, sign = cross.agency, 1
        if not agency.legs:
            listed = agency.product_id in self.market.listed
            tops = [engine.series_view(agency.product_id).bbo] if listed else []
        elif found := engine.find_strategy(agency.legs):
            view, sign = engine.strategy_view(found[0]), -1 if found[1] else 1
            tops = [view.icbbo, view.book]
        else:
            tops = []
        bids = [top.bid for top in tops if top.bid is not None]
        offers = [top.offer for top in tops if top.offer is not None]
        if not (bids and offers) or self.chance(15):
            return cross
        low, high = sorted((max(bids), min(offers)))
        step = 1 if agency.stock and cross.kind is not CrossKind.CUSTOMER else cent(agency.legs)
        price = sign * step * round(self.random.triangular(low // step, high // step))
        limit = None if cross.auto_match_limit is None else price - 2 * agency.side * step
        contra = replace(cross.contra, price=price)
        is_newer = self.is_newer and cross.kind is CrossKind.PRIME
        last_to_fill = is_newer and self.chance(15)
        iso = is_newer and not agency.legs and self.chance(40)
        agency = replace(agency, price=price)
        return c.Cross(cross.kind, agency, contra, cross.auto_match, limit, last_to_fill, iso)

    def wait(self):
        return self.random.choice((1, 30, 30, 60, 100, 100, 500))

    def halt(self):
        self._open_again(c.Resume())
        return c.Halt()

    def next_day(self):
        """Now and then the put is not listed, and its orders expire."""
        self._today += timedelta(1)
        listed = dict(self.market.contracts)
        if self.chance(15):
            del listed[NEAR_50_PUT]
        self._queued.append(c.StartDay(self._today, 0, listed))
        self._open_again(c.UnderlyingOpened())
        return self.random.choice((c.Close(), 1))

    def restart(self):
        self._open_again(c.UnderlyingOpened())
        return RESTART

    def _follow_up(self):
        """What this step may start is soon answered, or meddled with."""
        if not self._queued and self.chance(50):
            pick = self.random.choice
            self._queued += [pick((self.response, self.meddle)), self.meddle, self.response]

    def _open_again(self, trigger):
        """Interest gathers on both sides of the makers' return, and then the class opens."""
        pick, mix = self.random.choice, BEFORE_THE_OPENING
        kinds = self.random.choices(list(mix), list(mix.values()), k=pick((0, 6, 16)))
        steps = [getattr(self, kind) for kind in kinds]
        steps += [self._backstop(product_id) for product_id in self.products]
        self.random.shuffle(steps)
        if self.chance(10):
            steps.append(pick((RESTART, c.Halt())))
        if self.chance(80):
            steps += [trigger, 30, self.response, self.meddle, 60, self.response, 400]
        self._queued += [*steps, self._see_it_open]

    def _see_it_open(self):
        trading = self.market.engine.phase is Phase.TRADING
        return 1 if trading and self.chance(20) else c.ForceOpen()

    def _backstop(self, product_id):
        """A quote wide of the rest, so that series open and strategies mostly trade."""
        reach, size = self.spread * self.tick, self.random.choice((20, 5_000, 5_000))
        bid, offer = self.on_the_tick(self.centre - reach), self.on_the_tick(self.centre + reach)
        mpid = self.random.choice(("PLMM", "PLMM", "LMM1", "DEEP"))
        sides = bid, size if bid else 0, offer, size
        return c.Quote(self.market.ids.order(), "M", mpid, "Q", product_id, *sides)

    def on_the_tick(self, price):
        small, large = {"P": (1, 1), "N": (1, 5), "D": (5, 10)}[self.market.rules.ticks]
        return max(price - price % (small if price < 300 else large), 0)
