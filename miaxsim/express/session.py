"""The member's side of a session on the express port: requests, and their responses."""

import time
from typing import Any

from miaxsim.express.message import ExpressError, Message, build
from miaxsim.express.stream import MemberStream
from miaxsim.subscriber.names import Names
from miaxwire.express.messages import layouts_of, responses_of
from miaxwire.sesm import sesm
from miaxwire.venues import default_venue, express_protocol

_REFERENCE_DATA = ("SU", "SC", "QW")
_LAST_ID = 2**32 - 1


class ExpressSession(MemberStream):
    """Notifications, and responses that nobody awaits, wait in `inbox`.

    Series and strategies go to `names`.
    """

    _PORT, _MESSAGE = "the express port", Message

    def __init__(
        self,
        port: int,
        username: str,
        mpid: str = "",
        venue: str = default_venue(),
        *,
        host: str = "127.0.0.1",
        timeout: float = 20,
    ) -> None:
        super().__init__(port, username, venue, host, timeout)
        self.mpid = mpid or username[:4]
        self.names = Names()
        # An MPID's ids must not repeat in a day, so they count on from the clock.
        self.last_id = time.time_ns() // 50_000 % (_LAST_ID // 2)
        self._layouts = layouts_of(venue)
        self._protocol = express_protocol(venue)
        self._awaited: dict[tuple[str, bytes], Message | None] = {}

    def send(self, type: str, **fields: Any) -> bytes:
        """Send a request, with its fields as in docs/express-messages.md, and return its bytes.

        `id`, `mpid`, `send_time` and `count` are filled in. Others left out are blank or 0.
        """
        if type not in responses_of(self.venue):
            raise ExpressError(
                f"{self.venue} takes {', '.join(responses_of(self.venue))}, not {type}"
            )
        defaults = {"id": self.new_id(), "mpid": self.mpid, "send_time": time.time_ns()}
        self.write(message := build(self._layouts[type], fields, defaults))
        return message

    def write(self, message: bytes) -> None:
        """Every request passes through here."""
        if self._link is None or self.ended:
            raise ExpressError(f"{self.username} cannot send: {self.ended}")
        self._link.send(sesm.packet(sesm.UNSEQUENCED, message))

    def new_id(self) -> int:
        self.last_id = self.last_id % _LAST_ID + 1
        return self.last_id

    async def request(self, type: str, **fields: Any) -> Message:
        """Send a request, and return its response. What it causes then comes to the inbox."""
        sent = self.send(type, **fields)
        key = responses_of(self.venue)[type], sent[2:6]
        self._awaited[key] = None
        try:
            await self.wait_until(lambda: self._awaited[key] is not None, f"a response to {type}")
        finally:
            response = self._awaited.pop(key)
        assert response is not None
        return response

    def on_message(self, message: Message) -> None:
        """Each message, once and in order."""
        key = message.type, message.raw[2:6]
        if message.type in _REFERENCE_DATA:
            self.names.learn(message)
        elif self._awaited.get(key, message) is None:
            self._awaited[key] = message
        else:
            self._keep(message)

    def on_new_session(self) -> None:
        self.names = Names()  # yesterday's series may have expired
