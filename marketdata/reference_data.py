"""What every feed carries: the system's state, series, strategies and each underlying's status."""

import datetime
from typing import Any, Final

from config.settings import Settings
from engine.events import DayStarted, PhaseChanged, StrategyListed
from marketdata.editions import Edition
from marketdata.stream import Stream
from miaxwire.layout import PER_CENT, Layout
from miaxwire.layouts import SERIES, STRATEGY, SYSTEM_STATE, UNDERLYING_STATUS
from miaxwire.terms import BUY, SECOND, Contract, Phase

_OPENING_TIME: Final = datetime.time(9, 30)
_CLOSING_TIME: Final = datetime.time(16)
_LONG_TERM: Final = datetime.timedelta(365)


class ReferenceData:
    def __init__(
        self, settings: Settings, edition: Edition, streams: list[Stream], session_id: int
    ) -> None:
        self._edition = edition
        self._streams = streams
        self._session_id = session_id
        self._closing_time = settings.market.close or _CLOSING_TIME
        self._classes = {listed.symbol: settings.rules_for(listed) for listed in settings.classes}
        self._series: dict[str, dict[int, Contract]] = {symbol: {} for symbol in self._classes}
        self._strategies: dict[int, StrategyListed] = {}
        self._unconfirmed: set[int] = set()
        self._closed: set[str] = set()
        self._status = "S"

    def send_state(self, stream: Stream, time: int) -> None:
        version = stream.name + self._edition.versions[stream.name]
        fields = {"version": version, "session_id": self._session_id, "status": self._status}
        message = SYSTEM_STATE.encode({"nanoseconds": 0, **fields})
        stream.latest["S"][0] = stream.send_encoded(time, message)

    def start_day(self, day: DayStarted) -> list[int]:
        """List a class's series. Returns the product ids that are no longer listed."""
        self.announce_close(day.time)
        self._closed.discard(day.symbol)
        self._change_status("S", day.time)
        before, self._series[day.symbol] = self._series[day.symbol], day.contracts
        gone = [product_id for product_id in before if product_id not in day.contracts]
        for product_id, contract in {**before, **day.contracts}.items():
            fields = self._describe(product_id, contract, day)
            self._send(SERIES, day.time, fields, "P", product_id)
        for stream in self._streams:
            stream.latest["U"].pop(day.symbol, None)
        self._unconfirmed.update(
            strategy_id
            for strategy_id, listed in self._strategies.items()
            if listed.symbol == day.symbol
        )
        return gone

    def list_strategy(self, listed: StrategyListed) -> None:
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
        if change.phase is Phase.CLOSED:
            self._closed.add(change.symbol)
        elif change.phase is Phase.HALTED:
            self._send_status(change, "H", "M", 0)
        elif change.phase is Phase.TRADING:
            status, reason = ("R", "M") if change.reopening else ("O", "A")
            self._send_status(change, status, reason, max(change.opens_at, change.time))

    def announce_close(self, time: int) -> None:
        """End the system's hours, once the last class has closed and its orders have expired."""
        if len(self._closed) == len(self._classes):
            self._change_status("C", time)

    def _change_status(self, status: str, time: int) -> None:
        if status != self._status:
            self._status = status
            for stream in self._streams:
                self.send_state(stream, time)

    def _describe(self, product_id: int, contract: Contract, day: DayStarted) -> dict[str, Any]:
        rules = self._classes[day.symbol]
        width = rules.quotes.priority_width.at(0) if self._edition.priority_width else 0
        return {
            "product_id": product_id,
            "underlying": contract.symbol,
            "root": contract.symbol,
            "expiry": f"{contract.expiry:%Y%m%d}",
            "strike": contract.strike,
            "call_or_put": "P" if contract.put else "C",
            "opening_time": _OPENING_TIME.isoformat("seconds"),
            "closing_time": self._closing_time.isoformat("seconds"),
            "closing_only": "N",
            "long_term": "Y" if contract.expiry - day.trade_date > _LONG_TERM else "N",
            "active": "A" if product_id in day.contracts else "I",
            "display_increment": rules.ticks,
            "entry_increment": rules.ticks,
            "opening_market": "E",
            "priority_width": width * PER_CENT,
        }

    def _send_strategy(self, listed: StrategyListed, time: int, active: str) -> None:
        fields = {
            "strategy_id": listed.strategy_id,
            "underlying": listed.symbol,
            "active": active,
            "reason": "U" if listed.strategy_id in self._strategies else "N",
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
        self._send(STRATEGY, time, fields, "C", listed.strategy_id)

    def _send_status(self, change: PhaseChanged, status: str, reason: str, expected: int) -> None:
        fields = {
            "underlying": change.symbol,
            "status": status,
            "reason": reason,
            "expected_seconds": expected // SECOND & 0xFFFF_FFFF,
            "expected_nanoseconds": expected % SECOND,
        }
        self._send(UNDERLYING_STATUS, change.time, fields, "U", change.symbol)

    def _send(
        self, layout: Layout, time: int, fields: dict[str, Any], kind: str, key: int | str
    ) -> None:
        message = layout.encode({"nanoseconds": 0, **fields})
        for stream in self._streams:
            if stream.name in layout.feeds:
                stream.latest[kind][key] = stream.send_encoded(time, message)
                if fields.get("active") == "I":
                    del stream.latest[kind][key]
