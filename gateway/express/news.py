"""What every full and limited port is told of the market, and how a day's stream starts."""

from datetime import date
from typing import Any

from engine.events import (
    DayStarted,
    PhaseChanged,
    SeriesDelisted,
    SeriesListed,
    StrategyListed,
)
from gateway.express.audience import Audience
from gateway.express.choices import arm_notice
from gateway.express.context import Context
from gateway.express.participants import DEFAULT_ARM
from gateway.express.users import User
from miaxwire.express import mei, shared
from miaxwire.feeds.reference import series_fields, series_messages, strategy_fields
from miaxwire.layout import Layout
from miaxwire.prices import PER_CENT, PER_DOLLAR
from miaxwire.terms import Contract, Leg, Phase


class News:
    """Classes start and close one by one, so the day's own messages wait for the commit."""

    def __init__(self, context: Context) -> None:
        self.trade_date: date | None = None
        self.is_due = False  # `catch_up` has something to do
        self.audience = Audience()
        self._context = context
        self._series: dict[str, dict[int, Contract]] = {}
        self._encoded: list[bytes] | None = None  # the series, once anybody has wanted them
        self._statuses: dict[bytes, bytes] = {}  # each underlying's latest
        self._spoken: dict[bytes, tuple[bytes, str]] = {}  # its status, and the root that gave it
        self._closed: set[str] = set()
        self._starting = True

    def start_afresh(self) -> None:
        self._starting = True
        self._context.strategies.clear()
        self.audience.forget_the_away()

    def day_started(self, event: DayStarted) -> None:
        """On a day that is under way, this is a class that the operator has added."""
        context, symbol = self._context, event.symbol
        roots = context.roots.setdefault(context.underlying_of(symbol), [])
        if symbol not in roots:
            roots.append(symbol)
        self.trade_date, self.is_due = event.trade_date, True
        self._closed.discard(symbol)
        self._series[symbol] = event.contracts
        self._tell_of_series(event.contracts)

    def series_listed(self, event: SeriesListed) -> None:
        self._series[event.symbol] = self._series[event.symbol] | event.contracts
        self._tell_of_series(event.contracts)

    def series_delisted(self, event: SeriesDelisted) -> None:
        self._encoded = None
        for strategy_id in event.strategy_ids:
            self._tell_of_strategy(strategy_id, *self._context.strategies.pop(strategy_id), False)
        listed = self._series[event.symbol] = dict(self._series[event.symbol])
        for product_id in event.product_ids:
            fields = self._series_fields(product_id, listed.pop(product_id), False)
            self._tell(shared.SERIES.encode(fields))

    def strategy_listed(self, event: StrategyListed) -> None:
        self._context.strategies[event.strategy_id] = event.symbol, event.legs
        self._tell_of_strategy(event.strategy_id, event.symbol, event.legs, True)

    def phase_changed(self, event: PhaseChanged) -> None:
        """An underlying's roots change together, and the first of them speaks for it."""
        time_of_day = self._context.time_of_day
        underlying = self._context.underlying_of(event.symbol)
        if event.phase is Phase.PRE_OPEN:
            self._statuses.pop(underlying, None)
            self._spoken.pop(underlying, None)
            return
        cause = b"A" if event.automatic else b"M"
        if event.phase is Phase.TRADING:
            status, cause = (b"R", cause) if event.reopening else (b"O", b"A")
            expected = time_of_day(max(event.opens_at, event.time))
        elif event.phase is Phase.HALTED:
            status, expected = b"H", 0
        else:
            status, cause, expected = b"C", b"A", 0
            self._closed.add(event.symbol)
            self.is_due = True
        last, speaker = self._spoken.get(underlying, (b"", ""))
        if status == last and event.symbol != speaker:
            return
        self._spoken[underlying] = status, event.symbol
        self._statuses[underlying] = message = shared.UNDERLYING_STATUS.pack(
            b"UN", time_of_day(event.time), underlying, status, cause, expected
        )
        self._tell(message)

    def catch_up(self) -> None:
        starting, self._starting, self.is_due = self._starting, False, False
        if starting:
            for user in self.audience.present:
                self._start_stream(user)
        elif self._is_over():
            self._tell(self._state("C", 0))

    def welcome(self, user: User) -> None:
        """A full or limited port has logged in."""
        if self.is_due:
            self.catch_up()
        self.audience.join(user)
        if not user.started:
            self._start_stream(user)

    def _start_stream(self, user: User) -> None:
        """Send the start of the day, and then how the day now stands."""
        context, user.started = self._context, True
        if self._encoded is None:
            self._encoded = [
                message
                for listed in self._series.values()
                for message in series_messages(shared.SERIES, listed, self._series_fields)
            ]
        messages = [self._state("S", user.session), *self._encoded, *self._widths()]
        messages.append(arm_notice(context, "", "", DEFAULT_ARM, "S"))
        for mpid in user.mpids.values():
            chosen = context.participants[mpid].arm.items()
            messages += [arm_notice(context, mpid, symbol, arm, "S") for symbol, arm in chosen]
        if "SC" in context.layouts:
            listed = context.strategies.items()
            messages += [self._strategy_message(n, *strategy, True) for n, strategy in listed]
        messages += [self._state("P", user.session), *self._statuses.values()]
        if self._is_over():
            messages.append(self._state("C", user.session))
        for message in messages:
            user.send(message, True)

    def _is_over(self) -> bool:
        return len(self._closed) == len(self._series)

    def _has_listeners(self) -> bool:
        return not self._starting and self.audience.has_anybody()

    def _tell(self, message: bytes) -> None:
        if not self._starting:
            self.audience.tell(message)

    def _tell_of_series(self, contracts: dict[int, Contract]) -> None:
        self._encoded = None
        if self._has_listeners():
            for message in series_messages(shared.SERIES, contracts, self._series_fields):
                self._tell(message)

    def _tell_of_strategy(
        self, number: int, symbol: str, legs: tuple[Leg, ...], active: bool
    ) -> None:
        if "SC" in self._context.layouts and self._has_listeners():
            self._tell(self._strategy_message(number, symbol, legs, active))

    def _strategy_message(
        self, number: int, symbol: str, legs: tuple[Leg, ...], active: bool
    ) -> bytes:
        underlying = self._context.rules[symbol].underlying
        return self._encode(mei.STRATEGY, strategy_fields(number, underlying, legs, active))

    def _series_fields(
        self, product_id: int, contract: Contract, active: bool = True
    ) -> dict[str, Any]:
        context, rules = self._context, self._context.rules[contract.symbol]
        width = rules.quotes.priority_width.at(0) if context.is_mei else 0
        today = self.trade_date or date.min
        close = context.settings.market.close_on(today)
        fields = series_fields(
            product_id, contract, rules.underlying, today, close, rules.ticks, width, active
        )
        return {"time": context.time_of_day(context.backend.now()), **fields}

    def _widths(self) -> list[bytes]:
        rows = self._context.settings.quotes.valid_width.rows if self._context.is_mei else ()
        return [
            self._encode(
                mei.OPENING_WIDTH,
                {
                    "increment": increment,
                    "lowest_price": bid * PER_CENT,
                    "width": width * PER_CENT,
                    "long_term_multiplier": PER_DOLLAR,
                },
            )
            for increment in "PND"
            for bid, width in rows
        ]

    def _state(self, status: str, session: int) -> bytes:
        context = self._context
        fields = {"version": context.settings.profile.express.protocol, "session": session}
        return self._encode(shared.SYSTEM_STATE, {**fields, "system_status": status})

    def _encode(self, layout: Layout, fields: dict[str, Any]) -> bytes:
        context = self._context
        return layout.encode({"time": context.time_of_day(context.backend.now()), **fields})
