"""Lockstep: the clock moves from one deadline to the next, once the members have had their say.

At an instant at which anybody was sent something, each member is waited for:

1. If that was an auction's notice, until it answers, or for `think_ms`.
2. Until it has answered `_QUIET_ROUNDS` TestRequests in a row and sent nothing else. Where no
   TestRequest can be sent, a moment's silence stands in for each.

What they sent meanwhile is timed from that instant by their latencies, and is taken in the order of
their names. Whatever shows that a member was not waited for long enough is kept as a doubt.
"""

import asyncio
import math
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Literal

import structlog

from engine.events import Accepted, Event, Notice, Rejected
from gateway.traffic import EXPRESS_SUFFIX, Traffic
from miaxsim.exchange.auction_terms import is_auction
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.network.line import Line
from miaxsim.exchange.network.network import Network, Party
from miaxsim.exchange.simulation.simulation import Simulation
from miaxwire.terms import SECOND

log = structlog.get_logger()

State = Literal["off", "waiting", "running", "finished"]

LAST_MARK = 10 * SECOND  # the run goes on for this long after its last auction has begun
_QUIET_ROUNDS = 3
_SILENCE_SECONDS = 0.002
_LOOK_SECONDS = 0.02
_DOUBTS_KEPT = 20
_GIVEN_UP_KEPT = 1_000
_EVENT_IDS = re.compile(rb"\x019385=0*(\d{1,20})(?=\x01)")
_OVERLAP = 64  # bytes: a field may be cut in two by the network


class _Member:
    def __init__(self, party: Party, line: Line) -> None:
        self.party, self.line = party, line
        self.spoke = False
        self.unanswered: set[int] = set()  # auctions that it may still be thinking about
        self.probe = b""  # the TestReqID field that it owes us
        self.tail = b""


