import asyncio
import re
import sys
import time
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest
from structlog.testing import capture_logs
from typer.testing import CliRunner

from engine.views import Top
from gateway.traffic import RECEIVED
from miaxsim.cli import build_app
from miaxsim.client import new_order
from miaxsim.control import Control
from miaxsim.scenario.parser import read_cases
from miaxsim.scenario.runner import run_case
from miaxsim.server import running
from miaxwire.codec import value_in
from miaxwire.terms import SELL, ShortSale
from tests.gateway.fix.orders.rig import buy, sell
from tests.gateway.fix.orders.test_stock import BUY_WRITE
from tests.harness import quiet_settings
from tests.miaxsim.files.saved import SAMPLES
from tests.miaxsim.logs.logs import (
    RESENT,
    SIDES,
    START,
    Logging,
    checked,
    frames,
    make_market,
    random_day,
)

QUICKFIX_CLIENT = Path(__file__).parents[3] / "examples" / "quickfix_client.py"


@pytest.fixture
async def control(request):
    async with running(quiet_settings(**getattr(request, "param", {}))) as runtime:
        yield Control(runtime)


async def replay(control, path, *options):
    words = ["replay", path, "--port", control.runtime.ports["http"], *options]
    app = build_app(("replay", "log"))
    with capture_logs():  # the exchange's own, which would get into the output
        result = await asyncio.to_thread(CliRunner().invoke, app, [str(word) for word in words])
    assert not isinstance(result.exception, Exception), result.exception
    return result.exit_code, result.output.replace(f"{path.parent}/", "")


def written(tmp_path, *lines):
    path = tmp_path / "my.log"
    path.write_bytes(b"\n".join(frames(*lines)))
    return path


async def passes(path):
    cases = read_cases(path)
    return [(await run_case(case, *case.venues)).failure for case in cases] == [None] * len(cases)


async def test_its_series_is_listed_and_what_differs_is_shown(control):
    code, output = await replay(control, SAMPLES / "messages.log", "--fast")
    assert code == 1
    assert output.splitlines()[1:] == [
        "messages.log:5: A2: buy 5 SPY at 6.00 day",
        "    recorded: nothing",
        "    ours:     refused (MaturityDay (205) is required in NewOrderSingle)",
        "2 requests sent, and 1 series listed: 1 difference",
    ]


async def test_a_fill_that_we_do_not_give_is_a_difference(control, tmp_path):
    code, output = await replay(control, written(tmp_path, *START, "<fill"))
    assert code == 1
    assert "    recorded: accepted, filled 2 at 6.00\n    ours:     accepted\n" in output


async def test_a_fill_at_another_price_may_be_let_pass(control, tmp_path):
    path = written(tmp_path, *START, "<fill")
    await control.listing.add(["SPY 2035-01-19 450C"])
    for options, code in (([], 1), (["--any-price"], 0)):
        control.day.reset()
        control.house.order("SPY 450C", SELL, 2, 595)
        assert (await replay(control, path, *options))[0] == code


async def test_it_keeps_the_recorded_pace_and_steps_a_held_clock(control, tmp_path):
    path = written(tmp_path, *START, ">cancel 52=20340605-14:00:50", "<cancelled")
    clock, began = control.runtime.exchange.now(), time.monotonic()
    assert (await replay(control, path, "--speed", 100))[0] == 0
    assert time.monotonic() - began >= 0.5
    assert control.runtime.exchange.now() - clock == 50 * 10**9


@pytest.mark.parametrize("control", [{"fix": {"lockout_seconds": 0}}], indirect=True)
async def test_a_lost_connection_is_lost_again(control, tmp_path):
    lines = [">logon 95=1|96=1", *START[1:], ">logon", "<logon", "<cancelled 11=A|41="]
    code, output = await replay(control, written(tmp_path, *lines))
    assert (code, output) == (0, "1 request sent, and 1 series listed: no differences\n")


async def test_one_side_of_a_log_is_sent_with_nothing_to_compare(control, tmp_path):
    path = written(tmp_path, ">logon", ">order", ">order 11=B|200=200101")
    code, output = await replay(control, path)
    assert code == 0
    assert "my.log:3: SPY 2001-01-19 450C cannot be listed: it expired" in output
    assert output.endswith("1 accepted, 1 refused; the log has no answers to compare\n")


@pytest.mark.parametrize("control", [{"venue": "miax"}, {"venue": "pearl"}], indirect=True)
async def test_a_random_day_replays_alike_and_is_saved_as_a_scenario(control, tmp_path):
    path, saved = tmp_path / "my.log", tmp_path / "day.scn"
    path.write_bytes(await random_day(control, Random(2), 60, faults=False))
    make_market(control)
    code, output = await replay(control, path, "--fast", "--save", saved)
    assert (code, output) == (0, "Saved day.scn.\n60 requests sent: no differences\n")
    assert saved.read_text().count("> fill") > 10
    assert await passes(saved)


@pytest.mark.parametrize("control", [{"market": {"hold_clock": False}}], indirect=True)
async def test_a_log_that_quickfix_wrote_checks_clean_and_replays_alike(control, tmp_path):
    pytest.importorskip("quickfix")
    make_market(control)
    options = [f"--port={control.runtime.ports['fix']}", "--expiry=2035-01-19", f"--log={tmp_path}"]
    client = await asyncio.create_subprocess_exec(sys.executable, QUICKFIX_CLIENT, *options)
    assert await client.wait() == 0
    path, saved = tmp_path / "FIX.4.2-QUICKFIX-MIAX.messages.current.log", tmp_path / "day.scn"
    assert checked(path) == checked(path, dialect="foi") == []
    for options in ([], ["--fast"]):
        make_market(control)
        code, output = await replay(control, path, "--save", saved, *options)
        assert (code, output.splitlines()[-1]) == (0, "5 requests sent: no differences")
        assert "> notice rfr" in saved.read_text() and "do not fill" not in output
        assert await passes(saved)


