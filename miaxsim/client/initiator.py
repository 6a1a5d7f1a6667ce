"""The initiator's rules of a FIX 4.2 session. They know nothing of sockets or event loops.

Bytes come in by `feed`, and time passes by `tick`. Bytes go out by `write`, and the application's
messages, once each and in order, by `deliver`. Each duty of the protocol is one `on_...` method,
so that a subclass can change a single one.
"""

import re
import time
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Iterable
from itertools import count
from typing import Final

from miaxsim.client.message import ClientError, Message, utc_timestamp
from miaxwire.codec import Template, value_in
from miaxwire.fix.codes import SESSION_TYPES
from miaxwire.fix.encoder import as_possible_duplicate
from miaxwire.fix.framer import Framer, GarbledError, OversizeError
from miaxwire.fix.text import as_bytes, as_text
from miaxwire.text import printable

MAX_BODY: Final = 1 << 20  # past it the session ends
MAX_HELD: Final = 100_000  # messages behind a gap; past it they are dropped, and come by resend
MAX_KEPT: Final = 100_000  # sent messages; older ones are gap-filled

_MESSAGE: Final = Template(b"35=%b\x0134=%d\x0149=%b\x0152=%b\x0156=%b\x01%b", framed=True)
_TYPE_AND_NUMBER: Final = re.compile(
    rb"8=FIX\.4\.2\x019=\d+\x0135=([^\x01]+)\x01(?:[^\x01]+\x01)*?34=(\d+)\x01"
).match


