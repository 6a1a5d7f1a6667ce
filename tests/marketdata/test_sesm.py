"""The SesM rules on both ports, with no sockets and a hand-moved clock."""

import struct

import pytest

from config.loader import SettingsError
from engine.events import AbboChanged, Filled, PhaseChanged, StrategyListed
from marketdata.serving.gapfill import GapFillConnection
from marketdata.serving.live import LiveConnection
from marketdata.streams import history
from miaxwire.feeds.layouts import layouts_of
from miaxwire.terms import BUY, SECOND, SELL, Leg, Phase
from tests.marketdata.rig import (
    NANOS,
    NOW,
    SECONDS,
    Feeds,
    kinds,
    login,
    numbers,
    order,
    packet,
    packets,
    quotes,
    rests,
    retransmit,
    top,
)

HEARTBEAT = packet(b"1")
USERS = [{"username": "user1", "computer_id": "pc1"}]


def joined(feeds, service=LiveConnection, **terms):
    link = feeds.connect(service)
    assert link.send(login(**terms))[0][1][:1] == b" "
    return link


def span(first, last):
    return list(range(first, last + 1))


def test_a_login_is_answered_with_the_session_and_the_highest_number():
    link = Feeds(run_number=3).connect(LiveConnection)
    for byte in login():
        link.connection.receive(bytes([byte]))
    assert link.written.hex() == "0b0052" + "20" + "03" + "0500000000000000"


@pytest.mark.parametrize(
    ("protocol", "feed"),
    [(b"AIS2.6", "AIS"), (b"AISX", "AISX"), (b"", "AISX"), (b"cToM1.3a", "CTOM"), (b"MOR9", "MOR")],
)
def test_the_letters_of_the_protocol_choose_the_feed(protocol, feed):
    assert joined(Feeds(), protocol=protocol).connection.visit.feed == feed


@pytest.mark.parametrize(
    ("terms", "status", "cause"),
    [
        ({"user": b"OTHER"}, b"X", '"OTHER" with computer id "PC1" is unknown'),
        ({"computer": b"PC2"}, b"X", '"PC2" is unknown'),
        ({"session": 2}, b"S", "for session 2, and this is session 1"),
        ({"wanted": 7}, b"N", "TOM from number 7"),
        ({"version": b"1.0"}, b"I", 'SesM version "1.0"'),
        ({"protocol": b"PLF1.2"}, b"A", '"PLF1.2" names no feed'),
        ({"protocol": b"2.5"}, b"A", "names no feed"),
        ({"protocol": b"TOM/2"}, b"A", "names no feed"),
        ({"protocol": b"TOM/0"}, b"A", "names no feed"),
    ],
)
def test_refusals(terms, status, cause):
    feeds = Feeds(users=USERS)
    link = feeds.connect(LiveConnection)
    [(kind, body)] = link.send(login(**terms))
    assert (kind, body[:1], link.closed) == ("R", status, True)
    [finding] = feeds.publisher.findings.listed()
    assert (finding.kind, finding.member) == ("refused", terms.get("user", b"USER1").decode())
    assert f"status {status.decode()}" in finding.text and cause in finding.text


@pytest.mark.parametrize(
    ("protocol", "warning"),
    [
        (b"TOM2.3", "TOM version 2.3, and the exchange serves 2.5"),
        (b"MOR9", "MOR version 9, and the exchange serves 2.5"),
        *((right, "") for right in (b"TOM2.5", b"cToM1.3a", b"AIS02.06", b"MOR", b"", b"TOM/1")),
    ],
)
def test_a_login_for_another_version_is_accepted_with_a_warning(protocol, warning):
    feeds = Feeds()
    joined(feeds, protocol=protocol)
    found = [(one.kind, one.member, one.text) for one in feeds.publisher.findings.listed()]
    assert found == [("warning", "USER1", f"The feed login is for {warning}")] * bool(warning)


def test_a_listed_user_logs_in_once_to_each_feed_in_any_letter_case():
    feeds, users = Feeds(users=USERS), set()

    def attempt(**terms):
        link = feeds.connect(LiveConnection, users)
        return link, link.send(login(**terms))[0][1][:1]

    first, status = attempt(user=b"User1", computer=b"pC1")
    assert [status, attempt()[1], attempt()[1], attempt(protocol=b"MOR")[1]] == [
        b" ",
        b"L",
        b"L",
        b" ",
    ]
    assert first.send(packet(b"X", b" bye")) == []
    assert (first.closed, attempt()[1]) == (True, b" ")


