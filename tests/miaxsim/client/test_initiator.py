"""The initiator's rules, with no socket, on a clock that is moved by hand."""

import pytest

from miaxsim.client import ClientError, Message, initiator
from miaxsim.client.initiator import Initiator

_ROUTINE = (49, 52, 56, 122)


def sent_by_the_exchange(text):
    (_, msg_type), *fields = (field.split("=") for field in text.split("|"))
    return Message(msg_type, tuple((int(tag), value) for tag, value in fields)).encode()


class Member(Initiator):
    """`told` has what it wrote (>), what it delivered, and the Heartbeats that it heard."""

    def __init__(self, **options):
        self.now, self.told = 0.0, []
        super().__init__("FIRM1", "MIAX", clock=lambda: self.now, **options)

    def write(self, data):
        for frame in data.split(b"8=FIX.4.2\x01")[1:]:
            message = Message.decode(b"8=FIX.4.2\x01" + frame)
            self.told.append(f"> {message.changed(dict.fromkeys(_ROUTINE))}")

    def deliver(self, msg_type, frame):
        self.told.append(Message.decode(frame)[11])

    def on_heartbeat(self, test_id):
        self.told.append(f"heartbeat {test_id}")

    def news(self):
        told, self.told = self.told, []
        return told

    def hear(self, *messages):
        self.feed(b"".join(map(sent_by_the_exchange, messages)))
        return self.news()

    def at(self, seconds):
        self.now = seconds
        self.tick()
        return self.news()


@pytest.fixture
def member():
    member = Member(heartbeat=10, mpid="MPID")
    member.begin(reset=True)
    assert member.hear("35=A|34=1") == ["> 35=A|34=1|98=0|108=10|141=Y"]
    return member


def test_a_stream_cut_at_any_byte_gives_the_same_messages():
    stream = b"".join(map(sent_by_the_exchange, ["35=A|34=1", "35=8|34=2|11=a", "35=3|34=3|11=b"]))
    for cut in range(len(stream)):
        member = Member()
        member.begin(cancel_on_disconnect=True)
        member.feed(stream[:cut])
        member.feed(stream[cut:])
        assert member.news() == ["> 35=A|34=1|98=0|108=30|95=1|96=1", "a", "b"]


@pytest.mark.parametrize(
    "garbage",
    [
        sent_by_the_exchange("35=0|34=2").replace(b"34=2", b"34=3"),
        sent_by_the_exchange("35=0|34=2").replace(b"9=10", b"9=09"),
        sent_by_the_exchange("35=0|112=unnumbered"),
        b"HTTP/1.1 400 Bad Request\r\n\r\n",
    ],
)
def test_garbage_is_passed_over_but_not_before_the_logon(member, garbage):
    member.feed(garbage)
    assert member.hear("35=8|34=2|11=a") == ["a"]
    member.drop()
    member.begin()
    member.feed(garbage)
    assert member.ended.startswith("received bytes that are not FIX")


def test_a_message_that_is_too_long_ends_the_session(member):
    member.feed(b"8=FIX.4.2\x019=99999999\x01")
    with pytest.raises(ClientError, match="cannot send: received a BodyLength over 1,048,576"):
        member.send(Message("0"))


def test_a_gap_is_asked_for_once_and_what_is_behind_it_waits(member):
    assert member.hear("35=8|34=4|11=c", "35=8|34=5|11=d") == ["> 35=2|34=2|7=2|16=0"]
    assert member.hear("35=8|34=2|43=Y|11=a", "35=8|34=6|11=e") == ["a"]
    assert member.hear("35=8|34=3|43=Y|11=b", "35=8|34=4|43=Y|11=c") == ["b", "c", "d", "e"]
    assert member.hear("35=8|34=8|11=g") == ["> 35=2|34=3|7=7|16=0"]


def test_a_resend_that_is_garbled_is_asked_for_again(member):
    member.hear("35=8|34=3|11=b")
    member.feed(b"garbage")
    assert member.hear("35=8|34=4|11=c") == ["> 35=2|34=3|7=2|16=0"]


