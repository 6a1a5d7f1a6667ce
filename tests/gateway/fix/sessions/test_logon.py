"""Who may log on, and what a refusal leaves alone."""

import pytest

from config.loader import SettingsError
from config.sessions import SessionSettings
from gateway.errors import SessionError
from gateway.traffic import SessionNumbers
from tests.gateway.rig import NOW, Bench, echo_session, framed, garbled

LOGON = "98=0|108=30|"


def test_numbers_carry_on_across_connections_until_a_logon_resets_them():
    bench = Bench()
    bench.log_on().drop()
    client = bench.connect(number=2)
    client.send("A", LOGON)
    client.expect("35=A|34=2|49=MIAX|56=FIRM|98=0|108=30|141=")
    client.send("5")
    client.expect("35=5|34=3")
    assert client.gone
    client = bench.connect()
    client.send("A", LOGON + "141=Y|")
    client.expect("35=A|34=1|141=Y")
    assert (bench.traffic[-1].epoch > bench.traffic[0].epoch, bench.traffic[-1].next_in) == (
        True,
        2,
    )


def test_the_reply_to_a_logon_goes_back_the_way_it_came():
    client = Bench().connect()
    client.send("A", "50=MPID|115=DESK|" + LOGON)
    client.expect("35=A|57=MPID|128=DESK|108=30")


def test_reset_on_logon_needs_no_flag():
    bench = Bench([echo_session(reset_on_logon=True)], {"FIRM": SessionNumbers(3, 9, 9)})
    client = bench.connect()
    client.send("A", LOGON)
    client.expect("35=A|34=1|141=")


def test_a_logon_may_reset_the_numbers_in_mid_session():
    client = Bench().log_on()
    client.send("D", "11=A|")
    client.send("A", LOGON + "141=Y|", number=1)
    client.send("1", "112=X|", number=2)
    client.send("A", LOGON, number=3)
    client.expect("35=D|34=2", "35=A|34=1|141=Y", "35=0|34=2", "35=3|58=already logged on")


@pytest.mark.parametrize(
    ("body", "keys", "text"),
    [
        (LOGON, {"sent": "20010101-00:00:00"}, "SendingTime (52) is"),
        (LOGON, {"number": 7}, "must be 1 with ResetSeqNumFlag"),
        ("98=1|108=30|", {}, "EncryptMethod (98) must be 0"),
        ("98=0|108=-1|", {}, "HeartBtInt (108) must be from 0"),
        ("98=0|", {}, "HeartBtInt (108) is required"),
        (LOGON + "9999=1|", {}, "tag 9999"),
    ],
)
def test_a_refused_logon_with_141_leaves_numbers_and_history_alone(body, keys, text):
    bench = Bench()
    client = bench.log_on()
    client.send("D", "11=KEPT|")
    client.drop()
    refused = bench.connect()
    refused.send("A", body + "141=Y|", **keys)
    refused.expect_logout(text)
    assert bench.kinds().endswith("+<r-")
    client = bench.connect(number=3)
    client.send("A", LOGON)
    client.send("2", "7=2|16=2|")
    client.expect("35=A|34=3", "35=D|34=2|43=Y|11=KEPT")


def test_a_logon_below_the_expected_number_gets_a_logout_that_both_sides_count():
    bench = Bench(numbers={"FIRM": SessionNumbers(0, 5, 8)})
    client = bench.connect()
    client.send("A", LOGON)
    client.expect("35=5|34=8|58=MsgSeqNum too low, expecting 5 but received 1")
    client = bench.connect(number=5)
    client.send("A", LOGON)
    client.expect("35=A|34=9")


def test_a_logon_above_the_expected_number_is_answered_and_then_the_gap_is_asked_for():
    client = Bench().connect(number=3)
    client.send("A", LOGON)
    client.expect("35=A|34=1", "35=2|7=1|16=0")
    client.send_bytes(client.again("4", "123=Y|36=2|", 1) + client.again("D", "11=A|", 2))
    client.send("D", "11=B|")
    client.expect("11=A", "11=B")


def test_a_second_logon_is_refused_and_the_first_is_not_disturbed():
    bench = Bench()
    first, second = bench.log_on(), bench.connect()
    second.send("A", LOGON + "141=Y|")
    bench.wait(1.1)
    second.expect_logout("FIRM is already logged on")
    first.send("1", "112=X|")
    first.expect("35=0|34=2")


def test_nothing_of_an_old_connection_touches_the_new():
    bench = Bench()
    old = bench.log_on()
    old.send("D", "11=HELD|", number=4)
    old.send_bytes(old.encode("D", "11=HALF|", number=2)[:40])
    new = bench.connect(number=2)
    new.send("A", LOGON)  # it arrives before the end of the old connection is seen
    new.send("D", "11=NEW|")
    new.expect()
    old.drop()
    bench.wait(0.1)
    new.send("D", "11=NEXT|")
    old.connection.receive(old.encode("5", number=5))
    old.connection.wake()
    new.expect("35=A|34=3", "11=NEW", "11=NEXT")
    assert bench.session.logged_on


