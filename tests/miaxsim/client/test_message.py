import pytest

from miaxsim.client import Message
from miaxsim.client.message import Frames, GarbledError

LOGON = Message("A", ((34, "1"), (95, "9"), (96, "\x0110=000\x01x"), (58, "caf\u00e9\udcff")))
HEARTBEAT = Message("0", ((34, "2"),))


def read_all(*chunks):
    frames, found = Frames(), []
    for chunk in chunks:
        frames.feed(chunk)
        while True:
            try:
                if (frame := frames.take()) is None:
                    break
                found.append(Message.decode(frame))
            except GarbledError:
                found.append(None)
    return found


def test_a_stream_cut_at_any_byte_gives_the_same_messages():
    stream = LOGON.encode() + HEARTBEAT.encode()
    for cut in range(len(stream)):
        assert read_all(stream[:cut], stream[cut:]) == [LOGON, HEARTBEAT]


@pytest.mark.parametrize(
    "garbage",
    [
        HEARTBEAT.encode().replace(b"34=2", b"34=3"),
        HEARTBEAT.encode().replace(b"9=10", b"9=11"),
        b"8=FIX.4.2\x019=99999999\x01",
        b"HTTP/1.1 400 Bad Request\r\n\r\n",
    ],
)
def test_garbage_is_reported_and_the_next_message_is_read(garbage):
    assert read_all(garbage + HEARTBEAT.encode()) == [None, HEARTBEAT]


def test_header_fields_are_encoded_first():
    message = Message("D", ((11, "a"), (58, "x"))).changed({58: None, 97: "Y", 11: "b"})
    assert b"\x0135=D\x0197=Y\x0111=b\x0110=" in message.encode()


def test_text_prints_as_text():
    assert str(Message("8", ((58, "a\nb\x1b\udcff"),))) == r"35=8|58=a\nb\x1b\udcff"
