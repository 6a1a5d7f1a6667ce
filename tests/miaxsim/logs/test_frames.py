"""Finding messages among a log's lines."""

import pytest

from miaxsim.files.lines import Lines
from miaxsim.logs.frames import frames_in
from miaxwire.fix.encoder import frame

WHOLE = frame(b"35=0\x0134=1\x01")
BEGUN = WHOLE[:-7]
CUT = "the message is cut short: it has no CheckSum (10)"
DIGITS = "CheckSum (10) must have three digits"


def of_lines(count):
    return frame(b"35=5\x0158=" + b"\n".join([b"x"] * count) + b"\x01")


@pytest.mark.parametrize(
    ("data", "found"),
    [
        (WHOLE + WHOLE[:-1], [(1, WHOLE, ""), (1, WHOLE, "")]),
        (BEGUN + WHOLE, [(1, b"", CUT), (1, WHOLE, "")]),
        (BEGUN + b"\n" + WHOLE, [(1, b"", CUT), (2, WHOLE, "")]),
        (BEGUN + b"\n" + BEGUN, [(1, b"", CUT), (2, b"", CUT)]),
        (b"\n" + of_lines(20) + WHOLE, [(2, of_lines(20), ""), (21, WHOLE, "")]),
        (of_lines(21), [(1, b"", CUT)]),
        (BEGUN + b"10=7\x01" + WHOLE, [(1, WHOLE, DIGITS), (1, WHOLE, "")]),
        (BEGUN.replace(b"9=10", b"9=x") + b"10=7\x01", [(1, WHOLE, DIGITS)]),
        (BEGUN + b"10=7\x01", [(1, WHOLE, DIGITS)]),
        (
            WHOLE.replace(b"9=10", b"9=11"),
            [(1, WHOLE, "BodyLength (9) is 11, and the body has 10")],
        ),
        (WHOLE.replace(b"9=10", b"9=x"), [(1, WHOLE, "a message must begin with")]),
        (WHOLE.replace(b"9=10\x01", b""), [(1, WHOLE, "a message must begin with")]),
        (BEGUN + b"10=000\x01", [(1, WHOLE, "CheckSum (10) is '000'")]),
        (b"8=FIX.4.2\x019=0\x0110=000\x01", [(1, b"", "CheckSum (10) is '000'")]),
    ],
)
def test_a_frame_is_found_and_mended(log, data, found):
    frames = list(frames_in(Lines(log(data=data))))
    assert [one[:2] for one in frames] == [one[:2] for one in found]
    for (*_, fault), (*_, start) in zip(frames, found, strict=True):
        assert fault.startswith(start) and bool(fault) == bool(start)
