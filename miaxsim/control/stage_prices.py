"""The prices at which a staged complex order starts an auction: cents, for the legs as written."""

from collections.abc import Mapping, Sequence

from config.classes import ClassSettings
from config.rules import ComplexRules
from config.venue import Venue
from engine.commands import Command
from engine.complex.legs import canonical
from engine.complex.protections import spread_bounds
from miaxsim.control.errors import ConflictError
from miaxsim.control.instruments import Instrument
from miaxsim.control.leg_markets import WHOLE_BOOK, LegMarket, Spread, is_house
from miaxwire.prices import PER_CENT, format_price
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
    near, far = (_derived(strategy.legs, sound, one) for one in (opposite(side), side))
    limits = [side * near - (-rules.urip * abs(far - near) // 100)]
    limits += [side * price + 1 for price in _resting(strategy, side, house=True)]
    return side * max(limits)


def clep_plan(
    strategy: Instrument,
    markets: list[LegMarket],
    contracts: Mapping[int, Contract],
    side: Side,
    steps: int,
    rules: ClassSettings,
    venue: Venue,
) -> tuple[int, list[Command]]:
    """Return a limit, and the commands that move our own market beyond it (Rule 518(e)).

    An order is exposed when it would post beyond its MPC Price. It never posts through the icBBO,
    so that has to be worse than the cNBBO by all the steps: the away markets stay tight, and ours
    goes wide. If it cannot be done, nothing has been changed.
    """
    legs, mpc = strategy.legs, rules.complex.mpc
    away = [market.valid(market.view.abbo) for market in markets]
    national = [spread or market.fair() for market, spread in zip(markets, away, strict=True)]
    cnbbo = _derived(legs, national, side)
    sides = [Side(side * leg.side) for leg in legs]
    rooms = [m.room(n, s) for m, n, s in zip(markets, national, sides, strict=True)]
    opposed = [side * (p - cnbbo) - 1 for p in _resting(strategy, opposite(side), house=False)]
    bound = _bound(legs, contracts, side, rules, venue)
    reach, why = min(
        (rules.complex.price_band, "complex.price_band"),
        (
            sum(room * leg.ratio for room, leg in zip(rooms, legs, strict=True)) - 1,
            "how wide its legs can be, given quotes.valid_width and members' interest in them",
        ),
        *((distance, "a member's order on the other side") for distance in opposed),
        *([] if bound is None else [(side * (bound - cnbbo), "its spread bound")]),
        *([(mspp, "strategy price protection")] if (mspp := venue.strategy_protection) else []),
    )
    most = (reach - 1) // mpc
    if steps > most:
        allowed = f"at most {most} steps" if most > 0 else "no cLEP"
        raise ConflictError(
            f"this strategy allows {allowed} on this side of its cNBBO price, "
            f"{format_price(cnbbo)}, because of {why}"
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
    return cnbbo + side * distance, commands


def _derived(legs: Sequence[Leg], spreads: Sequence[Spread], side: Side) -> int:
    """The net price that an order on this side meets."""
    return sum(
        leg.side * leg.ratio * spread.facing(Side(side * leg.side))
        for leg, spread in zip(legs, spreads, strict=True)
    )


def _resting(strategy: Instrument, side: Side, house: bool) -> list[int]:
    """The book prices on one side of the Strategy Book, with or without the house's."""
    found = strategy.option_class.find_strategy(strategy.legs)
    if found is None:
        return []
    sign = -1 if found[1] else 1
    return [
        sign * interest.book_price // PER_CENT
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
) -> int | None:
    listed, reverse = canonical(legs, contracts)
    sign = -1 if reverse else 1
    variance, american = rules.complex.spread_variance, rules.style == "american"
    bounds = spread_bounds(listed, contracts, variance, american, venue.butterfly_bound)
    bound = bounds.holding(Side(sign * side)) if bounds else None
    return None if bound is None else sign * bound // PER_CENT
