"""Months of a shared exchange in minutes: does a good member reconcile, and does anything grow?

Workload: the demo market on miax, with a data folder, under `ulimit -n 1024`. The schedule rolls,
opens and closes each day, and skips weekends and a holiday. The clock runs ten times fast while
the clients are busy, and is then stepped to the close and to the next opening. Every day:

- a good member sends orders, cancels, replaces, complex orders and crosses, and has a drop copy
  that was added through the API;
- each client of `benchmarks.misbehaving` does its worst, and 1,100 idle sockets sit on one port;
- the good member reconnects past them, has its day resent, and reconciles.

One day in five starts with a reset and a backup. A restart would hide a leak, so the SIGKILLs are
on every other day of the first sixth and the last quarter, and the rest is one process. Linux only.
"""

import argparse
import asyncio
import resource
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.misbehaving import IDLE_SOCKETS, MISBEHAVIOURS, Target, idle_sockets
from miaxsim.api.client import ControlClient
from miaxsim.client import Message, OrderLeg
from miaxsim.control.day import MAX_STEP_MS
from miaxsim.store.recovery.backup import back_up
from miaxwire.instruments import parse_series
from miaxwire.prices import parse_price
from miaxwire.terms import BUY, SELL, Contract
from miaxwire.times import EASTERN
from tests.harness import served
from tests.reconciling import Bookkeeper, Instrument, Trader, faults_of, fill_in

CONFIG = """
[market]
date = 2034-10-02
time = 09:30:00
roll = 07:00:00
open = 09:30:00
close = 16:00:00

[store]
max_mb = 64

[fix]
max_sessions = 250

[feeds]
history_mb = 1
"""
OPEN_FILES = 1_024
SPEED = 10
MESSAGES_A_DAY = 200
FIRST_LEVEL_DAY = 10
# How far a later peak may be above the peak of the ten days from the first level one.
LEVEL_WITHIN = {"memory_mb": 1.05, "open_files": 1.1, "disk_mb": 1.1}
_BEFORE_THE_OPENING, _AFTER_THE_CLOSE = time(9, 29, 59), time(16, 1)
_MEGABYTE = 1 << 20


class Reading(NamedTuple):
    """Taken after the close, with the bad clients gone."""

    day: int
    trade_date: date
    memory_mb: float
    open_files: int
    disk_mb: float  # the data folder, and the nameless files of the feeds' history
    sessions: int


class DropCopy(Bookkeeper):
    def on_message(self, message: Message) -> None:
        self.fills.append(fill_in(message))


