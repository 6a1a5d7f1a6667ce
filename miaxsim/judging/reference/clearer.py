"""The reference client's handler of the Clearing Trade Drop, and the same with one bug each."""

from typing import Any

from miaxsim.express import ClearingClient, Message
from miaxsim.express.clearing import instrument_of
from miaxsim.judging.reference.kept_stream import KeptStream
from miaxsim.judging.tickets import read_series
from miaxwire.prices import Cents

Params = dict[str, Any]


class Clearer(ClearingClient, KeptStream):
    outlasts_a_session = False

    def __init__(self, start: Params) -> None:
        where = start["clearing"]
        super().__init__(where["port"], where["username"], start["venue"], host=where["host"])

    def size_of(self, side: Message) -> int:
        return int(side["size"])

    async def answer(self, query: Params) -> Cents:
        await self.read_up_to(query["sequence"])
        held = query.get("stock") or str(read_series(query))
        wanted = query["mpid"], held, "S" if query["fact"] == "sold" else "B"
        sides = [
            s for s in self.sides.values() if (s["mpid"], instrument_of(s), s["side"]) == wanted
        ]
        return (
            sides[-1].cents("price") if query["fact"] == "price" else sum(map(self.size_of, sides))
        )


class JoinsLive(Clearer):
    async def log_in(self, *, replay: bool = True) -> None:
        await super().log_in(replay=False)


class NeverHeartbeats(Clearer):
    async def start(self) -> None:
        self.heartbeats = False
        await super().start()


class KeysByTradeId(Clearer):
    def on_trade(self, side: Message) -> None:
        self.sides[side["trade_id"]] = side


class KeysByTransaction(Clearer):
    def on_trade(self, side: Message) -> None:
        if side["mpid"] != side["contra_mpid"]:
            self.sides.setdefault(2 * side["transaction_id"] + (side["liquidity"] == "R"), side)


class TakesSharesForContracts(Clearer):
    def size_of(self, side: Message) -> int:
        return super().size_of(side) // (1 if side["product_id"] else 100)


class IgnoresCorrections(Clearer):
    def on_trade(self, side: Message) -> None:
        if side["action"] != "C":
            super().on_trade(side)


class AddsUp(Clearer):
    """Every message is another trade."""

    def on_trade(self, side: Message) -> None:
        self.sides[len(self.sides)] = side


class WantsAHigherCorrection(Clearer):
    def on_trade(self, side: Message) -> None:
        known = self.sides.get(side["execution_id"])
        if known is None or side["correction"] > known["correction"]:
            super().on_trade(side)


class CountsDuplicates(AddsUp):
    def on_duplicate(self, message: Message) -> None:
        self.on_message(message)


class IgnoresGaps(Clearer):
    def on_gap(self, message: Message) -> None:
        self.next_in = message.sequence + 1
        self.on_message(message)


class RebooksAReplay(AddsUp):
    async def come_back(self) -> None:
        self.next_in = 1
        await super().come_back()
