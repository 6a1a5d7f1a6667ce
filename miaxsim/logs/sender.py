"""Send the member's side of a log to an exchange."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

from gateway.fix.codec.message import Message
from gateway.fix.dialects.rows import is_stock
from gateway.fix.orders.instruments import contracts_named
from miaxsim import client as fix
from miaxsim.api.client import ControlClient, ControlClientError, segment
from miaxsim.client.message import UnreachableError
from miaxsim.control.day import MAX_STEP_MS_WITH_FLOW
from miaxsim.logs.check import judged
from miaxsim.logs.comparison import Comparison
from miaxsim.logs.fix_log import REQUESTS, FixLog
from miaxsim.logs.known_orders import KnownOrders
from miaxsim.logs.scenario import ScenarioWriter
from miaxsim.logs.sequence import Entry
from miaxwire.fix.fields import split_fields
from miaxwire.fix.text import as_text
from miaxwire.terms import MILLISECOND, SECOND, Contract

# The session's own fields, which the client writes afresh.
_ENVELOPE: Final = frozenset((8, 9, 10, 34, 35, 43, 49, 52, 56, 89, 93, 122, 369))
_LONGEST_GAP: Final = 86_400 * SECOND
_TIMER_POLL_MS: Final = 50
_TIMER_POLLS: Final = 80  # longer than any auction or timer may be set to run
_LOCKOUT_PATIENCE: Final = 15
_UNANSWERED: Final = 200
_MOST_REMEMBERED: Final = 100_000
_MOST_NOTES: Final = 10


@dataclass
class Sender:
    """Raises ClientError, ControlClientError and UnreadableFileError."""

    log: FixLog
    control: ControlClient
    status: Any  # the exchange's, at the start
    new_client: Callable[[str], fix.FixClient]
    speed: float | None  # None: as fast as the answers come
    comparison: Comparison
    writer: ScenarioWriter | None

    def __post_init__(self) -> None:
        self.requests = 0
        self.listed = 0
        self.notes: list[str] = []
        self._clients: dict[str, fix.FixClient] = {}
        self._cancels_on_disconnect: dict[str, bool] = {}
        self._known: set[Contract] = set()
        self._latest: fix.FixClient | None = None  # whose requests may be unanswered
        self._line = self._time = 0
        self._due = 0.0

    async def run(self, on_progress: Callable[[], None]) -> None:
        last_answer, known = 0, KnownOrders()
        try:
            for entry in judged(self.log, known):
                member, kind = entry.member, entry.message.msg_type
                if not entry.from_member:
                    if member in self._clients:
                        self.comparison.answered(member, entry.line, entry.message, is_ours=False)
                        last_answer = entry.time if kind == b"8" else last_answer
                elif kind in REQUESTS:
                    await self._request(entry)
                    on_progress()
                elif kind in (b"A", b"5") and entry.message.get(43) != b"Y":
                    await self._come_or_go(entry)
            await self._catch_up(last_answer)
            await self._sync_all()
        finally:
            known.close()
            for client in self._clients.values():
                await client.log_out()
        self.comparison.end()

    async def _request(self, entry: Entry) -> None:
        message, member = entry.message, entry.member
        await self._catch_up(entry.time)
        self._line, client = entry.line, await self._logged_on(member)
        if client is not self._latest or not self.requests % _UNANSWERED:
            await self._sync()
        contracts = contracts_named(message)
        await self._list(contracts)
        if self.writer is not None:
            await self._sync_all()
            for contract in contracts:
                if book := await self._book(contract):
                    self.writer.market(contract, book, self._clients.keys())
                    if (stock := await self._stock(contract.symbol, message)) is not None:
                        self.writer.stock(contract.symbol, stock)
        fields = ((tag, as_text(v)) for tag, v in split_fields(message.raw) if tag not in _ENVELOPE)
        number = client.send(fix.Message(message.msg_type.decode(), tuple(fields)))
        self.comparison.sent(member, entry.line, message, number)
        self._latest, self.requests = client, self.requests + 1
        if self.writer is not None:
            answers = [self.log.parse(answer.raw) for answer in await client.sync()]
            self.writer.request(entry, answers)
            self._take(member, answers)

    async def _come_or_go(self, entry: Entry) -> None:
        """A Logon with no Logout before it follows a lost connection."""
        is_logon, member = entry.message.msg_type == b"A", entry.member
        if is_logon:
            self._cancels_on_disconnect[member] = entry.message.get(96) == b"1"
        client = self._clients.get(member)
        if client is None:
            return
        await self._catch_up(entry.time)
        await self._sync_all()
        if is_logon:
            client.drop()
            await self._logged_on(member)
        else:
            await client.log_out()
        self._latest = None

    async def _logged_on(self, member: str) -> fix.FixClient:
        is_first = member not in self._clients
        if is_first:
            self._clients[member] = self.new_client(member)
        client, give_up_at = self._clients[member], time.monotonic() + _LOCKOUT_PATIENCE
        while not client.logged_on:
            try:
                on_disconnect = self._cancels_on_disconnect.get(member, False)
                await client.log_on(reset=is_first, cancel_on_disconnect=on_disconnect)
            except fix.ClientError as error:
                # After cancel on disconnect, logons are refused for a while.
                unreachable = isinstance(error, UnreachableError)
                if is_first or unreachable or time.monotonic() > give_up_at:
                    raise
                await asyncio.sleep(0.5)
        return client

    async def _catch_up(self, until: int) -> None:
        """Let the recorded time pass, and the timers end whose results the member had seen."""
        gap = min(max(until - self._time, 0), _LONGEST_GAP) if self._time else 0
        ms = (self._time + gap) // MILLISECOND - self._time // MILLISECOND
        self._time = max(self._time, until)
        self._due = (self._due or time.monotonic()) + (gap / SECOND / (self.speed or float("inf")))
        if self.writer is not None:
            self.writer.wait(ms)
        while (early := self._due - time.monotonic()) > 0:
            await asyncio.sleep(min(early, 1))
            self._take_inboxes()
        if ms and not self.status["speed"]:
            await self._sync()
            await self._step(ms)
        self._take_inboxes()
        for _ in range(_TIMER_POLLS):
            if self.comparison.is_behind():
                await self._sync_all()
            if not (self.comparison.is_behind() and await self._has_timers()):
                break
            if self.status["speed"]:
                await asyncio.sleep(_TIMER_POLL_MS / 1_000)
            else:
                await self._step(_TIMER_POLL_MS)
            if self.writer is not None:
                self.writer.wait(_TIMER_POLL_MS)

    async def _has_timers(self) -> bool:
        return any(not auction["ended_at"] for auction in await self._get("auctions", limit=20))

    async def _step(self, ms: int) -> None:
        while ms:
            step = min(ms, MAX_STEP_MS_WITH_FLOW) if self.status["flow"] else ms
            await asyncio.to_thread(self.control.post, "/api/clock/step", ms=step)
            ms -= step

    async def _list(self, contracts: list[Contract]) -> None:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        for contract in contracts:
            if contract not in self._known:
                self._known.add(contract)
                body = {"series": [str(contract)], "force_open": True}
                try:
                    done = await asyncio.to_thread(self.control.post, "/api/series", **body)
                    self.listed += done["changed"]
                except ControlClientError as error:
                    if error.status not in (400, 409):
                        raise
                    if len(self.notes) < _MOST_NOTES:
                        self.notes.append(f"{self.log.name}:{self._line}: {error}")

    async def _book(self, contract: Contract) -> Any:
        try:
            return await self._get(f"series/{segment(str(contract))}")
        except ControlClientError as error:
            if error.status not in (400, 404):
                raise
            return None

    async def _stock(self, symbol: str, request: Message) -> Any:
        """Its market, if the request may depend on that."""
        matters = request.get(40) == b"1" or any(map(is_stock, request.group(555)))
        return await self._get(f"stocks/{symbol}") if matters else None

    async def _get(self, path: str, **query: int) -> Any:
        return await asyncio.to_thread(self.control.get, f"/api/{path}", **query)

    async def _sync(self) -> None:
        client, self._latest = self._latest, None
        if client is not None:
            self._take(client.member, [self.log.parse(one.raw) for one in await client.sync()])

    async def _sync_all(self) -> None:
        """Whoever sent last comes first, since its requests may fill the others' orders."""
        latest = self._latest
        await self._sync()
        for client in self._clients.values():
            if client.logged_on and client is not latest:
                self._latest = client
                await self._sync()

    def _take_inboxes(self) -> None:
        for member, client in self._clients.items():
            while client.inbox:
                self._take(member, [self.log.parse(client.inbox.popleft().raw)])

    def _take(self, member: str, answers: list[Message]) -> None:
        for answer in answers:
            self.comparison.answered(member, self._line, answer, is_ours=True)
            if self.writer is not None:
                self.writer.report(member, answer)