class Lockstep:
    def __init__(self, exchange: Exchange, network: Network, simulation: Simulation) -> None:
        self.settings = exchange.settings.lockstep
        self.state: State = "waiting" if self.settings.members else "off"
        self.auctions = 0
        self.doubts: list[str] = []  # why the run may differ from another: the first few
        self._exchange, self._network, self._simulation = exchange, network, simulation
        self._members: dict[Party, _Member] = {}
        self._notices: list[tuple[int, int, bool]] = []  # when one arrives, its id, and if last
        self._given_up: dict[tuple[str, int], None] = {}
        self._heard = asyncio.Event()
        self._is_their_turn = True
        self._probes = count(1)
        self._ends_at: int | None = None
        if self.settings.members:
            exchange.clock.set_speed(0)
            exchange.observers.append(self._observe)
            network.on_line, network.after_each = self._meet, self._settle
            if exchange.store.run_number > 1:
                self._doubt("the data folder holds an earlier run")

    @property
    def holds_the_clock(self) -> bool:
        return self.state in ("waiting", "running")

    def missing(self) -> list[str]:
        """Whom the clock is waiting for."""
        here = [party.name for party, member in self._members.items() if not member.line.is_gone]
        names = [name for name in self.settings.members if name not in here]
        subscribers = sum(party.service == "feed" for party, _ in self._network.lines())
        return names + ["a feed subscriber"] * (subscribers < self.settings.subscribers)

    async def run(self) -> None:
        try:
            while self.holds_the_clock and not self._exchange.failure.done():
                await self._gather()
                await self._hear_them_out()
                self._step()
                await asyncio.sleep(0 if self._exchange.clock.next_due() else _LOOK_SECONDS)
        except Exception as error:
            self._exchange.fail(error)

    async def _gather(self) -> None:
        if self.state == "running" and (missing := self.missing()):
            self._doubt(f"{missing[0]} was disconnected")
            self.state = "waiting"
        if self.state == "waiting":
            self._is_their_turn = True
            log.info("lockstep is waiting", to_connect=", ".join(self.missing()))
            starts_at = math.inf
            while time.monotonic() < starts_at:  # a refresh or first orders may follow a logon
                soon = time.monotonic() + self.settings.think_ms / 1_000
                starts_at = math.inf if self.missing() else min(starts_at, soon)
                await asyncio.sleep(_LOOK_SECONDS)
                self._empty_the_lines()  # a client may want a reply before it connects further
            self.state = "running"

    def _step(self) -> None:
        clock, self._is_their_turn = self._exchange.clock, False
        self._settle()
        due = clock.next_due()
        if self._ends_at is not None and (due is None or due > self._ends_at):
            self._finish()
        elif due is not None:
            clock.step(max(due - clock.now(), 0), after_each=self._settle)
        self._is_their_turn = due is None or any(n.has_news for _, n in self._network.lines())

    def _settle(self) -> None:
        """What observers send must not be left to the event loop's timing."""
        while self._exchange.finish_cancels(self._exchange.busy):
            pass

    def _finish(self) -> None:
        self.state, self._network.after_each = "finished", None
        for member in self._members.values():
            member.line.overhear = None
        self._empty_the_lines()  # or heartbeats would wait behind what is in them
        log.info("lockstep has finished", auctions=self.auctions, may_differ=bool(self.doubts))

    def _empty_the_lines(self) -> None:
        for _, line in self._network.lines():
            line.take_what_is_due(None, self._settle)
            line.send_what_is_due(None)

    async def _hear_them_out(self) -> None:
        arrived, lines = [], [line for _, line in self._network.lines()]
        while self._notices and self._notices[0][0] <= self._exchange.now():
            arrived.append(heappop(self._notices))
        if not (arrived or any(line.has_news for line in lines)):
            return
        self._is_their_turn, members = True, list(self._members.values())
        for line in lines:
            line.has_news = False
        ids = {event_id for _, event_id, _ in arrived}
        await self._until(
            lambda: all(m.line.is_gone or m.unanswered.isdisjoint(ids) for m in members),
            self.settings.think_ms / 1_000,
        )
        await self._wait_for_quiet(members)
        for member in members:
            for event_id in member.unanswered & {n for _, n, is_last in arrived if is_last}:
                member.unanswered.remove(event_id)
                self._given_up[member.party.name, event_id] = None
        while len(self._given_up) > _GIVEN_UP_KEPT:
            del self._given_up[next(iter(self._given_up))]

    async def _wait_for_quiet(self, members: list[_Member]) -> None:
        seconds, quiet = self.settings.patience_seconds, 0
        deadline = time.monotonic() + seconds
        # One that has stalled is not waited for again until it has answered.
        members = [member for member in members if not (member.probe or member.line.is_gone)]
        while quiet < _QUIET_ROUNDS:
            probed = [self._probe(member) for member in members]
            self._exchange.commit()
            if not all(probed):
                await asyncio.sleep(_SILENCE_SECONDS)
            await self._until(
                lambda: all(m.line.is_gone or not m.probe for m in members),
                deadline - time.monotonic(),
            )
            busy = [m for m in members if (m.spoke or m.probe) and not m.line.is_gone]
            if busy and time.monotonic() >= deadline:
                name = busy[0].party.name
                self._doubt(f"{name} had not finished in {seconds} s (lockstep.patience_seconds)")
                return
            quiet = 0 if busy else quiet + 1

    def _probe(self, member: _Member) -> bool:
        """SesM has no TestRequest, and none may overtake a report that is still on its way."""
        member.spoke = False
        session = self._exchange.gateway.fix.sessions.get(member.party.name)
        if member.party.service != "fix" or session is None or not session.logged_on:
            return False
        if member.line.outbound.first_due is not None:
            return False
        member.probe = b"112=LOCKSTEP%d\x01" % next(self._probes)
        session.send(b"1", member.probe)
        return True

    async def _until(self, is_done: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_done() and (left := deadline - time.monotonic()) > 0:
            self._heard.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min(left, _LOOK_SECONDS)):  # it may have hung up
                    await self._heard.wait()

    def _meet(self, party: Party, line: Line) -> None:
        if party.service != "feed" and party.name in self.settings.members and self.holds_the_clock:
            member = self._members[party] = _Member(party, line)
            line.overhear = partial(self._overhear, member)

    def _overhear(self, member: _Member, data: bytes, is_upkeep: bool) -> None:
        text = member.tail + data
        member.tail = text[-_OVERLAP:]
        if member.probe in text:
            member.probe = b""
        if not is_upkeep:
            member.spoke = True
            if not self._is_their_turn:
                self._doubt(f"{member.party.name} sent something after its turn")
            if member.party.service == "fix":
                member.unanswered -= set(map(int, _EVENT_IDS.findall(text)))
            else:
                member.unanswered.clear()
        self._heard.set()

    def _observe(self, events: list[Event], _: list[Traffic]) -> None:
        for event in events if self.holds_the_clock else ():
            if type(event) is Notice and is_auction(event):
                self._follow(event)
            elif isinstance(event, Accepted | Rejected) and event.order.member:
                name = event.order.member.removesuffix(EXPRESS_SUFFIX)
                if name not in self.settings.members:
                    self._doubt(f"{name} sent an order, and is not in lockstep.members")
                elif (name, event.order.event_id) in self._given_up:
                    self._doubt(
                        f"{name} took over {self.settings.think_ms} ms to answer auction "
                        f"{event.order.event_id} (lockstep.think_ms)"
                    )

    def _follow(self, notice: Notice) -> None:
        """It has just been written, so it is the last thing on each line that carries it."""
        now = self._exchange.now()
        lines = [line for party, line in self._network.lines() if party.service != "fix"]
        dues = {line.outbound.last_due or now for line in lines} or {now}
        for due in dues:
            heappush(self._notices, (due, notice.event_id, due == max(dues)))
        for member in self._members.values():
            member.unanswered.add(notice.event_id)
        self.auctions += 1
        if self.auctions == self.settings.auctions:
            self._simulation.start_no_more_auctions()
            self._ends_at = notice.ends_at + LAST_MARK

    def _doubt(self, why: str) -> None:
        if why not in self.doubts and len(self.doubts) < _DOUBTS_KEPT:
            self.doubts.append(why)
            log.warning("this lockstep run may differ from others", why=why)
