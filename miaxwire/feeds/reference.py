"""The values of a series message and a strategy message, which the feeds, MEI and MEO share."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any, Final

from miaxwire.layout import Layout
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, Contract, Leg
from miaxwire.times import OPENING_BELL

_CLOSING_TIME: Final = datetime.time(16)
_LONG_TERM: Final = datetime.timedelta(365)


def series_fields(
    product_id: int,
    contract: Contract,
    underlying: str,
    trade_date: datetime.date,
    closing_time: datetime.time | None,
    ticks: str,
    priority_width: int,
    active: bool = True,
) -> dict[str, Any]:
    return {
        "product_id": product_id,
        "underlying": underlying,
        "root": contract.symbol,
        "expiry": f"{contract.expiry:%Y%m%d}",
        "strike": contract.strike,
        "call_or_put": "P" if contract.put else "C",
        "opening_time": OPENING_BELL.isoformat("seconds"),
        "closing_time": (closing_time or _CLOSING_TIME).isoformat("seconds"),
        "closing_only": "N",
        "long_term": "Y" if contract.expiry - trade_date > _LONG_TERM else "N",
        "active": "A" if active else "I",
        "display_increment": ticks,
        "entry_increment": ticks,
        "opening_market": "E",
        "priority_width": priority_width * PER_CENT,
    }


def series_messages(
    layout: Layout,
    contracts: dict[int, Contract],
    fields_of: Callable[[int, Contract], dict[str, Any]],
) -> Iterator[bytes]:
    """Encode one class's series. An expiry's calls differ in little, and so do its puts."""
    alike: dict[tuple[datetime.date, bool], Callable[..., bytes]] = {}
    for product_id, contract in contracts.items():
        encode = alike.get(key := (contract.expiry, contract.put))
        if encode is None:
            encode = alike[key] = layout.varying(fields_of(0, contract), "product_id", "strike")
        yield encode(product_id, contract.strike)


def strategy_fields(
    strategy_id: int, underlying: str, legs: tuple[Leg, ...], active: bool = True
) -> dict[str, Any]:
    return {
        "strategy_id": strategy_id,
        "underlying": underlying,
        "active": "A" if active else "I",
        "reason": "N" if active else "U",
        "leg_count": len(legs),
        "legs": [
            {
                "product_id": leg.product_id,
                "ratio": min(leg.ratio, 0xFFFF),
                "side": "B" if leg.side is BUY else "A",
            }
            for leg in legs
        ],
    }