@pytest.mark.parametrize(
    "first",
    [
        framed(f"35=0|34=1|49=FIRM|52={NOW}|56=MIAX|"),
        garbled(framed(f"35=A|34=1|49=FIRM|52={NOW}|56=MIAX|{LOGON}")),
        b"GET / HTTP/1.1\r\n",
        b"8=FIX.4.2\x019=999999999\x01",
    ],
)
def test_anything_but_a_logon_first_is_hung_up_on(first):
    bench = Bench()
    client = bench.connect()
    client.send_bytes(first)
    assert client.gone and not client.inbox and not bench.traffic


def test_another_fix_version_is_told_so():
    client = Bench().connect()
    client.send_bytes(framed(f"35=A|34=1|49=FIRM|52={NOW}|56=MIAX|{LOGON}", b"FIX.4.4"))
    client.expect_logout("it must be FIX.4.2")


def test_a_connection_has_a_limited_time_to_log_on():
    bench = Bench(logon_seconds=3)
    client = bench.connect()
    bench.wait(2.9)
    client.send_bytes(b"8=FIX.4")
    assert not client.gone
    bench.wait(0.1)
    assert client.gone


@pytest.mark.parametrize(
    ("sessions", "who", "text"),
    [
        (None, {"member": "OTHER"}, "no session has SenderCompID 'OTHER'"),
        (None, {"exchange": "EMLD"}, "and TargetCompID 'EMLD'"),
        ([echo_session(addresses=["10.1.0.0/16"])], {}, "127.0.0.1 is not among the addresses"),
        ([], {"host": "10.1.2.3"}, "10.1.2.3 is neither loopback nor in a network of guests"),
        ([], {"exchange": "EMLD"}, "TargetCompID is 'EMLD', and must be MIAX"),
        ([], {"member": "A B"}, "1 to 32 ASCII characters"),
        ([], {"member": "A:drop-copy"}, "not end in :drop-copy"),
    ],
)
@pytest.mark.lenient
def test_a_stranger_is_told_why_not_and_leaves_no_trace(sessions, who, text):
    bench = Bench(sessions)
    client = bench.connect(**who)
    client.send("A", LOGON)
    client.expect_logout(text)
    assert not bench.traffic and len(bench.gateway.fix.sessions) == (sessions != [])


@pytest.mark.parametrize("host", ["10.1.2.3", "::ffff:10.1.2.3", "::1"])
def test_a_listed_address_may_log_on(host):
    bench = Bench([echo_session(addresses=["10.1.0.0/16", "::1"])])
    bench.log_on(host=host)
    assert host in bench.session.status().peer


def test_with_no_sessions_anyone_on_loopback_may_log_on_up_to_a_cap():
    bench = Bench([], max_sessions=2)
    bench.log_on(member="A").drop()
    bench.log_on(member="B", host="::1")
    third = bench.connect("C")
    third.send("A", LOGON)
    third.expect_logout("the limit of 2 sessions")
    bench.log_on(member="A", number=2)
    assert [session.role for session in bench.gateway.fix.sessions.values()] == ["quotes", "quotes"]


def test_a_stored_session_that_is_no_longer_listed_keeps_its_numbers_until_it_is_added():
    bench = Bench(numbers={"OLD": SessionNumbers(0, 4, 6)})
    client = bench.connect("OLD", number=4)
    client.send("A", LOGON)
    client.expect_logout("no session has")
    bench.gateway.fix.registry.add(SessionSettings(member="OLD"))
    client = bench.connect("OLD", number=4)
    client.send("A", LOGON)
    client.expect("35=A|34=6")


@pytest.mark.parametrize(
    ("role", "error"), [("orders", "already a session FIRM"), ("drop-copy", "another exchange")]
)
def test_a_session_cannot_be_added_twice(role, error):
    with pytest.raises(SessionError, match=error):
        Bench().gateway.fix.registry.add(SessionSettings(member="FIRM", role=role))


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"timestamp_digits": 4}, "timestamp_digits = 4: must be 0, 3, 6 or 9"),
        ({"addresses": ["example"]}, "must be an address or a network"),
    ],
)
def test_a_bad_session_setting_is_explained(keys, error):
    with pytest.raises(SettingsError, match=error):
        Bench([echo_session(**keys)])


def test_the_lock_out_ends_on_time():
    bench = Bench([])
    bench.log_on("95=1|96=1|").drop()
    bench.wait(4.9)
    client = bench.connect()
    client.send("A", LOGON + "141=Y|")
    client.expect_logout("logons are refused for 1 s more")
    bench.wait(0.1)
    bench.log_on(number=2)
