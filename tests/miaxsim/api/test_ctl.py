import json
import shlex
import socket

import httpx
import pytest
from typer.testing import CliRunner

from miaxsim.cli import build_app
from miaxsim.client import FixClient, Order, new_order
from miaxsim.express import ExpressClient, QuoteSide
from miaxwire.terms import BUY, SELL, TimeInForce
from tests.miaxsim.control.rig import VERTICAL, VERTICAL_LEGS

APP = build_app(("ctl",))


def invoke(line, port):
    return CliRunner().invoke(APP, ["ctl", *shlex.split(line), "--port", str(port)])


@pytest.fixture
def ctl(api, exchange):
    def run(line, code=0):
        result = invoke(line, exchange.ports["http"])
        assert result.exit_code == code, result.output
        return [" ".join(row.split()) for row in result.output.splitlines()]

    return run


def test_a_book_an_order_and_its_story(ctl):
    ctl("away XYZ:50C 10@1.00 20@1.10 --exchange X")
    ctl("quote 'XYZ 50C' - 5@1.20")
    order_id = json.loads("".join(ctl("--json order buy 7 'XYZ 50C' 1.12")))["order"]["order_id"]
    assert ctl("book 'XYZ 50C'")[1:] == [
        "1 XYZ 2035-01-19 50C regular 7@1.09 5@1.20 10@1.00 20@1.10",
        "away X: 10@1.00 20@1.10",
        "",
        "Side Size Booked Shown Limit MPID Origin Order",
        "offer 5 1.20 1.20 - PLMM mm quote",
        f"bid 7 1.10 1.09 1.12 HOUSE firm {order_id}",
    ]
    assert "Booked at 1.10, shown at 1.09 Rule 515" in ctl(f"story {order_id}")[-1]
    assert ctl(f"cancel {order_id}")[0].endswith("at 1.12; cancelled, 0 filled")
    assert len(ctl("chain XYZ")) == 5


def test_staging_and_negative_arguments(ctl):
    assert " cLEP " in ctl("stage clep '-1 XYZ 50C +1 XYZ 55C' --steps 2 --quantity 4")[1]
    ctl("step 1000")
    assert len(ctl("auctions XYZ")) == 3
    assert "+1 XYZ 2035-01-19 50C -1 XYZ 2035-01-19 55C regular - 4@" in ctl("strategies XYZ")[1]
    assert ctl("book '-1 XYZ 50C +1 XYZ 55C'")[-1].startswith("offer 4 ")
    assert "at -2.00; open" in ctl("order buy 1 '-1 XYZ 50C +1 XYZ 55C' -2.00")[0]


def test_trades(ctl):
    ctl("order sell 5 1 1.10")
    ctl("order buy 5 1 mkt")
    trade_id = ctl("trades")[1].split()[1]
    assert " 4 1.09 regular " in ctl(f"correct {trade_id} --quantity 4 --price 1.09")[1]
    assert ctl(f"bust {trade_id}")[1].endswith("busted")
    assert ctl(f"trades --before {trade_id}") == ["No trades."]
    found = f"trade {trade_id} 4 XYZ 2035-01-19 50C at 1.09, busted"
    assert ctl(f"find 'trade {trade_id}'") == ["Kind Name Detail", found]
    ctl("halt")
    assert "It waits for the halt to be lifted." in ctl("book 1")


def test_the_day(ctl):
    for line, phase in [
        ("reset --pre-open", "pre-open"),
        ("open XYZ --force", "trading"),
        ("halt", "halted"),
        ("resume XYZ", "trading"),
        ("close", "closed"),
        ("roll", "trading"),
    ]:
        assert ctl(line)[2] == f"XYZ {phase} 4 2035-01-19"
    assert " at 2.5x; flow off" in ctl("run 2.5")[0]
    assert " held; " in ctl("hold")[0]
    assert "flow on" in ctl("flow start")[0] and "flow off" in ctl("flow stop")[0]
    assert ctl("away-fills --delay-ms 5 --percent 50") == ["AWAY fills 50% after 5 ms"]


