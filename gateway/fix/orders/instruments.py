"""The series or the legs that a message names."""

import re
from datetime import date
from functools import lru_cache
from typing import Final

from config.settings import ClassRules, Settings
from engine.directory import Directory
from engine.reasons import UNKNOWN_SERIES
from gateway import reasons
from gateway.fix.codec.message import Fields, Pick
from gateway.fix.orders.codes import decode
from gateway.fix.orders.echo import field, with_legs
from gateway.fix.orders.stock import stock_echo
from gateway.fix.orders.values import scaled, shown, size_of
from gateway.reasons import RefusalError, bad_value, missing
from miaxwire.fix.codes import IS_PUT, POSITIONS, SIDES, STOCK_LEG
from miaxwire.fix.encoder import SOH
from miaxwire.prices import PER_CENT, format_strike
from miaxwire.terms import BUY, MAX_NET_PRICE, SELL, STOCK, Contract, Leg

SERIES_TAGS: Final = (55, 167, 200, 205, 201, 202)
SERIES: Final = Pick(*SERIES_TAGS)
_LEG: Final = Pick(600, 608, 611, 612, 623, 624, 654)
_CFI_CODES: Final = {b"OC": b"1", b"OP": b"0"}
_IS_ROOT: Final = re.compile(rb"[A-Z0-9]{1,6}").fullmatch
_CACHED: Final = 262_144
_LONGEST_CACHED: Final = 54
_MOST_LEGS_READ: Final = 32  # the rules refuse over 8, and what they refuse is kept for a while


class Instrument:
    """A series, or a strategy's legs as written."""

    __slots__ = ("bounded_above", "echo", "leg_echoes", "legs", "position", "product_id", "symbol")

    def __init__(
        self,
        symbol: str,
        echo: bytes,
        product_id: int,
        legs: tuple[Leg, ...] = (),
        leg_echoes: bytes = b"",
        position: str = "",
    ) -> None:
        self.symbol = symbol
        self.echo = echo
        self.product_id = product_id
        self.legs = legs
        self.leg_echoes = leg_echoes  # the end of an order's echo
        self.position = position  # open or close, if all the legs agree
        # The bounds of newer editions refuse no price up to this: see `editions.py`.
        self.bounded_above = -MAX_NET_PRICE - 1 if len(legs) > 2 else MAX_NET_PRICE


def series_echo(contract: Contract) -> bytes:
    expiry = contract.expiry
    return b"55=%b\x01167=OPT\x01200=%04d%02d\x01205=%02d\x01201=%d\x01202=%b\x01" % (
        contract.symbol.encode(),
        expiry.year,
        expiry.month,
        expiry.day,
        not contract.put,
        format_strike(contract.strike).encode(),
    )


