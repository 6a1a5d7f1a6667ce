"""A real QuickFIX initiator, validating against our dictionary, trades through an auction."""

import asyncio
import shlex
import subprocess
import sys

import pytest

from gateway.traffic import RECEIVED, SENT
from miaxsim.client import Message, Order, OrderLeg, new_order
from miaxsim.subscriber import Subscriber
from miaxwire.terms import NoticeKind, Origin, TimeInForce, opposite
from tests.gateway.fix.orders.rig import EXPIRY, opened
from tests.harness import MIAXSIM

pytest.importorskip("quickfix")

EXPECTED = """\
Buy 1 call at the market
  accepted
  fill 1 at 3.10
Bid 0.05 for 5, replace with 0.10 for 8, and cancel
  accepted
  replaced
  cancelled
Buy 2 of the 50/55 call spread at the market, with an auction on arrival
  accepted
  fill 2 at 2.09
  fill 2 at 3.05 (leg long)
  fill 2 at 0.96 (leg short)
"""


async def answer_the_rfr(floor, feed, responder):
    while (notice := (await feed.receive()).notice()) is None:
        pass
    assert notice.kind is NoticeKind.RFR
    names = feed.names
    legs = tuple(
        OrderLeg(names.contracts[leg.product_id], leg.side, leg.ratio)
        for leg in names.strategies[notice.strategy_id]
    )
    terms = {"time_in_force": TimeInForce.AOC, "origin": Origin.MM, "event_id": notice.event_id}
    await responder.ask(new_order(Order("r1", legs, opposite(notice.side), 2, 200, **terms)))
    floor.wait(200)
    return await responder.expect("8", {150: "2", 442: "3"})


async def test_quickfix_trades_and_a_second_member_answers_its_rfr(examples):
    program = examples / "quickfix_client.py"
    async with opened() as floor:
        seen = []

        def watch(events, traffic):
            for part in (part for part in traffic if part.session == "QUICKFIX"):
                pairs = zip(part.kinds, part.messages, strict=True)
                seen.extend(Message.decode(m).type for kind, m in pairs if kind in (RECEIVED, SENT))

        floor.exchange.observers.append(watch)
        responder, ports = await floor.quote_legs(), floor.server.ports
        command = [sys.executable, program, f"--port={ports['fix']}", f"--expiry={EXPIRY}"]
        async with Subscriber("127.0.0.1", ports["feed"], "AISX") as feed:
            client = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
            answering = asyncio.create_task(answer_the_rfr(floor, feed, responder))
            try:
                output, _ = await client.communicate()
            finally:
                answering.cancel()
                if client.returncode is None:
                    client.kill()
        # The first release's example prints 32 and 31 wherever they are, and they can be 0.
        assert (client.returncode, output.decode().replace(" 0 at 0", "")) == (0, EXPECTED)
        assert answering.result()[31] == "-2.09"
        assert set(seen) - {"0", "1"} == {"A", "D", "G", "F", "AB", "8", "5"}


def test_the_quickfix_harness_passes_the_session_suite(examples, tmp_path):
    harness = shlex.join([sys.executable, str(examples / "quickfix_harness.py")])
    command = [*MIAXSIM, "certify", "session", "simple.ioc", "--any-ports", "--report", tmp_path]
    command += ["--member", "QUICKFIX", "--harness", harness]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert "18 passed, 0 failed, 1 skipped" in done.stdout, done.stdout + done.stderr
    assert "Skipped: this harness cannot do that order" in done.stdout
    assert done.returncode == 0
