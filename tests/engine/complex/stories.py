"""Seeded random stories with complex orders and crosses among the simple market's steps."""

from datetime import timedelta
from math import gcd

from msgspec.structs import replace

from engine import commands as c
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, CrossKind, Leg, Origin, TimeInForce, opposite
from tests.engine.complex.market import PRODUCTS
from tests.engine.stories import ORIGINS, Storyteller

FREE_TRADING = {
    "complex_order": 30,
    "response": 14,
    "cross": 10,
    "order": 8,
    "quote": 12,
    "away": 8,
    "cancel": 8,
    "amend": 5,
    "wait": 12,
}
WHOLE_DAY = {**FREE_TRADING, "phase": 1, "pull_quotes": 0.3, "reopen": 1.5, "next_day": 0.5}


def cent(in_a_strategy):
    return PER_CENT if in_a_strategy else 1


class ComplexStoryteller(Storyteller):
    """Steps are told one at a time, because a response must name an auction that is running."""

    def __init__(self, seed, market, mix, products=PRODUCTS, **prices):
        super().__init__(seed, market, mix, products=products, **prices)
        most = self.random.randint(4, len(products))
        self.strategies = [self.legs(count) for count in (2, 2, 3, most)]
        self._queued = []

    def steps(self, length):
        self._queued.append(self.reopen())
        for _ in range(length):
            yield self._queued.pop(0) if self._queued else self.tell(1)[0]

    def legs(self, count):
        pick = self.random.choice
        choices = pick([(1,), (1,), (1, 2, 3), (2, 3, 5)])
        ratios = [pick(choices) for _ in range(count)]
        products = self.random.sample(self.products, count)
        return tuple(
            Leg(product, pick((BUY, SELL)), ratio // gcd(*ratios))
            for product, ratio in zip(products, ratios, strict=True)
        )

    def reopen(self):
        """Quote every series deep and wide of the rest, so that strategies mostly trade."""
        bid, offer = self.centre - self.spread * self.tick, self.centre + self.spread * self.tick
        for product in self.products:
            n = self.market.ids.order()
            sides = (bid, 99_999 if bid else 0, offer, 99_999)
            self._queued.append(c.Quote(n, "M", "DEEP", "Q", product, *sides))
        return c.ForceOpen()

    def squeeze(self, legs, side):
        """Quote every leg at the far end of its range, so that the strategy's price runs away."""
        for leg in legs:
            sign, n = leg.side * side, self.market.ids.order()
            ends = (self.centre + sign * (self.spread - ticks) * self.tick for ticks in (0, 1))
            bid, offer = sorted(ends)
            self._queued.append(c.Quote(n, "M", "MM1", "Q", leg.product_id, bid, 9, offer, 9))

    def next_day(self):
        """The close comes, whatever is running."""
        self._today += timedelta(1)
        self._queued.append(c.StartDay(self._today, 0, self.market.contracts))
        self._queued.append(self.complex_order())
        self._queued.append(self.reopen())
        return c.Close()

    def net_price(self, legs, side, passive=0):
        reach = self.spread * self.tick * sum(leg.ratio for leg in legs)
        middle = self.centre * sum(leg.side * leg.ratio for leg in legs)
        return PER_CENT * (middle + side * self.random.randint(-reach, reach - passive * reach))

    def complex_terms(self, legs, side, price, tif="day", **more):
        n, origin = self.market.ids.order(), self.random.choice(ORIGINS)
        terms = (0, side, self.size(), price, TimeInForce(tif), origin)
        self.orders.append(c.NewOrder(n, "M", f"F{n}", f"C{n}", *terms, legs=legs, **more))
        return self.orders[-1]

    def complex_order(self):
        pick = self.random.choice
        legs, side = pick(self.strategies), pick((BUY, SELL))
        price = None if self.chance(8) else self.net_price(legs, side)
        tif = pick(("day", "day", "day", "gtc", "ioc"))
        on_arrival = tif != "ioc" and self.chance(40)
        return self.complex_terms(legs, side, price, tif, auction_on_arrival=on_arrival)

    def running_notice(self):
        notices = self.market.engine.notices()
        return self.random.choice(notices) if notices else None

    def response(self):
        notice = self.running_notice()
        if notice is None:
            return self.complex_order()
        side = notice.side if self.chance(20) else opposite(notice.side)
        price = notice.price + side * self.random.randint(-2, 5) * cent(notice.strategy_id)
        if notice.strategy_id:
            legs = self.market.engine.strategy_view(notice.strategy_id).legs
            return self.complex_terms(legs, side, price, "aoc", event_id=notice.event_id)
        terms = self.complex_terms((), side, price, "aoc", event_id=notice.event_id)
        self.orders[-1] = replace(terms, product_id=notice.product_id)
        return self.orders[-1]

    def amend(self):
        order = self.recent_order()
        if not order.legs:
            return super().amend()
        price = order.price if self.chance(50) else self.net_price(order.legs, order.side)
        return c.ReplaceOrder(replace(order, quantity=self.size(), price=price))

    def cross(self):
        pick = self.random.choice
        kind, side = pick((*CrossKind, CrossKind.PRIME)), pick((BUY, SELL))
        legs = pick(self.strategies) if self.chance(65) else ()
        price = self.net_price(legs, side, passive=1) if legs else self.price(side)
        terms = {
            "product_id": 0 if legs else pick(self.products),
            "quantity": 1_000 if kind is CrossKind.QCC else self.size(),
            "origin": Origin.CUSTOMER,
        }
        pair = [
            replace(self.complex_terms(legs, s, price), **terms) for s in (side, opposite(side))
        ]
        if legs and kind is CrossKind.PRIME and self.chance(20):
            self.squeeze(legs, side)
        auto_match = kind is CrossKind.PRIME and self.chance(40)
        limit = price - 2 * side * cent(legs) if auto_match and self.chance(50) else None
        return c.Cross(kind, *pair, auto_match, limit)


def written_the_other_way(step):
    """Return the same step with the legs in the other order, and each of them reversed."""
    match step:
        case c.NewOrder() if step.legs:
            legs = tuple(replace(leg, side=opposite(leg.side)) for leg in reversed(step.legs))
            price = None if step.price is None else -step.price
            return replace(step, legs=legs, side=opposite(step.side), price=price)
        case c.ReplaceOrder():
            return c.ReplaceOrder(written_the_other_way(step.order))
        case c.Cross() if step.agency.legs:
            limit = step.auto_match_limit
            return replace(
                step,
                agency=written_the_other_way(step.agency),
                contra=written_the_other_way(step.contra),
                auto_match_limit=None if limit is None else -limit,
            )
    return step
