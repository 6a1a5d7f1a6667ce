"""The reference client with one typical bug at a time, and the test that each must fail."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Final

from miaxsim import subscriber
from miaxsim.client import Message, Order, Report, new_order
from miaxsim.client.blotter import Blotter, Working
from miaxsim.client.message import utc_timestamp
from miaxsim.client.order import Instrument
from miaxsim.judging.reference import maker_bugs
from miaxsim.judging.reference.copies import Copies
from miaxsim.judging.reference.handler import FeedHandler
from miaxsim.judging.reference.harness import Parts, Session
from miaxwire.feeds.codes import Address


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


class EndsOnAnyReject(Blotter):
    def on_rejected(self, working: Working, report: Report) -> None:
        self.on_ended(working, report)


class KeepsFirstId(Blotter):
    def on_replaced(self, working: Working, order: Order) -> None:
        pass


class IgnoresUnsolicitedCancels(Blotter):
    def on_ended(self, working: Working, report: Report) -> None:
        if report.original_id or not report.is_cancel:
            super().on_ended(working, report)


class CountsLegs(Blotter):
    def on_leg(self, working: Working, report: Report) -> None:
        self.on_fill(working, report)


def unsigned_price(order: Order) -> Message:
    message = new_order(order)
    return message.changed({44: message.get(44).lstrip("-") or None})


class IgnoresBusts(Copies):
    def on_amendment(self, message: Message) -> None:
        if message[20] != "1":
            super().on_amendment(message)


class AnswersWithStrategyId(FeedHandler):
    def event_id(self, instrument: Instrument) -> int:
        notice = self.notice(instrument)
        return notice.strategy_id or notice.event_id


class IgnoresFeedGaps(FeedHandler):
    recovers = False


class SkipsWideQuotes(FeedHandler):
    def on_message(self, message: subscriber.Message) -> None:
        if message.type not in "WAjkD":
            super().on_message(message)


class AppliesTestTraffic(FeedHandler):
    def ignores(self, message: subscriber.Message) -> bool:
        return False


class IgnoresTradeCancels(FeedHandler):
    def on_message(self, message: subscriber.Message) -> None:
        if message.type != "X":
            super().on_message(message)


class ReadsOnlyLineA(FeedHandler):
    _seconds: float | None = None

    def lines(self, udp: dict[str, Any]) -> list[Address]:
        return super().lines(udp)[:1]

    async def read_up_to(self, sequence: int) -> None:
        """Once it has joined, it takes a quiet line for a quiet market."""
        with suppress(TimeoutError):
            await asyncio.wait_for(super().read_up_to(sequence), self._seconds)
        self._seconds = 2


class KnowsOnlyThePrimaryPort(FeedHandler):
    def backup_port(self, udp: dict[str, Any]) -> int | None:
        return None


@dataclass(frozen=True)
class Bug:
    test: str
    parts: Parts


BUGS: Final = {
    "never-heartbeats": Bug("session.heartbeat", Parts(session=NeverHeartbeats)),
    "drops-test-id": Bug("session.test-request", Parts(session=DropsTestId)),
    "ignores-resend-request": Bug("session.resend-order", Parts(session=IgnoresResendRequest)),
    "resends-without-possdup": Bug("session.resend-order", Parts(session=ResendsWithoutPossDup)),
    "ignores-gaps": Bug("session.gap", Parts(session=IgnoresGaps)),
    "counts-duplicates": Bug("session.duplicate", Parts(session=CountsDuplicates)),
    "drops-resent-fills": Bug("session.lost-fill", Parts(session=DropsResentFills)),
    "forgets-numbers": Bug("session.reconnect", Parts(session=ForgetsNumbers)),
    "keeps-old-numbers": Bug("session.daily-reset", Parts(session=KeepsYesterdaysNumbers)),
    "ends-on-any-reject": Bug("simple.duplicate-clordid", Parts(blotter=EndsOnAnyReject)),
    "keeps-first-clordid": Bug("simple.replace", Parts(blotter=KeepsFirstId)),
    "ignores-cancels": Bug("simple.price-protection", Parts(blotter=IgnoresUnsolicitedCancels)),
    "unsigned-credit": Bug("complex.credit", Parts(new_order=unsigned_price)),
    "counts-legs": Bug("complex.legging", Parts(blotter=CountsLegs)),
    "wrong-auction-id": Bug("complex.response", Parts(handler=AnswersWithStrategyId)),
    "ignores-busts": Bug("drop-copy.bust", Parts(copies=IgnoresBusts)),
    "ignores-feed-gaps": Bug("feeds.gap", Parts(handler=IgnoresFeedGaps)),
    "skips-wide-quotes": Bug("feeds.wide-quote", Parts(handler=SkipsWideQuotes)),
    "applies-test-traffic": Bug("feeds.test-traffic", Parts(handler=AppliesTestTraffic)),
    "ignores-trade-cancels": Bug("feeds.corrected-trade", Parts(handler=IgnoresTradeCancels)),
    "reads-only-line-a": Bug("mach.b-line", Parts(handler=ReadsOnlyLineA)),
    "knows-only-primary-port": Bug("mach.backup-port", Parts(handler=KnowsOnlyThePrimaryPort)),
    "silent-maker": Bug("express.heartbeat", Parts(maker=maker_bugs.NeverHeartbeats)),
    "quotes-in-cents": Bug("express.quote", Parts(maker=maker_bugs.SendsCents)),
    "takes-fills-for-totals": Bug("express.fills", Parts(maker=maker_bugs.TakesFillsForTotals)),
    "keeps-rejected-side": Bug("express.rejected-side", Parts(maker=maker_bugs.KeepsARejectedSide)),
    "never-resets": Bug("express.arm", Parts(maker=maker_bugs.NeverResets)),
    "counts-executions-twice": Bug("express.duplicate", Parts(maker=maker_bugs.CountsDuplicates)),
    "ignores-express-gaps": Bug("express.gap", Parts(maker=maker_bugs.IgnoresGaps)),
    "rejoins-live": Bug("express.reconnect", Parts(maker=maker_bugs.RejoinsLive)),
}