class Initiator(ABC):
    """One member's session. Its numbers and sent messages outlive a connection."""

    def __init__(
        self,
        member: str,
        exchange: str,
        heartbeat: int = 30,
        mpid: str = "",
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.member, self.exchange = member, exchange
        self.mpid = mpid or member  # SenderSubID (50) of application messages that have none
        self.heartbeat = heartbeat
        self.next_in = self.next_out = 1
        self.logged_on = False
        self.ended = "the client has not connected"  # why there is no connection; "" if there is
        self.heard_at = self._sent_at = self._asked_at = clock()
        self._clock = clock
        self._comp_ids = as_bytes(member), as_bytes(exchange)
        self._framer = Framer(MAX_BODY)
        self._sent: OrderedDict[int, bytes] = OrderedDict()
        self._held: dict[int, tuple[bytes, bytes]] = {}  # each frame, after its MsgType
        self._asked_up_to = 0
        self._logging_out = False
        self._logout: Message | None = None  # the exchange's, on this connection
        self._test_ids = count(1)

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Every byte that is sent passes through here."""

    @abstractmethod
    def deliver(self, msg_type: bytes, frame: bytes) -> None:
        """An application message or a Reject, in sequence."""

    @abstractmethod
    def on_heartbeat(self, test_id: str) -> None:
        """The exchange has answered all that went before this TestRequest."""

    def begin(self, *, reset: bool = False, cancel_on_disconnect: bool = False) -> None:
        """A connection is made. Without `reset` the numbers carry on, and gaps are recovered."""
        self.ended, self._logging_out, self._logout = "", False, None
        self._comp_ids = as_bytes(self.member), as_bytes(self.exchange)
        self._framer, self._held, self._asked_up_to = Framer(MAX_BODY), {}, 0
        self.heard_at = self._asked_at = self._clock()
        fields = [(98, "0"), (108, str(self.heartbeat))]
        if cancel_on_disconnect:
            fields += [(95, "1"), (96, "1")]
        if reset:
            self.restart_numbers()
            fields.append((141, "Y"))
        self.send(Message("A", tuple(fields)))

    def begin_logout(self) -> None:
        self._logging_out = True
        self.send(Message("5"))

    def drop(self, why: str = "the client dropped the connection") -> None:
        """Close with no Logout."""
        self.logged_on, self.ended = False, self.ended or why

    def restart_numbers(self) -> None:
        self.next_in = self.next_out = 1
        self._sent.clear()

    def send(self, *messages: Message) -> int:
        """Number the messages and send them in one write. Returns the last one's number."""
        if self.ended:
            raise ClientError(f"{self.member} cannot send: {self.ended}")
        frames, now = [], utc_timestamp()
        for message in messages:
            msg_type = as_bytes(message.type)
            if msg_type in SESSION_TYPES or msg_type == b"3":
                frames.append(self.number(msg_type, message.body(), now))
                continue
            if self.mpid and 50 not in message:
                message = Message(message.type, ((50, self.mpid), *message.fields))
            frames.append(self.number(msg_type, message.body(), now))
            self._sent[self.next_out - 1] = frames[-1]
            if len(self._sent) > MAX_KEPT:
                self._sent.popitem(last=False)
        self._sent_at = self._clock()
        self.write(b"".join(frames))
        return self.next_out - 1

    def number(self, msg_type: bytes, body: bytes, sending_time: bytes) -> bytes:
        """Frame a body under the next number. It is for the caller to write it, and to keep it."""
        number, (member, exchange) = self.next_out, self._comp_ids
        self.next_out = number + 1
        return _MESSAGE(msg_type, number, member, sending_time, exchange, body)

    def kept(self) -> Iterable[tuple[int, bytes]]:
        """What can be sent again, in the order of its numbers."""
        return self._sent.items()

    def feed(self, data: bytes) -> None:
        self.heard_at, framer = self._clock(), self._framer
        framer.feed(data)
        while not self.ended:
            try:
                if not (frame := framer.next_frame()):
                    return
                self.on_frame(frame)
            except GarbledError as error:
                self._asked_up_to = 0  # it may have been part of a resend
                self.on_garbled(error)
            except OversizeError:
                self.drop(f"received a BodyLength over {MAX_BODY:,}")

    def tick(self) -> None:
        """Call it about ten times in each heartbeat interval."""
        now = self._clock()
        if not self.logged_on:
            return
        if self._asked_at > self.heard_at:
            if now - self._asked_at > self.heartbeat * 2:
                self.drop("the exchange did not answer a TestRequest")
        elif now - self.heard_at > self.heartbeat * 1.5:
            self._asked_at = now
            self.send(Message("1", ((112, f"ALIVE{next(self._test_ids)}"),)))
        if self.logged_on and now - self._sent_at >= self.heartbeat * 0.9:
            self.on_heartbeat_due()

    def on_frame(self, frame: bytes) -> None:
        """Put one checked frame in sequence."""
        header = _TYPE_AND_NUMBER(frame)
        if header is None:
            raise GarbledError("a message must be FIX 4.2, with a type and a number", frame)
        msg_type, number = header[1], int(header[2])
        if number == self.next_in and msg_type not in SESSION_TYPES and not self._held:
            self.next_in = number + 1  # the usual case
            self.deliver(msg_type, frame)
            return
        if msg_type == b"5":
            self.next_in += number == self.next_in
            self._logout = Message.decode(frame)
            self.on_logout(self._logout)
            return
        if msg_type == b"A" and value_in(frame, 141) == b"Y" and not self.logged_on:
            self.next_in = 1  # the exchange may reset without being asked
        if msg_type == b"4" and value_in(frame, 123) != b"Y":
            self.on_sequence_reset(Message.decode(frame))
            self._pass_over_held()
        elif number < self.next_in:
            self.on_duplicate(Message.decode(frame))
        else:
            self._hold(number, msg_type, frame)
        while not self.ended and (due := self._held.pop(self.next_in, None)):
            self.next_in += 1
            self._take(*due)

    def on_heartbeat_due(self) -> None:
        self.send(Message("0"))

    def on_test_request(self, request: Message) -> None:
        self.send(Message("0", ((112, request.get(112, "?")),)))

    def on_garbled(self, error: GarbledError) -> None:
        """Ignore it: the next good message shows the gap. Before the Logon there is no next."""
        if not self.logged_on:
            self.drop(f"received bytes that are not FIX ({error}): {printable(error.data[:200])}")

    def on_gap(self, first: int) -> None:
        self.send(Message("2", ((7, str(first)), (16, "0"))))

    def on_duplicate(self, message: Message) -> None:
        """A number that was seen before."""
        if message.get(43) != "Y":
            why = f"MsgSeqNum too low, expecting {self.next_in} but received {message.get(34)}"
            self.send(Message("5", ((58, why),)))
            self.drop(why)

    def on_resend_request(self, request: Message) -> None:
        """Send application messages again, and fill the gaps between them."""
        unfilled = int(request[7])
        last = min(int(request[16]) or self.next_out, self.next_out - 1)
        for number, frame in [one for one in self.kept() if unfilled <= one[0] <= last]:
            self.fill_gap(unfilled, number)
            self.resend(frame)
            unfilled = number + 1
        self.fill_gap(unfilled, last + 1)

    def fill_gap(self, first: int, after: int) -> None:
        if first < after:
            (member, exchange), body = self._comp_ids, b"123=Y\x0136=%d\x01" % after
            self.resend(_MESSAGE(b"4", first, member, utc_timestamp(), exchange, body))

    def resend(self, frame: bytes) -> None:
        self.write(as_possible_duplicate(frame, utc_timestamp()))

    def on_sequence_reset(self, message: Message) -> None:
        self.next_in = max(self.next_in, int(message[36]))

    def on_logout(self, message: Message) -> None:
        if self.logged_on and not self._logging_out:
            self.send(Message("5"))
        text = printable(message.get(58))
        self.drop("the exchange sent a Logout" + (f": {text}" if text else ""))

    def _hold(self, number: int, msg_type: bytes, frame: bytes) -> None:
        # These two cannot wait behind a gap, or each side would wait for the other.
        if msg_type == b"A":
            self.logged_on = True
        elif msg_type == b"2":
            self.on_resend_request(Message.decode(frame))
        if number == self.next_in or len(self._held) < MAX_HELD:
            self._held[number] = msg_type, frame
        if number > self.next_in > self._asked_up_to:
            self._asked_up_to = number - 1
            self.on_gap(self.next_in)

    def _take(self, msg_type: bytes, frame: bytes) -> None:
        if msg_type == b"0":
            self.on_heartbeat(as_text(value_in(frame, 112)))
        elif msg_type == b"1":
            self.on_test_request(Message.decode(frame))
        elif msg_type == b"4":
            self.on_sequence_reset(Message.decode(frame))
            self._pass_over_held()
        elif msg_type not in SESSION_TYPES:
            self.deliver(msg_type, frame)

    def _pass_over_held(self) -> None:
        """A reset may cover session messages that are here already, and still need answers."""
        for number in sorted(n for n in self._held if n < self.next_in):
            msg_type, frame = self._held.pop(number)
            if msg_type in (b"0", b"1"):
                self._take(msg_type, frame)
