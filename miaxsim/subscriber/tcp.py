"""Reading the feed port, across disconnections and restarts."""

import asyncio

from miaxsim.subscriber.gapfill import Numbered, sequenced
from miaxsim.subscriber.link import FeedError, LoginRefusedError, SesmLink, connect, farewell
from miaxsim.subscriber.sequencer import Sequencer
from miaxwire.sesm import sesm

_FIRST_RETRY_SECONDS = 0.05
_LAST_RETRY_SECONDS = 1.0


class TcpSource:
    def __init__(self, sequencer: Sequencer, port: int, *, recover: bool, refresh: bool) -> None:
        self._sequencer = sequencer
        self._port = port
        self._recover = recover
        self._refresh = refresh
        self._joined = False
        self._session_ended = False
        self._too_old = False
        self._retry_seconds = _FIRST_RETRY_SECONDS

    async def run(self) -> None:
        """Read until cancelled. The first login must succeed; later ones are tried for ever."""
        while True:
            try:
                await self._visit()
            except LoginRefusedError as refusal:
                self._adjust(refusal)
            except FeedError as error:
                if not (self._joined and self._recover):
                    raise
                if self._retry_seconds == _FIRST_RETRY_SECONDS:
                    self._sequencer.tell(f"{error}; reconnecting")
            await asyncio.sleep(self._retry_seconds)
            self._retry_seconds = min(2 * self._retry_seconds, _LAST_RETRY_SECONDS)

    def _adjust(self, refusal: LoginRefusedError) -> None:
        """Change what the next login asks for, or raise the refusal."""
        sequencer = self._sequencer
        if self._recover and refusal.status == "N" and sequencer.expected <= refusal.highest:
            self._too_old = True
        elif self._joined and refusal.status in "SN":
            # An exchange with no data directory starts again under the same session number.
            sequencer.restart(refusal.session)
        elif not (self._joined and refusal.status == "L"):  # our last connection may linger
            raise refusal

    async def _visit(self) -> None:
        sequencer = self._sequencer
        wanted, session = sequencer.expected, sequencer.session
        if self._session_ended:
            wanted, session = 1, 0
        if self._too_old:
            wanted = 0
        patience = 3 if self._recover else 60
        async with connect(sequencer.login, self._port, wanted, session, patience=patience) as link:
            self._retry_seconds = _FIRST_RETRY_SECONDS
            sequencer.counts.reconnects += self._joined
            if self._session_ended:
                sequencer.restart(link.session)
            sequencer.session = link.session
            too_old, self._session_ended, self._too_old = self._too_old, False, False
            if not sequencer.expected:
                if self._refresh:
                    await sequencer.refresh(link.highest)
                sequencer.expected = link.highest + 1
            if not self._joined:
                self._joined = True
                sequencer.join(link.highest)
            if too_old:
                await sequencer.close_gap(link.highest)
            await self._read(link)

    async def _read(self, link: SesmLink) -> None:
        sequencer = self._sequencer
        while True:
            packets = await link.packets()
            messages = sequenced(packets)
            if self._recover and sequencer.gapfill_port is None:
                await self._add_up_to_a_gap(messages)
            else:
                await sequencer.add(messages)
            if len(messages) < len(packets):
                self._session_ended |= sesm.packet(sesm.END_OF_SESSION) in packets
                if packets[-1][2:3] == sesm.GOODBYE:
                    raise FeedError(farewell(packets[-1]))

    async def _add_up_to_a_gap(self, messages: list[Numbered]) -> None:
        """With no gap-fill port, the way to fill a gap is to log in again."""
        sequencer = self._sequencer
        expected = sequencer.expected
        for place, (sequence, _) in enumerate(messages):
            if sequence > expected:
                await sequencer.add(messages[:place])
                sequencer.counts.gaps += 1
                raise FeedError(f"messages {expected} to {sequence - 1} are missing")
            expected += sequence == expected
        await sequencer.add(messages)
