"""The exchange that a case runs on: class XYZ, its series and makers, and the `set` lines."""

import datetime
import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from config.loader import SettingsError, settings_from
from config.rules import RuleSections
from config.settings import Settings
from miaxsim.scenario.words import LineError, is_whole
from miaxwire.prices import format_strike
from miaxwire.terms import Contract
from miaxwire.times import OPENING_BELL

SYMBOL = "XYZ"
MEMBER = "SCENARIO"  # the one FIX session
MAKERS = {name: name.upper() for name in ("plmm", "lmm", "mm1", "mm2", "mm3")}  # to their MPIDs

LISTENER = "L"  # after an MPID, the username of its limited port

# A fixed day, so that a case never changes its meaning or sees its series expire.
TRADE_DATE = datetime.date(2019, 6, 3)
_NEAR, _FAR = datetime.date(2035, 1, 19), datetime.date(2035, 6, 15)
SERIES = {
    "A": Contract(SYMBOL, False, _NEAR, 500_000),
    "B": Contract(SYMBOL, False, _NEAR, 550_000),
    "F": Contract(SYMBOL, False, _FAR, 500_000),
    "P": Contract(SYMBOL, True, _NEAR, 500_000),
}

SETTING_KEYS = (
    "class.ticks",
    "class.proprietary",
    "class.style",
    "class.index",
    "market.time",
    "session.protection_override",
    "express.single_side_protection",
    *(
        f"{table}.{key}"
        for table, section in RuleSections.model_fields.items()
        for key in type(section.default).model_fields
    ),
)


def settings_for(
    venue: str, edition: int, values: Iterable[tuple[str, str]], contracts: Iterable[Contract]
) -> Settings:
    """Apply `set` lines, as (key, value), to the defaults. A bad one raises LineError."""
    return _settings(venue, edition, tuple(values), tuple(sorted(set(contracts))))


@lru_cache(maxsize=256)
def _settings(
    venue: str, edition: int, values: tuple[tuple[str, str], ...], contracts: tuple[Contract, ...]
) -> Settings:
    tables: dict[str, Any] = {
        "venue": venue,
        "edition": edition,
        "market": {
            "simulate": False,
            "start": "pre-open",
            "hold_clock": True,
            "date": TRADE_DATE,
            "time": OPENING_BELL,
        },
        "class": {
            "symbol": SYMBOL,
            "plmm": MAKERS["plmm"],
            "lmms": [MAKERS["lmm"]],
            "series": [
                {
                    "expiry": contract.expiry,
                    "strike": format_strike(contract.strike),
                    "kind": "put" if contract.put else "call",
                }
                for contract in contracts
            ],
        },
    }
    for key, text in values:
        table, name = key.split(".")
        tables.setdefault(table, {})[name] = _time(text) if key == "market.time" else _value(text)
    chosen = tables.pop("express", {})
    tables["express"] = [
        {"username": mpid + suffix, "mpids": [mpid], "port_type": port_type, **chosen}
        for mpid in MAKERS.values()
        for suffix, port_type in (("", "full"), (LISTENER, "limited"))
    ]
    if "session" in tables:
        tables["sessions"] = [{"member": MEMBER, "role": "quotes", **tables.pop("session")}]
    tables["express_server"] = {"idle_seconds": 0}
    tables["classes"] = [tables.pop("class")]
    try:
        return settings_from(tables, "")
    except SettingsError as error:
        mistake = str(error).splitlines()[0].removeprefix(": ")
        raise LineError(
            re.sub(r"(?:(class)es|(session)s|(express))\[1]", r"\1\2\3", mistake)
        ) from None


def _time(text: str) -> datetime.time:
    if re.fullmatch(r"\d?\d:\d\d(:\d\d(\.\d{1,3})?)?", text):
        try:
            return datetime.time.fromisoformat(text if text[2] == ":" else f"0{text}")
        except ValueError:
            pass
    raise LineError(f'market.time must be a time of day such as 09:29:00, not "{text}"')


def _value(text: str) -> object:
    """Read a value as the settings file would, or else as bare text."""
    if is_whole(text):
        return int(text.replace(",", ""))
    try:
        return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text
