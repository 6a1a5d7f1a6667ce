"""The client's connection to the Clearing Trade Drop, as a test sees and steers it."""

from typing import Final

from gateway import traffic
from gateway.streams.stream import StoredStream
from miaxsim.exchange.exchange import Exchange
from miaxsim.judging.facts import Fact
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.stream_tap import StreamTap, entry_of
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.tickets import instrument_params
from miaxsim.judging.transcript import Entry, Source
from miaxsim.output.express_text import decode_clearing
from miaxwire.terms import Contract

_GUEST: Final = "CLEAR", "CLRA"


class ClearingTap(StreamTap):
    def __init__(self, script: Script, exchange: Exchange) -> None:
        super().__init__(Source.CLEARING, script, "the clearing drop")
        listed = exchange.settings.ctd
        self.username, self.mpid = (listed[0].username, listed[0].mpids[0]) if listed else _GUEST
        self._venue, self._drop = exchange.settings.venue, exchange.gateway.clearing

    @property
    def user(self) -> StoredStream:
        stream = self._drop.find(self.username)
        assert stream is not None, "every test begins with a login"
        return stream

    def watch(self) -> None:
        self._drop.batch.watcher = self._record

    async def log_in(self) -> Entry:
        """Each test is a day of its own, and so a session of its own."""
        text = f"Log your clearing drop handler in afresh as {self.username}, from number 1."
        self._script.ask(Action.CLEARING_LOGIN, text)
        return await self.prompted(self.is_login, f"{self.username} did not log in to the drop")

    def fact(
        self, fact: str, text: str, held: Contract | str, value: int, mistakes: dict[int, str]
    ) -> Fact:
        """SesM has no TestRequest, so the prompt says how far the handler must have read."""
        what = {"stock": held} if isinstance(held, str) else instrument_params(held)
        query = {"fact": fact, "source": self.source, "mpid": self.mpid, **what}
        query["sequence"] = self._drop.highest_of(self.username)
        return Fact(f"{text} for {self.mpid} in {held}, by the drop", query, value, mistakes)

    def _record(self, stream: StoredStream, kind: int, data: bytes) -> None:
        if stream.username == self.username and kind not in (traffic.RESENT, traffic.REPLAYED):
            packet = decode_clearing(self._venue, kind, data)
            self._script.transcript.add(entry_of(self.source, self.username, kind, packet))
