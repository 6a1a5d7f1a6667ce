"""Who is who in a log, and the session rules on both sides of it."""

import pytest

from config.user_file import UnreadableFileError
from miaxsim.files.lines import Lines
from miaxsim.logs import fix_log, sequence
from miaxsim.logs.fix_log import FixLog
from miaxsim.logs.remarks import Remarks
from miaxwire.codec import trailer
from miaxwire.fix.encoder import frame
from tests.miaxsim.logs.logs import RESENT, START, checked, frames

LOGONS = START[:2]
ANSWER = "> 35=0|112=x"
TOO_LOW = "< 35=5|58=MsgSeqNum too low"
THEIRS = "from the exchange"


def at(time):
    return f"52=20340605-{time}"


def read(path, **options):
    return list(FixLog(Lines(path), Remarks(), **options))


@pytest.mark.parametrize(
    ("lines", "remarks"),
    [
        # Form
        (["> 35=0|9999=x"], ["3 fault: .*9999"]),
        (["< 35=0|9999=x"], [f"3 warning: {THEIRS}: .*9999"]),
        (["< 35=1"], [f"3 fault: {THEIRS}: TestReqID"]),
        (["< 35=4|36=1"], [rf"3 fault: {THEIRS}: NewSeqNo \(36\) is 1, and must be at least 2"]),
        (["> 35=j|45=1|372=8|380=3"], ["3 fault: The client rejected"]),
        (["< 35=3|45=1"], ["3 note"]),
        # Numbers
        (["> 35=0|34=3"], ["3 fault: MsgSeqNum 2 is still missing"]),
        (["> 35=0|34=7", f"> 35=0|34=4|{RESENT}"], ["3 fault: .* 2 to 3 is", "3 fault: .* 5 to 6"]),
        (["> 35=0|34=4", "> 35=0|34=2", "> 35=0|34=3", "> 35=0"], []),
        (["> 35=0|34=4", "> 35=4|34=9|36=5", "> 35=0|34=5"], []),
        (["> 35=4|34=1|36=2", "> 35=0|34=2"], []),
        (["> 35=4|34=2|123=Y|36=5", "> 35=0"], []),
        (["> 35=4|34=1|123=Y|36=5"], ["3 fault: MsgSeqNum too low"]),
        (["> 35=0|34=5", f"> 35=4|34=1|123=Y|36=5|{RESENT}"], []),
        ([ANSWER] * 3 + ["> 35=0|34=2", "> 35=0|34=3", "> 35=0|34=4"], ["6 fault: .* too low"]),
        (
            [ANSWER, "> 35=0|34=1", "> 35=0", "> 35=0|34=2"],
            ["4 fault: .* low", "6 fault: .* low"],
        ),
        ([ANSWER, "> 35=0|34=1", "> 35=0|34=2", "> 35=0|34=4"], ["4 fault", "6 fault: .* 3 is"]),
        # Logged twice, or sent twice
        ([">order", ">order 34=2", "< 35=5"], ["4 note: this is the message of line 3 again"]),
        ([">order", ">order 34=2", TOO_LOW], ["4 fault: .* expecting 3 but received 2", "4 note"]),
        (["<ack", "<ack 34=2", TOO_LOW], ["4 note"]),
        ([ANSWER, *["> 35=0|34=2"] * 2, TOO_LOW], ["4 fault", "5 note"]),
        (["> 35=5", "< 35=5", ">logon 34=1", "<logon 34=1", "> 35=5", "< 35=5"], []),
        # Silence
        ([f"> 35=0|{at('14:01:15')}", f"> 35=0|{at('14:02:30')}"], []),
        ([f"< 35=0|{at('14:01:15.001')}"], [f"3 fault: {THEIRS}: .* for 75 s, and .* is 30$"]),
        ([f"> 35=5|{at('15:00:00')}"], []),
        ([f">order 34=4|{at('14:00:54')}"], []),
        ([f">order 34=4|{at('14:00:53')}"], ["3 fault: MsgSeqNum 2 to 3"]),
        (["< 35=0", f">order 34=4|{at('14:01:00')}"], ["4 fault: MsgSeqNum 2 to 3"]),
        ([f">logon 34=4|{at('14:01:00')}"], ["3 fault: MsgSeqNum 2 to 3"]),
        # Coming and going
        (["> 35=5", "> 35=0"], []),
        (["> 35=5", "< 35=5", "> 35=0", "> 35=0"], ["5 fault: the first message must be a Logon"]),
        (["> 35=5", "< 35=5", f"> 35=0|34=2|{RESENT}", "> 35=5", "< 35=0"], []),
        (["> 35=5", "< 35=5", ">logon", "<logon", "< 35=5", "> 35=0"], []),
        (["> 35=0", ">logon 34=2"], ["4 fault: MsgSeqNum too low, expecting 3 but received 2"]),
        (["> 35=0", ">logon 34=1", ">logon 34=3", "<logon"], ["4 fault: MsgSeqNum too low"]),
        (["> 35=0", ">logon 34=2", "< 35=5", ">logon", "<logon", "< 35=0"], ["4 fault: .* low"]),
        ([">logon", "< 35=5|34=1", ">logon", "<logon 34=2"], []),
        ([">logon 34=2"], []),
        (["> 35=0", ">logon 34=1|141=Y"], []),
        (["> 35=0", ">logon 34=1|52=20340606-14:00:00"], []),
        (["> 35=0", ">logon 34=2|52=20340606-14:00:00"], ["4 fault: MsgSeqNum too low"]),
        (["< 35=0", "> 35=0", ">logon", "<logon 34=1|141=Y", "> 35=0|34=1", "< 35=0"], []),
        ([">logon 34=1|141=Y", "<logon 34=1|141=Y", "> 35=0|34=3"], ["5 fault: MsgSeqNum 2 is"]),
        (
            ["> 35=0|34=3", ">logon 34=1|141=Y", "<logon 34=1|141=Y", "> 35=0|34=2"],
            ["3 fault: .* 2 is"],
        ),
        ([f">logon 34=1|{RESENT}", "> 35=0|34=2"], []),
    ],
)
def test_after_the_logons(expect, lines, remarks):
    expect([*LOGONS, *lines], remarks)


