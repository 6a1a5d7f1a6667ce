"""A member that trades at random, and accounts for everything from its own side of the wire."""

import asyncio
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from miaxsim.client import (
    ClientError,
    FixClient,
    Message,
    Order,
    OrderLeg,
    Status,
    cancel_order,
    mass_cancel,
    new_cross,
    new_order,
    replace_order,
)
from miaxwire.prices import in_cents
from miaxwire.terms import BUY, SELL, Contract, CrossKind, Origin, TimeInForce, opposite

Instrument = Contract | tuple[OrderLeg, ...]
_SENDING_DETAILS = (43, 52, 122)
_PATIENCE = 100
_MOST_UNANSWERED = 8  # so that a slow machine does not make for more traffic
_SWEEP, _SWEEPS = "sweep-", 50  # a mass cancel has an answer for each order
_LEG, _STRATEGY = "2", "3"  # MultiLegReportingType (442)


class Fill(NamedTuple):
    trade_id: int
    series: str  # empty for a strategy
    quantity: int  # negative for a sale
    cents: int  # 0 on a leg, since its strategy's fill has the net price
    is_leg: bool
    away: bool


def fill_in(report: Message) -> Fill:
    kind = report.get(442)
    return Fill(
        trade_id=int(report[1003]),
        series="" if kind == _STRATEGY else " ".join(map(report.get, (55, 200, 201, 202))),
        quantity=int(report[32]) * (1 if report[54] == "1" else -1),
        cents=0 if kind == _LEG else in_cents(report[31]),
        is_leg=kind == _LEG,
        away=207 in report,
    )


class Bookkeeper(FixClient):
    """Whatever does not add up goes into `faults`."""

    def __init__(self, name: str, exchange: str = "MIAX") -> None:
        super().__init__(0, name, exchange, timeout=300)
        self.faults: list[str] = []
        self.fills: list[Fill] = []
        self.execution_ids: list[str] = []
        self.order_ids: list[int] = []
        self.leaves: dict[int, int] = {}  # of the open orders
        self.unanswered: set[str] = set()  # ClOrdIDs
        self.seen: Counter[str] = Counter()
        self.not_resent: set[int] = set()  # the numbers of reports that have come only once
        self._filled: Counter[int] = Counter()
        self._contents: dict[int, int] = {}

    async def rejoin(self, port: int) -> None:
        """Log on, and wait until the gaps of both sides are filled."""
        self.port = port
        await self.log_on()
        await self.catch_up()

    async def catch_up(self) -> None:
        # While we fill the exchange's gap, a TestRequest of ours may be gap-filled with the rest.
        for _ in range(_PATIENCE):
            with suppress(ClientError):
                await self.sync(timeout=2)
                if not self.unanswered:
                    return
            if self.ended:
                raise ClientError(self.ended)
            await asyncio.sleep(0.1)

    async def ask_for_all_again(self, first: int = 1) -> None:
        self.send(Message("2", ((7, str(first)), (16, "0"))))
        await self.sync()
        if lost := [number for number in self.not_resent if number >= first]:
            self.faults.append(f"reports that were sent are not in the store: {lost[:5]}")

    def forget_orders(self) -> None:
        """A reset wipes them, and sends no reports."""
        self.leaves.clear()
        self._filled.clear()

    def on_frame(self, frame: bytes) -> None:
        fields = [field.partition(b"=") for field in frame.split(b"\x01")[2:-2]]
        header = {tag: value for tag, _, value in reversed(fields)}
        number = int(header[b"34"])
        if header[b"35"] != b"4":
            content = hash(tuple(f for f in fields if int(f[0]) not in _SENDING_DETAILS))
            if number not in self._contents:
                self._contents[number] = content
                if header[b"35"] in (b"8", b"9"):
                    self.not_resent.add(number)
            elif header.get(b"43") == b"Y" and content == self._contents[number]:
                self.not_resent.discard(number)
                if number < self.next_in:
                    return
            else:
                self.faults.append(f"a number was used twice: {frame!r}")
        super().on_frame(frame)

    def on_message(self, message: Message) -> None:
        if message.type == "9":
            self._answered(message)
        elif message.type == "8":
            self._take_report(message)
        else:
            self.faults.append(f"unexpected: {message}")

    def _take_report(self, report: Message) -> None:
        kind = Status(report[150])
        self.execution_ids.append(report[17])
        if kind in (Status.PENDING_CANCEL, Status.PENDING_REPLACE):
            return
        if kind in (Status.NEW, Status.REJECTED, Status.REPLACED) or 41 in report:
            self._answered(report)
        if int(report.get(32, "0")):
            self.fills.append(fill_in(report))
        if kind is Status.REJECTED or report.get(442) == _LEG:
            return
        order_id, leaves = int(report[37]), int(report[151])
        if kind is Status.NEW:
            self.order_ids.append(order_id)
        elif order_id not in self.leaves:
            self.faults.append(f"a report on an order that is not open: {report}")
        self._filled[order_id] += int(report.get(32, "0"))
        if self._filled[order_id] != int(report[14]):
            self.faults.append(f"the fills do not add up: {report}")
        self.leaves[order_id] = leaves
        if not leaves:
            del self.leaves[order_id], self._filled[order_id]
        self._count(kind, report)

    def _answered(self, message: Message) -> None:
        if message[11] in self.unanswered:
            self.unanswered.remove(message[11])
        elif not message[11].startswith(_SWEEP):
            self.faults.append(f"a second answer: {message}")

    def _count(self, kind: Status, report: Message) -> None:
        if 32 in report and int(report[32]):
            self.seen["complex fills"] += report.get(442) == _STRATEGY
            self.seen["routed fills"] += 207 in report
            self.seen["auction fills"] += 548 in report or report.get(59) == "9"
        elif kind is Status.DONE_FOR_DAY:
            self.seen["expiries"] += 1
        elif kind is Status.CANCELLED:
            self.seen["auction orders ended by a kill"] += "restart" in report.get(58)


