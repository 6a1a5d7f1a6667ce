"""Each check passes what is right, and fails what is wrong."""

import asyncio
import time

import pytest

from engine.events import Filled
from miaxsim.load.blotter import Sent
from miaxsim.load.checks import Check, Failures
from miaxsim.load.pipes import Tally
from miaxsim.load.plan import Kind, Plan
from miaxsim.load.run import Run
from miaxsim.load.session import Session
from miaxsim.load.survey import Survey
from miaxsim.load.tape import Tape
from miaxsim.server import running
from miaxwire.feeds.layouts import TRADE
from miaxwire.fix.encoder import frame
from tests.harness import quiet_settings


def printed(trade_id, size, cents=100, correction=0):
    values = 0, 1, trade_id, correction, 0, 0, cents * 100, size, b"I"
    return TRADE.pack_frame(TRADE.length, b"S", 1, TRADE.code, tuple(values))


def buy(trade_id, size, price=b"1.00"):
    return trade_id, True, size, price


def sell(trade_id, size):
    return trade_id, False, size, b"1"


def reconciled(prints, fills, alone=True):
    failures = Failures()
    tape = Tape(failures)
    tape.read(prints)
    tape.add(fills)
    tape.reconcile(100, feed_is_complete=True)
    if alone:
        tape.insist_on_both_sides()
    return tape.volume, failures.examples.get(Check.TRADES, [])


def test_a_correction_is_no_trade():
    prints = [printed(1, 2), printed(2, 3), printed(2, 9, correction=1)]
    volume, wrong = reconciled(prints, [buy(1, 2), buy(2, 3), sell(1, 2), sell(2, 3)])
    assert (volume.trades, volume.bought, volume.sold, wrong) == (2, 5, 5, [])


def test_others_may_take_a_side_unless_there_are_none():
    volume, wrong = reconciled([printed(1, 2), printed(2, 7)], [buy(1, 2)], alone=False)
    assert (volume.trades, volume.bought, volume.sold_by_others, wrong) == (1, 2, 2, [])
    assert "no seller was told" in reconciled([printed(1, 2)], [buy(1, 2)])[1][0]


@pytest.mark.parametrize(
    ("fills", "words"),
    [
        ([buy(1, 3)], "filled 3 at 1, printed 2 at 1"),
        ([buy(1, 1)], "filled 1 at 1, printed 2 at 1"),
        ([buy(1, 2, b"1.01")], "filled 2 at 1.01, printed 2 at 1"),
        ([buy(1, 2), buy(1, 2)], "two buyers"),
        ([buy(2, 2)], "trade 2: a fill of 2 has no print"),
    ],
)
def test_a_fill_must_be_as_printed(fills, words):
    assert words in reconciled([printed(1, 2)], fills, alone=False)[1][0]


def test_a_trade_waits_for_both_its_print_and_its_reports():
    failures = Failures()
    tape = Tape(failures)
    tape.add([buy(1, 2)])
    tape.reconcile(1)
    tape.read([printed(1, 2)])
    tape.reconcile(0)
    tape.add([sell(1, 2)])
    tape.reconcile(1)
    assert (tape.volume.bought, tape.volume.sold, failures.counts) == (2, 2, {})


NEW = "35=8|11=a|37=1|54=1|150=0|39=0|6=0|14=0|151=5|"
FILL = "35=8|11=a|37=1|54=1|150=1|39=1|31=1.00|32={}|1003=1|6=1|14={}|151={}|"
CANCELLED = "35=8|11=a|37=1|54=1|150=4|39=4|6=0|14={}|151=0|"


def failures_after(*reports, numbers=None, chunk=10_000):
    """A session has sent order `a`, for 5."""
    tally = Tally()
    session = Session("M", Survey("127.0.0.1", {"fix": 0}, "MIAX", []), tally, 1)
    session.mark, session.ended = 0, ""
    session.blotter.orders[b"a"] = Sent(b"a", 5, None, None)
    session.request(Kind.ORDERS, 0, b"a", b"D", b"", b"")
    data = b""
    for number, report in zip(numbers or range(1, 99), reports, strict=False):
        data += frame(report.replace("|", f"|34={number}|", 1).replace("|", "\x01").encode())
    for start in range(0, len(data), chunk):
        session.feed(data[start : start + chunk])
    session.blotter.close()
    return tally.failures.examples