@pytest.mark.parametrize(
    ("lines", "dialect", "remarks"),
    [
        ([">logon 108="], "lenient", ["1 fault: .*HeartBtInt"]),
        ([">logon 108=0", f"> 35=0|{at('20:00:00')}"], "lenient", ["1 warning: .*HeartBtInt"]),
        ([">logon", f"<logon {at('14:01:30')}"], "lenient", ["1 warning: .*SendingTime"]),
        ([">logon", f"<logon {at('14:01:30')}"], "foi", ["1 fault: .*SendingTime"]),
        ([">order"], "lenient", ["1 fault: the first message must be a Logon"]),
        ([">order 34=2", ">order 11=B"], "lenient", []),
    ],
)
def test_the_first_messages(expect, lines, dialect, remarks):
    expect(lines, remarks, dialect=dialect)


@pytest.mark.parametrize(
    "order", [[0, 0, 1, 1, 2, 2, 3, 3, 4, 4], [0, 1, 0, 1, 2, 3, 4, 2, 4, 3], [*range(5)] * 2]
)
def test_a_message_that_is_logged_twice_counts_once(log, order):
    day = list(frames(*LOGONS, *(f"{one} {at('14:00:01')}" for one in (">order", "<ack", "<fill"))))
    day[2] = day[2][:-4] + b"000\x01"
    path = log(data=b"\n".join(day[n] for n in order))
    assert [entry.message.number for entry in read(path)] == [1, 1, 2, 2, 3]
    assert sorted(remark.kind for remark in checked(path)) == ["fault"] + ["note"] * 5


@pytest.mark.parametrize(
    ("lines", "remarks"),
    [
        ([f">order 11=B|34=45|{at('14:00:14')}"], []),
        ([f">order 11=B|34=45|{at('14:00:13')}"], ["2 warning: MsgSeqNum 42 to 44 is missing;"]),
        ([">order 11=B|34=43", "> 35=0"], ["2 fault: MsgSeqNum 42 is still missing"]),
        ([">order 11=B|34=43", ">order 11=C|34=42"], []),
        ([f">order 34=41|{RESENT}"], []),
        ([">order 34=2|52=20340606-14:00:00|205="], [r"2 fault: MaturityDay \(205\)"]),
        ([">order 11=B|34=2", ">order 11=C|34=3"], ["2 warning: MsgSeqNum too low, .*; the log"]),
    ],
)
def test_a_log_with_no_session_messages(expect, lines, remarks):
    expect([">order 34=41", *lines], remarks)


@pytest.mark.parametrize("version", [b"FIX.4.4", b"FIXT.1.1"])
def test_another_version_is_one_fault_and_hides_no_other(log, version):
    lines = [">logon 1137=9|98=1", "<logon", ">order 1128=9", "<ack 20=|32=5", "<fill 20=|150=F"]
    lines += [
        "<fill 20=|150=H|17=3|39=0|14=0|151=5",
        "<fill 20=|150=F|17=4|151=4",
        ">order 11=B|205=",
    ]
    others = [one[:-7].replace(b"FIX.4.2", version) for one in frames(*lines)]
    said = checked(log(data=b"\n".join(one + trailer(one) for one in others)))
    wanted = [(1, "EncryptMethod"), (1, version.decode()), (7, "do not add up"), (8, "(205)")]
    assert len(said) == len(wanted), said
    for line, words in wanted:
        assert any(remark.line == line and words in remark.text for remark in said), said


