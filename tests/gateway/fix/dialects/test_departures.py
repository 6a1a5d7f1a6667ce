"""What MIAX refuses: `foi` refuses it too, and `lenient` takes it with a warning."""

from dataclasses import replace

import pytest

from miaxsim import client
from miaxsim.client import OrderLeg, QuoteEntry
from miaxwire.terms import BUY, SELL, CrossKind, TimeInForce
from tests.gateway.fix.dialects.rig import after_each, cross, findings, opened_with, order, signed
from tests.gateway.fix.orders.rig import C50, C55, SPREAD, buy, opened, table
from tests.gateway.rig import NOW, Bench

RATIO = (OrderLeg(C50, BUY), OrderLeg(C55, SELL, 3))
RESTING = buy("r", 10, 295)
DEPARTURES = [
    ("SenderSubID (50)", order(t50=None)),
    ("SenderSubID (50)", client.order_status(buy("r"))),
    ("Account (1)", order(t1="ELEVENCHARS")),
    ("Text (58)", order(t58="fourteen chars")),
    ("Text (58)", after_each(cross(), 9946, (58, "fourteen chars"))),
    ("AllocAccount (79)", order(t79="FIVES")),
    ("LegRefID (654)", order(price=190, instrument=SPREAD, t654="SIXSIX")),
    ("ClearingAccount (440)", order(t204="5")),
    ("ClearingAccount (440)", order(t440="abc")),
    ("ClearingAccount (440)", order(t440="ABCDEF")),
    ("ClearingFirm (439)", order(t439="0")),
    ("ClearingFirm (439)", order(t439="100000")),
    ("OrderCapacity (528)", order(price=190, instrument=SPREAD, t528="G")),
    ("LegRatioQty (623)", order(quantity=333_334, price=-50, instrument=RATIO)),
    ("Price (44)", order(t40="1", t44="0")),
    ("ExecBroker (76)", order(t76="LMM1")),
    ("Side (54)", signed(client.cancel_order(RESTING, "c"), t54=None)),
    ("StrikePrice (202)", signed(client.cancel_order(RESTING, "c"), t202=None)),
    (
        "TimeInForce (59)",
        signed(client.replace_order(replace(RESTING, client_id="g"), "r"), t59="3"),
    ),
]


async def test_each_is_refused_or_warned_of(either):
    refuses = either.exchange.gateway.fix.sessions["FIRM1"].dialect.name == "foi"
    either.firm.mpid = ""
    for name, message in DEPARTURES:
        either.server.day.reset()
        either.server.day.open()
        await either.maker.ask(client.mass_quote("legs", LEGS))
        await either.firm.ask(order("r"))
        assert findings(either) == []
        answers = await either.firm.ask(message)
        assert answers[0].get(58).startswith("405: MIAX refuses this") == refuses, name
        start = "refused: 405: MIAX refuses" if refuses else "warning: MIAX would refuse"
        assert [text for text in findings(either) if text.startswith(start) and name in text], name


LEGS = [QuoteEntry(C50, 290, 50, 310, 50), QuoteEntry(C55, 90, 50, 110, 50)]


async def test_values_at_the_limits_earn_no_finding(either):
    answers = await either.firm.ask(
        order("a", t1="TEN CHARS.", t58="thirteen char", t79="FOUR", t439="99999", t76="DNR"),
        order("b", t204="5", t440="AB123", t439="1", t21="1"),
        order("c", 333_333, -50, RATIO, t528="R", t654="FIVES", t79="FOUR"),
        signed(client.cancel_order(buy("c", instrument=RATIO), "d"), t55=None, t167=None),
        signed(client.replace_order(buy("e", 5, 295, time_in_force=TimeInForce.GTC), "a")),
        signed(client.mass_cancel("f")),
    )
    assert table(answers, 150) == ["0", "0", "0", "4", "5", "4", "4"]
    assert findings(either) == []


