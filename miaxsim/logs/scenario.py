"""A replay, saved as a scenario: one case for each class.

The run gives the steps. Their outcomes are what the rules make of those steps, so the file passes.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Final

from msgspec.structs import replace

from engine.commands import Command, Cross, NewOrder, Quote, series_of
from engine.reasons import UNKNOWN_SERIES
from gateway.fix.codec.message import Message
from gateway.fix.dialects.dialect import dialect_for
from miaxsim.client.reports import News
from miaxsim.logs.arithmetic import news, number
from miaxsim.logs.order_entry import OrderEntry
from miaxsim.logs.scenario_case import CaseWriter, sides_of
from miaxsim.logs.sequence import Entry
from miaxsim.logs.words import answer_in
from miaxsim.scenario.instruments import key_of
from miaxsim.scenario.settings import MAKERS
from miaxsim.scenario.steps import FLAGS
from miaxwire.prices import Cents, cents_in, format_price, in_cents
from miaxwire.terms import BUY, Contract, CrossKind, Origin, StockState, TimeInForce
from miaxwire.text import printable

_BY_THE_GATEWAY: Final = re.compile(rf"(4\d\d|{UNKNOWN_SERIES.number}):|(?!\d+:)")
_MEMBERS_MAKER: Final = "mm3"


@dataclass
class _Order:
    name: str
    case: CaseWriter
    fills: Counter[Cents] = field(default_factory=Counter)


class ScenarioWriter:
    def __init__(self, status: Any, source: str) -> None:
        self.inexact: list[str] = []  # the orders whose fills are not those of the run
        self._venue, self._edition = status["venue"], status["edition"]
        self._ticks = {listed["symbol"]: listed["ticks"] for listed in status["classes"]}
        self._source = source
        self._entry = OrderEntry(dialect_for("lenient", self._venue, self._edition))
        self._directing_tag = dialect_for(status["dialect"], self._venue).directing_tag
        self._cases: dict[str, CaseWriter] = {}
        self._orders: dict[tuple[str, bytes], _Order] = {}
        self._names = set(MAKERS)

    @property
    def is_cut(self) -> bool:
        return any(case.is_full for case in self._cases.values())

    def wait(self, ms: int) -> None:
        for case in self._cases.values():
            case.wait(ms)

    def market(self, contract: Contract, book: Any, members: Collection[str]) -> None:
        """Take what others have in a series, just before a request."""
        levels: list[Counter[int]] = [Counter(), Counter()]
        for sizes, side in zip(levels, (book["bids"], book["offers"]), strict=True):
            for interest in side:
                if interest["member"] not in members and interest["book_price"]:
                    sizes[in_cents(interest["book_price"])] += interest["leaves"]
        away = {name: _away(top) for name, top in book["away"].items()}
        case = self._case(contract.symbol)
        bids, offers = (list(side.items()) for side in levels)
        case.later(case.make_market, case.name_of(contract), away, bids, offers)

    def stock(self, symbol: str, stock: Any) -> None:
        """Take the underlying's market, just before a request."""
        words = [stock["bid"] or "-", stock["offer"] or "-"]
        words += [stock["state"]] * (stock["state"] in (StockState.LIMIT, StockState.STRADDLE))
        words += [f"{b}={stock[f'{b}_band']}" for b in ("lower", "upper") if stock[f"{b}_band"]]
        words += ["short-sale-test"] * stock["short_sale_test"]
        words += ["refuses"] * stock["broker_refuses"]
        self._case(symbol).set_stock(" ".join(words))

    def request(self, entry: Entry, answers: list[Message]) -> None:
        """A cancel is written when it is reported, as are those that nobody asked for."""
        message, member = entry.message, entry.member
        refusals = [a for a in map(answer_in, answers) if a is not None and a.what is News.REFUSED]
        if message.problem or any(_BY_THE_GATEWAY.match(a.text) for a in refusals):
            return
        comment = f"  # line {entry.line}"
        if message.msg_type in (b"G", b"AC"):
            if (order := self._orders.get((member, message.get(41)))) and not order.case.is_full:
                self._orders[member, message.get(11)] = order
                price = message.get(44).decode() if message.get(40) == b"2" else "mkt"
                quantity = number(message.get(38))
                order.case.request(f"replace {order.name} {quantity:.0f} {price}{comment}")
        elif message.msg_type not in (b"F", b"H"):
            for command in self._entry.judge(message)[0]:
                if isinstance(command, NewOrder) and not command.legs and self._directing_tag != 76:
                    maker = message.get(self._directing_tag).decode("latin-1")
                    command = replace(command, directed_to=command.directed_to or maker)
                if written := self._step(member, command):
                    written[0].request(written[1] + comment)

    def report(self, member: str, report: Message) -> None:
        order = self._orders.get((member, report.get(41) or report.get(11)))
        answer = answer_in(report)
        if order is None or answer is None or report.msg_type != b"8":
            return
        if news(report) is News.FILL:
            price = in_cents(report.get(31).decode())
            order.fills[price] += answer.amount
            order.case.later(order.case.fill, order.name, order.fills.total(), price)
        elif answer.what in (News.CANCELLED, News.EXPIRED):
            order.case.later(order.case.pull, order.name)

    async def text(self) -> str:
        parts = [
            f"# A replay of {printable(self._source)}. In each case, XYZ stands for its class."
        ]
        for case in self._cases.values():
            if case.has_requests:
                parts.append(await case.text())
        for order in {order.name: order for order in self._orders.values()}.values():
            if order.case.fills.get(order.name, Counter()) != order.fills:
                self.inexact.append(order.name)
        return "\n\n".join(parts) + "\n" if parts[1:] else ""

    def _case(self, symbol: str) -> CaseWriter:
        if symbol not in self._cases:
            ticks = self._ticks.get(symbol, "P")
            self._cases[symbol] = CaseWriter(symbol, self._venue, self._edition, ticks)
        return self._cases[symbol]

    def _step(self, member: str, command: Command) -> tuple[CaseWriter, str] | None:
        if isinstance(command, Quote):
            contract = self._entry.directory.contracts[command.product_id]
            case = self._case(contract.symbol)
            sides = sides_of((command.bid, command.bid_size, command.offer, command.offer_size))
            return case, f"quote {_MEMBERS_MAKER} {case.name_of(contract)} {sides}"
        if not isinstance(command, NewOrder | Cross):
            return None
        order = command.agency if isinstance(command, Cross) else command
        case, instrument = self._instrument(order)
        if case.is_full:
            return None
        price = "mkt" if order.price is None else _dollars(order, order.price)
        terms, name = f"{order.quantity} {instrument} {price}", self._name(member, order, case)
        if isinstance(command, NewOrder):
            return case, " ".join([order.side.name.lower(), name, terms, *_words(order)])
        other = self._name(member, command.contra, case)
        sides = f"{name} {other}" if order.side is BUY else f"{other} {name}"
        words = [] if order.side is BUY else ["agency=sell"]
        words += [] if command.kind is CrossKind.CUSTOMER else [order.origin]
        if command.auto_match:
            limit = command.auto_match_limit
            words.append("automatch" if limit is None else f"automatch={_dollars(order, limit)}")
        words += ["last-to-fill"] * command.last_to_fill + ["iso"] * command.iso
        words += _short_sale(order) + _short_sale(command.contra)
        return case, " ".join(["cross", command.kind, sides, terms, *words])

    def _instrument(self, order: NewOrder) -> tuple[CaseWriter, str]:
        contracts = self._entry.directory.contracts
        first = contracts[series_of(order)[0]]
        legs = key_of(order.legs, contracts)
        case = self._case(first.symbol)
        return case, case.name_of(legs or first)

    def _name(self, member: str, order: NewOrder, case: CaseWriter) -> str:
        name = re.sub(r"[^\w.-]", "_", order.client_id, flags=re.ASCII)
        if name.lower() in self._names or name.startswith("other-"):
            name = f"{name}.{len(self._names)}"
        self._names.add(name.lower())
        self._orders[member, order.client_id.encode()] = _Order(name, case)
        return name


def _dollars(order: NewOrder, price: int) -> str:
    return format_price(cents_in(order.product_id, price))


def _short_sale(order: NewOrder) -> list[str]:
    return [order.stock.short_sale] if order.stock and order.stock.short_sale else []


def _words(order: NewOrder) -> list[str]:
    words = [word for word, flag in FLAGS.items() if getattr(order, flag)]
    words += _short_sale(order)
    if order.origin is not Origin.FIRM:
        words.append(order.origin)
    if order.time_in_force is not TimeInForce.DAY:
        words.append(order.time_in_force)
    if order.protection_ticks is not None and order.protection_ticks >= 0:
        words.append(f"protect={order.protection_ticks}")
    if order.directed_to:
        words.append(f"directed={'plmm' if order.directed_to == MAKERS['plmm'] else 'lmm'}")
    return words


def _away(top: Any) -> tuple[int | None, int, int | None, int]:
    bid, offer = (top[side] and in_cents(top[side]) for side in ("bid", "offer"))
    return bid, top["bid_size"], offer, top["offer_size"]
