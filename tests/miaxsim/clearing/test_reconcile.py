"""`miaxsim reconcile` and the exports, against one small day."""

import asyncio
import csv
import json
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from miaxsim.api.client import ControlClient
from miaxsim.cli import build_app
from miaxsim.client import FixClient, new_order
from miaxsim.files.blotter import Blotter
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import ReadAs
from tests.gateway.fix.orders.rig import C55, SPREAD, buy, sell
from tests.harness import QUIET_MARKET, served

APP = build_app(("ctl", "feed", "reconcile"))
FORMULA = '=HYPERLINK("x");@A1'
HEADER = "Symbol,Side,Qty,Price,Account,ExecID"
PLAIN, CORRECTED, BUSTED, LEG, OTHER_LEG = range(5)


@contextmanager
def a_day(folder):
    """FIRM1 has a plain fill, one corrected from 4 to 3, one busted, and two legs."""

    async def trade(port):
        async with FixClient(port, "FIRM1", mpid="FRMA") as firm:
            firm.send(new_order(buy("a", 10, 210, account="ACC")))
            firm.send(new_order(sell("b", 4, 200, account="ACC")))
            firm.send(new_order(buy("c", 2, 110, C55, account="ACC")))
            firm.send(new_order(buy(FORMULA, 5, 110, SPREAD, account="-2+3")))
            return [m for m in await firm.sync() if m.get(32, "0") != "0" and m.get(442) != "3"]

    with (
        served(folder, QUIET_MARKET, "--data-dir", folder / "data") as exchange,
        ControlClient(f"127.0.0.1:{exchange.ports['http']}") as api,
    ):
        for series, bid, offer in ("XYZ 50C", "2.00", "2.10"), ("XYZ 55C", "1.00", "1.10"):
            sizes = {"bid_size": 50, "offer_size": 50}
            api.post("/api/quotes", series=series, bid=bid, offer=offer, **sizes)
        exchange.fills = fills = asyncio.run(trade(exchange.ports["fix"]))
        api.post(f"/api/trades/{fills[CORRECTED][1003]}/correct", quantity=3)
        api.post(f"/api/trades/{fills[BUSTED][1003]}/bust")
        exchange.api = api
        yield exchange


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    with a_day(tmp_path_factory.mktemp("day")) as exchange:
        yield exchange


def run(day, *words):
    port = ["--port", str(day.ports["ctd" if words[0] == "feed" else "http"])]
    return CliRunner().invoke(APP, [*map(str, words), *port])


def true_rows(day):
    ids = [fill[17] for fill in day.fills]
    return {
        PLAIN: f"XYZ350119C00050000,Buy,10,2.10,ACC,{ids[PLAIN]}",
        CORRECTED: f"XYZ350119C00050000,Sell,3,2.00,ACC,{ids[CORRECTED]}",
        LEG: f"XYZ350119C00050000,Buy,5,2.10,-2+3,{ids[LEG]}",
        OTHER_LEG: f"XYZ350119C00055000,Sell,5,1.00,-2+3,{ids[OTHER_LEG]}",
    }


def differences(day, tmp_path, text, *options):
    (path := tmp_path / "blotter.csv").write_text(text)
    result = run(day, "reconcile", path, "--member", "FIRM1", "--json", *options)
    assert result.exit_code == bool(result.stdout), result.output
    return [(one["kind"], one["cause"]) for one in map(json.loads, result.stdout.splitlines())]