class Trader(Bookkeeper):
    """`markets` gives the instruments, each with the price that orders stand around."""

    def __init__(self, name: str, markets: Callable[[], Sequence[tuple[Instrument, int]]]) -> None:
        super().__init__(name)
        self._markets = markets
        self._random = random.Random(name)
        self._names = 0
        self._recent: list[Order] = []

    async def trade(self, port: int, pause: float) -> None:
        """Log on, recover both ways, and send until the exchange is gone."""
        self.port = port
        try:
            await self.log_on()
        except ClientError:
            return
        while not self.ended:
            if len(self.unanswered) < _MOST_UNANSWERED:
                self.send_some(self._random.randint(1, 6))
            await asyncio.sleep(pause)

    def send_some(self, count: int) -> None:
        self.send(*(self._next_message() for _ in range(count)))

    async def cancel_everything(self) -> None:
        """An order in an auction or at an away exchange goes only once that has ended."""
        for _ in range(_SWEEPS):
            self._names += 1
            self.send(mass_cancel(f"{_SWEEP}{self._names}"))
            await self.sync()
            if not self.leaves:
                return
            await asyncio.sleep(0.2)
        self.faults.append(f"the exchange has forgotten open orders: {list(self.leaves)[:5]}")

    def new_name(self) -> str:
        """A ClOrdID that must be answered exactly once."""
        self._names += 1
        self.unanswered.add(name := f"{self.member}-{self._names}")
        return name

    def _next_message(self) -> Message:
        rng, recent = self._random, self._recent
        del recent[:-20]
        if recent and rng.random() < 0.35:
            order = recent.pop(-1 if rng.random() < 0.5 else rng.randrange(len(recent)))
            if rng.random() < 0.6:
                return cancel_order(order, self.new_name())
            recent.append(replace(order, client_id=self.new_name(), quantity=rng.randint(1, 30)))
            return replace_order(recent[-1], order.client_id)
        (instrument, middle), side = rng.choice(self._markets()), rng.choice((BUY, SELL))
        order = Order(self.new_name(), instrument, side, rng.randint(1, 20), middle)
        if rng.random() < 0.08:
            contra = replace(order, client_id=self.new_name(), side=opposite(side))
            agency = replace(order, origin=Origin.CUSTOMER)
            return new_cross(order.client_id, CrossKind.PRIME, agency, contra, member=self.member)
        order = replace(
            order,
            price=middle + side * rng.randint(-4, 3),
            time_in_force=TimeInForce.GTC if rng.random() < 0.05 else TimeInForce.DAY,
            origin=rng.choice((Origin.CUSTOMER, Origin.FIRM)),
            auction_on_arrival=not isinstance(instrument, Contract) and rng.random() < 0.5,
        )
        recent.append(order)
        return new_order(order)


def faults_of(members: Iterable[Bookkeeper]) -> list[str]:
    """Each member's own, and any id that was given out twice."""
    faults: list[str] = []
    executions: Counter[str] = Counter()
    orders: Counter[int] = Counter()
    for member in members:
        faults += member.faults + [f"{name} has no answer" for name in member.unanswered]
        executions.update(member.execution_ids)
        orders.update(member.order_ids)
    faults += [f"ExecID {n} repeats" for n, times in executions.items() if times > 1]
    return faults + [f"OrderID {n} repeats" for n, times in orders.items() if times > 1]


def one_sided_trades(members: Iterable[Bookkeeper]) -> list[str]:
    """If these are all the members, every contract and every cent has changed hands among them."""
    fills = [fill for member in members for fill in member.fills if not fill.away]
    net: Counter[str] = Counter()
    sides = defaultdict(list)
    for fill in fills:
        net[fill.series or "nothing"] += fill.quantity if fill.series else 0
        net["cents"] += fill.quantity * fill.cents
        if fill.series and not fill.is_leg:
            sides[fill.trade_id].append((fill.quantity, fill.cents))
    faults = [f"{what} is out by {amount}" for what, amount in net.items() if amount]
    for trade_id, (first, *others) in sides.items():
        if others not in ([], [(-first[0], first[1])]):  # with none, a strategy's leg took it
            faults.append(f"trade {trade_id} has the sides {first} and {others}")
    return faults
