"""New Order Single, and the reports on it."""

import pytest

from engine.commands import AwayQuote, Close
from gateway.fix.dialects.dialect import dialect_for
from gateway.fix.orders.values import average_text
from gateway.fix.sessions.faults import Fault
from miaxsim.client import Message, new_order, order_status
from miaxwire.terms import Origin, TimeInForce
from tests.gateway.fix.orders.rig import buy, opened, sell, table


def changed(changes, client_id="b1"):
    return new_order(buy(client_id)).changed(changes)


@pytest.mark.lenient
async def test_the_acknowledgement_repeats_the_order_and_swaps_the_routing_tags(firm):
    kept = {1: "ACC", 58: "note", 79: "AL", 109: "CL", 439: "501", 440: "CA", 9449: "BILL"}
    routed = {50: "MPD1", 57: "TEST", 115: "BEHALF", 116: "DESK"}
    (ack,) = await firm.ask(changed({**kept, **routed, 18: "o", 21: "1", 203: "1"}))
    assert {tag: value for tag, value in ack.fields if tag not in (17, 34, 37, 52, 60)} == {
        49: "MIAX",
        56: "FIRM1",
        57: "MPD1",
        50: "TEST",
        128: "BEHALF",
        129: "DESK",
        11: "b1",
        20: "0",
        31: "0",
        32: "0",
        150: "0",
        39: "0",
        6: "0",
        14: "0",
        151: "10",
        55: "XYZ",
        167: "OPT",
        200: "203501",
        205: "19",
        201: "1",
        202: "50",
        54: "1",
        38: "10",
        40: "2",
        44: "1.00",
        59: "0",
        204: "1",
        77: "O",
        18: "o",
        **kept,
    }


@pytest.mark.lenient
async def test_fills_follow_the_acknowledgement_and_add_up(floor, firm):
    other = await floor.join("FIRM2")
    await other.ask(new_order(sell("s1", 1, 100)), new_order(sell("s2", 2, 101)))
    reports = await firm.ask(new_order(buy("b1", 3, 101)))
    assert table(reports, 150, 39, 32, 31, 14, 151, 6) == [
        "0 0 0 0 0 3 0",
        "1 1 1 1.00 1 2 1.00",
        "2 2 2 1.01 3 0 1.006667",
    ]
    theirs = await other.sync()
    assert table(theirs, 1003) == table(reports[1:], 1003)
    assert len({m[17] for m in reports + theirs}) == 5


@pytest.mark.parametrize(
    ("notional", "filled", "text"),
    [(0, 0, b"0"), (-620, 2, b"-3.10"), (-1, 3, b"-0.003333"), (2, 3, b"0.006667")],
)
def test_average_price(notional, filled, text):
    assert average_text(dialect_for("lenient", "miax"), notional, filled) == text


async def test_tags_become_the_orders_terms(floor, firm):
    flags = {"do_not_route": True, "directed_to": "LMM1", "attributable": True}
    order = buy("b1", origin=Origin.CUSTOMER, protection_ticks=0, mpid="MPD1", **flags)
    (ack,) = await firm.ask(new_order(order))
    terms = floor.exchange.classes["XYZ"].order_view(int(ack[37])).order
    assert (terms.member, terms.mpid, terms.origin) == ("FIRM1", "MPD1", Origin.CUSTOMER)
    assert (terms.protection_ticks, terms.position) == (0, "O")
    assert {name: getattr(terms, name) for name in flags} == flags


async def test_spellings_of_a_number_are_exact_and_alike():
    classes = [{"symbol": "XYZ", "expiries": ["2035-01-05"], "strikes": [50]}]
    spellings = [
        {44: "1.15", 38: "10", 202: "50", 205: "5"},
        {44: "1.150", 38: "10.0", 202: "50.000", 205: "05"},
        {44: "001.15", 38: "010", 202: "050.", 205: "5"},
        {44: "0" * 5_000 + "1.15" + "0" * 5_000, 38: "10.", 202: "50", 205: "5"},
    ]
    async with opened(classes=classes) as floor:
        firm = await floor.join()
        acks = await firm.ask(*(changed(one, f"b{n}") for n, one in enumerate(spellings)))
        assert table(acks, 150, 44, 38, 202, 205) == ["0 1.15 10 50 05"] * 4
        top = floor.exchange.classes["XYZ"].series_view(1).bbo
        assert (top.bid, top.bid_size) == (115, 40)


@pytest.mark.parametrize(
    ("tag", "value"),
    [(44, "1,15"), (44, "1e2"), (44, "NaN"), (38, "10.5"), (76, "A B"), (11, "\udcff"), (59, "6")],
)
@pytest.mark.lenient
async def test_a_value_that_cannot_be_read_gets_a_reject_that_names_its_tag(firm, tag, value):
    (reject,) = await firm.ask(changed({tag: value}))
    assert (reject.type, reject[371]) == ("3", str(tag))
    assert str(tag) in reject[58]


@pytest.mark.parametrize("tag", [44, 77])
async def test_a_missing_conditional_tag_gets_a_business_reject(firm, tag):
    (reject,) = await firm.ask(changed({tag: None}))
    assert table([reject], 35, 372, 379, 380) == ["j D b1 5"]
    assert reject[58].startswith("400: ")
    assert f"tag {tag}" in reject[58]


async def test_what_may_be_left_out_or_added(firm):
    acks = await firm.ask(
        changed({77: None, 204: "4"}, "mm"),
        changed({200: "20350119"}, "whole-date"),
        changed({21: "1", 100: "XMIO", 207: "XMIO"}, "standard-tags"),
        changed({}, "é" * 30),
    )
    assert table(acks, 150) == ["0"] * 4


