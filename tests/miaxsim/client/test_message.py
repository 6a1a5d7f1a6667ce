import pytest

from miaxsim.client import Message
from miaxwire.fix.encoder import frame
from miaxwire.fix.framer import GarbledError

LOGON = Message("A", ((34, "1"), (95, "9"), (96, "\x0110=000\x01x"), (58, "caf\u00e9\udcff")))


def test_any_bytes_survive():
    assert Message.decode(LOGON.encode()) == LOGON


def test_a_malformed_field_is_garbled():
    with pytest.raises(GarbledError, match="malformed"):
        Message.decode(frame(b"35=0\x0134=2\x01x=1\x01"))


def test_header_fields_are_encoded_first():
    message = Message("D", ((11, "a"), (58, "x"))).changed({58: None, 97: "Y", 11: "b"})
    assert b"\x0135=D\x0197=Y\x0111=b\x0110=" in message.encode()


def test_text_prints_as_text():
    assert str(Message("8", ((58, "a\nb\x1b\udcff"),))) == r"35=8|58=a\nb\x1b\udcff"
