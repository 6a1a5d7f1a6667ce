"""The reference market maker with one typical bug at a time."""

from miaxsim.express import Message
from miaxsim.judging.reference.maker import Maker, Params


class NeverHeartbeats(Maker):
    def __init__(self, start: Params) -> None:
        super().__init__(start)
        self.heartbeats = False


class SendsCents(Maker):
    def wire_price(self, text: str) -> int:
        return super().wire_price(text) // 100


class TakesFillsForTotals(Maker):
    def on_execution(self, message: Message) -> None:
        self.bought[message["product_id"]] = 0
        super().on_execution(message)


class KeepsARejectedSide(Maker):
    def on_cancel(self, message: Message) -> None:
        pass


class NeverResets(Maker):
    async def on_blocked(self, symbol: str) -> bool:
        return False


class CountsDuplicates(Maker):
    def on_duplicate(self, message: Message) -> None:
        self.on_message(message)


class IgnoresGaps(Maker):
    def on_gap(self, message: Message) -> None:
        self.next_in = message.sequence + 1
        self.on_message(message)


class RejoinsLive(Maker):
    async def come_back(self) -> None:
        await self.log_in(replay=False)
