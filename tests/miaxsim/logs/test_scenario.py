"""A replay written as a scenario, with the exchange's part made up."""

from datetime import date

import pytest

from miaxsim.logs import scenario_case
from miaxsim.logs.scenario import ScenarioWriter
from miaxsim.logs.sequence import Entry
from miaxwire.terms import Contract
from tests.miaxsim.logs.logs import LEGS, QUOTE, SIDES, parsed

CALL = Contract("SPY", False, date(2035, 1, 19), 4_500_000)
SELLER_FIRST = SIDES.replace("54=1|11=P", "54=2|11=Q").replace("O|54=2|11=Q", "O|54=1|11=P")
BUY = "buy A 5 C 6.00 customer"


def book(bids=(), offers=(), **away):
    def depth(side):
        return [{"member": who, "book_price": price, "leaves": size} for who, size, price in side]

    tops = {
        name: {"bid": bid, "bid_size": 7, "offer": offer, "offer_size": 8}
        for name, (bid, offer) in away.items()
    }
    return {"bids": depth(bids), "offers": depth(offers), "away": tops}


def writer_of(*happenings):
    """Each is a request, a request with its answer, a report, a book, or a wait."""
    writer = ScenarioWriter(
        {"venue": "miax", "edition": 2019, "dialect": "foi", "classes": []}, "my.log"
    )
    for one in happenings:
        if isinstance(one, int):
            writer.wait(one)
        elif isinstance(one, dict):
            writer.market(CALL, one, ["FIRM1"])
        elif one[0] == "<":
            writer.report("FIRM1", *parsed(one))
        else:
            request, *answers = parsed(*one.split(" => "))
            writer.request(Entry(7, request, 0, "FIRM1", "MIAX", True), answers)
    return writer


async def steps(writer):
    text = (await writer.text()).replace("350119C450", "C")
    return [line.partition("  # ")[0] for line in text.partition("force-open\n")[2].splitlines()]


async def test_the_whole_file():
    assert (await writer_of(">spread" + LEGS).text()).splitlines() == [
        "# A replay of my.log. In each case, XYZ stands for its class.",
        "",
        "case SPY",
        "venue miax",
        "edition 2019",
        "set class.ticks P",
        "series 350119C450 2035-01-19 450 call",
        "series 350119C455 2035-01-19 455 call",
        "strategy S1 +1 350119C450 -2 350119C455",
        "force-open",
        "buy A 5 S1 1.00 customer  # line 7",
    ]
    assert await writer_of(book([("", 1, "1.00")]), 5).text() == ""


@pytest.mark.parametrize(
    ("request_", "step"),
    [
        (">order 54=2|204=1|59=1|76=DNR|1090=0", "sell A 5 C 6.00 dnr gtc protect=0"),
        (">order 40=1|44=|204=1", "buy A 5 C mkt"),
        (">order 76=LMM|204=1", "buy A 5 C 6.00 directed=lmm"),
        (">order 76=PLMM|204=1", "buy A 5 C 6.00 directed=plmm"),
        (">order 79=LMM|204=1", "buy A 5 C 6.00 directed=lmm"),
        (">cross 549=2|18=X f" + SIDES, "cross prime P Q 5 C 6.00 customer last-to-fill iso"),
        (">order 11=a b|204=1", "buy a_b 5 C 6.00"),
        (">order 11=MM1|204=1", "buy MM1.5 5 C 6.00"),
        (">order 11=other-1|204=1", "buy other-1.5 5 C 6.00"),
        (">order => <ack 150=8|58=105: by the rules", BUY),
        (">cross" + SIDES, "cross customer P Q 5 C 6.00"),
        (">cross 549=2|9040=1" + SIDES, "cross prime P Q 5 C 6.00 customer automatch"),
        (
            ">cross 549=2|9040=2|9044=6.10" + SELLER_FIRST,
            "cross prime P Q 5 C 6.00 agency=sell customer automatch=6.10",
        ),
        (QUOTE, "quote mm3 C 5@1.00 -"),
    ],
)
async def test_a_request_as_a_step(request_, step):
    assert (await steps(writer_of(request_)))[0] == step


