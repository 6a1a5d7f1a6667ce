"""A FIX session on which the client also trades as it likes.

Decoding every message would hold the exchange up. So the transcript gets what a round may wait
for: the session layer, and what answers a prompt. The rest goes to the wire's judges as bytes.
"""

import time
from collections import deque
from typing import Any, Final

from msgspec import structs

from gateway.fix.sessions.session import Session
from gateway.traffic import RECEIVED, REPLAYED, SENT, SPOILT, WITHHELD, Traffic
from miaxsim.judging.features import Feature
from miaxsim.judging.inspection import same_number
from miaxsim.judging.prompts import Action, Prompt
from miaxsim.judging.taps.fix_tap import FixTap, message_entry
from miaxsim.judging.taps.tap import Match
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.soak.plan import SoakPlan
from miaxsim.soak.script import SoakScript
from miaxsim.soak.watch import Watch
from miaxwire.codec import value_in
from miaxwire.fix.codes import SESSION_TYPES
from miaxwire.fix.text import as_text

_KINDS: Final = {
    RECEIVED: Kind.RECEIVED,
    SENT: Kind.SENT,
    REPLAYED: Kind.SENT,
    SPOILT: Kind.SENT,
    WITHHELD: Kind.WITHHELD,
}
_AROUND: Final = 25  # messages kept from after a fault, and from before a failure
_NOTABLE: Final = 100  # resent and withheld messages in one transcript
_SLOWEST_READER: Final = 200  # messages a second


