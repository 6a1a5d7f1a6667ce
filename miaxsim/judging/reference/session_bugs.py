"""The reference client's FIX session with one typical bug at a time."""

from miaxsim.client import Message
from miaxsim.client.message import utc_timestamp
from miaxsim.judging.reference.harness import Session


class NeverHeartbeats(Session):
    def on_heartbeat_due(self) -> None:
        pass


class DropsTestId(Session):
    def on_test_request(self, request: Message) -> None:
        self.send(Message("0"))


class IgnoresResendRequest(Session):
    def on_resend_request(self, request: Message) -> None:
        pass


class ResendsWithoutPossDup(Session):
    def resend(self, frame: bytes) -> None:
        self.write(Message.decode(frame).changed({52: utc_timestamp().decode()}).encode())


class IgnoresGaps(Session):
    def on_frame(self, frame: bytes) -> None:
        self.next_in = max(self.next_in, int(Message.decode(frame)[34]))
        super().on_frame(frame)


class CountsDuplicates(Session):
    def on_duplicate(self, message: Message) -> None:
        if message.type == "8":
            self.on_message(message)
        super().on_duplicate(message)


class DropsResentFills(Session):
    def on_message(self, message: Message) -> None:
        if message.get(43) != "Y":
            super().on_message(message)


class ForgetsNumbers(Session):
    async def log_on(self, *, reset: bool = False, cancel_on_disconnect: bool = False) -> None:
        self.next_in = self.next_out = 1
        await super().log_on(reset=reset, cancel_on_disconnect=cancel_on_disconnect)


class KeepsYesterdaysNumbers(Session):
    def start_a_day(self) -> None:
        pass


class RejectsUnknownTypes(Session):
    def on_message(self, message: Message) -> None:
        if message.type == "CB":
            fields = (45, message[34]), (372, "CB"), (373, "11"), (58, "Invalid MsgType CB")
            self.send(Message("3", fields))
        super().on_message(message)
