"""The steps of members who use MEI or MEO, for the mixed story."""

from msgspec.structs import replace

from engine import commands as c
from engine.makers import commands as m
from miaxwire.terms import BUY, SELL, Origin, TimeInForce

# MM1 also quotes over FIX. On pearl, the last two are one firm.
MPIDS = ("MM1", "EX1", "EX2")
MIX = {"side": 12, "express_order": 7, "protect": 0.8, "block": 0.5, "reset": 3}


class MakerSteps:
    """A mixin for the storyteller."""

    @property
    def is_mei(self):
        return self.market.venue.express.is_mei

    def express(self, order, mpid=None):
        return replace(order, mpid=mpid or self.random.choice(MPIDS), express=True)

    def side(self):
        pick, n = self.random.choice, self.market.ids.order()
        side, mpid = pick((BUY, SELL)), pick(MPIDS)
        size, price = self.size(), self.on_the_tick(self.price(side, pick((3, 1, -2))))
        if self.is_mei and self.chance(8):
            size, price = pick(((0, 0), (0, price), (size, 0)))
        terms = c.NewOrder(
            *(n, "M", mpid, f"C{n}", pick(self.products), side, size, price),
            origin=Origin.MM,
            do_not_route=not self.is_mei,
            post_only=self.market.venue.post_only and self.chance(8),
            express=True,
            slap_codes=pick((0, 0, 1, 2, 3)),
        )
        if self.is_mei:
            return m.BulkQuote(mpid, [terms])
        same = (mpid, terms.product_id, side)
        earlier = [o for o in self.orders[-60:] if (o.mpid, o.product_id, o.side) == same]
        self.orders.append(terms)
        return m.AutoReplace(mpid, earlier[-1].order_id if earlier else 0, terms)

    def express_order(self):
        """An eQuote, or a standard MEO order."""
        pick = self.random.choice
        if self.is_mei:
            order = pick((self.taker, self.taker, self.complex_order, self.response))()
            kind = order.time_in_force
            if kind not in (TimeInForce.AOC, TimeInForce.OPG):
                kind = TimeInForce.IOC
            plain = {
                "post_only": False,
                "auction_on_arrival": False,
                "directed_to": "",
                "auction_only": False,
            }
            order = replace(order, time_in_force=kind, origin=Origin.MM, **plain)
        else:
            kind = pick((TimeInForce.DAY, TimeInForce.DAY, TimeInForce.IOC))
            order = replace(pick((self.order, self.taker))(), time_in_force=kind, do_not_route=True)
        self.orders[-1] = self.express(order)
        return self.orders[-1]

    def protect(self):
        pick, mpid = self.random.choice, self.random.choice(MPIDS)
        weights = pick(({}, {Origin.CUSTOMER: 0, Origin.FIRM: 25}))
        arm = m.ArmSettings(pick((30, 100, 250)), pick((100, 1_000)), weights)
        firm = () if self.is_mei or mpid == MPIDS[0] else tuple(set(MPIDS[1:]) - {mpid})
        self_trade = self.is_mei or self.chance(85)
        return m.Protect(mpid, pick((arm, arm, None)), self.chance(50), self_trade, firm)

    def block(self):
        pick, mpid = self.random.choice, self.random.choice(MPIDS)
        scope = pick((m.STANDING, m.SIMPLE, m.COMPLEX))
        return pick(
            (m.MassCancel(mpid, scope), m.MassCancel(mpid, 0, pick((1, 2))), m.Disconnect(mpid))
        )

    def reset(self):
        pick, mpid = self.random.choice, self.random.choice(MPIDS)
        whole, sides = m.Reset(mpid, m.EVERYTHING), m.ResetSingleSide(mpid, None, self.chance(25))
        return pick((whole, whole, whole, m.Reset(mpid, 0, 3), sides))
