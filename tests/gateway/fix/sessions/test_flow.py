"""Commit before send, fairness, back-pressure and the backlog."""

import pytest

from gateway.fix.sessions.connection import SHARE, SLICE
from tests.gateway.rig import Bench, echo_session

BACKLOG = 131_072
ORDER = f"11=A|58={'x' * 100}|"


def flood(client, count):
    client.unsent.append(b"".join(client.encode("D", ORDER) for _ in range(count)))


def numbers(frames):
    return [int(frame.split(b"\x01")[3][3:]) for frame in frames]


def report(bench, count):
    for _ in range(count):
        bench.session.send(b"8", b"58=%b\x01" % (b"x" * 900))
    bench.commit()


def test_nothing_is_written_before_the_commit_and_a_batch_is_one_write():
    bench = Bench()
    client = bench.log_on()
    client.connection.receive(client.encode("D", ORDER) + client.encode("1", "112=X|"))
    client.connection.wake()
    (traffic,) = bench.gateway.take_traffic()
    assert (traffic.kinds, traffic.next_in, traffic.next_out) == (b"<><>", 4, 4)
    assert not client.inbox
    bench.gateway.release()
    assert (client.inbox, client.writes) == (b"".join(traffic.messages[1::2]), 2)


def test_a_flood_is_taken_in_slices_and_others_are_served_between():
    bench = Bench([echo_session(), echo_session("CALM")])
    loud, calm = bench.log_on(), bench.log_on(member="CALM")
    flood(loud, 3 * SLICE)
    flood(calm, 1)
    bench.turn()
    bench.commit()
    assert (loud.inbox.count(b"35=D"), calm.inbox.count(b"35=D")) == (SLICE, 1)
    assert not loud.is_read
    assert numbers(loud.take_frames()) == list(range(2, 3 * SLICE + 2)) and loud.is_read


def test_a_full_inbox_pauses_reading_until_the_commit():
    bench = Bench()
    client = bench.log_on()
    bench.full = True
    flood(client, 100)
    assert client.take_turn() and not client.take_turn()
    assert bench.session.status().next_in == 2 + SHARE and not client.is_read
    assert len(client.take_frames()) == 100


def test_a_client_that_floods_and_reads_slowly_is_held_back_and_not_cut_off():
    bench = Bench(max_backlog_bytes=BACKLOG)
    client = bench.log_on(heartbeat=1)
    client.reads = False
    flood(client, 2_000)
    bench.settle()
    assert bench.session.status().next_in < 1_000
    while bench.session.status().next_in <= 2_001:
        assert BACKLOG // 2 < len(client.unread) < BACKLOG and not client.gone
        bench.wait(3)
        client.read(20_000)
        while len(client.unread) <= BACKLOG // 2 and client.unread:
            bench.wait(3)
            client.read(20_000)
        bench.settle()
    client.read()
    assert client.inbox.count(b"35=D") == 2_000 and not client.gone


def test_a_client_that_floods_and_stops_reading_is_cut_off():
    bench = Bench(max_backlog_bytes=BACKLOG)
    client = bench.log_on()
    client.reads = False
    flood(client, 2_000)
    bench.wait(9.9)
    assert not client.gone
    bench.wait(1)
    assert client.gone and "(fix.stalled_seconds)" in bench.session.status().last_disconnect


def test_a_client_is_cut_off_at_the_backlog_and_loses_nothing():
    bench = Bench(max_backlog_bytes=BACKLOG)
    client = bench.log_on()
    client.reads = False
    for _ in range(16):
        report(bench, 10)
    bench.settle()
    assert client.gone and len(client.unread) < BACKLOG + 10_000
    assert "131,072 (fix.max_backlog_bytes)" in bench.session.status().last_disconnect
    client = bench.log_on(number=2)
    client.send("2", "7=2|16=161|")
    assert numbers(client.take_frames()) == list(range(2, 162))


def test_one_batch_larger_than_the_backlog_does_not_cut_a_reader_off():
    bench = Bench(max_backlog_bytes=BACKLOG)
    client = bench.log_on()
    client.reads = False
    report(bench, 500)
    bench.settle()
    client.read()
    assert len(client.take_frames()) == 500 and not client.gone


@pytest.mark.lenient
def test_a_huge_resend_streams_at_the_clients_pace_and_new_messages_follow_it():
    bench = Bench(max_backlog_bytes=BACKLOG)
    report(bench, 2_000)
    client = bench.log_on(heartbeat=0)
    client.reads = False
    client.send("2", "7=1|16=0|")
    report(bench, 1)
    while client.unread:
        assert len(client.unread) < BACKLOG // 2
        bench.wait(2)
        client.read()
        bench.settle()
    assert numbers(client.take_frames()) == list(range(1, 2_003)) and not client.gone


def test_a_client_that_logs_out_and_never_reads_does_not_keep_its_socket():
    bench = Bench()
    client = bench.log_on()
    client.reads = False
    client.send("5")
    assert not client.gone and not bench.session.logged_on
    bench.wait(11)
    assert client.gone
