"""Kill the exchange while members trade, and reconcile from the members' side alone.

MIAXSIM_CRASH_ROUNDS sets the number of kills.
"""

import asyncio
import os
import random
import resource
import subprocess
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

import pytest

from miaxsim.client import (
    ClientError,
    FixClient,
    Message,
    Order,
    Report,
    Status,
    cancel_order,
    mass_cancel,
    new_order,
    replace_order,
)
from miaxwire.terms import BUY, SELL, Contract
from tests.harness import MIAXSIM, QUIET_MARKET, served

ROUNDS = int(os.environ.get("MIAXSIM_CRASH_ROUNDS", "3"))
SERIES = [Contract("XYZ", put, date(2035, 1, 19), 500_000) for put in (False, True)]
CONFIG = QUIET_MARKET.replace("[market]", "[market]\ndate = 2034-01-03") + (
    "[store]\nsnapshot_mb = 1"
)


class Member(FixClient):
    def __init__(self, name):
        super().__init__(0, name, timeout=120)
        self.rng = random.Random(name)
        self.entered = []  # the ClOrdIDs of new orders
        self.requests = []  # those of cancels and replaces
        self.recent = []
        self.answers = []
        self.by_number = {}
        self.seen_again = set()
        self.reused_numbers = []

    def on_frame(self, frame):
        message = Message.decode(frame)
        number = int(message[34])
        if message.type != "4":
            content = message.type, [f for f in message.fields if f[0] not in (43, 52, 122)]
            if number in self.by_number:
                self.seen_again.add(number)
                if message.get(43) != "Y" or content != self.by_number[number]:
                    self.reused_numbers.append(message)
            self.by_number[number] = content
        super().on_frame(frame)

    def on_message(self, message):
        self.answers.append(message)

    def next_message(self):
        rng, name = self.rng, f"{self.member}-{len(self.entered) + len(self.requests)}"
        if self.recent and rng.random() < 0.3:
            order = self.recent.pop(rng.randrange(-min(20, len(self.recent)), 0))
            self.requests.append(name)
            if rng.random() < 0.5:
                return cancel_order(order, name)
            self.recent.append(replace(order, client_id=name, quantity=rng.randint(1, 30)))
            return replace_order(self.recent[-1], order.client_id)
        side = rng.choice((BUY, SELL))
        price = 100 + side * rng.randint(-4, 2)
        self.recent.append(Order(name, rng.choice(SERIES), side, rng.randint(1, 20), price))
        self.entered.append(name)
        return new_order(self.recent[-1])

    async def trade(self, port):
        """Log on, recover both ways, and send until the exchange is gone."""
        self.port = port
        try:
            await self.log_on()
        except ClientError:
            return
        while not self.ended:
            self.send(*(self.next_message() for _ in range(self.rng.randint(1, 8))))
            await asyncio.sleep(0.005)

    async def wind_up(self, port):
        """Log on, and wait until the gaps of both sides are filled."""
        self.port = port
        await self.log_on()
        await self.wait_until(self.is_answered, "an answer to everything")

    def is_answered(self):
        last = f"{self.member}-{len(self.entered) + len(self.requests) - 1}"
        return any(message.get(11) == last for message in reversed(self.answers))


async def reconcile(members, port):
    await asyncio.gather(*(member.wind_up(port) for member in members))
    for member in members:
        member.send(mass_cancel("the-end"), Message("2", ((7, "1"), (16, "0"))))
        await member.sync()
    trades, executions, order_ids = defaultdict(list), Counter(), Counter()
    for member in members:
        assert member.reused_numbers == []
        reported = {n for n, (kind, _) in member.by_number.items() if kind in "89"}
        assert reported <= member.seen_again, "a report that was sent is not in the store"
        assert {message.type for message in member.answers} <= {"8", "9"}
        reports = [Report.read(m) for m in member.answers if m.type == "8" and m[37].isdecimal()]
        acks = [report for report in reports if report.kind is Status.NEW]
        assert [ack.client_id for ack in acks] == member.entered
        answered = Counter(
            m[11] for m in member.answers if m.type == "9" or m[150] in (Status.CANCELLED, "5")
        )
        assert [name for name in member.requests if answered[name] != 1] == []
        order_ids.update(ack.order_id for ack in acks)
        executions.update(report.execution_id for report in reports)
        filled, leaves = Counter(), {}
        for report in reports:
            filled[report.order_id] += report.last_quantity
            assert report.filled == filled[report.order_id], report.message
            leaves[report.order_id] = report.leaves
            if report.is_fill:
                trades[report.trade_id].append(
                    (report.side, report.last_quantity, report.last_price)
                )
        assert [n for n, left in leaves.items() if left] == [], "an open order was forgotten"
    assert set(order_ids.values()) == set(executions.values()) == {1}
    assert trades
    for sides in trades.values():
        assert sorted(sides) == [(SELL, *sides[0][1:]), (BUY, *sides[0][1:])]
    return len(order_ids), len(trades)


def die_while_starting(folder, seconds):
    command = [*MIAXSIM, "serve", "--any-ports", "--config", folder / "config.toml"]
    with pytest.raises(subprocess.TimeoutExpired):  # which kills it with SIGKILL
        subprocess.run([*command, "--data-dir", folder / "data"], timeout=seconds)


@pytest.mark.timeout(120 + 20 * ROUNDS)
async def test_nothing_is_lost_or_doubled_by_sigkill(tmp_path):
    rng, members = random.Random(9), [Member(f"FIRM{n}") for n in range(4)]
    for round_number in range(ROUNDS):
        with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
            trading = asyncio.gather(*(member.trade(exchange.ports["fix"]) for member in members))
            while not all(member.answers for member in members):
                await asyncio.sleep(0.01)
            await asyncio.sleep(rng.uniform(0, 0.4))
            exchange.process.kill()
            await trading
        if round_number % 5 == 1:
            die_while_starting(tmp_path, rng.uniform(0.2, 1))
    with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
        orders, trades = await reconcile(members, exchange.ports["fix"])
    print(f"{ROUNDS} kills, {orders:,} orders and {trades:,} trades reconciled")


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
async def test_a_full_disk_stops_trading_and_loses_nothing_acknowledged(tmp_path):
    members = [Member(f"FIRM{n}") for n in range(2)]
    with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
        resource.prlimit(exchange.process.pid, resource.RLIMIT_FSIZE, (1 << 19, 1 << 19))
        await asyncio.gather(*(member.trade(exchange.ports["fix"]) for member in members))
        assert exchange.process.wait(60) == 1
    log = exchange.log.read_text()
    assert "error: trading stopped: cannot write to" in log
    assert "Traceback" not in log
    with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
        await reconcile(members, exchange.ports["fix"])
