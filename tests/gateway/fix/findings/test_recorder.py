"""Every kind of refusal leaves one finding, with its message and what to do."""

import pytest

from miaxsim import client
from miaxsim.client import Message, QuoteEntry
from miaxwire.fix.passwords import masked
from tests.gateway.fix.dialects.rig import opened_with, order, signed
from tests.gateway.fix.orders.rig import C50, buy
from tests.gateway.rig import Bench, echo_session, garbled, wire


def rows(findings):
    return [(f.member, str(f.topic), f.count) for f in reversed(findings.listed())]


async def test_refused_requests():
    async with opened_with("lenient") as floor:
        bad = [
            ("reject", "Price (44)", order("a", t44="1e2")),
            ("reject", "OrderQty (38)", order("b", t38="1.5")),
            ("business-reject", "OpenClose (77)", order("c", t77=None)),
            ("business-reject", "35=E", signed(Message("E", ((11, "d"),)))),
            ("order", "No such series", order("e", t202="51")),
            ("order", "OPG", order("f", t59="2")),
            ("cancel", "No such order", signed(client.cancel_order(buy("none"), "g"))),
            ("cancel", "already filled", signed(client.replace_order(buy("h", 50, 310), "part"))),
        ]
        await floor.firm.ask(order("part", 60, 310), *[message for _, _, message in bad])
        found = floor.exchange.findings.listed("FIRM1")[::-1]
        assert [f.topic for f in found] == [topic for topic, _, _ in bad]
        for finding, (_, words, message) in zip(found, bad, strict=True):
            assert words in finding.text and finding.advice and finding.kind == "refused"
            assert wire(f"|35={message.type}|") in finding.message
            assert wire(f"|11={message[11]}|") in finding.message

        await floor.maker.ask(client.mass_quote("q", [QuoteEntry(C50, 310, 1, 290, 1)]))
        assert ("MM1", "quote", 1) in rows(floor.exchange.findings)


def test_repeats_are_counted_whatever_the_values():
    bench = Bench([{"member": "FIRM"}])
    firm = bench.log_on()
    for number in range(3):
        firm.send_bytes(garbled(firm.encode("1", f"112={number}|", number=9)))
        firm.send("H", f"11=a|55=XYZ|54={7 + number}|")
    firm.send("H", "11=a|55=XYZ|167=X|")
    assert sorted(rows(bench.findings)) == [
        ("FIRM", "garbled", 3),
        ("FIRM", "reject", 1),
        ("FIRM", "reject", 3),
    ]


@pytest.mark.parametrize(
    ("keys", "first", "words"),
    [
        ({"exchange": "MIAXOPT"}, lambda c: c.encode("A", "98=0|108=30|"), "MIAXOPT"),
        ({}, lambda c: c.encode("A", "98=1|108=30|"), "EncryptMethod (98)"),
        ({}, lambda c: c.encode("0"), "must be a Logon"),
        ({}, lambda c: garbled(c.encode("A", "98=0|108=30|")), "CheckSum (10)"),
        ({}, lambda c: c.encode("A", "98=0|108=30|")[:-9], "not whole"),
    ],
)
def test_a_refused_logon_has_its_comp_id(keys, first, words):
    bench = Bench()
    firm = bench.connect(**keys)
    firm.send_bytes(first(firm))
    bench.connect()  # a silent connection is no finding
    bench.wait(11)
    [finding] = bench.findings.listed()
    assert (finding.member, finding.topic, words in finding.text) == ("FIRM", "logon", True)


def test_a_session_that_we_end():
    bench = Bench()
    bench.log_on().send("0", number=1)
    [finding] = bench.findings.listed("FIRM")
    assert finding.topic == "logout" and "ResetSeqNumFlag (141)" in finding.advice


@pytest.mark.parametrize("session", [echo_session(), {"member": "FIRM"}])
def test_a_clients_reject_is_a_finding_and_never_answered(session):
    bench = Bench([session])
    firm = bench.log_on()
    firm.send("j", "45=1|372=8|380=8|")
    firm.send("3", "45=1|372=8|371=204|373=13|")
    firm.send("3", "45=1|372=8|371=204|373=2|58=Tag not defined for this message type|")
    firm.send("1", "112=a|")
    firm.expect("35=0")
    finding = next(f for f in bench.findings.listed() if "CustomerOrFirm (204)" in f.text)
    assert finding.count == 2 and "`miaxsim dictionary`" in finding.advice


def test_an_echo_session_takes_the_standard_header():
    firm = Bench([{"member": "FIRM", "role": "echo"}]).connect()
    firm.send("A", "369=0|142=NY|143=NJ|98=0|108=30|")
    firm.expect("35=A")


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("553=me|554=secret|925=newer|10=1|", "553=********|554=********|925=********|10=1|"),
        ("95=7|96=a|b=c|d|108=30|", "95=7|96=********|108=30|"),
        ("95=99|96=secret|108=30|", "95=99|96=********"),
        ("95=1|96=1|1554=x|196=y|", "95=1|96=1|1554=x|196=y|"),
    ],
)
def test_passwords_are_masked(given, shown):
    assert masked(wire(given)) == wire(shown)