def test_a_dropped_session_is_out_of_touch_only_from_the_drop():
    session = Session("M", Survey("127.0.0.1", {"fix": 0}, "MIAX", []), Tally(), 1)
    session.ready, session.left_at = True, 0
    before = time.monotonic()
    session.step_away(1)
    assert not session.ready and session.left_at >= before


def test_reports_may_be_cut_anywhere():
    for chunk in range(1, 260):
        assert failures_after(NEW, FILL.format(2, 2, 3), CANCELLED.format(2), chunk=chunk) == {}


@pytest.mark.parametrize(
    ("reports", "check", "words"),
    [
        ([], Check.ANSWERS, "no answer by the end"),
        ([NEW], Check.ANSWERS, "never reported as ended"),
        ([NEW, NEW], Check.ANSWERS, "a second answer"),
        (["35=8|11=a|"], Check.ANSWERS, "cannot be read"),
        ([NEW, FILL.format(2, 3, 3)], Check.FILLS, "fills of 2 leave 3"),
        ([NEW, FILL.format(2, 2, 2)], Check.FILLS, "fills of 2 leave 3"),
        ([NEW, FILL.format(6, 6, 0)], Check.FILLS, "fills of 6 leave -1"),
        ([NEW, CANCELLED.format(1)], Check.FILLS, "fills of 0 leave 0"),
        ([NEW, CANCELLED.format(0), FILL.format(1, 1, 4)], Check.FILLS, "is not open"),
    ],
)
def test_a_wrong_report_is_found(reports, check, words):
    assert words in failures_after(*reports)[check][0]


def test_a_pending_report_is_no_answer():
    pending = "35=8|11=c|41=a|37=1|54=1|150=6|39=6|31=0|32=0|6=0|14=0|151=5|"
    assert failures_after(NEW, pending, CANCELLED.format(0)) == {}


def test_the_forced_opening_may_cancel_a_side_of_a_quote():
    side = "35=8|11=q1|37=2|54=1|150=4|39=4|31=0|32=0|6=0|14=0|151=0|"
    assert failures_after(NEW, side, CANCELLED.format(0)) == {}


def test_a_session_reject_is_an_answer():
    assert failures_after("35=j|45=1|58=402: No|") == {}


def test_only_a_logon_may_show_a_gap():
    assert failures_after(NEW, numbers=[3])[Check.SESSIONS] == ["M: number 3 came when 1 was next"]
    assert Check.SESSIONS not in failures_after("35=A|", numbers=[3])


def test_a_number_may_not_come_twice():
    assert "came again" in failures_after(NEW, NEW, numbers=[1, 1])[Check.SESSIONS][0]


async def test_an_exchange_that_invents_a_fill_fails_the_run():
    plan = Plan(rate=100, seconds=60, mix={Kind.ORDERS: 1}, patience=10)
    async with running(quiet_settings()) as server:
        exchange = server.exchange
        forged = []

        def forge(_):
            for order_id in exchange.gateway.fix.order_entry.open_order_ids("LOAD1"):
                if not forged:
                    trade_id = exchange.ids.trade()
                    forged.append(Filled(exchange.now(), order_id, trade_id, 1, 9, 99, 99, 9, ""))
                    exchange.gateway.report(forged, [])
                    exchange.commit()

        url = f"http://127.0.0.1:{server.ports['http']}"
        run = await asyncio.to_thread(Run, plan, url, "127.0.0.1")
        results = await run.go(forge)
    failed = {outcome.check for outcome in results.checks if outcome.failures}
    assert failed == {Check.FILLS, Check.TRADES} and not results.reconciled
