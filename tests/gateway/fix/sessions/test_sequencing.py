"""Numbers, gaps and resends, in both directions."""

import pytest

from miaxwire.fix.fields import split_fields
from tests.gateway.rig import NOW, Bench, garbled


@pytest.fixture
def client():
    return Bench().log_on()


def test_messages_after_a_gap_wait_and_are_taken_once_in_order(client):
    client.send("D", "11=C|", number=4)
    client.send("1", "112=D|", number=5)
    client.expect("35=2|7=2|16=0")
    assert client.bench.session.status().held_messages == 2
    for number, name in enumerate("ABC", 2):
        client.send_bytes(client.again("D", f"11={name}|", number))
    client.expect("11=A", "11=B", "11=C", "35=0|112=D")


def test_a_second_gap_is_asked_for_when_the_first_has_closed(client):
    client.send("D", "11=B|", number=3)
    client.send("D", "11=D|", number=5)
    client.send_bytes(client.again("D", "11=A|", 2))
    client.expect("35=2|7=2", "11=A", "11=B", "35=2|7=4")


def test_an_invalid_message_beyond_a_gap_is_rejected_in_its_turn(client):
    client.send("D", "54=1|", number=3)
    client.expect("35=2|7=2")
    client.send_bytes(client.again("4", "123=Y|36=3|", 2))
    client.send("1", "112=X|", number=4)
    client.expect("35=3|45=3|371=11|373=1", "35=0|112=X")


def test_a_gap_fill_withdraws_what_it_covers(client):
    client.send("D", "11=STALE|", number=3)
    client.send_bytes(client.again("4", "123=Y|36=5|", 2))
    client.send("D", "11=A|", number=5)
    client.expect("35=2", "11=A")
    assert client.bench.session.status().held_messages == 0


def test_with_gaps_on_both_sides_we_replay_first_and_ask_once(client):
    client.send("D", "11=A|")
    client.expect("11=A")
    client.send("2", "7=2|16=0|", number=5)
    client.expect("34=2|43=Y|11=A", "35=2|34=3|7=3|16=0")
    client.send_bytes(client.again("4", "123=Y|36=5|", 3) + client.again("2", "7=2|16=0|", 5))
    client.send("1", "112=X|", number=6)
    client.expect("35=0|34=4|112=X")


@pytest.mark.parametrize("damage", [garbled, lambda frame: frame.replace(b"34=", b"3x=")])
def test_a_number_that_is_garbled_on_every_resend_ends_in_a_logout(client, damage):
    client.send_bytes(damage(client.encode("D", "11=A|")) + client.encode("0") + client.encode("0"))
    for _ in range(3):
        client.expect("35=2|7=2")
        later = client.again("0", "", 3) + client.again("0", "", 4)
        client.send_bytes(damage(client.again("D", "11=A|", 2)) + later)
    client.expect_logout("MsgSeqNum 2 is still missing after 3 ResendRequests")


def test_a_resend_that_gets_further_each_time_is_not_given_up(client):
    client.send("0", number=9)
    for bad in range(2, 9):
        client.expect(f"35=2|7={bad}")
        client.send_bytes(client.again("0", "", bad) + garbled(client.again("0", "", bad + 1)))
    client.send("1", "112=X|", number=10)
    client.expect("35=0|112=X")


@pytest.mark.lenient
def test_an_unanswered_resend_request_is_repeated_and_then_given_up():
    client = Bench().log_on(heartbeat=0)
    client.send("0", number=3)
    for _ in range(3):
        client.bench.wait(29)
        client.expect("35=2|7=2")
        client.bench.wait(1)
    client.expect_logout("still missing")


@pytest.mark.parametrize(
    ("limit", "text", "count"),
    [({"max_held_messages": 5}, "x", 5), ({"max_backlog_bytes": 65_536}, "x" * 30_000, 2)],
)
@pytest.mark.lenient
def test_the_held_queue_stops_at_a_cap(limit, text, count):
    client = Bench(**limit).log_on()
    client.number += 1
    for _ in range(count):
        client.send("D", f"11=A|58={text}|")
    client.expect("35=2")
    client.send("D", f"11=A|58={text}|")
    client.expect_logout(f"(fix.{next(iter(limit))})")


