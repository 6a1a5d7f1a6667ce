"""Asks the client for orders and changes to them, and checks what it sends."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Final

from miaxsim.judging.facts import Fact, average
from miaxsim.judging.inspection import Inspection
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.fix_tap import FixTap
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.tickets import Ticket, describe, instrument_params
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import StagingError, require
from miaxwire.fix.codes import CROSS_KINDS, Status, code_of
from miaxwire.prices import Cents, format_price, parse_net_price
from miaxwire.terms import BUY, Contract, CrossKind, Origin, Side, opposite

_REQUESTS: Final = {
    "D": "New Order Single",
    "AB": "New Order Multileg",
    "F": "Order Cancel Request",
    "G": "Order Cancel/Replace Request",
    "AC": "Multileg Order Cancel/Replace",
    "H": "Order Status Request",
    "s": "New Order Cross",
    "As": "New Order Cross Multileg",
    "i": "Mass Quote",
}
_PENDING: Final = (Status.PENDING_CANCEL, Status.PENDING_REPLACE)
_ORDERS_KEPT: Final = 100
_CROSSES: Final = {CrossKind.PRIME: "PRIME", CrossKind.CUSTOMER: "customer cross"}


@dataclass
class Placed:
    """An order that the client has sent."""

    ref: str  # what the prompts call it
    ticket: Ticket
    name: str  # its first ClOrdID
    client_id: str  # the ClOrdID that it goes by now
    order_id: str = ""
    stale_ids: dict[str, str] = field(default_factory=dict)  # and why each no longer names it


class Desk:
    def __init__(self, script: Script, tap: FixTap) -> None:
        self._script = script
        self._tap = tap
        self._refs = (f"o{number}" for number in count(1))
        self.latest: deque[Placed] = deque(maxlen=_ORDERS_KEPT)

    async def send(self, ticket: Ticket) -> Placed:
        """Ask for an order, whatever the exchange then does with it."""
        ref = next(self._refs)
        inspection = await self._request(
            Action.ORDER,
            f"Send an order: {ticket}.",
            "AB" if ticket.legs else "D",
            ref=ref,
            **ticket.params(),
        )
        inspection.order(ticket)
        inspection.conclude()
        self.latest.append(Placed(ref, ticket, inspection.message[11], inspection.message[11]))
        return self.latest[-1]

    async def place(self, ticket: Ticket) -> Placed:
        return await self._accepted(await self.send(ticket))

    async def rejected(self, ticket: Ticket) -> Placed:
        """Ask for an order that the exchange is going to refuse."""
        order = await self.send(ticket)
        if (await self._answer(order.name))[150] != "8":
            raise StagingError(f"Order {order.name} should have been rejected, and was not.")
        return order

    async def cancel(self, order: Placed, *, refused: bool = False, pending: bool = False) -> None:
        inspection = await self._request(
            Action.CANCEL, f"Cancel the order first sent as {order.name}.", "F", ref=order.ref
        )
        self._check_original(inspection, order)
        inspection.conclude()
        if pending:
            await self._left_pending(inspection.message)
        elif refused:
            await self._refused(inspection.message, order)
        else:
            await self._granted(inspection.message, "4")

    async def replace(
        self,
        order: Placed,
        quantity: int,
        price: int,
        *,
        refused: bool = False,
        pending: bool = False,
    ) -> None:
        ticket = replace(order.ticket, quantity=quantity, price=price)
        inspection = await self._request(
            Action.REPLACE,
            f"Replace the order first sent as {order.name}: make it {quantity} in all, fills "
            f"included, at {format_price(price)}.",
            "AC" if ticket.legs else "G",
            ref=order.ref,
            quantity=quantity,
            price=format_price(price),
        )
        self._check_original(inspection, order)
        inspection.replacement(ticket)
        inspection.conclude()
        if refused:
            await self._refused(inspection.message, order)
            return
        if pending:
            await self._left_pending(inspection.message)
        else:
            await self._granted(inspection.message, "5")
        order.stale_ids[order.client_id] = "an accepted replace gave the order a new ClOrdID"
        order.client_id, order.ticket = inspection.message[11], ticket

    async def status(self, order: Placed) -> None:
        inspection = await self._request(
            Action.STATUS, f"Ask for the status of order {order.name}.", "H", ref=order.ref
        )
        inspection.text(11, order.client_id)
        inspection.conclude()
        answer = await self._answer(order.client_id)
        require(answer[37] == order.order_id, f"The request found no order: {answer[58]}.", answer)

    async def mass_cancel(self, symbol: str) -> None:
        inspection = await self._request(
            Action.MASS_CANCEL,
            f"With one mass cancel, cancel this MPID's Day orders in {symbol}, and leave its GTCs.",
            "F",
            symbol=symbol,
            time_in_force="day",
        )
        inspection.number(9100, "36", "the Day orders in one class")
        inspection.text(55, symbol)
        inspection.conclude()

    async def cross(self, kind: CrossKind, agency: Ticket, contra: Origin) -> Placed:
        ref, name = next(self._refs), _CROSSES[kind]
        inspection = await self._request(
            Action.CROSS,
            f"Send a {name}. The agency order: {agency}. The contra order's origin is {contra}.",
            "As" if agency.legs else "s",
            ref=ref,
            kind=kind,
            contra_origin=contra,
            **agency.params(),
        )
        inspection.text(549, code_of(CROSS_KINDS, kind), f"a {name}")
        inspection.terms(agency)
        message = inspection.message
        for part, origin in zip(message.groups(11), (agency.origin, contra), strict=False):
            inspection.origin(origin, part)
        for part, side in zip(
            message.groups(54), (agency.side, opposite(agency.side)), strict=False
        ):
            inspection.side(54, side, part)
        inspection.conclude()
        return await self._accepted(Placed(ref, agency, message[11], message[11]))

    async def quote(self, bid: Ticket, series: Contract, prices: tuple[int, int]) -> Placed:
        """Ask for a two-sided quote. `bid` gives the size, and stands for the side that trades."""
        ref, (low, high) = next(self._refs), map(format_price, prices)
        inspection = await self._request(
            Action.QUOTE,
            f"Send a Mass Quote in {series}: {low} bid, {high} offered, {bid.quantity} a side.",
            "i",
            ref=ref,
            **instrument_params(series),
            bid=low,
            offer=high,
            size=bid.quantity,
        )
        inspection.series(series)
        inspection.number(132, low)
        inspection.number(133, high)
        inspection.quantity(134, bid.quantity)
        inspection.quantity(135, bid.quantity)
        inspection.conclude()
        answer = await self._tap.automatic(lambda e: e.sent("b"), "The quote was not answered")
        require(answer[297] == "0", f"The exchange refused the quote: {answer[58]}.", answer)
        return Placed(ref, bid, inspection.message[299], inspection.message[299])

    def reports(self, order: Placed) -> list[Entry]:
        """The exchange's reports on the order itself: no copies, and none for a leg."""
        return [
            entry
            for entry in self._tap.entries
            if entry.kind in (Kind.SENT, Kind.WITHHELD)
            and (entry[35], entry[20]) == ("8", "0")
            and "Y" not in entry[43]
            and entry[442] != "2"
            and (entry[11] == order.name or entry[37] == order.order_id)
        ]

    def confirm(self, order: Placed, filled: int, leaves: int) -> None:
        """Make sure that the market did with an order what the test means it to."""
        last = self.reports(order)[-1:]
        found = [(report.number(14), report.number(151)) for report in last]
        if found != [(filled, leaves)]:
            said = f"says {found[0][0]} and {found[0][1]}" if found else "is missing"
            raise StagingError(
                f"Order {order.name} should have {filled} filled and {leaves} open, but the "
                f"exchange's last report {said}."
            )

    def leaves(self, *orders: Placed, mistakes: dict[int, str]) -> Fact:
        value = sum(self.reports(order)[-1].number(151) for order in orders)
        return order_fact("leaves", "the quantity still open", orders, value, mistakes)

    def filled(self, order: Placed, mistakes: dict[int, str]) -> Fact:
        value = self.reports(order)[-1].number(14)
        return order_fact("filled", "the quantity filled", (order,), value, mistakes)

    def average_price(self, order: Placed, mistakes: Mapping[Any, str]) -> Fact:
        fills = [(one.number(32), parse_net_price(one[31] or "0")) for one in self.reports(order)]
        notional = order.ticket.sign * sum(size * price for size, price in fills)
        value = average(notional, sum(max(size, 0) for size, _ in fills), order.ticket)
        mistakes = {0: "the client gave AvgPx (6), which MIAX leaves at 0", **mistakes}
        return order_fact("average_price", "the average fill price", (order,), value, mistakes)

    async def _request(
        self, action: Action, text: str, wanted: str, **params: object
    ) -> Inspection:
        self._script.ask(action, text, **params)
        name = f"{_REQUESTS[wanted]} ({wanted})"
        message = await self._tap.prompted(
            lambda entry: entry.received(*_REQUESTS) and entry[43] != "Y",
            f"The client sent no {name}",
        )
        require(
            message[35] == wanted,
            f"The client sent {message.title} ({message[35]}) instead of {name}.",
            message,
        )
        return Inspection(message)

    async def _answer(self, client_id: str) -> Entry:
        return await self._tap.automatic(
            lambda entry: (
                entry.sent("8", "9") and entry[11] == client_id and entry[150] not in _PENDING
            ),
            f"The exchange has not acted on {client_id}; check its MsgSeqNum",
        )

    async def _accepted(self, order: Placed) -> Placed:
        report = await self._answer(order.name)
        require(report[150] == "0", f"The exchange rejected the order: {report[58]}.", report)
        order.order_id = report[37]
        return order

    async def _granted(self, request: Entry, exec_type: str) -> None:
        answer = await self._answer(request[11])
        require(
            answer[150] == exec_type, f"The exchange refused the request: {answer[58]}.", answer
        )

    async def _refused(self, request: Entry, order: Placed) -> None:
        if not (await self._answer(request[11])).sent("9"):
            raise StagingError(f"Request {request[11]} should have been rejected, and was not.")
        order.stale_ids[request[11]] = "a rejected request leaves the order its ClOrdID"

    async def _left_pending(self, request: Entry) -> None:
        answer = await self._tap.automatic(
            lambda entry: entry.sent("8", "9") and entry[11] == request[11],
            f"The exchange has not acted on {request[11]}; check its MsgSeqNum",
        )
        require(answer.sent("8"), f"The exchange refused the request: {answer[58]}.", answer)
        if answer[150] not in _PENDING:
            raise StagingError(f"Request {request[11]} should have been left pending, and was not.")

    def _check_original(self, inspection: Inspection, order: Placed) -> None:
        inspection.text(41, order.client_id, order.stale_ids.get(inspection.message[41], ""))


def order_fact(
    fact: str,
    text: str,
    orders: tuple[Placed, ...],
    value: Cents,
    mistakes: Mapping[Any, str],
    source: Source = Source.ORDERS,
    **about: object,
) -> Fact:
    names = " and ".join(order.name for order in orders)
    text += f" on order {names}" if len(orders) == 1 else f" on orders {names} together"
    if source is Source.DROP_COPY:
        text += ", according to the drop copy"
    query = {"fact": fact, "source": source, "refs": [order.ref for order in orders]}
    return Fact(text, {**query, **about}, value, mistakes)


def position(
    side: Side,
    held: Contract | str,
    orders: tuple[Placed, ...],
    value: int,
    mistakes: dict[int, str],
    source: Source = Source.ORDERS,
) -> Fact:
    """What these orders have bought or sold in a series or a stock, their legs included."""
    fact = "bought" if side is BUY else "sold"
    text = f"the {'shares' if isinstance(held, str) else 'contracts'} {fact} in {describe(held)}"
    return order_fact(fact, text, orders, value, mistakes, source, **instrument_params(held))