async def test_a_newcomers_first_refusal_says_what_to_do():
    async with opened() as floor:
        firm = await floor.join()
        firm.mpid = ""
        [reject] = await firm.ask(order(t50=None))
        assert reject[58] == "405: MIAX refuses this: no SenderSubID (50): send your MPID"
        [finding] = floor.exchange.findings.listed("FIRM1")
        assert finding.advice.endswith("serve with --dialect lenient.")


async def test_quotes_are_taken_with_a_warning(either):
    for message in (client.mass_quote("q", LEGS), client.quote_cancel("z")):
        either.exchange.findings.clear()
        [ack] = await either.firm.ask(message)
        assert (ack.type, ack[297] != "5") == ("b", True)
        assert [text[:44] for text in findings(either)] == [
            "warning: MIAX would refuse this: MsgType (35"
        ]


async def test_a_replace_from_an_aoc_order_is_refused():
    async with opened_with("foi") as floor:
        await floor.firm.ask(cross(kind=CrossKind.PRIME))
        [notice] = floor.exchange.classes["XYZ"].notices()
        response = order("a", 5, 299, t54="2", t59="9", t9385=str(notice.event_id))
        change = signed(client.replace_order(buy("b", 5, 298), "a"), t54="2")
        assert table(await floor.firm.ask(response, change), 35, 39) == ["8 0", "9 0"]
        assert "a replace from a TimeInForce (59)" in findings(floor)[0]


@pytest.mark.parametrize(("venue", "taken"), [("miax", False), ("emerald", True), ("pearl", True)])
async def test_post_only_is_listed_on_emerald_and_pearl(venue, taken):
    async with opened_with("foi", venue=venue) as floor:
        [answer] = await floor.firm.ask(order(t76="PO"))
        assert answer[150] == "0" if taken else "ExecBroker (76)" in answer[58]


async def test_foi_directs_by_79_and_lenient_by_76(either):
    [answer] = await either.firm.ask(order(t79="LMM1"))
    terms = either.exchange.classes["XYZ"].order_view(int(answer[37])).order
    foi = either.exchange.gateway.fix.sessions["FIRM1"].dialect.name == "foi"
    assert terms.directed_to == ("LMM1" if foi else "")


async def test_a_foi_replace_drops_58_and_439_unless_it_repeats_them():
    async with opened_with("foi", "lenient") as floor:
        await floor.firm.ask(
            order("a", t1="ACC", t58="hello", t439="123"),
            order("b", t58="hello", t439="123"),
            signed(client.replace_order(buy("c", 1, 310), "a")),
            signed(client.replace_order(buy("d", 1, 310), "b"), t58="again", t439="456"),
        )
        assert table(await floor.copy.sync(), 11, 1, 58, 439) == ["c ACC - -", "d - again 456"]


@pytest.mark.parametrize(("seconds", "heartbeat", "tag"), [(61, 30, "(52)"), (0, 0, "(108)")])
def test_a_logon_that_miax_refuses(seconds, heartbeat, tag):
    for dialect, answer, kind in (("foi", "35=5", "refused"), ("lenient", "35=A", "warning")):
        bench = Bench([{"member": "FIRM", "dialect": dialect}])
        bench.time += seconds * 1_000_000_000
        firm = bench.connect()
        firm.send("A", f"98=0|108={heartbeat}|", sent=NOW)
        firm.expect(answer)
        assert [(f.kind, tag in f.text) for f in bench.findings.listed("FIRM")] == [(kind, True)]


def test_a_stale_message_after_the_logon():
    for dialect, answers in (("foi", ["35=3|373=10", "35=5"]), ("lenient", ["35=8"])):
        bench = Bench([{"member": "FIRM", "dialect": dialect}])
        firm = bench.log_on(heartbeat=300)
        status = firm.encode("H", "50=FRMA|11=a|55=XYZ|")
        bench.time += 61 * 1_000_000_000
        firm.send_bytes(status)
        firm.expect(*answers)
        assert any("SendingTime (52)" in f.text for f in bench.findings.listed("FIRM"))
