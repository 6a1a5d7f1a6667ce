"""A case's market makers on MEI or MEO: steps as requests, and outcomes from what answers them.

Each has a full port, and a limited one that hears the protection notices even after a disconnect.
MEI does not say what a protection cancelled, so that is worked out here, as a real client must.
"""

from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import Any

from engine.makers import commands
from engine.makers.commands import COMPLEX, EVERYTHING, ONE_TIME, SIMPLE, STANDING
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.exchange.runtime import Runtime
from miaxsim.express import ExpressClient, Message, QuoteSide
from miaxsim.express.client import MAKERS_TERMS
from miaxsim.scenario.driver import Driver
from miaxsim.scenario.outcomes import Cancel, Engaged, Fill, Outcome, Reject
from miaxsim.scenario.script import (
    Block,
    CaseOrder,
    MakerAction,
    MakerSide,
    Replace,
    ResetSide,
    SetArm,
    Withdraw,
)
from miaxsim.scenario.settings import LISTENER, MAKERS, SYMBOL
from miaxwire.express.mei import SHORT_SALE_CODES
from miaxwire.prices import Cents, as_cents, as_fine
from miaxwire.terms import Side, TimeInForce

_KINDS = {TimeInForce.AOC: "A", TimeInForce.IOC: "I", TimeInForce.OPG: "O"}
_TRIGGERS = {"R": "arm", "U": "mass-cancel", "T": "halt"}  # any other is a disconnect


@dataclass
class _Interest:
    name: str
    leaves: int
    scope: int
    slap_codes: int
    order: CaseOrder | None = None  # None for the side of a quote
    client_id: int = 0  # its latest
    filled: int = 0


