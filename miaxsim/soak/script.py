"""A round's prompts and transcript, which must bear a client that trades all the while."""

from collections.abc import Sequence
from typing import Final

from miaxsim.judging.prompts import Action, Prompt
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.transcript import Entry, Source, Transcript

_FEED_MESSAGES_KEPT: Final = 200


class _BusyTranscript(Transcript):
    """The feeds carry a whole market. No verdict is drawn from what they publish."""

    _published = 0

    def add(self, entry: Entry) -> None:
        if entry.source is Source.FEED and entry.raw:
            self._published += 1
            if self._published > _FEED_MESSAGES_KEPT:
                return
        super().add(entry)


class SoakScript(Script):
    awaited: Prompt | None = None  # one for a request, until the client has sent it
    last_fault: Entry | None = None
    faulted = ""  # the round of `last_fault`
    before: Sequence[Entry] = ()  # the transcript before this one

    def begin(self, test: str) -> None:
        self.before = self.transcript.entries or self.before
        self.test, self.transcript, self.awaited = test, _BusyTranscript(), None

    def ask(self, action: Action, text: str, **params: object) -> None:
        if "ref" in params:
            self.awaited = Prompt(action, self.test, text, params)
        super().ask(action, text, **params)

    def fault(self, text: str) -> None:
        super().fault(text)
        self.last_fault, self.faulted = self.transcript.entries[-1], self.test

    def own_trading(self, what: str, text: str) -> None:
        """Tell a harness to `pause`, `resume` or `stop` what its client trades by itself."""
        self.ask(Action.WAIT, text, trading=what)