def test_sessions_and_feeds(ctl):
    assert ctl("add-session '[red]X' --role quotes")[1] == "[red]X quotes away 1 1 0"
    assert ctl("numbers '[red]X' --next-in 5 --next-out 9")[1] == "[red]X quotes away 5 9 0"
    assert ctl("fault '[red]X' garble --count 2")[1].endswith("garble 2")
    ctl("fault '[red]X' clear")
    assert "[red]X quotes away 5 9 0" in ctl("sessions")
    assert ctl("messages '[red]X'") == ["No messages."]
    assert ctl("orders '[red]X' --open") == ["No orders."]
    assert ctl("feed-fault tom drop-packets --percent 5")[1].endswith("drop 5% on tcp, a, b")
    ctl("feed-fault TOM clear")
    assert "drop" not in "".join(ctl("feeds"))
    assert ctl("feed-fault tom down --channel 1 --line TCP")[1].endswith("down on tcp")
    assert not ctl("feed-fault TOM clear --channel 1")[1].endswith("down on tcp")
    assert ctl("feed-test start") == ctl("feeds")[-1:]
    assert ctl("feed-test end --no-restate") == ["The test session has ended."]


@pytest.mark.parametrize(
    ("line", "code", "why"),
    [
        ("quote 1 1.00 10@1.10", 2, "the bid '1.00' must be SIZE@PRICE, such as 10@1.05, or -"),
        ("order hold 1 1 1.00", 2, 'side: must be "buy" or "sell"'),
        ("stage auction XYZ --steps 2", 2, "stage auction has no --steps"),
        ("resume", 1, "cannot resume XYZ: it is trading"),
        ("chain ABC", 1, "there is no class 'ABC'; the classes are XYZ"),
    ],
)
def test_an_error_is_one_line(ctl, line, code, why):
    assert ctl(line, code) == [f"error: {why}"]


def test_no_exchange_there():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        result = invoke("status", not_listening.getsockname()[1])
    assert result.exit_code == 1
    assert "connection refused; is `miaxsim serve` running there?" in result.output


def test_wrong_messages(ctl):
    ctl("add-session WRONG")
    assert "alter 2" in ctl("alter WRONG 58=new 11= --count 2")[-1]
    assert "overfill 1" in ctl("fault WRONG overfill")[-1]
    ctl("send WRONG '35=8|11=A' 150=2")
    assert "|11=A|150=2|10=" in "".join(ctl("--json messages WRONG"))
    assert "needs one MsgType" in ctl("send WRONG 11=A", code=2)[0]
    assert "tag 34 is the session's own" in ctl("alter WRONG 34=1", code=2)[0]
    assert "give fields as TAG=VALUE" in ctl("fault WRONG alter", code=2)[0]
    ctl("remove-session WRONG")


async def test_the_express_port(ctl, api, exchange):
    async with ExpressClient(exchange.ports["express"], "MM001", "MMAA") as maker:
        await maker.quote([QuoteSide(1, BUY, 100, 5)])
        await maker.mass_cancel("XYZ")
        assert ctl("express")[1].startswith("MM001 full MMAA 127.0.0.1:")
        assert "qq bulk quote" in " ".join(ctl("express mm001"))
        assert "MMAA XYZ 105% in 1000 ms off quotes, eQuotes, complex" in ctl("protections")[1]
        assert "skip" in ctl("express-fault MM001 skip-number")[1]
        assert "skip" not in ctl("express-fault MM001 clear")[1]
        assert "the usernames are MM001" in ctl("express NOONE", 1)[0]
        metrics = httpx.get(f"http://127.0.0.1:{exchange.ports['http']}/metrics", trust_env=False)
        assert 'miaxsim_express_entries_total{username="MM001"} 1.0' in metrics.text


