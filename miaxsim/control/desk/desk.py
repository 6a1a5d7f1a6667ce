"""The desk's part of the control layer."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from config.desk import Latency
from miaxsim.control.auctions import title_of
from miaxsim.control.desk.record import AUCTIONS_KEPT, AuctionRecords
from miaxsim.control.desk.scores import Score, score
from miaxsim.control.desk.views import (
    AuctionResult,
    executions_of,
    response_of,
    result_of,
    rung_at,
    rung_prices,
)
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.instruments import Instruments, check_name
from miaxsim.control.members import all_members, spelt
from miaxsim.control.part import Part
from miaxsim.exchange.network.lockstep import State
from miaxsim.exchange.network.network import Party, Service
from miaxsim.exchange.runtime import Runtime
from miaxwire.instruments import some

MOST_LATENCIES = 10_000
_KINDS = ("Complex Auction", "cLEP", "PRIME", "cPRIME")

_Rows = Annotated[int, Field(ge=0, le=AUCTIONS_KEPT)]


@dataclass(frozen=True, slots=True)
class LockstepStatus:
    state: State
    members: list[str]
    waiting_for: list[str]
    auctions: int
    last_auction: int  # 0 if the run has no end
    may_differ: list[str]  # why; empty if nothing says that it may


@dataclass(frozen=True, slots=True)
class Scorecard:
    member: str
    seed: int
    lockstep: LockstepStatus
    forgotten: int  # older auctions, which are not counted
    total: Score
    kinds: list[Score]
    auctions: list[AuctionResult]  # oldest first, with its own responses alone, and no ladders


@dataclass(frozen=True, slots=True)
class LatencyOf:
    service: Service
    name: str
    inbound_ms: int
    outbound_ms: int
    jitter_ms: int


class Desk(Part):
    def __init__(self, runtime: Runtime, instruments: Instruments) -> None:
        super().__init__(runtime, instruments)
        self._records = AuctionRecords(self._exchange, self._latest)

    async def auction(self, event_id: int) -> AuctionResult:
        """One auction, and once it has ended every answer, with its ladder."""
        record = self._records.auctions.get(event_id)
        if record is None:
            raise NotFoundError(
                f"event {event_id} is not among the latest {AUCTIONS_KEPT:,} Complex Auctions, "
                "cLEPs, PRIMEs and cPRIMEs"
            )
        responses, executions = [], executions_of(record)
        is_over = record.ending is not None
        for answer in list(record.answers) if is_over else ():
            ladder = []
            for price in rung_prices(record, answer):
                await asyncio.sleep(0)  # orders come first
                ladder.append(rung_at(record, answer, price))
            responses.append(response_of(record, answer, executions, ladder))
        return result_of(record, self._instruments, responses)

    async def scorecard(self, member: str, limit: _Rows = 0) -> Scorecard:
        """How a member has done in auctions, by kind; and the latest `limit` of them."""
        name = self._member(member)
        ended = [record for record in self._records.auctions.values() if record.ending]
        seen = [
            (record, [answer for answer in record.answers if answer.terms.member == name])
            for record in ended
            if name in record.present or name in record.counts
        ]
        total, kinds, rows = score("All", seen), [], []
        for kind in _KINDS:
            await asyncio.sleep(0)
            kinds.append(score(kind, [one for one in seen if title_of(one[0].notice) == kind]))
        for record, answers in seen[-limit:] if limit else ():
            await asyncio.sleep(0)
            executions = executions_of(record)
            responses = [response_of(record, answer, executions, []) for answer in answers]
            rows.append(result_of(record, self._instruments, responses))
        seed, forgotten = self._exchange.settings.market.seed, self._records.forgotten
        return Scorecard(name, seed, self.lockstep(), forgotten, total, kinds, rows)

    def lockstep(self) -> LockstepStatus:
        """Where a lockstep run stands, and why it may differ from another."""
        run = self._runtime.lockstep
        missing = run.missing() if run.holds_the_clock else []
        members = list(run.settings.members)
        last = run.settings.auctions if members else 0
        return LockstepStatus(run.state, members, missing, run.auctions, last, list(run.doubts))

    def latencies(self) -> list[LatencyOf]:
        """Who has a latency."""
        latencies = sorted(self._runtime.network.latencies.items(), key=lambda entry: entry[0])
        return [LatencyOf(*party, **dict(latency)) for party, latency in latencies]

    def set_latency(
        self,
        name: str,
        service: Service = "fix",
        inbound_ms: int = 0,
        outbound_ms: int = 0,
        jitter_ms: int = 0,
    ) -> None:
        """Give a session, a username or a feed subscriber a latency. All zeros is none."""
        network = self._runtime.network
        if service != "fix" and not 0 < len(name) <= 5:
            raise ControlError(f"a username has 1 to 5 characters, and {name!r} has {len(name)}")
        if service == "fix" and self._exchange.settings.sessions:
            self._member(name)
        party = Party(service, check_name("name", name) if service == "fix" else name.upper())
        if party not in network.latencies and len(network.latencies) >= MOST_LATENCIES:
            raise ConflictError(f"{MOST_LATENCIES:,} have a latency already; set some to zeros")
        latency = Latency(inbound_ms=inbound_ms, outbound_ms=outbound_ms, jitter_ms=jitter_ms)
        network.set_latency(party, latency)

    def _member(self, name: str) -> str:
        """A FIX session, or else a username of MEI or MEO."""
        known = all_members(self._exchange)
        if found := spelt(name, known):
            return found[0]
        hint = f"the members are {some(known)}" if known else "nobody has logged on yet"
        raise NotFoundError(f"there is no member {name!r}; {hint}")
