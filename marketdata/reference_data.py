"""What every feed carries: the system's state, series, strategies and each underlying's status."""

import datetime
from typing import Any, Final

from config.classes import default_class
from config.settings import Settings
from engine.events import DayStarted, PhaseChanged, SeriesDelisted, SeriesListed, StrategyListed
from marketdata.channels import Channels
from marketdata.editions import Edition
from miaxwire.layout import PER_CENT, Layout
from miaxwire.layouts import SERIES, STRATEGY, SYSTEM_STATE, UNDERLYING_STATUS
from miaxwire.terms import BUY, SECOND, Contract, Phase

# System states
START: Final = "S"
END: Final = "C"
TEST_START: Final = "1"
TEST_END: Final = "2"

# A message of some refresh kind about one thing: the kind, and its id or symbol
_Subject = tuple[str, int | str]

_OPENING_TIME: Final = datetime.time(9, 30)
_CLOSING_TIME: Final = datetime.time(16)
_LONG_TERM: Final = datetime.timedelta(365)


class ReferenceData:
    def __init__(
        self, settings: Settings, edition: Edition, channels: Channels, session_id: int
    ) -> None:
        self._edition = edition
        self._channels = channels
        self._session_id = session_id
        self._closing_time = settings.market.close or _CLOSING_TIME
        self._classes = {listed.symbol: settings.rules_for(listed) for listed in settings.classes}
        self._settings = settings
        self._trade_date = datetime.date.min
        self._series: dict[str, dict[int, Contract]] = {}
        self._strategies: dict[int, StrategyListed] = {}
        self._unconfirmed: set[int] = set()
        self._state = ""
        self._in_test: dict[_Subject, tuple[Layout, str, dict[str, Any]]] | None = None

    def has_series(self) -> bool:
        return bool(self._series)

    def symbols_by_product(self) -> dict[int, str]:
        return {n: symbol for symbol, series in self._series.items() for n in series}

    def first_leg(self, strategy_id: int) -> int:
        listed = self._strategies.get(strategy_id)
        return listed.legs[0].product_id if listed else 0

    def change_state(self, state: str, time: int) -> None:
        if state != self._state:
            self._state = state
            self.send_state(state, time)

    def send_state(self, state: str, time: int) -> None:
        for channel in self._channels.all:
            for name, stream in channel.streams.items():
                version = name + self._edition.versions[name]
                fields = {"version": version, "session_id": self._session_id, "status": state}
                message = SYSTEM_STATE.encode({"nanoseconds": 0, **fields})
                stream.latest["S"][0] = stream.send_encoded(time, message)

    def start_day(self, day: DayStarted) -> list[int]:
        """List a class's series. Returns the product ids that are no longer listed."""
        self._trade_date = day.trade_date
        if day.symbol not in self._classes:
            self._classes[day.symbol] = self._settings.rules_for(default_class(day.symbol))
        before, self._series[day.symbol] = self._series.get(day.symbol, {}), dict(day.contracts)
        gone = [product_id for product_id in before if product_id not in day.contracts]
        for product_id, contract in {**before, **day.contracts}.items():
            self._send_series(product_id, contract, day.time, product_id in day.contracts)
        for stream in self._channels.of_class(day.symbol).streams.values():
            stream.latest["U"].pop(day.symbol, None)
        self._unconfirmed.update(
            strategy_id
            for strategy_id, listed in self._strategies.items()
            if listed.symbol == day.symbol
        )
        return gone

    def list_series(self, listed: SeriesListed) -> None:
        self._series[listed.symbol].update(listed.contracts)
        for product_id, contract in listed.contracts.items():
            self._send_series(product_id, contract, listed.time, True)

    def delist_series(self, gone: SeriesDelisted) -> None:
        for strategy_id in gone.strategy_ids:
            self._send_strategy(self._strategies.pop(strategy_id), gone.time, "I")
        for product_id in gone.product_ids:
            contract = self._series[gone.symbol].pop(product_id)
            self._send_series(product_id, contract, gone.time, False)

    def list_strategy(self, listed: StrategyListed) -> None:
        """Its id lasts for a day, so one that is carried over is new again (cToM 4.3)."""
        self._send_strategy(listed, listed.time, "A")
        self._strategies[listed.strategy_id] = listed
        self._unconfirmed.discard(listed.strategy_id)

    def retire_strategies(self, time: int) -> list[int]:
        """Deactivate the strategies that a new day did not list again, and return their ids."""
        gone = sorted(self._unconfirmed)
        self._unconfirmed.clear()
        for strategy_id in gone:
            self._send_strategy(self._strategies[strategy_id], time, "I")
            del self._strategies[strategy_id]
        return gone

    def change_phase(self, change: PhaseChanged) -> None:
        if change.phase is Phase.HALTED:
            self._send_status(change, "H", "M", 0)
        elif change.phase is Phase.TRADING:
            status, reason = ("R", "M") if change.reopening else ("O", "A")
            self._send_status(change, status, reason, max(change.opens_at, change.time))

    def start_test(self) -> None:
        self._in_test = {}

    def end_test(self, time: int, restate: bool) -> None:
        sent, self._in_test = self._in_test or {}, None
        for subject, (layout, symbol, fields) in sent.items() if restate else ():
            self._send(layout, symbol, time, fields, subject)

    def _send_series(self, product_id: int, contract: Contract, time: int, active: bool) -> None:
        rules = self._classes[contract.symbol]
        width = rules.quotes.priority_width.at(0) if self._edition.priority_width else 0
        fields = {
            "product_id": product_id,
            "underlying": contract.symbol,
            "root": contract.symbol,
            "expiry": f"{contract.expiry:%Y%m%d}",
            "strike": contract.strike,
            "call_or_put": "P" if contract.put else "C",
            "opening_time": _OPENING_TIME.isoformat("seconds"),
            "closing_time": self._closing_time.isoformat("seconds"),
            "closing_only": "N",
            "long_term": "Y" if contract.expiry - self._trade_date > _LONG_TERM else "N",
            "active": "A" if active else "I",
            "display_increment": rules.ticks,
            "entry_increment": rules.ticks,
            "opening_market": "E",
            "priority_width": width * PER_CENT,
        }
        self._send(SERIES, contract.symbol, time, fields, ("P", product_id))

    def _send_strategy(self, listed: StrategyListed, time: int, active: str) -> None:
        fields = {
            "strategy_id": listed.strategy_id,
            "underlying": listed.symbol,
            "active": active,
            "reason": "N" if active == "A" else "U",
            "leg_count": len(listed.legs),
            "legs": [
                {
                    "product_id": leg.product_id,
                    "ratio": min(leg.ratio, 0xFFFF),
                    "side": "B" if leg.side is BUY else "A",
                }
                for leg in listed.legs
            ],
        }
        self._send(STRATEGY, listed.symbol, time, fields, ("C", listed.strategy_id))

    def _send_status(self, change: PhaseChanged, status: str, reason: str, expected: int) -> None:
        fields = {
            "underlying": change.symbol,
            "status": status,
            "reason": reason,
            "expected_seconds": expected // SECOND & 0xFFFF_FFFF,
            "expected_nanoseconds": expected % SECOND,
        }
        self._send(UNDERLYING_STATUS, change.symbol, change.time, fields, ("U", change.symbol))

    def _send(
        self, layout: Layout, symbol: str, time: int, fields: dict[str, Any], subject: _Subject
    ) -> None:
        if self._in_test is not None:
            self._in_test[subject] = layout, symbol, fields
        kind, key = subject
        message = layout.encode({"nanoseconds": 0, **fields})
        for stream in self._channels.of_class(symbol).streams.values():
            if stream.name in layout.feeds:
                stream.latest[kind][key] = stream.send_encoded(time, message)
                if fields.get("active") == "I":
                    del stream.latest[kind][key]