@pytest.mark.parametrize(("wanted", "answer"), [(0, "R"), (6, "R"), (5, "RSC"), (1, "RSSSSSC")])
def test_replay_complete_follows_a_replay_and_nothing_else(wanted, answer):
    feeds = Feeds()
    link = feeds.connect(LiveConnection)
    assert kinds(link.send(login(wanted=wanted))) == answer
    feeds.publish(*quotes(1))
    assert numbers(link.take()) == [6]


@pytest.mark.parametrize("wanted", [1, 2_000, 3_073, 9_999])
def test_the_seam_has_no_gap_or_repeat_while_the_feed_moves_on(wanted):
    feeds = Feeds()
    feeds.publish(*quotes(10_000))
    link, highest = feeds.connect(LiveConnection), feeds.sequence("TOM")
    link.connection.receive(login(wanted=wanted))
    for turn in range(30):
        link.full = turn % 3 == 1
        feeds.publish(*quotes(7, turn * 7))
        link.connection.pump()
    found = link.take()
    assert numbers(found) == span(wanted, feeds.sequence("TOM"))
    assert kinds(found) == "R" + "S" * (highest + 1 - wanted) + "C" + "S" * 210
    assert [p for p in found if p[0] == "S"] == packets(feeds.history("TOM", wanted))


def test_a_stalled_subscriber_is_cut_off_at_the_backlog_and_holds_nothing_meanwhile():
    feeds = Feeds(backlog_kb=64)
    stalled, healthy = joined(feeds), joined(feeds)
    stalled.full = True
    feeds.publish(*quotes(2_427))  # 27 bytes each: 65,529
    stalled.connection.tick(5)
    assert (stalled.written, stalled.closed) == (b"", False)
    feeds.publish(*quotes(1))
    stalled.connection.tick(0.1)
    assert (stalled.take(), stalled.closed) == (
        [("G", b"Aover 64 KiB behind (feeds.backlog_kb)")],
        True,
    )
    assert numbers(healthy.take()) == span(6, 2_433)
    status = feeds.publisher.status()["TOM"]
    assert (status.subscribers, status.cut_off) == (1, 1)


def test_a_subscriber_that_is_still_reading_survives_a_burst_over_the_backlog():
    feeds = Feeds(backlog_kb=64)
    link = joined(feeds)
    link.full = True
    feeds.publish(*quotes(20_000))
    link.full = False
    while link.connection.is_transferring():
        link.connection.tick(0.9)
        link.connection.pump()
    assert (numbers(link.take()), link.closed) == (span(6, 20_005), False)


def test_history_is_a_ring_and_all_that_it_holds_is_right():
    feeds = Feeds(history_mb=1)
    link, slow = joined(feeds), joined(feeds)
    slow.full = True
    for turn in range(120):
        feeds.publish(*quotes(200 + turn * 13 % 1_500, turn))
    oldest, last = feeds.publisher.status()["TOM"].oldest, feeds.sequence("TOM")
    kept = feeds.history("TOM", oldest)
    assert 800_000 < len(kept) < 2**20 + history.CHUNK_BYTES and last > 2 * (last - oldest)
    assert link.written.endswith(kept)

    assert feeds.connect(LiveConnection).send(login(wanted=oldest - 1))[0][1][:1] == b"N"
    answer = joined(feeds, GapFillConnection).send(retransmit(1, oldest + 1))
    assert numbers(answer) == [oldest, oldest + 1]
    assert answer[-1] == ("G", b"Amessages before %d are no longer kept" % oldest)
    slow.full = False
    slow.connection.pump()
    assert kinds(slow.take()) == "G"


def test_the_feed_goes_on_when_history_cannot_be_written(monkeypatch):
    def no_disk(**_):
        raise OSError("no space left")

    monkeypatch.setattr(history, "TemporaryFile", no_disk)
    feeds = Feeds()
    link = joined(feeds)
    feeds.publish(*quotes(5_000))
    assert numbers(link.take()) == span(6, 5_005)
    assert feeds.publisher.status()["TOM"].oldest == 3_078