@pytest.mark.parametrize("has_ids", [True, False])
@pytest.mark.parametrize(
    ("which", "row", "expected"),
    [
        (BUSTED, "", []),
        (PLAIN, "", [("missing", "a fill was not booked")]),
        (LEG, "", [("missing", "a strategy's leg")]),
        (BUSTED, "55000,Buy,2,1.10,ACC", [("different", "a bust was not applied")]),
        (CORRECTED, "50000,Sell,4,2.00,ACC", [("different", "a correction was not applied")]),
        (OTHER_LEG, "55000,Buy,5,1.00,-2+3", [("different", "booked on the wrong side")]),
        (PLAIN, "50000,Buy,10,2.11,ACC", [("different", "booked at another price")]),
        (PLAIN, "50000,Buy,11,2.10,ACC", [("different", "booked with another size")]),
        (PLAIN, "50000,Buy,10,2.10,B", [("different", "booked to another account")]),
        (PLAIN, "50000,Buy,10,2.10,ACC 50000,Buy,10,2.10,ACC", [("extra", "booked twice")]),
        (BUSTED, "60000,Buy,1,9.00,ACC", [("extra", "we have no such trade")]),
    ],
)
def test_each_difference_has_its_cause(day, tmp_path, has_ids, which, row, expected):
    wrong = "\n".join(f"XYZ350119C000{one},{day.fills[which][17]}" for one in row.split())
    lines = "\n".join([HEADER, *(true_rows(day) | {which: wrong}).values()]).splitlines()
    text = "\n".join(line if has_ids else line.rpartition(",")[0] for line in lines)
    assert differences(day, tmp_path, text) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("XYZ 2035-01-19 50C,12\nXYZ 2035-01-19 55C,(5)\nXYZ 2035-01-19 50P,0\nTotal,7", []),
        ("XYZ 2035-01-19 50C,12\nXYZ 2035-01-19 55C,-3", [("different", "a bust was not applied")]),
        (
            "XYZ 2035-01-19 50C,11\nXYZ 2035-01-19 55C,5\nXYZ,100",
            [
                ("extra", ""),
                ("different", "a correction was not applied"),
                ("different", "booked on the wrong side"),
            ],
        ),
        ("XYZ 2035-01-19 50C,12", [("missing", "the legs of a strategy were left out")]),
    ],
)
def test_positions(day, tmp_path, rows, expected):
    assert differences(day, tmp_path, f"Instrument,Position\n{rows}\n") == expected


def test_a_blotter_in_parts_from_a_european_spreadsheet(day, tmp_path):
    text = """\ufeffFills of FIRM1
Root;Expiry;Strike;Put/Call;Quantity;Fill Price;Trade ID;Status
XYZ;19.01.2035;50,00;Call;10;2,10;T-1;
XYZ;19.01.2035;50,00;Call;-3;2,00;T-2;
XYZ;19.01.2035;55,00;Call;2;1,10;T-3;Busted
XYZ;19.01.2035;50,00;Call;+5;2,10;T-4;
XYZ;19.01.2035;55,00;Call;5-;1,00;T-5;
"""
    assert differences(day, tmp_path, text) == []
    said = run(day, "reconcile", tmp_path / "blotter.csv", "--member", "FIRM1").stdout
    assert "by series, side, quantity, price.\n" in said and "Left out 1 row " in said
    assert "trade id has none of ours" in said and said.endswith("They agree.\n")


def test_a_stock_leg_among_series_in_parts(tmp_path):
    text = "Root,Expiry,Strike,Put/Call,Qty\nXYZ,2035-01-19,50,C,-2\nXYZ,,,,200\n"
    (path := tmp_path / "blotter.csv").write_text(text)
    assert [one[1:4] for one in Blotter(Lines(path), ReadAs())] == [
        ("XYZ 2035-01-19 50C", -1, 2),
        ("XYZ", 1, 200),
    ]


@pytest.mark.parametrize(
    ("columns", "is_of_positions"),
    [("qty,price", False), ("qty,note", True), ("net,price", True), ("qty,side", False)],
)
def test_the_columns_say_whether_it_has_fills_or_positions(tmp_path, columns, is_of_positions):
    (path := tmp_path / "my.csv").write_text(f"symbol,{columns}\nXYZ350119C00050000,5,1\n")
    assert Blotter(Lines(path), ReadAs()).is_of_positions is is_of_positions


