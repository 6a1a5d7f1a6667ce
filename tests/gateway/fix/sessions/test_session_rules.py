"""Heartbeats, header checks, rejects, logouts and the echo role."""

import pytest

from miaxwire.terms import SECOND
from tests.gateway.rig import NOW, Bench, echo_session, framed, garbled


@pytest.fixture
def client():
    return Bench().log_on(heartbeat=10)


def test_a_heartbeat_goes_out_after_an_interval_with_nothing_sent(client):
    client.bench.wait(4)
    client.send("D", "11=A|")
    client.bench.wait(9.9)
    client.expect("35=D")
    client.bench.wait(0.1)
    client.expect("35=0|112=")


def test_a_silent_client_is_tested_and_then_given_up(client):
    client.bench.wait(11.9)
    client.expect("35=0")
    client.bench.wait(0.1)
    client.expect("35=1")
    client.bench.wait(11.9)
    client.expect()
    client.bench.wait(0.1)
    client.expect_logout("two heartbeats were missed")


def test_answering_a_test_request_keeps_the_session(client):
    client.bench.wait(13)
    _, request = client.expect("35=0", "35=1")
    client.send("0", f"112={request[112]}|")
    client.bench.wait(9)
    client.expect("35=0")
    client.bench.wait(3)
    client.expect("35=1")


def test_a_stall_of_our_own_is_not_held_against_the_client(client):
    client.bench.time += 100 * SECOND
    client.expect("35=1")
    assert not client.gone


def test_heartbeats_go_on_after_the_wall_clock_is_set_back(client):
    client.bench.time -= 3_600 * SECOND
    client.connection.wake()
    client.bench.wait(10)
    client.expect("35=0")


@pytest.mark.lenient
def test_an_interval_of_zero_means_no_heartbeats():
    client = Bench().log_on(heartbeat=0)
    client.bench.wait(100_000)
    client.expect()
    assert not client.gone


@pytest.mark.parametrize(("name", "tag"), [("member", 49), ("exchange", 56)])
def test_a_wrong_comp_id_is_rejected_and_fatal(client, name, tag):
    setattr(client, name, "X")
    client.send("D", "11=A|")
    client.expect_logout("CompID problem", f"35=3|45=2|371={tag}|373=9")
    assert client.bench.traffic[-1].next_in == 3


@pytest.mark.parametrize("sent", ["20330518-03:31:19.999", "20330518-03:35:20.001"])
@pytest.mark.lenient
def test_a_sending_time_over_two_minutes_off_is_rejected_and_fatal(client, sent):
    client.send("D", "11=A|", sent="20330518-03:31:20")
    client.send("D", "11=B|", sent=sent)
    client.expect_logout("SendingTime", "11=A", "35=3|371=52|373=10")


@pytest.mark.lenient
def test_a_sending_time_that_was_good_goes_stale():
    client = Bench().log_on(heartbeat=0)
    client.send("D", "11=A|", sent=NOW)
    client.bench.wait(121)
    client.send("D", "11=B|", sent=NOW)
    client.expect_logout("SendingTime", "11=A", "373=10")


@pytest.mark.parametrize(
    ("frame", "text"),
    [
        (framed(f"35=D|34=2|49=FIRM|52={NOW}|56=MIAX|11=A|", b"FIX.4.1"), "BeginString"),
        (framed(f"35=0|49=FIRM|52={NOW}|56=MIAX|"), "MsgSeqNum (34) is missing"),
        (framed(f"35=0|34={'9' * 5_000}|49=FIRM|52={NOW}|56=MIAX|"), "MsgSeqNum (34)"),
        (b"8=FIX.4.2\x019=262145\x01", "over the limit of 262144 (fix.max_message_bytes)"),
    ],
    ids=["version", "no number", "huge number", "huge message"],
)
@pytest.mark.lenient
def test_a_message_that_cannot_be_placed_ends_the_session(client, frame, text):
    client.send_bytes(frame)
    client.expect_logout(text)


def test_a_garbled_message_is_recorded_and_takes_no_number(client):
    client.send_bytes(garbled(client.encode("D", "11=A|", number=2)))
    client.send("D", "11=B|")
    client.expect("11=B")
    assert client.bench.kinds() == "+<>?<>"


@pytest.mark.lenient
def test_a_reject_takes_the_number_and_goes_back_the_way_the_message_came(client):
    client.send("D", "50=MPID|115=DESK|11=A|44=1,15|")
    client.send("D", "11=A|555=1|")
    client.send("*")
    client.send("E")
    client.send("3", "45=2|")
    client.send("1", "112=X|")
    client.expect(
        "35=3|57=MPID|128=DESK|45=2|371=44|372=D|373=6|58=Price (44) is '1,15'",
        "35=3|45=3|371=555|373=",
        "35=3|45=4|372=*|373=11",
        "35=j|45=5|372=E|380=3|58=402: This session does not take this message type: 35=E",
        "35=0|112=X",
    )


@pytest.mark.parametrize(("digits", "fraction"), [(0, ""), (6, ".000007"), (9, ".000007000")])
def test_each_session_has_its_own_timestamp_precision(digits, fraction):
    client = Bench([echo_session(timestamp_digits=digits)]).log_on()
    client.bench.time += 7_000
    client.send("0", sent=f"{NOW}.123456789")
    client.send("1", "112=X|")
    client.expect(f"52={NOW}{fraction}")


@pytest.mark.parametrize(("strict", "reply"), [(False, "35=0"), (True, "35=3|371=21|373=2")])
def test_strict_refuses_standard_tags_that_the_dialect_does_not_use(strict, reply):
    client = Bench([{"member": "FIRM", "strict": strict}]).log_on()
    client.send("1", "112=X|21=1|")
    client.expect(reply)


@pytest.mark.parametrize("answered", [True, False])
def test_our_logout_waits_two_seconds_for_its_answer(client, answered):
    client.bench.session.log_out("good night")
    client.send("D", "11=IN-FLIGHT|")
    client.bench.wait(1.9)
    client.expect("35=5|58=good night", "11=IN-FLIGHT")
    assert not client.gone
    client.send("5") if answered else client.bench.wait(0.1)
    client.expect()
    assert client.gone and client.bench.session.status().next_in == 3 + answered


def test_echo_returns_orders_and_definitions_and_nothing_else(client):
    client.send("D", "50=SUB|212=8|213=|10=000||11=A|58=caf\xc3\xa9 \xff|")
    client.send("d", "58=x|")
    client.send("B", "58=x|")
    client.send("j")
    client.expect("35=D|11=A|50=|213=|58=caf\xc3\xa9 \xff", "35=d|58=x", "35=j|372=B|380=3")


def test_echo_drops_a_poss_resend_that_it_has_seen(client):
    for body in ("11=A|", "97=Y|11=A|", "97=Y|11=B|", "11=A|"):
        client.send("D", body)
    client.expect("11=A|97=", "11=B|97=Y", "11=A")
    client.drop()
    client = client.bench.log_on(number=6)
    client.send("D", "97=Y|11=B|")
    client.expect()
