"""A sending process's market maker, which sends full bulk quotes over MEI, or MEO."""

import asyncio
import time
from collections.abc import Callable
from typing import Final

from miaxsim.express import ExpressClient, ExpressError, Message, QuoteSide
from miaxsim.express.message import build
from miaxsim.load.checks import Check
from miaxsim.load.pipes import Tally
from miaxsim.load.plan import Kind, LoadError, Plan
from miaxsim.load.survey import Series, Survey
from miaxsim.load.templates import ladder_of
from miaxwire.express.codes import MOST_QUOTES, MOST_UNITS
from miaxwire.prices import format_price
from miaxwire.terms import BUY, SELL

_KIND: Final = Kind.BULK_QUOTES
_SIZES: Final = (10, 50)
_LEVELS: Final = 3  # the prices furthest from the middle, as for FIX quotes
_LOOSEST_ARM: Final = 65_535, 100
_RETRY_SECONDS: Final = 0.25
_ID: Final = slice(2, 6)


class Maker(ExpressClient):
    def __init__(self, plan: Plan, place: int, survey: Survey, tally: Tally) -> None:
        name = f"{plan.prefix[:2].upper()}{place + 1:02}"
        port = survey.ports["express"]
        super().__init__(port, name, name, survey.venue, host=survey.host, timeout=plan.patience)
        self.ready = False
        self.mark = -1  # it has the fills of all trades up to this one
        self.unanswered: dict[bytes, float] = {}  # when each was due, by its id
        self._tally = tally
        self._series = survey.series
        self._probes: dict[bytes, int] = {}
        self._type, self._count = ("lm", MOST_UNITS) if self.is_meo else ("qq", MOST_QUOTES)
        self._head = self._packed([], count=self._count)[_ID.stop :]
        self._choices: list[list[bytes]] = []  # for each side of each series

    async def run(self) -> None:
        """Stay logged in. It gives up only if the first login fails."""
        while True:
            try:
                await self._join()
                await self.wait_until(lambda: False, "the end", float("inf"))
            except ExpressError as error:
                if self.mark < 0:
                    raise LoadError(f"{self.username} cannot log in: {error}") from None
            # A response is never replayed.
            self._tally.counts["connections_lost"] += self.ready and bool(self.session)
            self._tally.counts["untimed"] += len(self.unanswered)
            self.ready = False
            self.unanswered.clear()
            self._probes.clear()
            await asyncio.sleep(_RETRY_SECONDS)

    def reprice(self, series: list[Series]) -> None:
        self._series, start = series, self._layouts[self._type].size
        products = {contract: number for number, contract in self.names.contracts.items()}
        choices = [
            [
                self._packed([QuoteSide(products[one.contract], side, price, size)])[start:]
                for price in ladder_of(one)[::side][:_LEVELS]
                for size in _SIZES
            ]
            for one in series
            if one.contract in products
            for side in (BUY, SELL)
        ]
        self._choices = choices or self._choices

    def send_bulk(self, due: float, random: Callable[[], float]) -> bool:
        """Quote the sides in turn, from any of them. Returns whether it could."""
        choices, ways = self._choices, _LEVELS * len(_SIZES)
        if self.ended or not (self.ready and choices):
            return False
        first, request_id = int(random() * len(choices)), self.new_id().to_bytes(4, "little")
        entries = [
            choices[place % len(choices)][int(random() * ways)]
            for place in range(first, first + self._count)
        ]
        self.write(b"".join([self._type.encode(), request_id, self._head, *entries]))
        self.unanswered[request_id] = due
        self._tally.sent[_KIND] += 1
        return True

    def probe(self, trade_id: int) -> None:
        """A reset's response follows every fill so far."""
        if self.ready and not self.ended and trade_id > self.mark:
            self._probes[self._reset(self._series[0].contract.symbol)] = trade_id

    def check_age(self, oldest_allowed: float, why: str) -> None:
        if next(iter(self.unanswered.values()), oldest_allowed) < oldest_allowed:
            self._tally.failures.add(Check.ANSWERS, f"{self.username}: a bulk quote had {why}")
            self.drop(why)

    def on_gap(self, message: Message) -> None:
        text = f"{self.username}: number {message.sequence} came, and {self.next_in} was due"
        self._tally.failures.add(Check.SESSIONS, text)
        super().on_gap(message)

    def on_message(self, message: Message) -> None:
        self._tally.counts["reports"] += 1
        if message.type in ("QR", "LR"):
            self._answered(message)
        elif message.type == "EN" and self.mark >= 0:  # before that, it is an earlier run's
            price = format_price(message.cents("price")).encode()
            fill = message["trade_id"], message["side"] == "B", message["size"], price
            self._tally.fills.append(fill)
        elif message.type == "QP" and not self.ended:
            self._reset(message["underlying"])
        elif message.type == "PR":
            self.mark = self._probes.pop(message.raw[_ID], self.mark)
        else:
            super().on_message(message)
            self.inbox.clear()

    async def _join(self) -> None:
        await self.log_in()
        for symbol in {one.contract.symbol for one in self._series}:
            self._reset(symbol)
        await self.set_arm(*_LOOSEST_ARM)
        self.reprice(self._series)
        self.ready, self.mark = True, max(self.mark, 0)

    def _answered(self, response: Message) -> None:
        tally, due = self._tally, self.unanswered.pop(response.raw[_ID], None)
        if due is None or response.layout is None:
            tally.failures.add(Check.ANSWERS, f"{self.username}: a response that answers nothing")
            return
        tally.latencies[_KIND].append(int((time.monotonic() - due) * 1e6))
        *_, count, rejected, _ = response.layout.unpack(response.raw)
        tally.counts["order_ids"] += count
        tally.counts["quote_sides"] += count
        for status in set(response.statuses) - {""} if rejected else ():
            tally.refusals[f"bulk quote: {response.meaning('status', status)}".encode()] += 1

    def _reset(self, symbol: str) -> bytes:
        return self.send("PX", underlying=symbol)[_ID]

    def _packed(self, sides: list[QuoteSide], **fields: object) -> bytes:
        entries = [self.entry(side) for side in sides]
        return build(self._layouts[self._type], {"entries": entries, **fields}, {"mpid": self.mpid})