def heard(control, member="FIRM1"):
    """The types of what the exchange received, less the client's TestRequests."""
    logged = control.runtime.exchange.store.messages(member, 100)
    types = [value_in(one.data, 35).decode() for one in logged if one.kind == RECEIVED]
    return [one for one in types if one != "1"]


async def test_logouts_and_logons_are_played_again_but_not_those_resent(control, tmp_path):
    away = ["> 35=5", "< 35=5", ">logon", "<logon"]
    lines = [*away[2:], *away, *START[2:], *away, f">logon {RESENT}", ">order 11=B", "<ack 11=B"]
    assert (await replay(control, written(tmp_path, *lines), "--fast"))[0] == 0
    assert heard(control) == ["A", "D", "5", "A", "D", "5"]


async def test_the_logs_own_faults_are_counted_as_check_counts_them(control, tmp_path):
    lines = [*START[:3], "<ack 151=4", ">order 11=B|77=", ">cancel 41=unknown", "> 35=0|34=9"]
    path = written(tmp_path, *lines)
    assert [remark.kind for remark in checked(path)] == ["fault"] * 4
    assert "The log has 4 faults of its own" in (await replay(control, path, "--fast"))[1]


async def test_answers_from_before_the_first_request_are_not_compared(control, tmp_path):
    path = written(tmp_path, *START[:2], "<fill 11=old|37=9", *START[2:])
    assert (await replay(control, path, "--fast"))[0] == 0


async def test_members_requests_arrive_in_the_order_of_the_log(control, tmp_path):
    theirs = [">logon 49=TWO|34=1", ">order 49=TWO|34=2|50=TWO|54=2|38=2", "<fill"]
    ours = ["<ack 56=TWO|34=1|54=2", "<fill 56=TWO|34=2|54=2"]
    assert (await replay(control, written(tmp_path, *START, *theirs, *ours), "--fast"))[0] == 0


async def test_the_clock_runs_on_to_the_last_report(control, tmp_path):
    lines = [*START, "<ack 150=D|52=20340605-14:00:07.250", "< 35=0|52=20340605-14:00:09"]
    clock = control.runtime.exchange.now()
    assert (await replay(control, written(tmp_path, *lines), "--fast"))[0] == 0
    assert control.runtime.exchange.now() - clock == 7_250_000_000


async def test_a_timer_whose_end_the_log_has_is_waited_for(control, tmp_path):
    await control.listing.add(["SPY 2035-01-19 450C"], force_open=True)
    control.house.away_quote("SPY 450C", Top(500, 9, 700, 9))
    reports = ["<ack 11=P", "<ack 11=Q", "<fill 11=P|32=5", "<fill 11=Q|32=5"]
    lines = [*START[:2], ">cross 549=2" + SIDES, *reports]
    saved = tmp_path / "day.scn"
    code, output = await replay(control, written(tmp_path, *lines), "--fast", "--save", saved)
    assert code == 0, output
    text = saved.read_text()
    assert "away AWAY 350119C450 9@5.00 9@7.00" in text and "\nwait " in text
    assert "other-" not in text and await passes(saved)


async def test_the_recorded_time_is_saved_as_waits(control, tmp_path):
    lines = [*START, ">order 11=B|200=200101", ">cancel 52=20340605-14:00:02", "<cancelled"]
    await replay(control, written(tmp_path, *lines), "--fast", "--save", tmp_path / "day.scn")
    assert "wait 2000\ncancel A\n" in (tmp_path / "day.scn").read_text()


async def test_a_series_that_cannot_be_listed_is_noted_once_and_only_so_many(control, tmp_path):
    orders = [f">order 11=o{n}|200=200101|202={n // 2 + 1}" for n in range(24)]
    _, output = await replay(control, written(tmp_path, ">logon", *orders), "--fast")
    assert re.findall(r"(\d+)C cannot be listed", output) == [str(n) for n in range(1, 11)]


@pytest.mark.parametrize("control", [{"sessions": [{"member": "OTHER"}]}], indirect=True)
async def test_a_first_logon_that_is_refused_is_not_tried_again(control, tmp_path):
    code, output = await replay(control, written(tmp_path, *START))
    assert code == 1 and "a Logon reply to FIRM1" in output
    assert [finding.count for finding in control.findings.latest()] == [1]


@pytest.mark.parametrize("mark", ShortSale)
async def test_a_buy_write_is_checked_replayed_and_saved(control, tmp_path, mark):
    def prepare():
        make_market(control)
        control.stocks.change("XYZ", bid=5_200, offer=5_202, short_sale_test=True)

    prepare()
    log, path, saved = [], tmp_path / "my.log", tmp_path / "my.scn"
    async with Logging(control.runtime.ports["fix"], "ONE", "MIAX", log) as firm:
        firm.send(new_order(buy("b", 2, Decimal("4895.25"), BUY_WRITE)))
        firm.send(new_order(sell("s", 2, 4_895, BUY_WRITE, short_sale=mark)))
        assert len(await firm.sync()) == 8
    path.write_bytes(b"\n".join(log))
    assert checked(path) == []
    prepare()
    code, output = await replay(control, path, "--save", saved)
    assert code == 0, output
    text = saved.read_text()
    assert "stock 52.00 52.02 short-sale-test\n" in text and "> fill b 2@48.9525\n" in text
    assert f"-48.95 {mark}" in text and await passes(saved)