def test_only_so_many_wait_behind_a_gap(member, monkeypatch):
    monkeypatch.setattr(initiator, "MAX_HELD", 1)
    member.hear("35=8|34=3|11=b", "35=8|34=4|11=c")
    assert member.hear("35=8|34=2|43=Y|11=a") == ["a", "b"]


@pytest.mark.parametrize("reset", ["35=4|34=2|123=Y|36=6", "35=4|34=1|36=6"])
def test_session_messages_that_a_reset_covers_are_still_answered(member, reset):
    member.hear("35=0|34=3|112=x", "35=1|34=4|112=y", "35=8|34=5|11=lost", "35=8|34=6|11=a")
    assert member.hear(reset) == ["heartbeat x", "> 35=0|34=3|112=y", "a"]


def test_a_reset_never_goes_back(member):
    assert member.hear("35=4|34=2|36=1", "35=8|34=2|11=a") == ["a"]


def test_a_number_that_comes_again_unmarked_ends_the_session(member):
    why = "MsgSeqNum too low, expecting 2 but received 1"
    assert member.hear("35=8|34=1|43=Y|11=a") == []
    assert member.hear("35=8|34=1|11=a", "35=8|34=2|11=b") == [f"> 35=5|34=2|58={why}"]
    assert (member.ended, member.logged_on) == (why, False)


def test_orders_are_resent_and_the_rest_is_gap_filled(member, monkeypatch):
    monkeypatch.setattr(initiator, "MAX_KEPT", 2)
    orders = [Message("D", ((11, name),)) for name in "abc"]
    assert member.send(*orders[:2], Message("3"), orders[2].changed({50: "OWN"}), Message("0")) == 6
    member.news()
    assert member.hear("35=2|34=2|7=1|16=0") == [
        "> 35=4|34=1|43=Y|123=Y|36=3",
        "> 35=D|34=3|43=Y|50=MPID|11=b",
        "> 35=4|34=4|43=Y|123=Y|36=5",
        "> 35=D|34=5|43=Y|50=OWN|11=c",
        "> 35=4|34=6|43=Y|123=Y|36=7",
    ]
    assert member.hear("35=2|34=3|7=3|16=3") == ["> 35=D|34=3|43=Y|50=MPID|11=b"]


def test_a_resend_request_is_answered_from_behind_a_gap(member):
    told = member.hear("35=2|34=3|7=1|16=9")
    assert told == ["> 35=4|34=1|43=Y|123=Y|36=2", "> 35=2|34=2|7=2|16=0"]


def test_a_quiet_line_gets_heartbeats_then_a_test_request_and_is_then_left(member):
    assert member.at(8.9) == []
    assert member.at(9) == ["> 35=0|34=2"]
    assert member.at(15) == []
    assert member.at(16) == ["> 35=1|34=3|112=ALIVE1"]
    assert member.at(36) == ["> 35=0|34=4"]
    assert member.at(46) == [] and member.ended == "the exchange did not answer a TestRequest"


def test_any_message_answers_a_test_request(member):
    member.at(16)
    member.now = 30
    member.hear("35=8|34=2|11=a")
    assert member.at(40) == ["> 35=0|34=3"] and member.logged_on


def test_a_logout_is_answered_unless_it_is_the_answer(member):
    assert member.hear("35=5|34=2|58=enough") == ["> 35=5|34=2"]
    assert (member.ended, member.next_in) == ("the exchange sent a Logout: enough", 3)
    member.begin()
    member.hear("35=A|34=3")
    member.begin_logout()
    assert member.hear("35=5|34=9") == ["> 35=5|34=4"] and member.next_in == 4


def test_the_exchange_may_reset_without_being_asked(member):
    member.drop()
    member.begin()
    assert member.hear("35=A|34=1|141=Y", "35=8|34=2|11=a")[1:] == ["a"]