def test_heartbeats_fill_silence_and_a_silent_client_is_dropped():
    feeds = Feeds(idle_seconds=3)
    link = joined(feeds)

    def after(seconds):
        for _ in range(int(seconds * 4)):
            link.connection.tick(0.25)
        return kinds(link.take())

    assert [after(0.75), after(0.25), after(0.75)] == ["", "0", ""]
    feeds.publish(*quotes(1))
    link.connection.receive(HEARTBEAT + packet(b"T", b"ignored"))
    assert [after(0.75), after(2.5), after(1)] == ["S", "000", "G"]
    assert link.connection.visit.ended == "no heartbeat for 3 s"


def test_a_login_is_due_in_thirty_seconds():
    link = Feeds().connect(GapFillConnection)
    link.connection.tick(29)
    assert link.send(packet(b"T")) == []
    link.connection.tick(1)
    assert link.take() == [("G", b"Lno login in 30 s")]


def test_the_end_of_the_session():
    link = joined(Feeds())
    link.connection.end_session()
    assert (kinds(link.take()), link.closed) == ("EG", True)


@pytest.mark.parametrize(
    ("service", "data", "why"),
    [
        (LiveConnection, b"8=FIX.4.2", "unknown packet type 'F'"),
        (LiveConnection, b"\0\0", "a packet of length 0"),
        (LiveConnection, packet(b"L", b"1.1"), "packet 'L' is too short"),
        (LiveConnection, HEARTBEAT, "packet '1' before a login"),
        (LiveConnection, login() * 2, "a second login"),
        (LiveConnection, login() + HEARTBEAT * 1_000, "over 1000 packets a second"),
        (LiveConnection, login() + retransmit(1, 2), "on the gap-fill port"),
        (GapFillConnection, login() + packet(b"\xff"), r"unknown packet type '\xff'"),
        (GapFillConnection, login() + retransmit(3, 2), "3 to 2 is not a range"),
        (GapFillConnection, login() + retransmit(0, 2), "0 to 2 is not a range"),
        (GapFillConnection, login() + packet(b"U", b"RC"), "TOM refreshes S, P, U, Q only"),
        (GapFillConnection, login() + packet(b"U", b"EP"), "TOM refreshes S, P, U, Q only"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_packet_gets_a_goodbye_that_says_why(service, data, why):
    link = Feeds().connect(service)
    kind, body = link.send(data)[-1]
    assert (kind, body[:1], link.closed) == ("G", b"B", True)
    assert why in body.decode()


def test_trailing_fields_are_skipped():
    assert kinds(Feeds().connect(LiveConnection).send(packet(b"L", login()[3:] + b"more"))) == "R"


def test_the_gap_fill_port_takes_only_sequence_zero():
    assert Feeds().connect(GapFillConnection).send(login(wanted=1))[0][1][:1] == b"N"


@pytest.mark.parametrize(
    ("first", "last", "sent"), [(2, 4, [2, 3, 4]), (5, 5, [5]), (4, 2**64 - 1, [4, 5]), (6, 9, [])]
)
def test_a_retransmission_is_the_original_bytes_then_goodbye(first, last, sent):
    feeds = Feeds()
    link = joined(feeds, GapFillConnection)
    answer = link.send(retransmit(first, last) + HEARTBEAT)
    original = packets(feeds.history("TOM"))
    assert answer == [*(original[n - 1] for n in sent), ("G", b"Arequest complete")]
    visit = link.connection.visit
    assert (link.closed, visit.retransmit, visit.heartbeats) == (True, (first, last), 1)


def busy_day(venue):
    feeds = Feeds(venue)
    feeds.publish(PhaseChanged(NOW, "XYZ", Phase.TRADING), PhaseChanged(NOW, "XYZ", Phase.HALTED))
    feeds.publish(AbboChanged(NOW, 1, 1, 1, 2, 2), AbboChanged(NOW, 1, 1, 1, 3, 3))
    feeds.publish(top((1, 1, 0)), top((2, 1, 0), (3, 1, 0)), top((1, 1, 0), (3, 1, 0)))
    feeds.publish(*rests(order(1)), *rests(order(2)), *rests(order(3)))
    feeds.publish(Filled(NOW, 1, 1, 10, 1, 0, 10, 10), Filled(NOW, 2, 1, 4, 1, 6, 4, 4))
    if venue != "pearl":
        feeds.publish(StrategyListed(NOW, "XYZ", 9, (Leg(1, BUY, 1), Leg(3, SELL, 1))))
        feeds.publish(top((100, 1, 0), strategy_id=9), top((200, 1, 0), strategy_id=9))
    feeds.now += 60 * SECOND + 7
    return feeds


def refreshed(feeds, feed, kind):
    link = joined(feeds, GapFillConnection, protocol=feed.encode())
    *replies, end, goodbye = link.send(packet(b"U", b"R" + kind))
    assert (end, goodbye[0], link.closed) == (("U", b"E" + kind), "G", True)
    assert {(letter, body[:1]) for letter, body in replies} == {("U", b"R")}
    found = [(struct.unpack_from("<Q", body, 1)[0], body[9:]) for _, body in replies]
    assert found[0] == (feeds.sequence(feed), b"1" + struct.pack("<I", SECONDS + 60))
    assert {message[1:5] for _, message in found[1:]} == {struct.pack("<I", NANOS + 7)}
    return found[1:]


@pytest.mark.parametrize(
    ("feed", "kind", "letters", "sequences"),
    [
        ("MOR", b"S", b"S", [2]),
        ("AIS", b"P", b"PPP", [3, 4, 5]),
        ("CTOM", b"U", b"H", [7]),
        ("AIS", b"C", b"C", [8]),
        ("AISX", b"A", b"a", [9]),
    ],
)
def test_a_refresh_is_the_latest_original_messages(feed, kind, letters, sequences):
    feeds = busy_day("miax")
    found, original = refreshed(feeds, feed, kind), packets(feeds.history(feed))
    assert [(n, message[5:]) for n, message in found] == [
        (n, original[n - 1][1][13:]) for n in sequences
    ]
    assert bytes(message[0] for _, message in found) == letters


@pytest.mark.parametrize(
    ("feed", "kind", "letter", "sides"),
    [("TOM", b"Q", "d", (100, 300)), ("CTOM", b"T", "m", (200, 0))],
)
def test_a_quote_is_refreshed_whole_under_the_number_of_its_last_change(feed, kind, letter, sides):
    [(number, message)] = refreshed(busy_day("miax"), feed, kind)
    quote = layouts_of(feed)[letter].decode(message)
    assert (number, chr(message[0]), (quote["bid"], quote["offer"])) == (10, letter, sides)


def test_the_order_book_refresh_carries_the_latest_number_throughout():
    feeds = busy_day("pearl")
    found = refreshed(feeds, "PLF", b"O")
    assert {number for number, _ in found} == {feeds.sequence("PLF")}
    assert bytes(message[0] for _, message in found) == b"SPPPHFF"
    assert [(message[10], message[28]) for _, message in found[-2:]] == [(2, 6), (3, 10)]


@pytest.mark.parametrize(
    ("feeds", "words"),
    [
        (
            {"udp": [{"a": "somewhere:1"}]},
            'feeds.udp[1].a = "somewhere:1": must be an IPv4 address',
        ),
        (
            {"udp": [{"a": "127.0.0.1:1", "feed": "plf"}]},
            "must be one of AISX, AIS, TOM, CTOM, MOR",
        ),
        ({"udp": [{"a": "127.0.0.1:1", "b": "127.0.0.1:1"}]}, "127.0.0.1:1 is given twice"),
        ({"channels": 25}, "from 1 to 24"),
        ({"channels": 2, "placement": {"xyz": 3}}, "placement.XYZ = 3, but feeds.channels is 2"),
        ({"udp": [{"a": "127.0.0.1:1", "channel": 2}]}, "udp[1].channel = 2, but feeds.channels"),
        ({"channels": 2, "udp": [{"a": "127.0.0.1:1", "b": "127.0.0.1:3"}]}, "1:3 is given twice"),
        ({"channels": 2, "udp": [{"a": "127.0.0.1:65535"}]}, "65537 has no such port"),
        ({"retransmission_port": 65_530}, "must leave room for 12 ports"),
        ({"users": [{"username": "toolong", "computer_id": "x"}]}, "1 to 5 ASCII characters"),
    ],
)
def test_mistakes_in_the_settings(feeds, words):
    with pytest.raises(SettingsError) as caught:
        Feeds(**feeds)
    assert words in str(caught.value)