@pytest.mark.parametrize(
    ("changes", "code", "number"),
    [
        ({55: "NOPE"}, 1, 3),
        ({202: "51"}, 1, 3),
        ({202: "50.00001"}, 1, 3),
        ({200: "203502", 205: "31"}, 1, 3),
        ({167: "MLEG"}, 11, 403),
        ({11: "x" * 31}, 0, 410),
        ({38: "0"}, 0, 420),
        ({38: "-5"}, 0, 420),
        ({38: "1000000"}, 3, 421),
        ({38: "9" * 5_000}, 3, 421),
        ({44: "1.155"}, 0, 422),
        ({44: "100000"}, 3, 423),
        ({40: "1"}, 0, 424),
    ],
)
@pytest.mark.lenient
async def test_the_gateway_refuses_an_order_and_leaves_its_id_free(firm, changes, code, number):
    reject, ack = await firm.ask(changed({58: "mine", **changes}), changed({}))
    assert table([reject], 150, 39, 37, 151, 103) == [f"8 8 NONE 0 {code}"]
    assert [text.partition(":")[0] for text in reject.all(58)] == [str(number)]
    assert ack[150] == "0"


@pytest.mark.parametrize("changes", [{44: "0"}, {44: "-1"}, {76: "PO"}, {1090: "21"}, {59: "2"}])
@pytest.mark.lenient
async def test_the_rules_refuse_an_order_and_its_id_is_spent(firm, changes):
    reject, again = await firm.ask(changed({58: "mine", **changes}), changed({}))
    assert (reject[150], reject[37].isdigit(), len(reject.all(58))) == ("8", True, 1)
    assert reject[58].partition(": ")[0].isdigit()
    assert again[103] == "6"


async def test_a_client_id_is_unique_for_each_mpid(firm):
    reports = await firm.ask(changed({}), changed({}), changed({50: "FIRM1"}), changed({50: "B"}))
    assert table(reports, 150, 103, 57) == ["0 - FIRM1", "8 6 FIRM1", "8 6 FIRM1", "0 - B"]


async def test_a_possible_resend_of_a_known_order_gets_its_status(firm):
    reports = await firm.ask(changed({}), changed({97: "Y"}), changed({97: "Y"}, "b2"))
    assert table(reports, 11, 20, 39) == ["b1 0 0", "b1 3 0", "b2 0 0"]


async def test_text_that_is_not_ascii_comes_back_byte_for_byte(firm):
    (ack,) = await firm.ask(changed({58: "caf\u00e9 \udcff\udc80 <b>"}))
    assert b"\x0158=caf\xc3\xa9 \xff\x80 <b>\x01" in ack.raw


async def test_an_unsolicited_cancel_names_its_cause(firm):
    _, cancel = await firm.ask(new_order(buy("b1", time_in_force=TimeInForce.IOC, text="mine")))
    assert table([cancel], 11, 41, 150, 39, 151) == ["b1 - 4 4 0"]
    (text,) = cancel.all(58)
    assert "Rule 515" in text


async def test_a_routed_fill_names_the_away_exchange(floor, firm):
    floor.exchange.execute("XYZ", AwayQuote("AWY1", 1, 90, 10, 100, 10))
    await firm.ask(new_order(buy("b1", origin=Origin.CUSTOMER)))
    floor.wait(100)
    assert table(await firm.sync(), 150, 32, 31, 207) == ["2 10 1.00 AWY1"]


async def test_a_day_order_is_done_for_the_day_at_the_close(floor, firm):
    await firm.ask(new_order(buy("b1")))
    floor.exchange.execute("XYZ", Close())
    reports = await firm.ask(new_order(buy("b2")), order_status(buy("b1")))
    assert table(reports, 11, 20, 39, 103) == ["b1 0 3 -", "b2 0 8 2", "b1 3 3 -"]


async def test_the_operator_can_have_the_next_order_rejected(floor, firm):
    floor.exchange.gateway.fix.sessions["FIRM1"].inject(Fault.REJECT_ORDER)
    reject, ack = await firm.ask(changed({}), changed({}))
    assert (reject[58][:4], ack[150]) == ("404:", "0")


async def test_a_message_that_only_the_exchange_sends_is_unsupported(firm):
    answers = await firm.ask(Message("b", ((297, "0"),)))
    assert table(answers, 35, 380) == ["j 3"]


async def test_a_clients_business_reject_is_not_answered(firm):
    assert await firm.ask(Message("j", ((45, "2"), (372, "8"), (380, "3")))) == []


async def test_an_opg_order_after_the_opening_is_too_late(firm):
    assert table(await firm.ask(changed({59: "2"})), 150, 103) == ["8 4"]


@pytest.mark.parametrize("digits", [0, 3, 6, 9])
async def test_transact_time_is_exchange_time_in_the_sessions_precision(digits):
    market = {"date": "2034-06-05", "time": "10:00:00"}
    sessions = [{"member": "FIRM1", "timestamp_digits": digits}]
    async with opened(market=market, sessions=sessions) as floor:
        theirs = "20340605-14:00:00.123456789"
        acks = await (await floor.join()).ask(
            *(changed({60: theirs[:length]}, f"b{length}") for length in (17, 21, 24, 27))
        )
        assert table(acks, 150, 60) == [f"0 20340605-14:00:00.{'0' * digits}".rstrip(".")] * 4