class WireMaker:
    def __init__(self, name: str, driver: Driver, runtime: Runtime, timeout: float) -> None:
        mpid, port, venue = MAKERS[name], runtime.ports["express"], runtime.exchange.settings.venue
        self.orders: dict[str, _Interest] = {}  # by name
        self._name = name
        self._driver = driver
        self._users = runtime.exchange.gateway.express.context.users
        self._full = ExpressClient(port, mpid, mpid, venue, timeout=timeout)
        self._listener = ExpressClient(port, mpid + LISTENER, mpid, venue, timeout=timeout)
        self._by_request: dict[int, _Interest] = {}
        self._sides: dict[tuple[int, Side], _Interest] = {}
        self._asked = SIMPLE  # the scope of the last mass cancel
        self._legs: list[Message] = []
        self._outcomes: list[Outcome] = []

    async def connect(self, stack: AsyncExitStack) -> None:
        for client in (self._full, self._listener):
            await client.log_in(replay=False)
            stack.callback(client.drop)

    async def send(self, action: MakerAction | CaseOrder | Replace | Withdraw) -> None:
        client = self._full
        match action:
            case MakerSide():
                await self._side(action)
            case SetArm(arm=arm):
                await client.set_arm(arm.percentage, arm.period_ms, SYMBOL, arm.multipliers)
            case commands.MassCancel() | commands.Reset():
                self._asked = action.scope
                self._check(self._name, await self._block(action))
            case ResetSide():
                product_id, strategy_id, side = self._driver.place(action.instrument, action.side)
                where: dict[str, Any] = {"product_id": product_id}
                if not client.is_meo:
                    where = {"scope": "P" if product_id else "S"}
                    where["instrument_id"] = product_id or strategy_id
                await client.request("SS", side=client.side_code(side), **where)
            case commands.Disconnect():
                await client.log_out()
                await client.log_in(replay=False)
            case _:
                await self._order(action)

    async def collect(self) -> list[Outcome]:
        """The exchange is in this process, so it can say how much has been sent."""
        for client in (self._full, self._listener):
            sent = self._users[client.username + EXPRESS_SUFFIX].sent_live
            await client.wait_until(lambda: client.received >= sent, "what was sent")  # noqa: B023
            while client.inbox:
                message = client.inbox.popleft()
                (self._hear if client is self._full else self._hear_notice)(message)
        outcomes, self._outcomes = self._outcomes, []
        return outcomes

    async def _side(self, action: MakerSide) -> None:
        product_id = self._driver.directory.product_ids[action.contract]
        terms = action.side, action.price, action.size, action.post_only, action.slap_codes
        entries = [self._full.entry(QuoteSide(product_id, *terms))]
        response = await self._full.request("lm" if self._full.is_meo else "qq", entries=entries)
        if self._check(self._name, response):
            side = _Interest(self._name, action.size, STANDING, action.slap_codes)
            if last := self._sides.get((product_id, action.side)):
                last.leaves = 0
            self._sides[product_id, action.side] = self._by_request[response["id"]] = side

    async def _block(self, block: Block) -> Message:
        client, codes, lifts = self._full, block.slap_codes, isinstance(block, commands.Reset)
        if client.is_meo:
            scope = "S" if codes else "D" if block.scope == STANDING else "A"
            letter, fields = "P1" if lifts else "xq", {"scope": scope}
        else:
            simple = {0: "S", STANDING: "Q", SIMPLE: "Y", COMPLEX: "N"}[block.scope]
            letter = "PC" if lifts else "xk"
            fields = {"simple": simple, "complex": "Y" if simple == "N" else "N"}
        return await client.request(letter, underlying=SYMBOL, slap_codes=codes, **fields)

    async def _order(self, action: CaseOrder | Replace | Withdraw) -> None:
        client = self._full
        order = action if isinstance(action, CaseOrder) else action.order
        resting = client.is_meo and order.time_in_force is TimeInForce.DAY and not order.iso
        scope = COMPLEX if order.named.legs else STANDING if resting else ONE_TIME
        new = _Interest(order.name, 0, scope, order.slap_codes, order)
        interest, client_id = self.orders.setdefault(order.name, new), client.new_id()
        what = "N" if action is order else "R" if isinstance(action, Replace) else "C"
        response = await (self._meo if client.is_meo else self._equote)(order, what, client_id)
        if not self._check(order.name, response):
            return
        if what == "C":
            if not client.is_meo:
                self._cancel(interest)
            return
        interest.client_id, interest.leaves = client_id, order.quantity - interest.filled
        self._by_request[client_id] = interest
        number = response.fields.get("equote_id") or response["entries"][0]["engine_number"]
        self._driver.order_ids.setdefault(order.name, number)

    async def _equote(self, order: CaseOrder, action: str, client_id: int) -> Message:
        product_id, strategy_id, side = self._driver.place(order.named, order.side)
        where: dict[str, Any] = (
            {"product_id": product_id} if product_id else {"strategy_id": strategy_id}
        )
        if stock := order.stock_terms:
            where["short_sale"] = SHORT_SALE_CODES[stock.short_sale].decode()
        return await self._full.request(
            "eq" if product_id else "ce",
            id=client_id,
            action=action,
            kind="S" if order.iso else _KINDS.get(order.time_in_force, ""),
            event_id=self._driver.event_of(order),
            target_id=self.orders[order.name].client_id,
            price=as_fine(order.price or 0) * order.named.sign,
            size=order.quantity,
            side=self._full.side_code(side),
            **where,
        )

    async def _meo(self, order: CaseOrder, action: str, client_id: int) -> Message:
        unit: dict[str, Any] = {"unit": "O" if action == "N" else action, "order_id": client_id}
        unit["product_id"] = self._driver.place(order.named, order.side)[0]
        if action != "N":
            unit["target_id"] = self.orders[order.name].client_id
        if action != "C":
            unit |= MAKERS_TERMS
            unit["time_in_force"] = "I" if order.time_in_force is TimeInForce.IOC else "D"
            unit["instruction"] = "S" if order.iso else "P" if order.post_only else "R"
            if order.protection_ticks is not None:
                unit["protection_ticks"] = order.protection_ticks
            unit["price"], unit["size"] = as_fine(order.price or 0), order.quantity
            unit["side"], unit["slap_codes"] = self._full.side_code(order.side), order.slap_codes
        return await self._full.request("lm", id=client_id, entries=[unit])

    def _check(self, name: str, response: Message) -> bool:
        unasked = "Q" if response.type in ("XP", "PK") else ""
        faults = [status for status in response.statuses if status not in ("", unasked)]
        self._outcomes += [Reject(name, f"status {status}") for status in faults[:1]]
        return not faults

    def _hear(self, message: Message) -> None:
        if message.type == "XN":
            self._cancel(self._by_request[message["id"]], f"reason {message['reason']}")
        elif message.type in ("EN", "ST") and "size" in message.fields:
            interest = self._by_request[message["id"]]
            if interest.order is not None and interest.order.named.legs:
                self._leg_filled(interest, interest.order, message)
            else:
                self._fill(interest, message["size"], message.cents("price"))

    def _leg_filled(self, interest: _Interest, order: CaseOrder, message: Message) -> None:
        self._legs.append(message)
        if len(self._legs) == len(order.named.legs):
            legs, self._legs = self._legs, []
            units = sum(leg["size"] for leg in legs) // sum(abs(n) for _, n in order.named.legs)
            paid = sum(  # a contract is for 100 shares
                leg["price"]
                * leg["size"]
                * (1 if leg["side"] == "B" else -1)
                * (1 if leg.type == "ST" else 100)
                for leg in legs
            )
            net = (paid + 50 * units) // (100 * units)  # a stock's price may have been rounded
            self._fill(interest, units, as_cents(net) * order.side)

    def _hear_notice(self, message: Message) -> None:
        if message.type in ("QP", "QC"):
            cause = _TRIGGERS.get(message["trigger"], "disconnect")
            if message.type == "QP" or cause == "mass-cancel":
                scope = {"arm": STANDING, "mass-cancel": self._asked}.get(cause, EVERYTHING)
                self._engaged(cause, lambda interest: interest.scope & scope)
        elif message.type == "SL":
            self._engaged("slap", lambda interest: interest.slap_codes & message["slap_codes"])
        elif message.type == "QX":
            self._engaged("single-side", lambda _: 0)
        elif message.type == "UN" and message["trading_status"] == "C":
            for interest in self._by_request.values():
                if interest.order is not None or self._full.is_meo:
                    self._cancel(interest, "the close")
                interest.leaves = 0

    def _engaged(self, cause: str, covers: Callable[[_Interest], int]) -> None:
        self._outcomes.append(Engaged(self._name, cause))
        for interest in filter(covers, self._by_request.values()):
            self._cancel(interest, cause)

    def _fill(self, interest: _Interest, size: int, price: Cents) -> None:
        interest.leaves, interest.filled = interest.leaves - size, interest.filled + size
        self._outcomes.append(Fill(interest.name, size, price))

    def _cancel(self, interest: _Interest, why: str = "") -> None:
        if interest.leaves:
            self._outcomes.append(Cancel(interest.name, interest.leaves, why, not interest.order))
        interest.leaves = 0
