"""Recorded quotes, played as the away market on the exchange's clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

import structlog

from config.user_file import UnreadableFileError
from engine.commands import AwayQuote
from engine.ticks import Ticks
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.simulation import Simulation
from miaxsim.files.quotes import RecordedQuote
from miaxsim.files.recording import Recording, away_recording
from miaxsim.store.records import RecordingChanged
from miaxsim.store.recovery.recovered import Recovered

log = structlog.get_logger()

AWAY = "AWAY"
_QUOTES_A_TURN = 200
_ticks = cache(Ticks)


@dataclass(slots=True)
class Progress:
    name: str
    told: list[str]  # what was read as what
    state: Literal["playing", "ended", "stopped", "failed"] = "playing"
    played: int = 0
    unlisted: int = 0  # skipped, because their series are not listed
    rounded: int = 0  # moved out to their class's ticks
    due: int | None = None  # when the next quote plays
    problem: str = ""


class Player:
    """Plays one recording at a time. Its first row's time is the moment at which it starts."""

    def __init__(self, exchange: Exchange, simulation: Simulation) -> None:
        self.progress: Progress | None = None
        self._exchange = exchange
        self._simulation = simulation
        self._quotes: Iterator[RecordedQuote] | None = None
        self._next: RecordedQuote | None = None
        self._started = self._offset = 0
        self._is_away_file = False
        self._exchanges: set[str] = set()
        self._alarm = exchange.clock.alarm(lambda: self._take_turn(exchange.now()))

    def start_day(self) -> None:
        """A day has no away quotes at first, and plays `market.away_file` from its start."""
        self.stop()
        if self._open_away_file(None):
            while self.play_first_quotes():
                pass

    def carry_on(self, last: RecordingChanged, past: Recovered) -> None:
        """After a restart the played quotes stand, and `market.away_file` goes on where it was."""
        self._exchanges.update(last.exchanges)
        listed = self._exchange.directory.contracts
        for product_id in past.away_quotes.keys() & listed.keys():
            for name, quote in past.away_quotes[product_id].items():
                if name in self._exchanges:
                    self._simulation.follow_recording(listed[product_id].symbol, quote)
        if last.began is not None:
            self._open_away_file(past.time - last.began)

    def play(self, recording: Recording) -> None:
        """On a held clock, nothing plays until `play_first_quotes` or a step."""
        self.stop()
        self._begin(recording, None)

    def play_first_quotes(self) -> bool:
        """Play some of those that have the first row's time, and return whether more do."""
        self._take_turn(self._started)
        return self.progress is not None and self.progress.due == self._started

    def stop(self) -> None:
        """Withdraw what has been played."""
        self.close()
        self._simulation.forget_recording()
        if self._exchanges or self._is_away_file:
            self._is_away_file = False
            self._exchanges.clear()
            self._note()
        self._exchange.commit()

    def close(self) -> None:
        if self._quotes is not None:
            self._end("stopped")

    def _open_away_file(self, played: int | None) -> bool:
        market = self._exchange.settings.market
        if market.away_file is None:
            return False
        try:
            self._begin(away_recording(market, market.away_file), played)
        except UnreadableFileError as error:
            if self.progress is None:
                raise
            self._end("failed", str(error))
            return False
        self._is_away_file = True
        self._note()
        return True

    def _begin(self, recording: Recording, played: int | None) -> None:
        """`played` is how long it had played before a restart."""
        self.progress = Progress(recording.name, recording.told())
        self._quotes = recording.quotes(-1 if played is None else recording.start + played)
        self._next = next(self._quotes, None)
        self._started = self._exchange.now() - (played or 0)
        self._offset = self._started - recording.start
        self._alarm.set(self._started)

    def _note(self) -> None:
        began = self._started if self._is_away_file else None
        exchange = self._exchange
        exchange.announce(RecordingChanged(exchange.now(), sorted(self._exchanges), began))

    def _take_turn(self, now: int) -> None:
        """Play some of what is due. Members are served in between."""
        quotes, progress = self._quotes, self.progress
        if quotes is None or progress is None:
            return
        for _ in range(_QUOTES_A_TURN):
            if self._next is None or self._next.time + self._offset > now:
                break
            self._send(self._next, progress)
            self._next = next(quotes, None)
        if self._next is None:
            self._end("ended")
        else:
            progress.due = self._next.time + self._offset
            self._alarm.set(progress.due)
        self._exchange.commit()

    def _send(self, quote: RecordedQuote, progress: Progress) -> None:
        product_id = self._exchange.directory.product_ids.get(quote.series)
        if product_id is None:
            progress.unlisted += 1
            if progress.unlisted == 1:
                log.warning(
                    "skipping quotes in series that are not listed", first=str(quote.series)
                )
            return
        name, symbol = quote.exchange or AWAY, quote.series.symbol
        if name not in self._exchanges:
            self._exchanges.add(name)
            self._note()
        ticks = _ticks(self._exchange.rules[symbol].ticks)
        bid, offer = ticks.floor(quote.bid), quote.offer and ticks.ceiling(quote.offer)
        progress.rounded += (bid, offer) != (quote.bid, quote.offer)
        progress.played += 1
        away = AwayQuote(name, product_id, bid, quote.bid_size, offer, quote.offer_size)
        self._simulation.follow_recording(symbol, away)

    def _end(self, state: Literal["ended", "stopped", "failed"], problem: str = "") -> None:
        self._alarm.set(None)
        self._quotes = self._next = None
        if progress := self.progress:
            progress.state, progress.problem, progress.due = state, problem, None
            (log.error if problem else log.info)(
                f"recording {state}" + f": {problem}" * bool(problem),
                file=progress.name,
                played=progress.played,
                unlisted=progress.unlisted,
                rounded=progress.rounded,
            )
