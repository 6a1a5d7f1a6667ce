"""What each dialect sends. The rig validates all of it by the dialect's dictionary."""

import pytest

from config.sessions import SessionSettings
from engine.commands import AwayBehaviour, AwayQuote
from gateway.fix.dialects.outgoing import Outgoing
from miaxsim import client
from miaxsim.client import Message, OrderLeg
from miaxsim.control import Control
from miaxwire.terms import BUY, SELL, CrossKind
from tests.gateway.fix.dialects.rig import cross, findings, opened_with, order, signed
from tests.gateway.fix.orders.rig import C50, C55, SPREAD, buy, opened, sell, table

CLEARING = {"t1": "ACC", "t79": "LMM1", "t109": "CLI", "t439": "123", "t440": "ABC"}


def split(message, *quantities):
    """Give the agency order several allocations."""
    fields = list(message.fields)
    start = next(n for n, (tag, _) in enumerate(fields) if tag == 78)
    end = next(n for n, (tag, _) in enumerate(fields) if tag == 77) + 1
    parts = [
        field
        for n, quantity in enumerate(quantities, 1)
        for field in (
            (80, str(quantity)),
            (204, "0"),
            (9946, "FRMA"),
            (467, f"A{n}"),
            (77, "OC"[n % 2]),
        )
    ]
    fields[start:end] = [(78, str(len(quantities))), *parts]
    return Message(message.type, tuple(fields))


async def test_only_lenient_repeats_the_clearing_fields():
    for dialect, copy in (("foi", "lenient"), ("lenient", "foi")):
        async with opened_with(dialect, copy) as floor:
            reports = await floor.firm.ask(order(price=310, t57="TEST", **CLEARING))
            shown = {"foi": "ACC - - - -", "lenient": "ACC LMM1 CLI 123 ABC"}
            assert set(table(reports, 1, 79, 109, 439, 440)) == {shown[dialect]}
            [copied] = await floor.copy.sync()
            assert table([copied], 1, 79, 109, 439, 440) == [shown[copy]]
            assert (copied[17], 50 in copied) == (reports[-1][17], copy == "lenient")


async def test_foi_rejects_have_what_miax_requires(foi):
    twice = order()
    answers = await foi.firm.ask(
        Message("D", (*twice.fields, (38, "1"))),
        signed(Message("E", ((66, "LIST"),))),
        signed(client.cancel_order(buy("none"), "c")),
    )
    assert table(answers, 35, 373, 379, 37) == ["3 5 - -", "j - NONE -", "9 - - -"]


async def test_foi_text_fits_64_bytes_and_the_finding_has_it_all(foi):
    [reject] = await foi.firm.ask(order(t55="\u00e9" * 30))
    assert len(reject[58].encode()) < 64 and reject[58].endswith("...")
    assert findings(foi)[0].endswith("try XYZ")


async def test_what_is_no_fill_and_no_status_has_32_and_31_of_zero(either):
    answers = await either.firm.ask(
        order("a"),
        signed(client.replace_order(buy("b", 5, 295), "a")),
        signed(client.order_status(buy("b"))),
        signed(client.cancel_order(buy("b"), "c")),
        order("d", t59="3"),
        order("e", t44="2.951"),
        order("f", t59="2"),
    )
    assert table(answers, 20, 150, 32, 31) == [
        *("0 0 0 0", "0 5 0 0", "3 0 - -", "0 4 0 0"),
        *("0 0 0 0", "0 4 0 0", "0 8 0 0", "0 8 0 0"),
    ]


async def test_the_reject_of_a_duplicate_shows_the_working_order(either):
    [accepted] = await either.firm.ask(order("xa"))
    await either.maker.ask(client.new_order(sell("s", 4, 295)))
    await either.firm.sync()
    answers = await either.firm.ask(order("xa", 7, 290), cross("x"))
    assert table(answers, 11, 150, 103, 39, 37, 38, 14, 151) == [
        *[f"xa 8 6 1 {accepted[37]} 10 4 6"] * 2,
        "xc 8 6 8 NONE 10 0 0",
    ]


async def test_foi_fills_in_an_auction_name_it():
    async with opened_with("foi", "lenient") as floor:
        await floor.firm.ask(cross("p", CrossKind.PRIME))
        floor.wait(1_000)
        reports = await floor.firm.ask(order("later", 1, 220, SPREAD, t9018="A"))
        floor.wait(1_000)
        fills = [m for m in reports + await floor.firm.sync() if m[32] != "0"]
        named = {m[11]: m.get(9385) for m in fills}
        assert named["pa"] == named["pc"] != "" and named["later"] not in ("", named["pa"])
        assert len({(m[11], m.get(9385)) for m in fills}) == 3
        assert [9385 in m for m in await floor.firm.ask(order("plain", 1, 310))] == [False, False]
        assert not any(9385 in m for m in await floor.copy.sync())


async def test_foi_fills_in_a_route_timer_name_it(foi):
    foi.exchange.execute("XYZ", AwayBehaviour("AWAY", 50), AwayQuote("AWAY", 1, 280, 5, 300, 5))
    await foi.firm.ask(order("a", 4, 300, t204="0"))
    await foi.maker.ask(client.new_order(sell("s", 1, 300)))
    foi.wait(2_000)
    here, away = await foi.firm.sync()
    assert table([here, away], 32, 207) == ["1 -", "3 AWAY"]
    assert here[9385] == away[9385]