def test_a_correction_may_have_another_exec_id_and_a_fill_may_have_none(day, tmp_path):
    rows = true_rows(day)
    rows[CORRECTED] += "999"
    rows[LEG] = rows[LEG].rpartition(",")[0] + ","
    assert differences(day, tmp_path, "\n".join([HEADER, *rows.values()])) == []
    rows[PLAIN] += "999"
    kinds = [kind for kind, _ in differences(day, tmp_path, "\n".join([HEADER, *rows.values()]))]
    assert kinds == ["extra", "missing"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Symbol,Side,Qty\nXYZ350119C00050000,Buy,-5", ":2: a buy of -5 may be a sale or a rev"),
        ("Symbol,Side,Qty\nXYZ350119C00050000,Hold,5", ":2: the side 'Hold' must be buy or sell"),
        ("Symbol,Side,Qty\nXYZ350119C00050000,B,1.5", ":2: the quantity '1.5' is not a whole"),
        ("Symbol,Side,Qty\nXYZ350119C00050000,B,1\nXYZ35011C5,B,1", ":3: 'XYZ35011C5' is not"),
        ("Symbol,Side\nXYZ350119C00050000,Buy", ":1: found no column called quantity"),
        ("XYZ350119C00050000,Buy,5", "found no header"),
    ],
)
def test_what_cannot_be_read_is_named(day, tmp_path, text, cause):
    (path := tmp_path / "blotter.csv").write_text(text)
    result = run(day, "reconcile", path, "--member", "FIRM1")
    assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr


@pytest.mark.parametrize("what", [["executions"], ["positions", "--by-account"], ["positions"]])
def test_an_export_has_no_formula_and_reconciles(day, tmp_path, what):
    result = run(day, "ctl", *what, "FIRM1", "--csv", path := tmp_path / "ours.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert result.stdout == f"Wrote {len(rows)} rows to {path}.\n"
    if what == ["executions"]:
        assert [row["status"] for row in rows] == ["done", "corrected", "busted", "done", "done"]
        assert rows[-1]["client_order_id"] == "'=HYPERLINK(\"x\");'@A1"
        assert [row["execution_id"] for row in rows] == [fill[17] for fill in day.fills]
        assert {row["liquidity"] for row in rows} == {"taker"}
    else:
        assert "-5" in [row["net"] for row in rows]
    assert ("'-2+3" in [row["account"] for row in rows]) == (what != ["positions"])
    assert differences(day, tmp_path, path.read_text()) == []


def test_pages_end_with_a_whole_trade(day):
    first = day.api.get("/api/executions", limit=3)
    assert (len(first["executions"]), first["trades_left"]) == (4, 4)
    rest = day.api.get("/api/executions", after=first["after"])
    assert (len(rest["executions"]), rest["trades_left"]) == (6, 0)
    assert day.api.get("/api/executions", after=rest["after"])["executions"] == []
    assert day.api.get("/api/positions", offset=1, limit=2) == day.api.get("/api/positions")[1:3]


def test_the_tables_and_the_printed_drop(day):
    assert "FIRM1   ACC      XYZ 2035-01-19 50C      10     3    7" in (
        run(day, "ctl", "positions", "FIRM1", "--by-account").stdout
    )
    assert "5 trades follow: give --after" in run(day, "ctl", "executions", "--limit", 1).stdout
    printed = run(day, "feed", "CTD", "--from", 11, "--count", 4, "--username", "TEST").stdout
    assert [line.split()[1:4:2] for line in printed.splitlines()] == [
        *(["11", "correction"], ["12", "correction"], ["13", "bust"], ["14", "bust"])
    ]
    assert "XYZ 2035-01-19 55C  buy 2 @ 1.10" in printed
    assert "TEST      all" in run(day, "ctl", "ctd").stdout


def test_a_data_folder_keeps_the_day_after_it_has_ended(tmp_path):
    with a_day(tmp_path) as day:
        today = day.api.get("/api/status")["trade_date"]
        day.api.post("/api/day/roll")
        text = "\n".join([HEADER, *true_rows(day).values()])
        assert {kind for kind, _ in differences(day, tmp_path, text)} == {"extra"}
    folder = "--data-dir", tmp_path / "data"
    assert differences(day, tmp_path, text, *folder) == []
    assert differences(day, tmp_path, text, *folder, "--date", today) == []
    words = "reconcile", tmp_path / "blotter.csv", "--member", "FIRM1", *folder
    assert f"2001-01-01: it has {today}" in run(day, *words, "--date", "2001-01-01").stderr