class Run:
    def __init__(self, folder: Path, days: int) -> None:
        self.member = Trader("GOOD", lambda: self._markets)
        self.copy = DropCopy("GOOD", "MIAXDC")
        self.readings: list[Reading] = []
        self.kills = 0
        self._folder = folder
        self._days = days
        self._markets: list[tuple[Instrument, int]] = []
        self._stack = ExitStack()

    async def go(self) -> list[str]:
        """Return the faults."""
        try:
            await self._start()
            self._control.post("/api/sessions", member="GOOD", exchange="MIAXDC", role="drop-copy")
            await self._rejoin()
            for day in range(1, self._days + 1):
                await self._trade(day)
                self.readings.append(reading := self._read(day))
                print("  ".join(f"{k} {v}" for k, v in reading._asdict().items()), flush=True)
                if faults_of([self.member]):
                    break
                await asyncio.to_thread(self._pass_the_night)
        finally:
            self._stack.close()
        faults = faults_of([self.member]) + self.copy.faults
        if Counter(self.member.fills) != Counter(self.copy.fills):
            faults.append("the drop copy's fills are not the member's")
        return faults + ["the log has a traceback"] * ("Traceback" in self._it.log.read_text())

    async def _start(self) -> None:
        self._stack.close()
        serving = served(
            self._folder, CONFIG, "--data-dir", self._folder / "data", files=OPEN_FILES
        )
        self._it = await asyncio.to_thread(self._stack.enter_context, serving)
        control = ControlClient(f"127.0.0.1:{self._it.ports['http']}")
        self._control = self._stack.enter_context(control)

    async def _rejoin(self) -> None:
        for client in (self.member, self.copy):
            await client.rejoin(self._it.ports["fix"])

    async def _trade(self, day: int) -> None:
        member, first_number = self.member, self.member.next_in
        if day % 5 == 2:
            await asyncio.to_thread(back_up, self._folder / "data", self._folder / f"backup{day}")
            self._control.post("/api/day/reset")
            await member.sync()
            member.forget_orders()
        target = self._survey(day)
        self._control.post("/api/clock/speed", speed=SPEED)
        await asyncio.gather(asyncio.to_thread(_misbehave, target), self._send(MESSAGES_A_DAY // 2))
        if day % 2 == 0 and not self._days / 6 < day <= self._days * 3 / 4:
            sending = asyncio.create_task(self._send(MESSAGES_A_DAY))
            await asyncio.sleep(0.1)
            self._it.process.kill()
            self.kills += 1
            await sending
            await self._start()
            target = self._survey(day)
            self._control.post("/api/clock/speed", speed=SPEED)
        else:
            await member.log_out()
            await self.copy.log_out()
        with await asyncio.to_thread(idle_sockets, target):
            await self._rejoin()
            await self._send(MESSAGES_A_DAY // 2)
        await asyncio.to_thread(self._step_to, _AFTER_THE_CLOSE)
        await self._reconcile(first_number)

    async def _send(self, count: int) -> None:
        for _ in range(count // 4):
            if not self.member.ended:  # as it has after a kill
                self.member.send_some(4)
                await asyncio.sleep(0.01)

    async def _reconcile(self, first_number: int) -> None:
        member = self.member
        await member.catch_up()
        await member.ask_for_all_again(first_number)
        await self.copy.sync()
        listed = self._control.get("/api/orders", member="GOOD", open=True, limit=1_000)
        theirs = {order["order"]["order_id"]: order["leaves"] for order in listed}
        if theirs != member.leaves:
            member.faults.append(f"the exchange has {theirs} open, and the member {member.leaves}")

    def _survey(self, day: int) -> Target:
        """Pick two of the cheapest series that are far from their expiry: those trade in cents."""
        self._control.post("/api/clock/step", ms=2_000)  # for the opening
        chain = self._control.get("/api/classes/XYZ/series")
        quoted = [one for one in chain if one["bbo"]["bid"] and one["bbo"]["offer"]]
        middles = {
            _contract(one["name"]): sum(parse_price(one["bbo"][s]) for s in ("bid", "offer")) // 2
            for one in quoted
        }
        latest = max(contract.expiry for contract in middles)
        low, high = sorted((c for c in middles if c.expiry == latest), key=middles.__getitem__)[2:4]
        spread = (OrderLeg(high, BUY), OrderLeg(low, SELL))
        self._markets = [(low, middles[low]), (high, middles[high])] * 2
        self._markets.append((spread, middles[high] - middles[low]))
        return Target(day, self._it.ports, self._control, low, middles[low])

    def _pass_the_night(self) -> None:
        while self._status()["classes"][0]["phase"] == "closed":
            self._step_to(_BEFORE_THE_OPENING)
        self._control.post("/api/flow", running=True)

    def _step_to(self, time_of_day: time) -> None:
        """With the flow stopped, since it acts at every instant. The schedule does the rest."""
        self._control.post("/api/clock/speed", speed=0)
        self._control.post("/api/flow", running=False)
        now = datetime.fromisoformat(self._status()["time"]).astimezone(UTC)
        today = now.astimezone(EASTERN).date()
        moments = (datetime.combine(today + timedelta(n), time_of_day, EASTERN) for n in (0, 1))
        left = next(ms for at in moments if (ms := (at - now) // timedelta(milliseconds=1)) > 0)
        while left:  # the day on which summer time ends is longer than a step may be
            self._control.post("/api/clock/step", ms=(step := min(left, MAX_STEP_MS)))
            left -= step

    def _status(self) -> Any:
        return self._control.get("/api/status")

    def _read(self, day: int) -> Reading:
        status, pid = self._status(), self._it.process.pid
        files = [*(self._folder / "data").iterdir(), *Path(f"/proc/{pid}/fd").iterdir()]
        sizes = {}
        for path in files:
            with suppress(OSError):
                if not path.samefile(self._it.log):
                    sizes[path.stat().st_ino] = path.stat().st_size
        return Reading(
            day,
            date.fromisoformat(status["trade_date"]),
            round(status["memory_bytes"] / _MEGABYTE, 1),
            psutil.Process(pid).num_fds(),
            round(sum(sizes.values()) / _MEGABYTE, 1),
            len(self._control.get("/api/sessions")),
        )


def _contract(name: str) -> Contract:
    series = parse_series(name)
    assert series.expiry is not None
    return Contract(series.symbol, series.put, series.expiry, series.strike)


def _misbehave(target: Target) -> None:
    for misbehaviour in MISBEHAVIOURS:
        misbehaviour(target)


def growth(readings: list[Reading]) -> list[str]:
    """Print each measure's range once it should be level, and return those that are not."""
    level = readings[FIRST_LEVEL_DAY - 1 :]
    grown = []
    for name, within in LEVEL_WITHIN.items() if len(level) > 10 else ():
        values = [getattr(reading, name) for reading in level]
        early, late = max(values[:10]), max(values[10:])
        print(f"{name}: peak {early} in days 10 to 19, {late} after; least {min(values)}")
        if late > early * within:
            grown.append(f"{name} grew from {early} to {late}")
    return grown


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60)
    days = parser.parse_args().days
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * IDLE_SOCKETS), hard))
    with tempfile.TemporaryDirectory() as folder:
        run = Run(Path(folder), days)
        faults = asyncio.run(run.go())
    faults += growth(run.readings)
    member = run.member
    days = len(run.readings)
    print(f"{days} days, {run.kills} kills, {len(member.order_ids):,} orders of the good member")
    print(f"{len(member.fills):,} fills; {dict(member.seen)}")
    print("\n".join(faults[:20]) or "reconciles exactly")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