@pytest.mark.parametrize(
    ("happenings", "expected"),
    [
        ([">order 11=B => <ack 150=8|58=411: used", ">order 11=B|205=", ">status"], []),
        ([">cancel", "> 35=Z|117=z|298=4|295=0", ">replace 41=Z", "<fill 11=Z", "<ack"], []),
        ([2, 3, ">replace", 4], ["wait 5", "replace A 8 6.10"]),
        ([">replace", "<cancelled 41=B"], ["replace A 8 6.10", "cancel A", "> cancel A 8"]),
        (["<ack 150=3", "<cancelled"], ["cancel A", "> cancel A 5"]),
        (
            ["<fill", "<fill 32=1"],
            [
                *("sell other-1 2 C 6.00 ioc", "> fill A 2@6.00", "> fill other-1 2@6.00"),
                *("sell other-2 1 C 6.00 ioc", "> fill A 1@6.00", "> fill other-2 1@6.00"),
            ],
        ),
        (
            [">order 11=a|54=2|38=2", "<fill", "<fill 11=a"],
            ["sell a.6 2 C 6.00 customer", "> fill A 2@6.00", "> fill a.6 2@6.00"],
        ),
    ],
)
async def test_what_follows_an_order(happenings, expected):
    writer = writer_of(">order", *happenings)
    found = await steps(writer)
    assert sorted(found) == sorted([BUY, *expected])
    assert [step for step in found if step[0] != ">"] == [
        BUY,
        *(e for e in expected if e[0] != ">"),
    ]
    assert (writer.inexact, writer.is_cut) == ([], False)


async def test_an_order_that_fills_otherwise_than_it_did_is_named():
    writer = writer_of(">order", "<fill 31=5.90")
    await writer.text()
    assert writer.inexact == ["A"]


@pytest.mark.parametrize(
    ("books", "expected"),
    [
        (
            [book([("", 1, "1.00"), ("X", 2, "1.00"), ("FIRM1", 9, "0.95"), ("", 4, "0.90")])] * 2,
            ["quote plmm C 3@1.00 -", "quote lmm C 4@0.90 -"],
        ),
        ([book([("", 1, None)], A=("1.00", None)), book()], ["away A C 7@1.00 -", "away A C - -"]),
        (
            [book([("", 1, bid)], [("", 2, offer)]) for bid, offer in (("1", "2"), ("1.95", "3"))],
            ["quote plmm C 1@1.00 2@2.00", "quote plmm C 1@1.95 2@3.00"],
        ),
        (
            [book(A=("1", "2")), book(A=("2", "3")), book(A=("1", "2"))],
            [
                *("away A C 7@1.00 8@2.00", "away A C - -", "away A C 7@2.00 8@3.00"),
                *("away A C - -", "away A C 7@1.00 8@2.00"),
            ],
        ),
    ],
)
async def test_the_market_is_rebuilt_with_the_fewest_steps(books, expected):
    assert (await steps(writer_of(*books, ">order 44=0.05")))[:-1] == expected


async def test_a_quote_that_has_traded_is_sent_again():
    market = book(offers=[("", 9, "6.00")])
    found = await steps(writer_of(market, ">order", market, market))
    assert found.count("quote plmm C - 9@6.00") == 2


@pytest.mark.parametrize(("cap", "most"), [("_MOST_ITEMS", 2), ("_MOST_LINES", 7)])
async def test_a_case_is_cut_at_a_cap(monkeypatch, cap, most):
    monkeypatch.setattr(scenario_case, cap, most)
    writer = writer_of(*(f">order 11={name}" for name in "ABCD"), ">replace")
    assert (await steps(writer), writer.is_cut) == ([BUY, BUY.replace("A", "B")], True)