class BusyTap(FixTap):
    def __init__(
        self, source: Source, script: SoakScript, session: Session, plan: SoakPlan, watch: Watch
    ) -> None:
        super().__init__(source, script, session, plan.features)
        self.requests = 0
        self.resumes = Feature.RESUME in plan.features
        self.slowest_return = 0.0
        self._soak_script, self._books, self._watch = script, watch.books, watch
        self.comes_by_itself = not plan.harnessed
        self._highest = 0  # of the client's numbers
        self._latest: deque[tuple[float, int, bytes]] = deque(maxlen=_AROUND)
        self._first: list[tuple[float, int, bytes]] = []
        self._last_request = b""  # on this connection
        self._notable = 0
        self._to_read = 0  # messages for the client, in this round

    def begin(self) -> None:
        """A round starts."""
        self._first, self._notable, self._to_read = [], 0, 0

    def record(self, traffic: Traffic) -> None:
        kinds, messages, now = bytearray(), [], time.time()
        for code, data in zip(traffic.kinds, traffic.messages, strict=True):
            if code not in _KINDS or self._is_for_the_transcript(code, data):
                kinds.append(code)
                messages.append(data)
            else:
                passing = self._first if len(self._first) < _AROUND else self._latest
                passing.append((now, code, data))
        if messages:
            super().record(structs.replace(traffic, kinds=bytes(kinds), messages=messages))

    def passing(self) -> list[Entry]:
        """The first and the latest of the messages that the transcript lacks."""
        return [
            structs.replace(message_entry(self.source, _KINDS[code], data), time=moment)
            for moment, code, data in (*self._first, *self._latest)
        ]

    def recall_request(self) -> int:
        """Put the client's latest request in the transcript. Returns its number, or 0."""
        if not self._last_request:
            return 0
        entry = message_entry(self.source, Kind.RECEIVED, self._last_request)
        self._script.transcript.add(entry)
        self.scan()
        return entry.number(34)

    async def expect(self, match: Match, missing: str, seconds: float) -> Entry:
        """A busy client may have a backlog to read before it can answer."""
        return await super().expect(match, missing, seconds + self._to_read // _SLOWEST_READER)

    async def log_on(self, **how: Any) -> Entry:
        return await super().log_on(**{"heartbeat": self._script.timing.heartbeat, **how})

    async def returns(self, missing: int = 0) -> str:
        """The connection has ended. `missing` is a message that the client cannot have had."""
        left = time.monotonic()
        if self.session.logged_on:
            await self.automatic(lambda entry: entry.sent("A"), "The Logon was not accepted")
        else:
            await self.log_on(resume=self.resumes)
        seconds = time.monotonic() - left
        self.slowest_return = max(self.slowest_return, seconds)
        if missing and self.resumes:
            await self.asks_after_logon(missing)
        await self.answers(", after it reconnected")
        return f"The client was back in {seconds:.1f} s."

    async def in_step(self) -> None:
        """Wait until the client has filled any gap that the exchange has."""
        if (rules := self.session.rules) is not None:
            await self.until(
                lambda: self.scan() is None and not rules.gap.held,
                f"The client ignored the ResendRequest: it neither resent nor gap-filled message "
                f"{self.next_in}",
                self._script.timing.automatic,
            )

    def _is_for_the_transcript(self, code: int, data: bytes) -> bool:
        msg_type = value_in(data, 35)
        if code == RECEIVED:
            return self._take_received(msg_type, data)
        self._to_read += 1
        if code != SENT and msg_type == b"8":
            self._note_spoiled_fill(code, data)
        if msg_type in SESSION_TYPES:
            if code == SENT and msg_type == b"A":
                self._note_logon(data)
            elif code == SENT and msg_type == b"1":
                self._watch.asked(self.source, value_in(data, 112))
            return True
        refs = self._books.refs
        if self.source is Source.ORDERS and as_text(value_in(data, 11)) in refs:
            return True
        if code == SENT:
            self._watch.sent(self.source, msg_type, data)
            return False
        return self._has_room()

    def _take_received(self, msg_type: bytes, data: bytes) -> bool:
        text, resent = value_in(data, 34), value_in(data, 43) == b"Y"
        number = int(text) if text.isdigit() and len(text) < 20 else 0
        repeated = number <= self._highest and msg_type != b"A"
        self._highest = self._highest if repeated else number
        if repeated and not resent and msg_type not in (b"2", b"5"):
            self._watch.repeated(self.source, data)
        if msg_type in SESSION_TYPES:
            if msg_type == b"0":
                self._watch.answered(self.source, value_in(data, 112))
            return True
        if resent or repeated:
            return self._has_room()
        self._last_request = data
        awaited = self._soak_script.awaited
        if self.source is Source.ORDERS and awaited and self._answers(awaited, msg_type, data):
            self._soak_script.awaited = None
            self._books.name_ref(as_text(value_in(data, 11)), str(awaited.params["ref"]))
            return True
        self.requests += 1
        self._watch.received(self.source, msg_type, data)
        return False

    def _answers(self, prompt: Prompt, msg_type: bytes, data: bytes) -> bool:
        """Tell what was prompted from what the client sends by itself."""
        if prompt.action is not Action.ORDER:
            named = as_text(value_in(data, 11 if msg_type == b"H" else 41))
            return self._books.refs.get(named) == prompt.params["ref"]
        if msg_type not in (b"D", b"AB"):
            return False
        params: dict[str, Any] = prompt.params
        series = params["legs"][-1]["series"] if "legs" in params else params["series"]
        entry = message_entry(self.source, Kind.RECEIVED, data)
        expiry = entry[611] or entry[200] + entry[205].zfill(2)
        if (entry[55] or entry[600], expiry) != (
            series["symbol"],
            series["expiry"].replace("-", ""),
        ):
            return False
        strikes = [field.value for field in entry.fields if field.key in ("202", "612")]
        terms = [(entry[38], params["quantity"]), (entry[44], params["price"])]
        return any(same_number(strike, series["strike"]) for strike in strikes) and (
            not self.requests  # then wrong terms are an answer too, and get their verdict
            or all(
                same_number(_to_the_cent(found), _to_the_cent(str(wanted)))
                for found, wanted in terms
                if isinstance(wanted, int | str)
            )
        )

    def _note_logon(self, logon: bytes) -> None:
        self._in_step = True
        self._last_request = b""
        self._books.starts[self.source] += value_in(logon, 34) == b"1"

    def _note_spoiled_fill(self, code: int, report: bytes) -> None:
        """Keep what would explain a wrong quantity in the client's books."""
        order_id, quantity = value_in(report, 37), value_in(report, 32)
        if order_id.isdigit() and quantity.isdigit() and value_in(report, 442) != b"2":
            order = self._books.find(int(order_id))
            if order is not None and code == WITHHELD:
                order.withheld[self.source] = order.withheld.get(self.source, 0) + int(quantity)
            elif order is not None and value_in(report, 43) == b"Y":
                order.resent[self.source] = order.resent.get(self.source, 0) + int(quantity)

    def _has_room(self) -> bool:
        self._notable += 1
        return self._notable <= _NOTABLE


def _to_the_cent(number: str) -> str:
    """An answer that has lost a price's last decimals is still the answer, and gets its verdict."""
    whole, point, fraction = number.lstrip("-").partition(".")
    return whole + point + fraction[:2]
