"""Sends the prompted orders into a router, and judges the reports that it sends back."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, Final

from miaxsim.client import ClientError, Message, Report, Status
from miaxsim.client.blotter import Blotter, Working
from miaxsim.client.message import UnreachableError
from miaxsim.client.reports import News
from miaxsim.judging.desk import Desk
from miaxsim.judging.facts import Fact, by_the_blotter
from miaxsim.judging.inspection import Inspection
from miaxsim.judging.prompts import Action, Command, Prompt, Reply
from miaxsim.judging.taps.fix_tap import message_entry
from miaxsim.judging.taps.tap import Script, comes_true
from miaxsim.judging.tickets import read_ticket
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.upstream import standard
from miaxsim.judging.upstream.reach import Upstream
from miaxsim.judging.verdicts import MistakeError
from miaxsim.judging.witnesses import examine
from miaxwire.fix.codes import side_code
from miaxwire.prices import Cents, parse_price, read_dollars
from miaxwire.terms import Contract

_PLAIN: Final = {"ref", "side", "quantity", "price", "time_in_force", "origin", "position"}
_REQUESTS: Final = (Action.ORDER, Action.REPLACE, Action.CANCEL)
_INFORMING: Final = (Action.START, Action.TEST, Action.WAIT, Action.VERDICT, Action.END)
MAX_ORDERS = 50_000  # past it, those that have ended among the older half are forgotten
_RETRY_SECONDS: Final = 0.2
_ROUNDING: Final = Decimal("0.005")  # of an average price, in dollars


class Customer:
    name = "The router's reports to its customer give"

    def __init__(self, upstream: Upstream, script: Script, reply: Callable[[Reply], None]) -> None:
        self._upstream, self._script, self._reply = upstream, script, reply
        self._session = standard.StandardSession(upstream, self._take, self._record)
        self._blotter = Blotter(f"C{time.time_ns() // 10**6:x}-")  # a router may outlast a run
        self._prompts: asyncio.Queue[Prompt] = asyncio.Queue()
        self._unanswered: dict[str, str] = {}  # by ref, the ClOrdID of the latest request
        self._fills: dict[str, str] = {}  # by ExecID, the ref
        self._mistake: MistakeError | None = None  # the first that has not been told

    def hear(self, prompt: Prompt) -> None:
        if prompt.action not in (*_INFORMING, Action.LOGON):  # a router logs on by itself
            self._prompts.put_nowait(prompt)

    async def run(self) -> None:
        try:
            await self._log_on(reset=True)
            while True:
                prompt = await self._prompts.get()
                if not self._session.logged_on:
                    await self._log_on(reset=False)
                await self._carry_out(prompt)
        except ClientError as error:
            self._reply(Reply(Command.QUIT, f"the customer cannot reach the router: {error}"))
        finally:
            with suppress(ClientError):
                self._session.begin_logout()
            self._session.drop()

    def check(self) -> None:
        """Raise what was wrong with a report, once."""
        mistake, self._mistake = self._mistake, None
        if mistake is not None:
            raise mistake

    async def answer(self, fact: Fact, *, is_price: bool) -> Cents:
        """A router may pass a report on after it has answered a TestRequest, so this waits."""

        def known() -> Cents:
            return by_the_blotter(self._blotter, fact.query, sided=True)

        with suppress(ClientError):
            await self._session.sync(self._script.timing.automatic)
        await comes_true(
            lambda: self._mistake or known() == fact.value, self._script.timing.automatic
        )
        self.check()
        return known()

    async def review(self, desk: Desk) -> None:
        """On a still market, the customer must know all that the exchange has said."""
        for order in [order for order in desk.latest if desk.reports(order)]:
            filled = desk.filled(order, {})
            await examine(self, filled)
            await examine(self, desk.leaves(order, mistakes={}))
            if filled.value:
                await examine(self, desk.average_price(order, {}), is_price=True)

    async def _log_on(self, *, reset: bool) -> None:
        """The router may be started after us."""
        give_up_at = time.monotonic() + self._script.timing.prompted
        while True:
            try:
                return await self._session.log_on(reset=reset)
            except UnreachableError:
                if time.monotonic() + 2 * _RETRY_SECONDS > give_up_at:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)

    async def _carry_out(self, prompt: Prompt) -> None:
        params: dict[str, Any] = prompt.params
        blotter, version = self._blotter, self._upstream.version
        if prompt.action not in _REQUESTS or not _is_standard(params):
            why = f"a customer's FIX {version} cannot ask for that {prompt.action}"
            self._reply(Reply(Command.SKIP, why, prompt.test))
            return
        ref = params["ref"]
        await comes_true(lambda: ref not in self._unanswered, self._script.timing.automatic / 2)
        if prompt.action is Action.ORDER:
            self._forget_old_orders()
            order = blotter.add(ref, read_ticket(blotter.new_id(), params)).order
            request = standard.order_request(order, version)
        elif prompt.action is Action.CANCEL:
            order = blotter.orders[ref].order
            request = standard.cancel_request(order, version, blotter.new_id(ref))
        else:
            original_id = blotter.orders[ref].order.client_id
            order = blotter.replacement(ref, params["quantity"], parse_price(params["price"]))
            request = standard.order_request(order, version, original_id)
        self._unanswered[ref] = request[11]
        self._session.send(request)

    def _forget_old_orders(self) -> None:
        blotter = self._blotter
        if len(blotter.orders) >= MAX_ORDERS:
            older = list(blotter.orders)[: MAX_ORDERS // 2]
            for ref in [ref for ref in older if not blotter.orders[ref].leaves]:
                del blotter.orders[ref]
            for by_id in (blotter.refs, self._fills):
                for key in [key for key, ref in by_id.items() if ref not in blotter.orders]:
                    del by_id[key]

    def _record(self, kind: Kind, frame: bytes) -> None:
        self._script.transcript.add(message_entry(Source.UPSTREAM, kind, frame))

    def _take(self, message: Message) -> None:
        entry = message_entry(Source.UPSTREAM, Kind.RECEIVED, message.raw)
        # The transcript's own entry, if it is the latest, so that the report can mark it.
        recorded = self._script.transcript.entries[-1:]
        entry = next((e for e in recorded if (e.source, e[34]) == (entry.source, entry[34])), entry)
        try:
            self._judge(message, entry)
        except MistakeError as error:
            self._mistake = self._mistake or error

    def _judge(self, message: Message, entry: Entry) -> None:
        def wrong(what: str) -> MistakeError:
            return MistakeError(f"The router {what}.", entry)

        if message.type in ("3", "j"):
            raise wrong(f"rejected its customer's message {entry[45]}: {entry[58]}")
        if message.type not in ("8", "9"):
            return
        ref = self._blotter.refs.get(message.get(11), "")
        if not ref:
            raise wrong(f"sent its customer a ClOrdID (11) that it never used: {entry[11][:40]}")
        is_final = message.get(150) not in ("A", Status.PENDING_CANCEL, Status.PENDING_REPLACE)
        if is_final and self._unanswered.get(ref) == message[11]:
            del self._unanswered[ref]
        if message.type == "9":
            return
        try:
            report = Report.read(standard.as_the_exchange_would(message))
            if report.is_fill and report.execution_id in self._fills:
                if message.get(97) == "Y":
                    return
                raise wrong(f"sent its customer a fill twice, as ExecID {entry[17][:40]}")
            self._blotter.apply(report.message)
        except ClientError:
            raise wrong("sent its customer an Execution Report that is not well formed") from None
        except KeyError:
            raise wrong(
                f"told its customer of a replace that {entry[11]} did not ask for"
            ) from None
        if report.is_fill:
            self._fills[report.execution_id] = ref
        self._inspect(Inspection(entry), report, self._blotter.orders[ref])

    def _inspect(self, inspection: Inspection, report: Report, working: Working) -> None:
        order, entry = working.order, inspection.message
        if report.news is News.LEG:
            for leg in order.legs:
                if leg.contract == report.contract:
                    inspection.side(54, leg.side)
        else:
            inspection.text(54, side_code(order.side).decode(), "the order's own side")
            if isinstance(order.instrument, Contract):
                inspection.text(55, order.instrument.symbol)
            inspection.number(14, str(working.filled), "the sum of the fills")
            if not working.ended:
                inspection.number(151, str(working.leaves), "the order's size less its fills")
            if report.is_fill:
                kind = "F" if self._upstream.version == "4.4" else "1" if working.leaves else "2"
                inspection.text(150, kind, f"such a fill, in FIX {self._upstream.version}")
            average = Decimal(working.notional) / (working.filled or 1) / 100
            given = read_dollars(entry[6][:12])
            if given is None or abs(given - average) > _ROUNDING:
                inspection.number(6, f"{average:.4f}", "MIAX leaves it at 0; a customer needs it")
        inspection.conclude("In the router's report to its customer")


def _is_standard(params: dict[str, Any]) -> bool:
    return params.keys() - {"series", "legs"} <= _PLAIN and not any(
        isinstance(params.get(term), dict) for term in ("quantity", "price")
    )