def test_only_the_member_is_given_advice(log):
    ours, theirs = checked(log(*LOGONS, "> 35=0|34=3", "< 35=0|34=3"))
    assert ours.advice and not theirs.advice


def test_another_version_of_fix_and_a_message_with_no_number(log):
    *logons, heartbeat = frames(*LOGONS, "> 35=0")
    other = heartbeat[:-7].replace(b"4.2", b"4.4")
    unnumbered = frame(b"35=0\x0149=FIRM1\x0152=20340605-14:00:00\x0156=MIAX\x01")
    unparsed = frame(b"35=0\x01nonsense\x01")
    said = checked(log(data=b"\n".join([*logons, other + trailer(other), unnumbered, unparsed])))
    assert [remark.line for remark in said] == [3, 4, 5]
    for remark, words in zip(said, ["BeginString", "MsgSeqNum (34)", "not tag=value"], strict=True):
        assert words in remark.text


def test_the_exchanges_messages_come_in_the_order_of_their_numbers(log):
    lines = [f"{way} 35=0|34={number}" for way in "<>" for number in (4, 2, 3)]
    entries = read(log(*LOGONS, *lines, f"< 35=0|34=3|{RESENT}"))
    assert [entry.line for entry in entries] == [1, 2, 4, 5, 3, 6, 7, 8]
    assert not any(entry.follows_a_loss for entry in entries)


@pytest.mark.parametrize(
    ("cap", "most", "numbers", "lines"),
    [
        ("MAX_HELD", 2, [3, 5, 6, 7], [3, 4]),
        ("_MAX_GAPS", 1, [3, 5, 6, 7], [3, 4]),
        ("MAX_HELD", 3, [3, 4, 2], []),
        ("_MAX_GAPS", 1, [3, 2], []),
    ],
)
def test_a_gap_is_given_up_at_a_cap(log, monkeypatch, cap, most, numbers, lines):
    monkeypatch.setattr(sequence, cap, most)
    path = log(*LOGONS, *(f"< 35=0|34={number}" for number in numbers), "> 35=0")
    entries = read(path)
    assert [entry.line for entry in entries if entry.follows_a_loss] == lines
    assert entries[-1].from_member
    assert [remark.line for remark in checked(path)] == lines


@pytest.mark.parametrize(
    ("lines", "options", "members"),
    [
        ([">order 56=EX"], {}, [("FIRM1", True)]),
        (["<ack 49=EX"], {}, [("FIRM1", False)]),
        (["< 35=0", "> 35=0"], {}, [("FIRM1", False), ("FIRM1", True)]),
        (["> 35=0"], {}, [("FIRM1", True)]),
        (["> 35=0|56=EX", ">logon 56=EX"], {}, [("FIRM1", True)]),
        ([">logon", ">logon 49=TWO"], {}, [("FIRM1", True), ("TWO", True)]),
        ([">logon", ">order 49=TWO"], {}, [("FIRM1", True), ("FIRM1", True)]),
        ([">logon", ">order 49=TWO|34=9"], {}, [("FIRM1", True), ("TWO", True)]),
        ([">logon", ">order 49=TWO|56=EX"], {}, [("FIRM1", True), ("TWO", True)]),
        ([">order", ">order 49=TWO"], {}, [("FIRM1", True), ("TWO", True)]),
        (["< 35=0|49=EX", ">logon 49=TWO"], {"member": "FIRM1"}, [("FIRM1", False)]),
    ],
)
def test_who_is_who(log, lines, options, members):
    assert [(e.member, e.from_member) for e in read(log(*lines), **options)] == members


def test_the_venue_is_that_of_the_comp_id_unless_it_is_given(log):
    for given, venue in ((None, "emerald"), ("pearl", "pearl")):
        judged = FixLog(Lines(log(">logon 56=EMLD")), Remarks(), venue=given)
        assert list(judged) and judged.sessions["FIRM1", "EMLD"].dialect.venue.name == venue


def test_a_member_that_is_not_there_and_too_many_sessions(log, monkeypatch):
    path = log(">logon", ">logon 49=TWO")
    with pytest.raises(UnreadableFileError, match="no message is from or to NONE"):
        read(path, member="NONE")
    monkeypatch.setattr(fix_log, "MAX_SESSIONS", 1)
    with pytest.raises(UnreadableFileError, match="over 1 sessions"):
        read(path)


def test_a_time_that_cannot_be_read_is_that_of_the_message_before(log):
    times = ["19710101-00:00:01.25", "soon", "22000101-00:00:00", "19710101-00:00:02.x"]
    entries = read(log(*(f"> 35=0|52={time}" for time in times)))
    first_of_1971 = 365 * 86_400 * 10**9
    assert [(entry.time - first_of_1971) / 10**9 for entry in entries] == [1.25, 1.25, 1.25, 2]
