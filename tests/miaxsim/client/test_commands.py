"""`miaxsim order` and `miaxsim dictionary`."""

import re
import socket

import pytest
from typer.testing import CliRunner

from gateway.fix.codec.dictionary import DIALECT
from gateway.fix.dialects.dictionaries import dictionary_text
from miaxsim.api.client import ControlClient
from miaxsim.cli import build_app
from tests.harness import QUIET_MARKET, served


def miaxsim(line):
    return CliRunner().invoke(build_app(("order", "dictionary")), line.split())


@pytest.fixture(scope="module")
def order(tmp_path_factory):
    with served(tmp_path_factory.mktemp("order"), QUIET_MARKET, "--venue", "emerald") as exchange:
        ports = "--port {fix} --gapfill-port {gapfill}".format(**exchange.ports)

        def send(line):
            result = miaxsim(f"order {line} {ports}")
            lines = re.sub(r"order \d+, ClOrdID \w+", "", result.output).splitlines()
            return result.exit_code, [" ".join(line.split()) for line in lines]

        yield send


def test_a_simple_order_rests_and_another_fills_it(order):
    assert order("sell 5 xyz 50p 1.10 --wait 0") == (
        0,
        [
            "sent sell 5 XYZ 2035-01-19 50P at 1.10 (day, customer)",
            "accepted",
            "open 5 left on the exchange; --wait follows it longer",
        ],
    )
    _, lines = order("buy 7 XYZ 2035-01-19 50P 1.10 --tif IOC")
    assert lines[1:3] == ["accepted", "filled 5 at 1.10, 2 left"]
    assert re.fullmatch(r"cancelled \d+: .*Rule 515.*", lines[3])


def test_a_sold_strategy_waits_for_its_auction(order):
    for line in (
        "buy 9 XYZ 50C 2.9",
        "sell 9 XYZ 50C 3.1",
        "buy 9 XYZ 55C .9",
        "sell 9 XYZ 55C 1.1",
    ):
        order(f"{line} --origin mm --wait 0")
    code, lines = order("sell 2 +1 XYZ 50C -1 XYZ 55C market --auction --wait 60")
    assert (code, lines[2:]) == (
        0,
        [
            "filled 2 at 1.80",
            "leg sell 2 XYZ 2035-01-19 50C at 2.90",
            "leg buy 2 XYZ 2035-01-19 55C at 1.10",
        ],
    )


@pytest.mark.parametrize(
    ("line", "code", "text"),
    [
        ("buy 1 XYZ 2035-01-20 50C 1", 1, "50C; try 2035-01-19"),
        ("buy 1 XYZ 2035-01-20 50C 1 --raw", 1, "|103=1|"),
        ("buy 1 XYZ 51C 1", 2, "its strikes are 50, 55"),
        ("buy 1 XYZ 50C", 2, "then a price or `market`"),
        ("buy 1 XYZ 50C 1,10", 2, "not a price"),
        ("buy 1 XYZ 50C 1 --gtc", 2, "no such option: --gtc"),
        ("buy 1 XYZ 50C 1 --auction", 2, "is for a strategy"),
        ("buy 1 XYZ 50C 1 --exchange MIAX", 1, "must be EMLD"),
    ],
)
def test_mistakes(order, line, code, text):
    exit_code, lines = order(line)
    assert exit_code == code
    assert text in lines[-1]


def test_nothing_listens():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = miaxsim(f"order buy 1 XYZ 50C market --port {deaf.getsockname()[1]}")
    assert result.exit_code == 1
    assert "connection refused; is `miaxsim serve` running?" in result.output


def test_a_member_that_is_not_listed_is_told_so(tmp_path):
    listed = QUIET_MARKET + '[[sessions]]\nmember = "FIRM1"\n'
    with served(tmp_path, listed, "--venue", "emerald") as exchange:
        result = miaxsim(f"order buy 1 XYZ 50C market --port {exchange.ports['fix']}")
    assert result.exit_code == 1
    assert "no session for SenderCompID SHELL; give --member" in result.output


def test_the_dictionary_is_the_one_that_the_exchange_uses():
    assert miaxsim("dictionary").output == dictionary_text("foi")
    assert miaxsim("dictionary --dialect lenient").output == DIALECT.read_text()


def test_a_buy_write_shows_its_stock_leg(tmp_path):
    with served(tmp_path) as exchange, ControlClient(f"127.0.0.1:{exchange.ports['http']}") as api:
        api.post("/api/stocks/XYZ", bid="52.00", offer="52.02")
        api.post("/api/quotes", series="XYZ 50C", bid="3.00", offer="3.20")
        terms = {"side": "buy", "quantity": 2, "price": "48.9050"}
        api.post("/api/orders", instrument="+100 XYZ -1 XYZ 50C", **terms)
        ports = "--port {fix} --gapfill-port {gapfill}".format(**exchange.ports)
        sell = f"order sell 2 +100 XYZ -1 XYZ 50C 48.9050 --short-sale short {ports}"
        assert [" ".join(line.split()) for line in miaxsim(sell).output.splitlines()[2:]] == [
            "filled 2 at 48.9050",
            "leg sell 200 XYZ at 52.0050",
            "leg buy 2 XYZ 2035-01-19 50C at 3.10",
        ]
        assert "sells the stock short" in api.get("/api/orders")[0]["order"]["instructions"]
