"""Framer, field splitter, encoder and timestamps, with simplefix as the oracle."""

from datetime import UTC, datetime

import pytest
import simplefix
from hypothesis import given
from hypothesis import strategies as st

from miaxwire.codec import trailer
from miaxwire.fix.encoder import as_possible_duplicate, frame
from miaxwire.fix.fields import split_fields
from miaxwire.fix.framer import Framer, GarbledError, OversizeError
from miaxwire.fix.timestamps import TimestampWriter, read_timestamp
from tests.gateway.rig import START, framed, garbled, wire

HEARTBEAT = framed("35=0|34=7|49=A|56=B|52=20330518-03:33:20|")
TRAP = b"x\x0110=000\x018=FIX.4.2\x019=5\x01\xff"
WITH_DATA = framed(
    b"35=A\x01212=%d\x01213=%b\x0195=%d\x0196=%b\x01" % (len(TRAP), TRAP, len(TRAP), TRAP)
)
TEXTS = st.binary(min_size=1, max_size=300).map(lambda value: value.replace(b"\x01", b"\xff"))
PLAIN = st.tuples(st.sampled_from([1, 11, 44, 58, 555, 9732]), TEXTS).map(lambda field: [field])
DATA = st.binary(min_size=1, max_size=600).map(lambda v: [(95, b"%d" % len(v)), (96, v)])
BODIES = st.lists(PLAIN | DATA, max_size=6).map(lambda parts: [f for part in parts for f in part])


def read_all(*pieces, limit=1_000):
    framer, frames, skipped = Framer(limit), [], []
    for piece in pieces:
        framer.feed(piece)
        while True:
            try:
                if not (found := framer.next_frame()):
                    break
                frames.append(found)
            except GarbledError as error:
                skipped.append(error)
    accounted = (
        sum(map(len, frames)) + sum(len(error.data) for error in skipped) + len(framer.rest())
    )
    assert accounted == sum(map(len, pieces))
    return frames, [str(error) for error in skipped]


@given(BODIES)
def test_the_codec_agrees_with_simplefix(fields):
    theirs = simplefix.FixMessage()
    for tag, value in [(8, b"FIX.4.2"), (35, b"D"), *fields]:
        theirs.append_pair(tag, value)
    ours = frame(b"35=D\x01" + b"".join(b"%d=%b\x01" % field for field in fields))
    assert ours == theirs.encode()
    assert read_all(ours, limit=10_000) == ([ours], [])
    parser = simplefix.FixParser()
    parser.append_buffer(ours)
    assert split_fields(ours) == [(int(tag), value) for tag, value in parser.get_message().pairs]


@pytest.mark.parametrize("byte", [b"\x7f", b"\x80", b"\xff"])
def test_the_checksum_is_right_at_every_size(byte):
    for size in range(1_100):
        assert trailer(byte * size) == b"10=%03d\x01" % (sum(byte * size) % 256)


def test_a_stream_cut_at_any_byte_gives_the_same_messages():
    too_short, too_long = (HEARTBEAT.replace(b"9=41", n) for n in (b"9=20", b"9=60"))
    assert too_short != HEARTBEAT
    junk = [b"junk 8=FI", garbled(HEARTBEAT), too_short, too_long + HEARTBEAT, b"8=FIX.4.2\x019=x"]
    stream = b"".join(bad + WITH_DATA for bad in junk) + HEARTBEAT
    wanted = [WITH_DATA] * len(junk) + [HEARTBEAT]
    for cut in range(len(stream) + 1):
        assert read_all(stream[:cut], stream[cut:])[0] == wanted
    assert read_all(*(bytes([byte]) for byte in stream))[0] == wanted


@pytest.mark.parametrize("message", [HEARTBEAT, WITH_DATA])
def test_a_frame_corrupted_at_any_byte_is_dropped_and_reading_recovers(message):
    for at in range(len(message)):
        changes = [b"", b"\x01", b"9", b"=", bytes([message[at] ^ 0x80]), message[at : at + 1] * 2]
        for change in changes:
            bad = message[:at] + change + message[at + 1 :]
            if message in bad:
                continue
            frames, skipped = read_all(bad + HEARTBEAT * 30)
            assert skipped and 10 <= len(frames) <= 30 and set(frames) == {HEARTBEAT}


def test_garbled_input_is_explained():
    right = HEARTBEAT[-4:-1].decode()
    assert read_all(HEARTBEAT[:-4] + b"256\x01")[1] == [
        f"CheckSum (10) is '256', and must be '{right}'"
    ]
    assert "BodyLength (9)" in read_all(HEARTBEAT.replace(b"9=41", b"9=40"))[1][0]
    assert "BeginString (8)" in read_all(b"GET / HTTP/1.1\r\n")[1][0]


def test_a_message_over_the_limit_is_refused_from_its_length_alone():
    assert read_all(framed(b"58=" + b"x" * 996 + b"\x01"))[0]
    with pytest.raises(OversizeError, match="1001 is over the limit of 1000"):
        read_all(b"8=FIX.4.2\x019=1001\x01")


def test_input_with_no_end_is_not_kept():
    framer = Framer(1_000)
    framer.feed(b"8=FIX.4.2\x019=900\x01")
    for _ in range(100):
        framer.feed(b"x" * 100)
        while True:
            try:
                assert framer.next_frame() == b""
                break
            except GarbledError:
                continue
        assert len(framer.rest()) <= 2_000


def test_a_data_field_may_hold_anything():
    assert [v for tag, v in split_fields(WITH_DATA) if tag in (96, 213)] == [TRAP, TRAP]


@pytest.mark.parametrize("field", ["x=1", "=1", "55", "055=1", "1234567890=1", ""])
def test_a_field_with_no_proper_tag_is_garbled(field):
    with pytest.raises(GarbledError, match="is not tag=value"):
        split_fields(framed(f"35=0|{field}|"))


def test_a_duplicate_is_never_older_than_its_original():
    resent = as_possible_duplicate(HEARTBEAT, b"20330518-03:33:19")
    assert wire("|43=Y|52=20330518-03:33:20|122=20330518-03:33:20|") in resent


@pytest.mark.parametrize(
    ("digits", "fraction"), [(0, ""), (3, ".007"), (6, ".007008"), (9, ".007008009")]
)
def test_timestamps_are_zero_padded(digits, fraction):
    assert TimestampWriter(digits).write(START + 7_008_009).decode()[8:] == "-03:33:20" + fraction


@given(st.sampled_from([0, 3, 6, 9]), st.lists(st.integers(-(10**10), 10**10) | st.integers(0, 9)))
def test_a_timestamp_is_right_whatever_was_written_before(digits, offsets):
    writer = TimestampWriter(digits)
    for moment in (START + offset for offset in offsets):
        text = writer.write(moment)
        assert text[:17].decode() == f"{datetime.fromtimestamp(moment // 10**9, UTC):%Y%m%d-%T}"
        assert read_timestamp(text) == moment - moment % 10 ** (9 - digits)
