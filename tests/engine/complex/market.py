"""A class of eight series on a hand-moved clock, with shorthand for complex orders."""

from datetime import date

from config.rules import ComplexRules
from engine import commands as c
from engine.option_class import OptionClass
from miaxwire.prices import as_fine
from miaxwire.terms import BUY, SELL, Leg, Origin, TimeInForce
from tests.engine.market import TODAY, Market

PRODUCTS = tuple(range(1, 9))
NEAR_50_CALL, NEAR_50_PUT, NEAR_55_CALL, NEAR_55_PUT, FAR_50_CALL = PRODUCTS[:5]
VERTICAL = (Leg(NEAR_50_CALL, BUY, 1), Leg(NEAR_55_CALL, SELL, 1))
REVERSED = (Leg(NEAR_55_CALL, BUY, 1), Leg(NEAR_50_CALL, SELL, 1))


class EightSeries(Market):
    def __init__(self, venue="miax", complex_rules=(), **rules):
        expiries = [date(2035, 1, 19), date(2035, 6, 15)]
        super().__init__(venue, expiries=expiries, strikes=[50, 55], **rules)
        # Some of these are the exchange's, and cannot be given for a class.
        self.rules = self.rules.model_copy(update={"complex": ComplexRules(**dict(complex_rules))})
        self.restart()
        self.run(c.ForceOpen())

    def restart(self):
        self.engine = OptionClass(self.venue, self.rules, self.ids)
        self.run(c.StartDay(TODAY, 0, self.contracts))

    def quote_the_vertical(self):
        """VERTICAL is then 2.70 x 3.50. The quotes take two order ids."""
        self.quote("MM1", 10, 600, 650, 10, NEAR_50_CALL)
        return self.quote("MM2", 10, 300, 330, 10, NEAR_55_CALL)

    def terms_for(self, side, quantity, price, tif="day", origin="firm", legs=VERTICAL, **more):
        """The price is in cents."""
        price = as_fine(price) if price and legs else price
        n, product_id = self.ids.order(), more.pop("product_id", 0)
        terms = (product_id, side, quantity, price, TimeInForce(tif), Origin(origin))
        self.terms[n] = c.NewOrder(n, "M", f"F{n}", f"C{n}", *terms, legs=legs, **more)
        return self.terms[n]

    def send(self, *args, **more):
        """Send a complex order, and return its events as text."""
        return self.do(self.terms_for(*args, **more))


def quoted(*args, **rules):
    market = EightSeries(*args, **rules)
    market.quote_the_vertical()
    return market
