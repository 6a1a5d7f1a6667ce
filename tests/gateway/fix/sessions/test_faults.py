"""What an operator can do to a session."""

import pytest

from gateway.errors import SessionError
from gateway.fix.sessions.faults import Fault
from tests.gateway.rig import Bench, framed


@pytest.fixture
def client():
    return Bench().log_on(heartbeat=10)


@pytest.fixture
def session(client):
    return client.bench.session


def test_disconnect_sends_no_logout(client, session):
    session.inject(Fault.DISCONNECT)
    client.expect()
    assert client.gone and session.status().last_disconnect == "the operator dropped the connection"


def test_silence_writes_nothing_and_the_reports_come_by_resend(client, session):
    session.inject(Fault.SILENCE, seconds=25)
    client.send("D", "11=A|")
    client.send("2", "7=1|16=0|")
    client.bench.wait(24)
    client.send("0")
    client.expect()
    assert session.status().faults == {"silence": 1}
    client.bench.wait(1)
    client.send("2", "7=2|16=2|")
    client.expect("35=0|34=3", "34=2|43=Y|11=A")


def test_an_endless_silence_ends_with_the_connection(client, session):
    session.inject(Fault.SILENCE)
    client.bench.wait(100)
    client.expect()
    client.drop()
    client.bench.log_on(number=2)
    assert session.status().faults == {}


def test_skipped_numbers_are_gap_filled(client, session):
    session.inject(Fault.SKIP_NUMBER, count=2)
    client.send("D", "11=A|")
    client.send("2", "7=2|16=3|")
    client.expect("34=4|11=A", "35=4|34=2|36=4")


def test_a_lost_message_can_be_resent(client, session):
    session.inject(Fault.LOSE_OUTBOUND, count=2)
    for name in "ABC":
        client.send("D", f"11={name}|")
    client.send("2", "7=2|16=3|")
    client.expect("34=4|11=C", "43=Y|11=A", "43=Y|11=B")


def test_a_duplicate_has_the_same_number_and_poss_dup(client, session):
    session.inject(Fault.DUPLICATE)
    client.send("D", "11=A|")
    client.send("D", "11=B|")
    client.expect("34=2|43=|11=A", "34=2|43=Y|11=A", "34=3|11=B")


def test_a_garbled_message_is_resent_clean(client, session):
    session.inject(Fault.GARBLE)
    client.send("D", "11=A|")
    (bad,) = client.take_frames()
    good = framed(bad[bad.index(b"35=") : -7])
    assert bad[:-4] == good[:-4] and bad != good and client.bench.kinds().endswith("<wx")
    client.send("2", "7=2|16=0|")
    client.expect("34=2|43=Y|11=A")


def test_delay_keeps_the_order_even_once_it_is_cleared(client, session):
    session.inject(Fault.DELAY, seconds=2)
    client.send("D", "11=A|")
    client.bench.wait(1.9)
    session.clear_faults()
    client.send("D", "11=B|")
    client.send("5")
    client.expect()
    client.bench.wait(0.1)
    client.expect("11=A", "11=B", "35=5")
    assert client.gone


def test_a_lost_inbound_message_is_asked_for(client, session):
    session.inject(Fault.LOSE_INBOUND)
    client.send("D", "11=A|")
    client.expect()
    client.send("D", "11=B|")
    client.send_bytes(client.again("D", "11=A|", 2))
    client.expect("35=2|7=2", "11=A", "11=B")


def test_status_shows_the_faults_until_they_are_cleared(session):
    session.inject(Fault.REJECT_ORDER, count=3)
    session.inject(Fault.GARBLE)
    session.inject(Fault.DELAY, seconds=0.5)
    assert session.status().faults == {"reject-order": 3, "garble": 1, "delay": 0.5}
    session.clear_faults()
    assert session.status().faults == {}


def test_session_messages_on_demand(client, session):
    client.send("D", "11=A|")
    session.send_test_request("PING")
    session.send_resend_request(1, 2)
    session.resend(2, 2)
    client.send("D", "11=B|")
    client.expect("11=A", "35=1|112=PING", "35=2|7=1|16=2", "43=Y|11=A", "34=5|11=B")


def test_setting_the_outgoing_number_back_starts_a_new_history(client, session):
    client.send("D", "11=OLD|")
    session.send_test_request("X")
    session.set_numbers(next_in=20, next_out=2)
    client.send("D", "11=NEW|", number=20)
    client.send("2", "7=2|16=0|", number=21)
    client.expect("11=OLD", "35=1|34=3", "34=2|11=NEW", "34=2|43=Y|11=NEW")
    status = session.status()
    assert (status.next_in, status.next_out, status.received, status.sent) == (22, 3, 4, 4)


@pytest.mark.parametrize(
    ("request_", "error"),
    [
        (lambda s: s.set_numbers(5, 0), "next_out is 0, and must be from 1"),
        (lambda s: s.send_test_request("a\x0158=b"), "printable ASCII"),
        (lambda s: s.send_resend_request(5, 4), "EndSeqNo is 4"),
        (lambda s: s.resend(9), "the first number is 9"),
        (lambda s: s.inject(Fault.GARBLE, count=0), "count is 0"),
        (lambda s: s.inject(Fault.DELAY, seconds=float("nan")), "seconds is nan"),
    ],
)
def test_an_impossible_request_is_refused_and_changes_nothing(client, session, request_, error):
    before = session.status()
    with pytest.raises(SessionError, match=error):
        request_(session)
    client.expect()
    assert session.status() == before


def test_a_session_that_is_away_cannot_be_sent_to():
    with pytest.raises(SessionError, match="FIRM is not logged on"):
        Bench().session.log_out()