@pytest.mark.parametrize(("kind", "body"), [("4", "123=Y|36=9|"), ("D", "11=A|"), ("0", "")])
def test_a_low_number_is_ignored_with_poss_dup_and_fatal_without(client, kind, body):
    client.send_bytes(client.again(kind, body, 1))
    client.expect()
    client.send(kind, body, number=1)
    client.expect_logout("MsgSeqNum too low, expecting 2 but received 1")


def test_a_sequence_reset_moves_forward_only(client):
    client.send("4", "36=10|", number=0)
    client.send("4", "36=9|", number=0)
    client.send("4", "123=Y|36=10|", number=10)
    client.send("1", "112=X|", number=11)
    client.expect("35=3|45=0|371=36|373=5", "35=3|45=10|371=36|373=5", "35=0|112=X")


def test_poss_dup_needs_a_sound_original_time(client):
    client.send("D", "43=Y|11=A|")
    client.send("D", f"43=Y|122={NOW}.001|11=A|")
    client.expect_logout("122", "35=3|45=2|371=122|373=1", "35=3|45=3|373=10")


def test_a_resend_fills_the_gaps_and_closes_after_the_last_replayed_number(client):
    for kind, body in [("D", "11=A|"), ("1", "112=X|"), ("D", "54=9|"), ("1", "112=X|")]:
        client.send(kind, body)
    client.take_frames()
    client.send_bytes(client.encode("2", "7=1|16=999999|") + client.encode("1", "112=Y|"))
    client.expect(
        "35=4|34=1|43=Y|123=Y|36=2",
        "35=D|34=2|43=Y",
        "35=4|34=3|36=4",
        "35=3|34=4|43=Y",
        "35=4|34=5|36=6",
        "35=0|34=6|112=Y",
    )


def test_a_resend_covers_what_was_not_yet_committed_when_it_was_asked_for(client):
    client.send_bytes(client.encode("D", "11=A|") + client.encode("2", "7=2|16=0|"))
    client.expect("34=2|43=|11=A", "34=2|43=Y|11=A")


def test_a_resent_message_keeps_its_bytes(client):
    client.send("D", "11=A|58=\xe9|555=2|600=X|623=1|78=1|80=5|600=Y|623=2|95=8|96=|52=|10=|")
    (original,) = map(split_fields, client.take_frames())
    client.bench.wait(5)
    client.send("2", "7=2|16=2|")
    (resent,) = map(split_fields, client.take_frames())
    changed = (9, 10, 43, 52, 122)
    assert [f for f in resent if f[0] not in changed] == [
        f for f in original if f[0] not in changed
    ]
    assert [dict(resent)[tag] for tag in (35, 52, 122)] == [
        b"D",
        b"20330518-03:33:25.000",
        dict(original)[52],
    ]


@pytest.mark.parametrize(("asked", "tag"), [("7=0|16=0|", 7), ("7=9|16=0|", 7), ("7=1|16=-1|", 16)])
def test_an_impossible_range_is_rejected(client, asked, tag):
    client.send("2", asked)
    client.expect(f"35=3|371={tag}|373=5")


def test_messages_for_a_member_who_is_away_arrive_by_resend(client):
    bench = client.bench
    client.drop()
    bench.session.send(b"8", b"11=A\x01")
    bench.commit()
    assert bench.kinds().endswith("-w")
    client = bench.connect(number=2)
    client.send("A", "98=0|108=30|")
    client.send("2", "7=2|16=0|")
    client.expect("35=A|34=3", "35=8|34=2|43=Y|11=A", "35=4|34=3|36=4")


def test_pruned_and_skipped_numbers_are_gap_filled(client):
    client.send("D", "11=PRUNED|")
    client.bench.stored["FIRM", client.bench.session.sequence.epoch].clear()
    client.bench.session.set_numbers(next_out=1_000_000_000)
    client.send("D", "11=A|")
    client.take_frames()
    client.send("2", "7=1|16=0|")
    client.expect("35=4|34=1|36=1000000000", "34=1000000000|11=A")


def test_a_logout_beyond_a_gap_is_answered_and_the_gap_is_left_for_the_next_logon(client):
    client.send("5", number=5)
    client.expect("35=5")
    assert client.gone and client.bench.traffic[-1].next_in == 2


def test_a_gap_is_asked_for_however_high_the_numbers_are(client):
    client.send("4", f"36={10**17}|")
    client.send("0", number=10**17 + 1)
    client.expect(f"35=2|7={10**17}")
