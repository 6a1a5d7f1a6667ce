"""Seeded random stories: commands, and waits as whole milliseconds."""

import random
from datetime import timedelta

from msgspec.structs import replace

from engine import commands as c
from miaxwire.terms import BUY, SELL, Origin, TimeInForce, opposite
from tests.engine.market import TODAY

MAKERS = ("PLMM", "LMM1", "MM1", "MM2")
EXCHANGES = ("X", "Y", "Z")
ORIGINS = (*Origin, Origin.CUSTOMER, Origin.CUSTOMER, Origin.FIRM)

FREE_TRADING = {"order": 50, "cancel": 12, "amend": 8, "quote": 14, "away": 12, "wait": 6}
WHOLE_DAY = {**FREE_TRADING, "wait": 12, "phase": 3, "behaviour": 1, "pull_quotes": 1}


class Storyteller:
    """Each key of `mix` names a method that makes a step. Subclass it to add kinds of step."""

    times_in_force = ("day",) * 12 + ("gtc", "gtc", "ioc", "ioc", "fok", "opg", "aoc", "aoc")

    def __init__(self, seed, market, mix, *, centre=400, tick=1, spread=8, products=(1,)):
        self.random = random.Random(seed)
        self.market, self.mix, self.products = market, mix, products
        self.centre, self.tick, self.spread = centre, tick, spread
        self.orders = []
        self._today = TODAY

    def tell(self, length):
        kinds = self.random.choices(list(self.mix), list(self.mix.values()), k=length)
        return [getattr(self, kind)() for kind in kinds]

    def chance(self, percent):
        return self.random.random() * 100 < percent

    def price(self, side, passive=1):
        """Return a price near the centre, on the tick, and maybe zero."""
        ticks = self.random.randint(-self.spread, self.spread) - side * passive
        price = max(self.centre + ticks * self.tick, 0)
        large = {"P": 1, "N": 5, "D": 10}[self.market.rules.ticks]
        return price if price < 300 else price - price % large

    def size(self):
        return self.random.choice((1, 2, 3, 5, 6, 10, 10, 17, 40))

    def order(self):
        pick, side, n = self.random.choice, self.random.choice((BUY, SELL)), self.market.ids.order()
        order = c.NewOrder(
            n,
            "M",
            f"F{n}",
            f"C{n}",
            pick(self.products),
            side,
            self.size(),
            None if self.chance(5) else self.price(side),
            TimeInForce(pick(self.times_in_force)),
            pick(ORIGINS),
            iso=self.chance(4),
            do_not_route=self.chance(25),
            post_only=self.chance(12 if self.market.venue.post_only else 1),
            protection_ticks=pick((None, None, None, 0, 2, 20)),
            directed_to=pick(MAKERS) if self.chance(25) else "",
        )
        self.orders.append(order)
        return order

    def recent_order(self):
        return self.random.choice(self.orders[-25:]) if self.orders else self.order()

    def cancel(self):
        return c.CancelOrder(self.recent_order().order_id, "M", "X")

    def amend(self):
        order = self.recent_order()
        price = order.price if self.chance(50) else self.price(order.side)
        return c.ReplaceOrder(replace(order, quantity=self.size(), price=price))

    def two_sides(self, passive):
        bid, offer = self.price(BUY, passive), self.price(SELL, passive)
        if bid >= offer and self.chance(90):
            bid, offer = offer, bid
        return (
            bid,
            0 if self.chance(10) else self.size(),
            offer,
            0 if self.chance(10) else self.size(),
        )

    def quote(self):
        bid, bid_size, offer, offer_size = self.two_sides(3)
        pick = self.random.choice
        return c.Quote(
            self.market.ids.order(),
            "M",
            pick(MAKERS),
            "Q",
            pick(self.products),
            bid if bid_size else None,
            bid_size if bid else 0,
            offer if offer_size else None,
            offer_size,
        )

    def away(self):
        pick = self.random.choice
        return c.AwayQuote(pick(EXCHANGES), pick(self.products), *self.two_sides(6))

    def wait(self):
        return self.random.choice((1, 30, 100, 100, 500, 600))

    def pull_quotes(self):
        return c.CancelQuotes(self.random.choice(MAKERS))

    def behaviour(self):
        pick = self.random.choice
        return c.AwayBehaviour(pick(EXCHANGES), pick((0, 0, 40, 700)), pick((100, 100, 50, 0)))

    def phase(self):
        if self.chance(8):
            self._today += timedelta(1)
            return c.StartDay(self._today, 0, self.market.contracts)
        steps = (c.Halt(), c.Resume(), c.UnderlyingOpened(), c.ForceOpen(), c.Close())
        return self.random.choices(steps, (8, 12, 8, 3, 0.3))[0]


def mirror(step, centre):
    """Return the step with buyers and sellers exchanged, and prices reflected about the centre."""

    def flip(price):
        return None if price is None else 2 * centre - price

    match step:
        case c.NewOrder():
            return replace(step, side=opposite(step.side), price=flip(step.price))
        case c.ReplaceOrder():
            return c.ReplaceOrder(mirror(step.order, centre))
        case c.Quote() | c.AwayQuote():
            return replace(
                step,
                bid=flip(step.offer),
                bid_size=step.offer_size,
                offer=flip(step.bid),
                offer_size=step.bid_size,
            )
    return step
