"""One of the member's FIX sessions, as a test sees and steers it."""

from contextlib import suppress
from itertools import count
from typing import Final

from gateway.fix.sessions.faults import Fault
from gateway.fix.sessions.session import Session
from gateway.traffic import (
    CONNECTED,
    GARBLED,
    LOST,
    RECEIVED,
    REPLAYED,
    RESENT,
    SENT,
    SPOILT,
    WITHHELD,
    Traffic,
)
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.tap import Script, Tap
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import MistakeError, NoAnswerError, NotTestedError, require
from miaxsim.output.fix_text import decode_fix
from miaxwire.text import printable

USUAL_HEARTBEAT: Final = 30
NO_SESSION_CONTROLS: Final = "It needs the client's own session controls, and so a harness."
_MAX_TEST_REQUESTS: Final = 5

_MESSAGE_KINDS: Final = {
    RECEIVED: Kind.RECEIVED,
    GARBLED: Kind.DISCARDED,
    LOST: Kind.DISCARDED,
    SENT: Kind.SENT,
    SPOILT: Kind.SENT,
    REPLAYED: Kind.SENT,
    WITHHELD: Kind.WITHHELD,
}


class FixTap(Tap):
    def __init__(
        self, source: Source, script: Script, session: Session, features: frozenset[Feature]
    ) -> None:
        super().__init__(source, script, trouble)
        self.session = session
        session.records_resent_messages = True
        self.comes_by_itself = False  # nothing can tell the client to log on or out
        self.logons_awaited = 0  # prompts to log on, in a row, that got no Logon
        self.last_order = b""  # the client's latest New Order Single
        self._can_reset = Feature.RESET in features
        self._keeps_numbers = Feature.RESUME in features
        self._in_step = False  # whether both sides are known to agree on the numbers
        self._test_ids = count(1)

    @property
    def next_in(self) -> int:
        return self.session.status().next_in

    @property
    def next_out(self) -> int:
        return self.session.status().next_out

    def record(self, traffic: Traffic) -> None:
        for code, data in zip(traffic.kinds, traffic.messages, strict=True):
            if code == RESENT:
                continue  # its messages follow
            if code == WITHHELD and not (self._in_step or self.comes_by_itself):
                continue  # the client has not logged on, and will start at 1 when it does
            if kind := _MESSAGE_KINDS.get(code):
                entry = message_entry(self.source, kind, data)
                if entry.received("D"):
                    self.last_order = data
            else:
                kind = Kind.CONNECTED if code == CONNECTED else Kind.DISCONNECTED
                entry = Entry(self.source, kind, printable(data))
            self._script.transcript.add(entry)

    async def ready(self) -> None:
        if self.session.logged_on:
            return
        if not self.comes_by_itself:
            await self.log_on()
            return
        status = self.session.status()
        self.logons_awaited += 1
        await self.until(
            lambda: self.session.logged_on,
            f"No Logon came with SenderCompID {status.member} and TargetCompID {status.exchange}",
            self._script.timing.prompted,
        )
        self.logons_awaited = 0
        while self.scan(lambda _: True):
            pass  # attempts that came to nothing are among the findings
        await self.catch_up()

    async def log_on(
        self,
        *,
        reset: bool = False,
        resume: bool = False,
        new_day: bool = False,
        heartbeat: int = USUAL_HEARTBEAT,
        cancel_on_disconnect: bool = False,
    ) -> Entry:
        """Ask for a new connection, and return its Logon once the exchange has accepted it.

        Unless the test needs a `reset` or needs to `resume`, the numbers carry on if they can.
        """
        if self.session.logged_on:
            await self.log_out()
        self.session.end_lockout()
        reset = reset or not (resume or (self._in_step and self._keeps_numbers))
        numbers = "Start both sequence numbers at 1" if reset else "Keep the sequence numbers"
        if new_day:
            numbers += ", as your client does on a new trading day"
        elif reset and self._can_reset:
            numbers += ", with ResetSeqNumFlag (141) = Y"
        elif reset:
            self.session.set_numbers(1, 1)
        status = self.session.status()
        self._script.ask(
            Action.LOGON,
            f"Log on the {self.source} session, {status.member} to {status.exchange}, with "
            f"HeartBtInt {heartbeat}{' and cancel on disconnect' * cancel_on_disconnect}. "
            f"{numbers}.",
            session=self.source,
            reset=reset,
            **({"new_day": True} if new_day else {}),
            heartbeat=heartbeat,
            cancel_on_disconnect=cancel_on_disconnect,
        )
        self.logons_awaited += 1
        logon = await self.prompted(
            lambda entry: entry.kind is Kind.RECEIVED,
            f"No Logon came with SenderCompID {status.member} and TargetCompID {status.exchange}",
        )
        self.logons_awaited = 0
        require(logon[35] == "A", f"The first message was {logon.title}, not a Logon.", logon)
        require(
            not new_day or logon.number(34) == 1,
            f"The client kept yesterday's sequence numbers: its Logon has MsgSeqNum {logon[34]}.",
            logon,
        )
        if not reset and (resume if logon[141] == "Y" else logon.number(34) < status.next_in):
            self._keeps_numbers = False
            raise MistakeError(
                f"The client lost its sequence numbers: it reconnected with MsgSeqNum {logon[34]}, "
                f"and should have gone on from {status.next_in}.",
                logon,
            )
        await self.automatic(lambda entry: entry.sent("A"), "The Logon was not accepted")
        self._in_step = True
        if not reset and not resume:
            await self.catch_up()  # the last connection may have left a gap that is not the test's
        return logon

    async def log_out(self) -> Entry:
        if self.comes_by_itself:
            raise NotTestedError(NO_SESSION_CONTROLS)
        self._script.ask(Action.LOGOUT, f"Log out the {self.source} session.", session=self.source)
        logout = await self.prompted(is_parting, "The client sent no Logout")
        require(
            logout.received("5"), "The connection ended with no Logout from the client.", logout
        )
        await self.closed()
        return logout

    def cut(self) -> None:
        self._script.fault(f"The exchange drops the {self.source} connection, with no Logout.")
        self.session.inject(Fault.DISCONNECT)

    async def drop(self) -> None:
        self.cut()
        await self.closed()

    async def closed(self) -> None:
        """Wait for the end of a connection that is on its way down."""
        while (await self.automatic(is_parting, "The connection stayed open")).fields:
            pass

    def test_request(self) -> str:
        test_id = f"CERT{next(self._test_ids)}"
        self.session.send_test_request(test_id)
        return test_id

    async def answers(self, occasion: str = "") -> Entry:
        """Send a TestRequest. Its answer shows that the client has read all that went before."""
        self.scan()
        for _ in range(_MAX_TEST_REQUESTS):
            found = await self._answer_or_gap_fill(occasion)
            if found.received("0"):
                return found
        raise MistakeError(f"The client keeps asking for resends{occasion}.", found)

    async def _answer_or_gap_fill(self, occasion: str) -> Entry:
        """A client need not answer a TestRequest that a gap fill has covered."""
        test_id, number = self.test_request(), self.next_out - 1
        return await self.automatic(
            lambda entry: (
                (entry.received("0") and entry[112] == test_id)
                or (entry.sent("4") and entry.number(34) <= number < entry.number(36))
            ),
            f"The client did not answer TestRequest {test_id} with a Heartbeat that has the same "
            f"TestReqID (112){occasion}",
        )

    async def catch_up(self) -> None:
        """Give the client time to read what was sent. Other tests judge its Heartbeats."""
        with suppress(NoAnswerError):
            await self.answers()

    async def recovers(self, missing: int, what: str) -> Entry:
        """Show the client a gap from this number, and return its ResendRequest."""
        ignored = f"The client ignored a sequence gap: it sent no ResendRequest for {what}"
        # A client may answer the message that shows the gap before it asks. It may not go on so.
        for _ in range(2):
            self.test_request()
            found = await self.automatic(
                lambda entry: entry.received("2") or (entry.received("0") and bool(entry[112])),
                ignored,
            )
            if found.received("2"):
                return await self.asked_for(missing, found)
        raise MistakeError(f"{ignored}, and went on with the messages after it.", found)

    async def asked_for(self, missing: int, request: Entry) -> Entry:
        first, last = request.number(7), request.number(16)
        require(
            1 <= first <= missing and (last == 0 or last >= missing),
            f"The client's ResendRequest is for {first} to {last}, which leaves out the missing "
            f"message, {missing}.",
            request,
        )
        await self.answers(", after the gap was filled")
        return request

    async def returns_for(self, missing: int) -> Entry:
        """Have the client log on again, and ask for what was sent while it was away."""
        await self.log_on(resume=True)
        return await self.asks_after_logon(missing)

    async def asks_after_logon(self, missing: int) -> Entry:
        request = await self.automatic(
            lambda entry: entry.received("2"),
            f"The client ignored a sequence gap: the exchange's Logon showed that it had missed "
            f"message {missing}, and it sent no ResendRequest",
        )
        return await self.asked_for(missing, request)

    async def mend(self) -> None:
        """After a test that went wrong, keep the session only if it is sound."""
        self.session.clear_faults()
        if self.session.logged_on:
            with suppress(MistakeError):
                if (await self.answers()).number(34) < self.next_in and self.session.logged_on:
                    return
        if self.session.logged_on:
            self.session.inject(Fault.DISCONNECT)
        self._in_step = False


def message_entry(source: Source, kind: Kind, data: bytes) -> Entry:
    decoded = decode_fix(data)
    return Entry(source, kind, decoded.name or "Not FIX", decoded.fields, decoded.raw)


def is_parting(entry: Entry) -> bool:
    return entry.kind is Kind.DISCONNECTED or entry[35] == "5"


def trouble(entry: Entry) -> str:
    why = f": {entry[58]}" if entry[58] else ""
    if entry.kind is Kind.DISCONNECTED:
        return f"The connection ended unexpectedly: {entry.title}."
    if entry.kind is Kind.DISCARDED:
        return "The client sent a garbled message: check its BodyLength (9) and CheckSum (10)."
    if entry.received("5"):
        return f"The client logged out unexpectedly{why}."
    if entry.sent("5"):
        return f"The exchange had to log the client out{why}."
    if entry.received("3", "j"):
        return f"The client rejected the exchange's valid message {entry[45]}{why}."
    if entry.sent("3", "j") and entry[43] != "Y":
        tag = f", for tag {entry[371]}" if entry[371] else ""
        return f"The exchange rejected the client's message {entry[45]}{tag}{why}."
    return ""