async def test_foi_fills_each_allocation_of_a_cross():
    async with opened_with("foi", "lenient") as floor:
        reports = await floor.firm.ask(split(cross(), 3, 7))
        assert table(reports[2:], 11, 467, 9946, 77, 150, 32, 14, 151) == [
            "xa A1 FRMA C 1 3 3 7",
            "xa A2 FRMA O 2 7 10 0",
            "xc - FRMA C 2 10 10 0",
        ]
        assert table(await floor.copy.sync(), 11, 32) == ["xa 10", "xc 10"]


async def test_foi_fills_each_allocations_legs(foi):
    reports = await foi.firm.ask(split(cross(instrument=SPREAD, price=200), 3, 7))
    fills = [m for m in reports if m[11] == "xa" and m[32] != "0"]
    assert table(fills, 467, 442, 77, 32, 14, 151) == [
        *("A1 3 C 3 3 7", "A1 2 C 3 3 7", "A1 2 C 3 3 7"),
        *("A2 3 O 7 10 0", "A2 2 O 7 10 0", "A2 2 O 7 10 0"),
    ]
    assert len({m[17] for m in reports}) == len(reports)


async def test_a_foi_amendment_has_its_fills_exec_id(foi):
    trades = Control(foi.server).trades
    await foi.firm.ask(order("a", 1, 310, t109="CLI"), split(cross(), 3, 7))
    fills = await foi.copy.sync()
    trades.bust(int(fills[0][1003]))
    trades.correct(int(fills[1][1003]), quantity=8)
    amendments = await foi.copy.sync()
    assert [m[17] for m in amendments] == [m[17] for m in fills]
    assert table(amendments, 35, 20, 11, 32, 77, 109) == [
        "UCC 1 a 1 O CLI",
        "UCC 2 xa 3 C FRMA",
        "UCC 2 xa 5 O FRMA",
        "UCC 2 xc 8 C FRMA",
    ]


@pytest.mark.parametrize(("dialect", "copy"), [("foi", "lenient"), ("lenient", "foi")])
async def test_only_lenient_has_an_average_price(dialect, copy):
    async with opened_with(dialect, copy) as floor:
        reports = await floor.firm.ask(
            order("s", 1, -180, (OrderLeg(C55, BUY), OrderLeg(C50, SELL))),
            order("a", 60, 310),
            signed(client.order_status(buy("a"))),
            signed(client.cancel_order(buy("a"), "c")),
            client.mass_quote("q", [client.QuoteEntry(C55, 110, 1, 120, 1)]),
        )
        shown = {"foi": {"0"}, "lenient": {"3.10", "-1.80", "1.10", "2.90"}}
        assert {m[6] for m in reports if m.get(14, "0") != "0"} == shown[dialect]
        assert {m[6] for m in await floor.copy.sync()} == shown[copy]


@pytest.mark.parametrize(("dialect", "copy"), [("foi", "foi"), ("foi", "lenient")])
async def test_a_leg_has_a_fill_for_each_trade_and_a_bust_names_one(dialect, copy):
    async with opened_with(dialect, copy) as floor:
        await floor.maker.ask(*[client.new_order(sell(f"s{n}", n, 305)) for n in (4, 2)])
        _, *fills = await floor.firm.ask(
            order("a", 4, 125, (OrderLeg(C50, BUY), OrderLeg(C55, SELL, 2)))
        )
        assert table(fills, 442, 654, 150, 31, 32, 14, 151) == [
            "3 - 2 1.25 4 4 0",
            "2 1 1 3.05 3 3 1",
            "2 1 2 3.05 1 4 0",
            "2 2 2 0.90 8 8 0",
        ]
        assert len({m[17] for m in fills}) == len({m[1003] for m in fills}) == 4
        assert table(await floor.copy.sync(), 17, 1003, 32) == table(fills, 17, 1003, 32)
        Control(floor.server).trades.bust(int(fills[2][1003]))
        named = (1003, 32, 31, 17) if copy == "foi" else (1003, 32, 31)
        assert table(await floor.copy.sync(), *named) == table(fills[2:3], *named)


@pytest.mark.parametrize("dialect", ["foi", "lenient"])
@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
async def test_foi_repeats_76_on_emerald_and_pearl(dialect, venue):
    async with opened_with(dialect, venue=venue) as floor:
        answers = await floor.firm.ask(
            order("a", 1, 310, t76="DNR"), order("b", t76="DNR", t38="0")
        )
        assert table(answers, 76) == ["DNR" if dialect == "foi" and venue != "miax" else "-"] * 3
        assert table(await floor.copy.sync(), 76) == ["-"]


@pytest.mark.parametrize(("dialect", "words"), [("foi", ["o", "f o"]), ("lenient", ["-", "f"])])
async def test_foi_shows_a_sessions_cancel_on_disconnect_on_each_order(dialect, words):
    async with opened(fix={"dialect": dialect}) as floor:
        firm = await floor.join()
        assert table(await firm.ask(order("before")), 18) == ["-"]
        await firm.log_out()
        await firm.log_on(cancel_on_disconnect=True)
        assert table(await firm.ask(order("a"), order("b", t18="f")), 18)[:2] == words


@pytest.mark.lenient
async def test_an_open_order_follows_its_session_into_another_dialect():
    async with opened() as floor:
        firm = await floor.join()
        await firm.ask(order("a", t58="\u00e9" * 40, t439="7"))
        await firm.log_out()
        floor.server.roster.add(SessionSettings(member="FIRM1", dialect="foi"))
        firm.dictionaries = ()
        await firm.log_on()
        [report] = await firm.ask(signed(client.cancel_order(buy("a"), "c")))
        assert table([report], 58, 439) == ["\u00e9" * 30 + "... -"]


def test_text_cannot_add_a_field():
    assert Outgoing(()).text_field("\u00e9\x0111=X") == "58=\u00e9 11=X\x01".encode()
