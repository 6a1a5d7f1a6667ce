"""A packet capture as a log."""

import gzip
import io
from itertools import pairwise
from random import Random

import dpkt
import pytest

from config.user_file import UnreadableFileError
from miaxsim.files.lines import Lines
from miaxsim.logs import capture
from miaxsim.logs.frames import frames_in
from tests.miaxsim.logs.logs import START, checked, frames

LINKS = {
    0: b"\x02\0\0\0",
    1: bytes(12) + b"\x08\0",
    101: b"",
    113: bytes(14) + b"\x08\0",
    276: b"\x08\0" + bytes(18),
}
SYN = dpkt.tcp.TH_SYN
DAY = list(frames(*START))


def written(segments, link=1, writer=dpkt.pcap.Writer):
    """Each is a port, a number, data, and any flags."""
    file = io.BytesIO()
    packets = writer(file, snaplen=65_535, linktype=link)
    packets.writepkt(b"odd", 0)
    for port, number, data, *flags in segments:
        tcp = dpkt.tcp.TCP(sport=port, seq=number % 2**32, flags=sum(flags), data=data)
        packets.writepkt(LINKS.get(link, b"") + bytes(dpkt.ip.IP(p=6, data=tcp)), 0)
    return file.getvalue()


def found(path):
    return [(one.line, one.frame) for one in frames_in(Lines(path))]


def test_a_stream_is_read_however_it_was_cut_repeated_and_shuffled(log):
    stream = b"".join(DAY)
    for seed in range(60):
        random = Random(seed)
        first = random.choice([7, 2**32 - 200])
        cuts = [0, *sorted(random.sample(range(1, len(stream)), 12)), len(stream)]
        parts = [*pairwise(cuts), (cuts[2], cuts[5])]
        segments = [(1, first + 1 + a, stream[a:b]) for a, b in parts] + [(2, 0, b"GET / HTTP")]
        random.shuffle(segments)
        writer = random.choice([dpkt.pcap.Writer, dpkt.pcapng.Writer])
        data = written([(1, first, b"", SYN), *segments], random.choice(list(LINKS)), writer)
        path = log(data=random.choice([bytes, gzip.compress])(data))
        assert [frame for _, frame in found(path)] == DAY, seed


def test_both_ways_are_in_the_order_of_their_packets(log):
    logon, answer, order, ack = DAY
    segments = [(1, 0, logon), (2, 0, answer), (1, len(logon), order[:9])]
    segments += [(1, len(logon) + 9, order[9:]), (2, len(answer), ack)]
    path = log(data=written(segments))
    assert found(path) == [(2, logon), (3, answer), (5, order), (6, ack)]
    assert checked(path) == []


@pytest.mark.parametrize(("most", "packets"), [(0, [3, 3, 4]), (100, [4, 4, 4])])
def test_a_missed_packet_loses_its_message_alone(log, monkeypatch, most, packets):
    monkeypatch.setattr(capture, "_MOST_EARLY", most)
    segments = [(1, 0, DAY[0][:30]), (1, 500, DAY[2]), (1, 500 + len(DAY[2]), DAY[3])]
    assert found(log(data=written(segments))) == list(zip(packets, [b"", *DAY[2:]], strict=True))


def test_a_port_that_is_used_again_and_a_stream_that_is_forgotten(log, monkeypatch):
    monkeypatch.setattr(capture, "_MOST_STREAMS", 1)
    segments = [(1, 900, DAY[0]), (1, 0, b"", SYN), (1, 1, DAY[2]), (2, 0, b"x"), (1, 1, DAY[3])]
    assert found(log(data=written(segments))) == [(2, DAY[0]), (4, DAY[2]), (6, DAY[3])]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (written([(1, 0, b"\x16\x03\x01")]), "has no FIX message that is not encrypted"),
        (written([], link=105), "cannot be read: its link type, 105, is not known"),
        (written([])[:30], "cannot be read: it is cut short"),
    ],
    ids=["TLS", "radio", "cut"],
)
def test_a_capture_that_cannot_be_read_is_named(log, data, cause):
    with pytest.raises(UnreadableFileError, match=f"the packet capture {cause}"):
        found(log(data=data))
