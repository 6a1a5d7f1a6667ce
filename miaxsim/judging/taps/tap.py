"""Waiting for the client: one connection's share of the transcript, read in order."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from miaxsim.judging.prompts import Action, Prompt
from miaxsim.judging.transcript import MAX_BYTES, MAX_ENTRIES, Entry, Kind, Source, Transcript
from miaxsim.judging.verdicts import MistakeError, NoAnswerError

POLL_SECONDS = 0.01

Match = Callable[[Entry], bool]


@dataclass(frozen=True)
class Timing:
    prompted: float  # seconds to carry out a prompt
    automatic: float  # seconds for what an engine must do by itself
    heartbeat: int  # the HeartBtInt asked for in the tests of heartbeats


class Script:
    """The running test's prompts and transcript."""

    def __init__(self, tell: Callable[[Prompt], None], timing: Timing) -> None:
        self.timing = timing
        self.test = ""
        self.transcript = Transcript()
        self._tell = tell

    def begin(self, test: str) -> None:
        self.test, self.transcript = test, Transcript()

    def ask(self, action: Action, text: str, **params: object) -> None:
        self.transcript.add(Entry(Source.TEST, Kind.PROMPT, text))
        self._tell(Prompt(action, self.test, text, params))

    def fault(self, text: str) -> None:
        """Say what the exchange is about to do to the client, which must cope by itself."""
        self.transcript.add(Entry(Source.TEST, Kind.FAULT, text))
        self._tell(Prompt(Action.WAIT, self.test, text))

    def tell_of(self, kind: str, text: str) -> None:
        """Pass a finding on."""
        self._tell(Prompt(Action.WAIT, self.test, text, {"finding": kind}))


class Tap:
    def __init__(self, source: Source, script: Script, trouble: Callable[[Entry], str]) -> None:
        """`trouble` says why an entry fails any test that is not waiting for it, if it does."""
        self.source = source
        self._script = script
        self._trouble = trouble
        self._transcript = script.transcript
        self._position = 0

    @property
    def entries(self) -> list[Entry]:
        return [e for e in self._script.transcript.entries if e.source is self.source]

    async def prompted(self, match: Match, missing: str) -> Entry:
        return await self.expect(match, missing, self._script.timing.prompted)

    async def automatic(self, match: Match, missing: str, after: float = 0) -> Entry:
        """`after` is how long the client may properly wait before it acts."""
        return await self.expect(match, missing, after + self._script.timing.automatic)

    async def expect(self, match: Match, missing: str, seconds: float) -> Entry:
        """Return the next entry that matches. `missing` is the reason if none comes."""
        try:
            async with asyncio.timeout(seconds):
                while (found := self.scan(match)) is None:
                    self._transcript.grew.clear()
                    await self._transcript.grew.wait()
        except TimeoutError:
            if (found := self.scan(match)) is None:
                raise NoAnswerError(f"{missing} (waited {seconds:g} s).") from None
        return found

    async def until(self, holds: Callable[[], object], missing: str, seconds: float) -> None:
        """Wait for what no entry shows."""
        if not await comes_true(holds, seconds):
            raise NoAnswerError(f"{missing} (waited {seconds:g} s).")

    def scan(self, match: Match = lambda _: False) -> Entry | None:
        """Read on as far as a match, or to the end. Trouble on the way fails the test."""
        if self._transcript is not self._script.transcript:
            self._transcript, self._position = self._script.transcript, 0
        entries = self._transcript.entries
        while self._position < len(entries):
            entry = entries[self._position]
            self._position += 1
            if entry.source is self.source:
                if match(entry):
                    return entry
                if reason := self._trouble(entry):
                    raise MistakeError(reason, entry)
        if self._transcript.overflowed:
            raise MistakeError(
                f"The client flooded the exchange: one test takes at most {MAX_ENTRIES:,} "
                f"messages or {MAX_BYTES:,} bytes."
            )
        return None


async def comes_true(holds: Callable[[], object], seconds: float) -> bool:
    give_up_at = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > give_up_at:
            return False
        await asyncio.sleep(POLL_SECONDS)
    return True