class Instruments:
    """Finds series by the values of SERIES_TAGS, and remembers each spelling for the day."""

    def __init__(self, directory: Directory, settings: Settings) -> None:
        self.symbols: Final = {one.symbol.encode(): one.symbol for one in settings.classes}
        self._rules = ClassRules(settings)
        self._directory = directory
        self._known: dict[bytes, Instrument] = {}

    def forget(self) -> None:
        self._known.clear()

    def add_class(self, symbol: str) -> None:
        self.symbols[symbol.encode()] = symbol

    def option_class(self, root: bytes) -> str:
        if root not in self.symbols:
            listed = ", ".join(sorted(self.symbols.values())[:10])
            raise RefusalError(UNKNOWN_SERIES.about(f"no class {shown(root)}; try {listed}"))
        return self.symbols[root]

    def roots(self, name: bytes) -> list[str]:
        """Those of an underlying, or else one root."""
        underlying = shown(name)
        roots = [one for one in self.symbols.values() if self._rules[one].underlying == underlying]
        return roots or [self.option_class(name)]

    def series_of(self, message: Fields) -> Instrument:
        known = self._known.get(message.key(SERIES))
        return self.series(message.pick(SERIES)) if known is None else known

    def series(self, values: tuple[bytes, ...]) -> Instrument:
        key = SOH.join(values) + SOH  # as `Fields.key` has it
        series = self._known.get(key)
        if series is None:
            series = self._look_up(values)
            if len(self._known) >= _CACHED:
                self._known.clear()
            if len(key) <= _LONGEST_CACHED:
                self._known[key] = series
        return series

    def strategy(
        self, message: Fields, position_tag: int = 564, default: bytes = b""
    ) -> Instrument:
        """A leg opens or closes as its `position_tag` says, or else as `default` does."""
        symbols: set[str] = set()
        stocks: set[str] = set()
        positions: set[str] = set()
        legs: list[Leg] = []
        echoes: list[bytes] = []
        entries = message.group(555)
        if not 0 < len(entries) <= _MOST_LEGS_READ:
            raise bad_value(555, "the number of legs, 2 to 8")
        for entry in entries:
            root, code, expiry, strike, ratio, side, reference = entry.pick(_LEG)
            position = entry.get(position_tag) or default
            if code.startswith(STOCK_LEG):
                legs.append(Leg(STOCK, BUY if side == b"1" else SELL, size_of(ratio, 623, 1)))
                echoes.append(stock_echo(root) + field(654, reference))
                stocks.add(shown(root.translate(None, b"./")))  # its ticker will do: BRK.B
                continue
            if code[:2] not in _CFI_CODES:
                raise bad_value(608, "OC, OP or ES")
            for tag, value in ((611, expiry), (612, strike)):
                if not value:
                    raise missing(tag, "in an option leg")
            series = self.series(_of_a_leg(root, code, expiry, strike))
            legs.append(Leg(series.product_id, decode(SIDES, side, 624), size_of(ratio, 623, 1)))
            echoes.append(series.echo + field(654, reference) + field(77, position))
            symbols.add(series.symbol)
            positions.add(decode(POSITIONS, position, position_tag))
        if not symbols:
            raise bad_value(608, "OC or OP in at least one leg")
        if len(symbols) > 1 or (stocks and stocks != {self._rules[min(symbols)].underlying}):
            raise RefusalError(reasons.LEGS_IN_SEVERAL_CLASSES)
        symbol, common = symbols.pop(), positions.pop() if len(positions) == 1 else ""
        echo = b"55=%b\x01167=MLEG\x01" % symbol.encode()
        return Instrument(symbol, echo, 0, tuple(legs), with_legs(b"", echoes), common)

    def _look_up(self, values: tuple[bytes, ...]) -> Instrument:
        for tag, value in zip(SERIES_TAGS, values, strict=True):
            if not value:
                raise missing(tag, "to name a series")
        root, security_type, month, day, kind, strike = values
        if security_type != b"OPT":
            raise RefusalError(reasons.UNSUPPORTED.about("a series whose tag 167 is not OPT"))
        symbol, put = self.option_class(root), decode(IS_PUT, kind, 201)
        expiry = _expiry(month, day)
        if expiry is not None:
            contract = Contract(symbol, put, expiry, scaled(strike, 202, 4) or 0)
            product_id = self._directory.product_ids.get(contract)
            if product_id is not None:
                series = Instrument(symbol, series_echo(contract), product_id)
                if put:
                    series.bounded_above = contract.strike // PER_CENT
                return series
        name = f"{symbol} {expiry or shown(month + day)} {shown(strike)}{'P' if put else 'C'}"
        raise RefusalError(UNKNOWN_SERIES.about(name + self._hint(symbol, expiry)))

    def _hint(self, symbol: str, expiry: date | None) -> str:
        """Name the expiries, for a client that has not read the feed. Not in a huge market."""
        contracts = self._directory.contracts
        if len(contracts) > 2_000:
            return ""
        expiries = sorted({c.expiry for c in contracts.values() if c.symbol == symbol})
        if expiry in expiries or not expiries:
            return ""
        return "; try " + ", ".join([str(day) for day in expiries[:3]])


def contracts_named(message: Fields) -> list[Contract]:
    """The series of a message, its legs or its quotes, listed or not, but for any ill named."""
    legs = [entry.pick(_LEG) for entry in message.group(555)]
    quotes = [entry for part in [message, *message.group(296)] for entry in part.group(295)]
    named = [_of_a_leg(*leg[:4]) for leg in legs] or [
        one.pick(SERIES) for one in quotes or [message]
    ]
    return [contract for contract in map(_contract, named) if contract is not None]


def _of_a_leg(root: bytes, code: bytes, expiry: bytes, strike: bytes) -> tuple[bytes, ...]:
    return root, b"OPT", expiry[:6], expiry[6:], _CFI_CODES.get(code[:2], b""), strike


@lru_cache(4_096)
def _contract(values: tuple[bytes, ...]) -> Contract | None:
    root, _, month, day, kind, raw_strike = values
    expiry = _expiry(month, day)
    if expiry is None or kind not in IS_PUT or _IS_ROOT(root) is None or not raw_strike:
        return None
    try:
        strike = scaled(raw_strike, 202, 4)
    except (RefusalError, ValueError):
        return None
    return Contract(root.decode(), IS_PUT[kind], expiry, strike) if strike and strike > 0 else None


def _expiry(month: bytes, day: bytes) -> date | None:
    """MaturityMonthYear may also hold the day, as later versions of FIX allow."""
    try:
        if month[6:] and int(month[6:]) != int(day):
            return None
        return date(int(month[:4]), int(month[4:6]), int(day))
    except (ValueError, OverflowError):
        return None