def test_the_risk_monitor(ctl):
    assert ctl("risk") == ["No risk groups: the monitor is off."]
    assert ctl("add-risk-group 'a/b c' FRMA FRMB --notify F")[1].startswith("a/b c FRMA FRMB no - ")
    row = "a/b c FRMA FRMB no x/y contracts 0 5 200 cancel "
    added = ctl("risk-add 'a/b c' x/y contracts 5 --period-ms 200 --response cancel")
    assert added[1:] == ctl("risk-reset 'a/b c'")[1:] == [row + "counting"]
    assert ctl("risk-pause 'a/b c' x/y")[1:] == ctl("risk")[1:] == [row + "paused"]
    assert ctl("risk-resume 'a/b c' x/y")[1:] == [row + "counting"]
    assert "x/y" not in ctl("risk-delete 'a/b c' x/y")[1]
    assert ctl("remove-risk-group 'a/b c'") == ["a/b c is removed."]
    assert "there is no risk group 'G'" in ctl("risk-reset G", 1)[0]


def test_an_underlying_is_set_staged_and_traded(ctl):
    line = ctl("stock XYZ --bid 52 --offer 52.02 --lower-band 50 --short-sale-test")[1]
    assert line == "XYZ XYZ 52.00 52.02 52.01 30% normal 50.00 to - short sale test"
    assert ctl("stocks")[1] == line
    assert "at 48.9050; open" in ctl("order buy 1 '+100 XYZ -1 XYZ 50C' 48.9050")[0]
    assert " 57.2110 " in ctl("stage gap XYZ --percent 10")[1]
    assert ctl("stage fast-market XYZ --over-ms 60")[1].endswith("moving, short sale test")
    assert " limit " in ctl("stage limit-state XYZ --side buy")[1]


async def test_the_auction_desk(ctl, api, exchange, tmp_path):
    async def run(folder, price):
        api.post("/api/day/reset")
        ctl("quote 'XYZ 50C' 10@6.00 10@6.50")
        ctl("quote 'XYZ 55C' 10@3.00 10@3.30")
        async with FixClient(exchange.ports["fix"], "<DESK>") as firm:
            terms = {"instrument": VERTICAL, "side": "buy", "quantity": 10, "price": "3.30"}
            api.post("/api/orders", **terms, auction_on_arrival=True)
            event = api.get("/api/auctions")[0]["event_id"]
            answer = Order("R", VERTICAL_LEGS, SELL, 10, price, TimeInForce.AOC, event_id=event)
            firm.send(new_order(answer))
            await firm.sync()
            assert "hidden" in ctl(f"auction {event}")[1]
            api.post("/api/clock/step", ms=200)
        return ctl(f"auction {event}"), ctl(f"scorecard <DESK> --save {tmp_path / folder}")

    auction, card = await run("a", 331)
    assert "<DESK> <DESK> sell 3.31 10 0 0 unfilled a cent short of the start price" in auction
    assert {"3.30 10 3.30", "3.31 0 - <- as sent"} <= set(auction)
    assert "All 1 1 0 0 0 - 0.00 - - - -" in card
    page = (tmp_path / "a" / "report.html").read_text()
    assert "Scorecard of &lt;DESK&gt;" in page and "<DESK>" not in page

    first, second = tmp_path / "a", tmp_path / "b"
    assert ctl(f"compare {first} {first}")[-1] == "The runs are the same in all 1 auctions."
    saved = json.loads((first / "scorecard.json").read_text())
    saved["auctions"][0]["responses"][0]["price"], saved["total"]["won"] = "3.29", 1
    second.write_text(json.dumps(saved), "utf-16")
    parted = ctl(f"compare {first} {second}", 1)
    assert "Won 0 1 +1" in parted and f"{second}: It was not in lockstep." in parted
    assert parted[-4] == "The runs part at auction number 1, in the member's answer:"
    assert parted[-1].startswith("second: sell 10 at 3.29")
    second.write_text("[]")
    assert "is not a run that" in ctl(f"compare {first} {second}", 2)[0]
    assert "needs a run that ends" in ctl("scorecard <DESK> --wait", 2)[0]

    assert ctl("latency slow --service feed --outbound-ms 4")[1] == "feed SLOW 0 4 0"
    assert ctl("latency slow --service feed") == ["Nobody has a latency."]
    assert "10000" in ctl("latency X --inbound-ms 10001", 2)[0].replace(",", "")
    ctl("remove-session <DESK>")
