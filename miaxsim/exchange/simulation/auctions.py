"""The house starts auctions."""

from collections.abc import Callable

from config.desk import AuctionKind
from config.venue import Venue
from engine.commands import Cross
from engine.views import Top
from miaxsim.exchange.simulation.flow import is_trading
from miaxsim.exchange.simulation.makers import Makers
from miaxsim.exchange.simulation.recorded import Market
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxwire.prices import PER_CENT
from miaxwire.terms import (
    BUY,
    MILLISECOND,
    SECOND,
    SELL,
    CrossKind,
    Leg,
    Origin,
    Side,
    opposite,
)

CLEP_STEPS = 2
_FEATURED = 12  # auctions are held in this many series, nearest the money
_AGGRESSION = 75  # percent of the dcBBO's width, unless the URIP asks for more


class Auctions:
    """Each `start_...` says whether it could: a class may be shut, or too small for a strategy."""

    def __init__(self, trader: HouseTrader, makers: Makers) -> None:
        self._trader = trader
        self._makers = makers
        self._random = trader.random

    def start_complex_auction(self) -> bool:
        """Send a cAOA order that passes the URIP (Rule 518(d))."""
        trader, rules = self._trader, self._trader.rules.complex
        if not rules.auctions or not (legs := self._strategy()):
            return False
        side, market = self._side(), self._derived(legs)
        width = market[SELL] - market[BUY]
        price = market[side] + side * -(-width * max(rules.urip, _AGGRESSION) // 100)
        order = trader.order(
            legs, side, self._size(), price * PER_CENT, Origin.CUSTOMER, auction_on_arrival=True
        )
        trader.place(order, rules.auction_ms * MILLISECOND + SECOND)
        return True

    def start_clep(self) -> bool:
        """Send an order that would post beyond its MPC Price (Rule 518(e)).

        That takes a leg in which we are well behind the away market. So the makers stand back for
        a moment, in the far expiry that a newcomer is least likely to be trading.
        """
        trader, makers, rules = self._trader, self._makers, self._trader.rules.complex
        series = sorted(self._trading(), key=lambda n: makers.contracts[n].expiry)[-2:]
        if len(series) < 2:
            return False
        near, far = makers.markets[series[0]], trader.option_class.series_view(series[1])
        if not far.abbo.offer or not far.abbo.bid:
            return False
        reach = CLEP_STEPS * rules.mpc + 1
        side = self._side() if far.abbo.bid > reach + 20 else BUY
        against = opposite(side)
        away = _market(far.abbo)[against]
        # Two legs on one side are no calendar or vertical spread, so no bound holds the order.
        legs = tuple(Leg(product_id, BUY, 1) for product_id in series)
        price = near[against] + away + side * reach
        lifetime = (CLEP_STEPS * rules.clep_ms + 50) * MILLISECOND
        for product_id in series:
            trader.withdraw(product_id)
        behind = makers.tick(away + side * (reach + 10), against)
        makers.back_off(far.product_id, against, behind, trader.exchange.now() + lifetime)
        trader.place(
            trader.order(legs, side, self._size(), price * PER_CENT, Origin.CUSTOMER), lifetime
        )
        return True

    def start_prime(self) -> bool:
        series = self._trading()
        if not series:
            return False
        product_id = self._random.choice(series)
        return self._prime(
            product_id, _market(self._trader.option_class.series_view(product_id).bbo)
        )

    def start_complex_prime(self) -> bool:
        legs = self._strategy()
        return bool(legs) and self._prime(legs, self._derived(legs))

    def _prime(self, instrument: int | tuple[Leg, ...], market: Market) -> bool:
        """Guarantee a customer's order a price between the middle and the far side."""
        trader, side, quantity = self._trader, self._side(), self._size()
        width = market[SELL] - market[BUY]
        if width < 2:
            return False
        price = market[opposite(side)] - side * max(width // 4, 1)
        price *= 1 if isinstance(instrument, int) else PER_CENT
        agency = trader.order(instrument, side, quantity, price, Origin.CUSTOMER)
        contra = trader.order(instrument, opposite(side), quantity, price, Origin.FIRM)
        trader.send(Cross(CrossKind.PRIME, agency, contra))
        return True

    def _trading(self) -> list[int]:
        featured = self._makers.busy[:_FEATURED]
        return [n for n in featured if is_trading(self._trader, self._makers, n)]

    def _strategy(self) -> tuple[Leg, ...]:
        """A vertical or calendar spread, a straddle or a strangle, if the class has one."""
        contracts, series = self._makers.contracts, self._trading()
        strategies = [
            (Leg(first, BUY, 1), Leg(second, SELL if a.put == b.put else BUY, 1))
            for first in series
            for second in series
            if (a := contracts[first]) < (b := contracts[second])
            and (a.expiry == b.expiry or (a.put, a.strike) == (b.put, b.strike))
        ]
        return self._random.choice(strategies) if strategies else ()

    def _derived(self, legs: tuple[Leg, ...]) -> Market:
        """The dcBBO."""
        views = self._trader.option_class.series_view
        markets = [(leg.side, _market(views(leg.product_id).bbo)) for leg in legs]
        return {
            side: sum(sign * market[Side(side * sign)] for sign, market in markets)
            for side in (BUY, SELL)
        }

    def _side(self) -> Side:
        return self._random.choice((BUY, SELL))

    def _size(self) -> int:
        return self._random.choice(self._trader.exchange.settings.auctions.sizes)


def programme(venue: Venue, mix: tuple[AuctionKind, ...]) -> list[Callable[[Auctions], bool]]:
    """The auctions that the house starts on a venue, in turn."""
    kinds = {
        "complex": (Auctions.start_complex_auction, venue.complex_orders),
        "clep": (Auctions.start_clep, venue.complex_orders),
        "prime": (Auctions.start_prime, venue.crosses),
        "cprime": (Auctions.start_complex_prime, venue.complex_orders and venue.crosses),
    }
    return [kinds[kind][0] for kind in mix if kinds[kind][1]]


def _market(top: Top) -> Market:
    return {BUY: top.bid or 0, SELL: top.offer or 0}
