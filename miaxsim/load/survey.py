"""What a run learns of the exchange from the control API, and the series that it picks."""

from datetime import date
from statistics import median_low
from typing import Any, Final

from msgspec import Struct

from config.venue import venue_profile
from miaxsim.api.client import ControlClient, segment
from miaxsim.client.tls import Tls
from miaxsim.load.plan import Kind, LoadError
from miaxwire.prices import PER_CENT, in_cents, parse_strike
from miaxwire.terms import Contract
from miaxwire.venues import default_venue

MOST_CLASSES: Final = 8
MOST_SERIES: Final = 16  # of each class
_TIME_VALUE: Final = 200  # cents, in the price of a series that has no market

Json = Any


class Series(Struct, frozen=True):
    contract: Contract
    ticks: str
    middle: int  # the price that its orders and quotes stand around
    open: bool
    stock: int = 0  # the middle of its stock's market, if it can be traded against that


class Survey(Struct, frozen=True):
    host: str
    ports: dict[str, int]
    comp_id: str
    series: list[Series]
    tls: Tls | None = None
    venue: str = default_venue()


def take_survey(client: ControlClient, host: str, status: Json) -> Survey:
    series = [one for one in pick_series(client, status) if one.open]
    if not series:
        raise LoadError(
            "no series is open; `miaxsim ctl open --force` opens them, "
            "and `miaxsim ctl roll` starts a new day after the close"
        )
    venue = status["venue"]
    return Survey(host, status["ports"], venue_profile(venue).comp_id, series, venue=venue)


def pick_series(
    client: ControlClient, status: Json, before: list[Series] | None = None
) -> list[Series]:
    """Take each class's series nearest the money. Those from `before` follow only the ABBO.

    Our own orders make the BBO, so to follow that would be to chase ourselves.
    """
    known = {one.contract: one.middle for one in before or ()}
    picked: list[Series] = []
    for listed in [one for one in status["classes"] if one["expiries"]][:MOST_CLASSES]:
        path = f"/api/classes/{segment(listed['symbol'])}/series"
        rows = client.get(path, expiry=listed["expiries"][0])
        chain = {_contract(row): row for row in rows}
        money = median_low([contract.strike for contract in chain])
        stock = client.get(f"/api/stocks/{segment(listed['symbol'])}")
        stock_price = _middle(stock) if stock["symbol"] == listed["symbol"] else 0
        for contract in sorted(chain, key=lambda one: abs(one.strike - money))[:MOST_SERIES]:
            row = chain[contract]
            middle = _middle(row["abbo"]) or known.get(contract) or _middle(row["bbo"])
            middle = middle or _invented_price(contract, money)
            picked.append(Series(contract, listed["ticks"], middle, row["open"], stock_price))
    return picked


def is_deserted(client: ControlClient, survey: Survey) -> bool:
    """Whether nobody has anything on the books that we trade on."""
    for symbol in {one.contract.symbol for one in survey.series}:
        path = f"/api/classes/{segment(symbol)}"
        tops = [row["bbo"] for row in client.get(f"{path}/series")]
        tops += [row["book"] for row in client.get(f"{path}/strategies")]
        if any(top["bid_size"] or top["offer_size"] for top in tops):
            return False
    return True


def kinds_lacking(status: Json, survey: Survey) -> set[Kind]:
    if not status["complex_orders"]:
        return {Kind.COMPLEX, Kind.BUY_WRITES, Kind.RESPONSES}
    lacking = set() if pairs(survey.series) else {Kind.COMPLEX}
    return lacking if covered_calls(survey.series) else lacking | {Kind.BUY_WRITES}


def covered_calls(series: list[Series]) -> list[Series]:
    """Those whose buy-writes are well inside the parity bound at any of our prices."""
    calls = [one for one in series if one.stock and not one.contract.put]
    return [one for one in calls if one.stock - one.middle // 2 < one.contract.strike // PER_CENT]


def pairs(series: list[Series]) -> list[tuple[Series, Series]]:
    """Return the legs of the straddles and the narrowest verticals, in canonical order."""
    found = []
    ordered = sorted(series, key=lambda one: one.contract)
    for place, first in enumerate(ordered):
        one = first.contract
        for distance, second in enumerate(ordered[place + 1 :]):
            other = second.contract
            is_vertical = one.put == other.put and not distance
            is_straddle = one.put != other.put and one.strike == other.strike
            if one.symbol == other.symbol and (is_vertical or is_straddle):
                found.append((first, second))
    return found


def _contract(row: Json) -> Contract:
    strike = parse_strike(row["strike"])
    return Contract(row["symbol"], row["put"], date.fromisoformat(row["expiry"]), strike)


def _middle(top: Json) -> int:
    if top["bid"] is None or top["offer"] is None:
        return 0
    return (in_cents(top["bid"]) + in_cents(top["offer"])) // 2


def _invented_price(contract: Contract, money: int) -> int:
    """Half the intrinsic value keeps every vertical spread inside its bounds (Rule 518.05(a))."""
    in_the_money = contract.strike - money if contract.put else money - contract.strike
    return _TIME_VALUE + max(in_the_money, 0) // 200
