"""What every feed carries: the system's state, series, strategies and each underlying's status."""

import datetime
from typing import Any, Final

from config.settings import ClassRules, Settings
from engine.events import DayStarted, PhaseChanged, SeriesDelisted, SeriesListed, StrategyListed
from marketdata.streams.channels import Channels
from marketdata.streams.runs import Run, SentRun
from miaxwire.feeds.layouts import SERIES, STRATEGY, SYSTEM_STATE, UNDERLYING_STATUS, layouts_of
from miaxwire.feeds.reference import series_fields, series_messages, strategy_fields
from miaxwire.layout import Layout
from miaxwire.sesm import sesm
from miaxwire.terms import SECOND, Contract, Phase, a_series_of

# System states
START: Final = "S"
END: Final = "C"
TEST_START: Final = "1"
TEST_END: Final = "2"

# A message of some refresh kind about one thing: the kind, and its id or symbol
_Subject = tuple[str, int | str]


class ReferenceData:
    def __init__(self, settings: Settings, channels: Channels, session_id: int) -> None:
        self._versions = settings.profile.feeds
        # A series is encoded once for all the feeds, as ToM has it.
        self._layout = layouts_of("TOM", self._versions["TOM"])[SERIES.letter]
        self._channels = channels
        self._session_id = session_id
        self._has_status_at_the_close = settings.profile.status_at_the_close
        self._market = settings.market
        self._classes = ClassRules(settings)
        self._trade_date = datetime.date.min
        self._series: dict[str, dict[int, Contract]] = {}
        self._runs: dict[str, tuple[datetime.date, dict[int, Contract], Run]] = {}  # and of what
        self._strategies: dict[int, StrategyListed] = {}
        self._statuses: dict[tuple[int, str], tuple[str, str]] = {}  # by channel and underlying
        self._unconfirmed: set[int] = set()
        self.state = ""
        self._in_test: dict[_Subject, tuple[Layout, str, dict[str, Any]]] | None = None

    def is_new_class(self, symbol: str) -> bool:
        return symbol not in self._series

    def lists(self, day: DayStarted) -> bool:
        """Whether these are the series that it has, as at a reset."""
        return self._series.get(day.symbol) is day.contracts

    def first_leg(self, strategy_id: int) -> int:
        listed = self._strategies.get(strategy_id)
        return a_series_of(listed.legs) if listed else 0

    def change_state(self, state: str, time: int) -> None:
        if state != self.state:
            self.state = state
            self.send_state(state, time)

    def send_state(self, state: str, time: int) -> None:
        for channel in self._channels.all:
            for name, stream in channel.streams.items():
                version = name + self._versions[name]
                fields = {"version": version, "session_id": self._session_id, "status": state}
                message = SYSTEM_STATE.encode({"nanoseconds": 0, **fields})
                stream.latest["S"][0] = stream.send_encoded(time, message)

    def start_day(self, day: DayStarted) -> list[int]:
        """List a class's series. Returns the product ids that are no longer listed."""
        self._trade_date = day.trade_date
        before, self._series[day.symbol] = self._series.get(day.symbol, {}), day.contracts
        gone = [] if before is day.contracts else [n for n in before if n not in day.contracts]
        for product_id in gone:
            self._send_series(product_id, before[product_id], day.time, False)
        run, underlying = self._run_of(day), self._classes[day.symbol].underlying
        self._statuses.pop((self._channels.of_class(day.symbol).number, underlying), None)
        for stream in self._channels.of_class(day.symbol).streams.values():
            stream.latest["U"].pop(underlying, None)
            if singly := stream.latest["P"]:
                for product_id in day.contracts:
                    singly.pop(product_id, None)
            if day.contracts:
                stream.listings[day.symbol] = SentRun(run, stream.send_run(day.time, run))
        self._unconfirmed.update(
            strategy_id
            for strategy_id, listed in self._strategies.items()
            if listed.symbol == day.symbol
        )
        return gone

    def list_series(self, listed: SeriesListed) -> None:
        self._series[listed.symbol] = self._series[listed.symbol] | listed.contracts
        for product_id, contract in listed.contracts.items():
            self._send_series(product_id, contract, listed.time, True)

    def delist_series(self, gone: SeriesDelisted) -> None:
        for strategy_id in gone.strategy_ids:
            self._send_strategy(self._strategies.pop(strategy_id), gone.time, False)
        listed = self._series[gone.symbol] = dict(self._series[gone.symbol])
        for product_id in gone.product_ids:
            self._send_series(product_id, listed.pop(product_id), gone.time, False)

    def list_strategy(self, listed: StrategyListed) -> None:
        """Its id lasts for a day, so one that is carried over is new again (cToM 4.3)."""
        self._send_strategy(listed, listed.time, True)
        self._strategies[listed.strategy_id] = listed
        self._unconfirmed.discard(listed.strategy_id)

    def retire_strategies(self, time: int) -> list[int]:
        """Deactivate the strategies that a new day did not list again, and return their ids."""
        gone = sorted(self._unconfirmed)
        self._unconfirmed.clear()
        for strategy_id in gone:
            self._send_strategy(self._strategies.pop(strategy_id), time, False)
        return gone

    def change_phase(self, change: PhaseChanged) -> None:
        cause = "A" if change.automatic else "M"
        if change.phase is Phase.HALTED:
            self._send_status(change, "H", cause, 0)
        elif change.phase is Phase.TRADING:
            status, reason = ("R", cause) if change.reopening else ("O", "A")
            self._send_status(change, status, reason, max(change.opens_at, change.time))
        elif change.phase is Phase.CLOSED and self._has_status_at_the_close:
            self._send_status(change, "C", "A", 0)

    def start_test(self) -> None:
        self._in_test = {}

    def end_test(self, time: int, restate: bool) -> None:
        sent, self._in_test = self._in_test or {}, None
        for subject, (layout, symbol, fields) in sent.items() if restate else ():
            self._send(layout, symbol, time, fields, subject)

    def _run_of(self, day: DayStarted) -> Run:
        """A reset lists the same series again."""
        known = self._runs.get(day.symbol)
        if known is None or known[0] != day.trade_date or known[1] is not day.contracts:
            head = sesm.sequenced(0, bytes(SERIES.size))[: -SERIES.size]
            messages = series_messages(self._layout, day.contracts, self._series_fields)
            run = Run.of_frames(list(day.contracts), [head + message for message in messages])
            known = self._runs[day.symbol] = day.trade_date, day.contracts, run
        return known[2]

    def _series_fields(
        self, product_id: int, contract: Contract, active: bool = True
    ) -> dict[str, Any]:
        rules = self._classes[contract.symbol]
        width = rules.quotes.priority_width.at(0)
        day = self._trade_date, self._market.close_on(self._trade_date)
        fields = series_fields(
            product_id, contract, rules.underlying, *day, rules.ticks, width, active
        )
        return {"nanoseconds": 0, **fields}

    def _send_series(self, product_id: int, contract: Contract, time: int, active: bool) -> None:
        fields = self._series_fields(product_id, contract, active)
        self._send(self._layout, contract.symbol, time, fields, ("P", product_id))
        for stream in self._channels.of_class(contract.symbol).streams.values():
            if contract.symbol in stream.listings:
                stream.listings[contract.symbol].superseded.add(product_id)

    def _send_strategy(self, listed: StrategyListed, time: int, active: bool) -> None:
        underlying = self._classes[listed.symbol].underlying
        fields = strategy_fields(listed.strategy_id, underlying, listed.legs, active)
        self._send(STRATEGY, listed.symbol, time, fields, ("C", listed.strategy_id))

    def _send_status(self, change: PhaseChanged, status: str, reason: str, expected: int) -> None:
        """An underlying's roots change together, and the first of them speaks for it."""
        underlying = self._classes[change.symbol].underlying
        where = self._channels.of_class(change.symbol).number, underlying
        last, speaker = self._statuses.get(where, ("", ""))
        if status == last and change.symbol != speaker:
            return
        self._statuses[where] = status, change.symbol
        fields = {
            "underlying": underlying,
            "status": status,
            "reason": reason,
            "expected_seconds": expected // SECOND & 0xFFFF_FFFF,
            "expected_nanoseconds": expected % SECOND,
        }
        self._send(UNDERLYING_STATUS, change.symbol, change.time, fields, ("U", underlying))

    def _send(
        self, layout: Layout, symbol: str, time: int, fields: dict[str, Any], subject: _Subject
    ) -> None:
        if self._in_test is not None:
            self._in_test[subject] = layout, symbol, fields
        kind, key = subject
        message = layout.encode({"nanoseconds": 0, **fields})
        for stream in self._channels.of_class(symbol).streams.values():
            if stream.name in layout.protocols:
                stream.latest[kind][key] = stream.send_encoded(time, message)
                if fields.get("active") == "I":
                    del stream.latest[kind][key]
