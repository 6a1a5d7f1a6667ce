"""The prices at which a staged complex order starts an auction, for the legs as written.

Each list of markets has the option legs alone.
"""

from collections.abc import Mapping, Sequence

from config.classes import ClassSettings
from config.rules import ComplexRules
from config.venue import Venue
from engine.commands import Command
from engine.complex.legs import canonical
from engine.complex.protections import bounds_of
from miaxsim.control.errors import ConflictError
from miaxsim.control.instruments import Instrument
from miaxsim.control.leg_markets import WHOLE_BOOK, LegMarket, Spread, is_house
from miaxwire.prices import PER_CENT, Cents, NetPrice, as_cents, format_fine_price
from miaxwire.terms import BUY, Contract, Leg, Side, opposite

# How far the limit of a staged cLEP lies beyond its last exposure, at most.
_BEYOND_THE_LAST_STEP = 5


def auction_limit(
    strategy: Instrument, markets: list[LegMarket], side: Side, rules: ComplexRules, venue: Venue
) -> int:
    """The least aggressive limit that passes the URIP test and tops the book (Rule 518(b)(2))."""
    spreads = [market.valid(market.view.bbo) for market in markets]
    sound = [spread for spread in spreads if spread]
    if len(sound) < len(spreads):
        raise ConflictError(f"our market in {markets[spreads.index(None)].contract} is wide")
    if venue.auction_tests == "cnbbo":
        sound = [market.fair() for market in markets]
    near, far = (_derived(strategy, sound, one) for one in (opposite(side), side))
    limits = [side * near - (-rules.urip * abs(far - near) // 100)]
    limits += [side * price + 1 for price in _resting(strategy, side, house=True)]
    return side * -(-max(limits) // PER_CENT)


def clep_plan(
    strategy: Instrument,
    markets: list[LegMarket],
    contracts: Mapping[int, Contract],
    side: Side,
    steps: int,
    rules: ClassSettings,
    venue: Venue,
) -> tuple[Cents, list[Command]]:
    """Return a limit, and the commands that move our own market beyond it (Rule 518(e)).

    An order is exposed when it would post beyond its MPC Price. It never posts through the icBBO,
    so that has to be worse than the cNBBO by all the steps: the away markets stay tight, and ours
    goes wide. If it cannot be done, nothing has been changed.
    """
    legs, mpc = [leg for leg in strategy.legs if not leg.is_stock], rules.complex.mpc
    away = [market.valid(market.view.abbo) for market in markets]
    national = [spread or market.fair() for market, spread in zip(markets, away, strict=True)]
    cnbbo = _derived(strategy, national, side)
    sides = [Side(side * leg.side) for leg in legs]
    rooms = [m.room(n, s) for m, n, s in zip(markets, national, sides, strict=True)]
    others = _resting(strategy, opposite(side), house=False)
    opposed = [(side * (price - cnbbo) - 1) // PER_CENT for price in others]
    bound = _bound(strategy.legs, contracts, side, rules, venue)
    reach, why = min(
        (rules.complex.price_band, "complex.price_band"),
        (
            sum(room * leg.ratio for room, leg in zip(rooms, legs, strict=True)) - 1,
            "how wide its legs can be, given quotes.valid_width and members' interest in them",
        ),
        *((distance, "a member's order on the other side") for distance in opposed),
        *([] if bound is None else [(side * (bound - cnbbo) // PER_CENT, "its spread bound")]),
        *([(mspp, "strategy price protection")] if (mspp := venue.strategy_protection) else []),
    )
    most = (reach - 1) // mpc
    if steps > most:
        allowed = f"at most {most} steps" if most > 0 else "no cLEP"
        raise ConflictError(
            f"this strategy allows {allowed} on this side of its cNBBO price, "
            f"{format_fine_price(cnbbo)}, because of {why}"
        )
    distance = min(steps * mpc + min(_BEYOND_THE_LAST_STEP, mpc), reach)
    commands: list[Command] = []
    needed = distance + _BEYOND_THE_LAST_STEP
    # An offer has more room to rise than a bid has to fall, so the bought legs go first.
    for n in sorted(range(len(legs)), key=lambda n: sides[n] is not BUY):
        by = min(rooms[n], max(-(-needed // legs[n].ratio), 0))
        needed -= by * legs[n].ratio
        commands += markets[n].in_place_of_the_house(markets[n].widened(national[n], sides[n], by))
        if away[n] is None:
            commands.append(markets[n].away_quote(national[n]))
    return as_cents(cnbbo + side * distance * PER_CENT), commands


def _derived(strategy: Instrument, spreads: Sequence[Spread], side: Side) -> NetPrice:
    """The net price that an order on this side meets."""
    options = iter(spreads)
    markets = [_stock(strategy) if leg.is_stock else next(options) for leg in strategy.legs]
    return sum(
        leg.side * leg.weight * market.facing(Side(side * leg.side))
        for leg, market in zip(strategy.legs, markets, strict=True)
    )


def _stock(strategy: Instrument) -> Spread:
    stock = strategy.option_class.stock
    if stock.bid is None or stock.offer is None:
        raise ConflictError(
            f"the stock {strategy.symbol} has no market; give it a bid and an offer"
        )
    return Spread(stock.bid, stock.offer)


def _resting(strategy: Instrument, side: Side, house: bool) -> list[NetPrice]:
    """The book prices on one side of the Strategy Book, with or without the house's."""
    found = strategy.option_class.find_strategy(strategy.legs)
    if found is None:
        return []
    sign = -1 if found[1] else 1
    return [
        sign * interest.book_price
        for interest in strategy.option_class.strategy_depth(found[0], WHOLE_BOOK)
        if interest.side == sign * side
        and interest.book_price is not None
        and (house or not is_house(interest))
    ]


def _bound(
    legs: tuple[Leg, ...],
    contracts: Mapping[int, Contract],
    side: Side,
    rules: ClassSettings,
    venue: Venue,
) -> NetPrice | None:
    listed, reverse = canonical(legs, contracts)
    sign = -1 if reverse else 1
    bounds = bounds_of(listed, contracts, rules, venue)
    bound = bounds.holding(Side(sign * side)) if bounds else None
    return None if bound is None else sign * bound
