import gzip
import re
import tracemalloc
from random import Random

import pytest
from typer.testing import CliRunner

from miaxsim.cli import build_app
from miaxsim.files.lines import Lines
from miaxsim.logs import chains, spill
from miaxsim.logs.frames import frames_in
from miaxwire.fix.encoder import frame
from tests.miaxsim.control.rig import controlled
from tests.miaxsim.files.saved import SAMPLES
from tests.miaxsim.logs import fuzz
from tests.miaxsim.logs.logs import RESENT, SERIES, START, checked, frames, random_day

LATER = "52=20340605-14:02:00"


def command(*words):
    result = CliRunner().invoke(build_app(("check", "log")), ["check", *map(str, words)])
    return result.exit_code, result.output


def test_the_sample_lacks_one_tag():
    code, output = command(SAMPLES / "messages.log")
    assert code == 1
    assert "messages.log:5: fault: MaturityDay (205) is required" in output
    assert output.endswith("5 messages of FIRM1: 1 fault, no warnings\n")


def test_however_it_is_logged_it_reads_the_same(log):
    texts = ["a|b; c", "two\nlines", "café", "10=000", "8=FIX.4.2"]
    for seed in range(150):
        random = Random(seed)
        separator = random.choice(
            [b"\x01", b"|", b"^A", b"\\x01", b"<SOH>", b" | ", b";", b"\\u0001", b",", b", ", b"\t"]
        )
        written = [*frames(*START), frame(f"35=5\x0158={random.choice(texts)}\x01".encode())]
        if separator == b"\x01":
            written.append(frame(b"35=A\x0195=8\x0196=a\x0110=000\x0198=0\x01"))
        before, after = random.choice(
            [(b"", b""), (b"20340605-14:00:00.000 : ", b""), (b"<FIX.4.2:A->B, incoming> (", b")")]
        )
        lines = [before + one.replace(b"\x01", separator) + after for one in written]
        lines.insert(random.randrange(len(lines)), b"Session FIX.4.2:FIRM1->MIAX, 8=FIX.4.2, at 0")
        text = random.choice([b"\n", b"\r\n", b"\n\n", b""]).join(lines).decode()
        data = text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))
        found = frames_in(Lines(log(data=random.choice([bytes, gzip.compress])(data))))
        assert [(one.frame, one.fault) for one in found] == [(one, "") for one in written], seed


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ((b"11=A", b"11=B"), r"CheckSum \(10\) is '\d+', and must be"),
        ((b"11=A", b"11=AA"), r"BodyLength \(9\) is 168, and the body has 169 bytes"),
        ((b"\x0177=O", b""), r"BodyLength \(9\) is"),
        ((b"\x0110=", b"\x01"), "the message is cut short"),
    ],
)
def test_a_garbled_message_is_named(log, damage, fault):
    *whole, order = frames(*START[:3])
    remark = checked(log(data=b"\n".join([*whole, order.replace(*damage)])))
    assert any(r.line == 3 and r.kind == "fault" and re.match(fault, r.text) for r in remark)


def test_a_password_that_the_logger_hid_is_no_fault(log):
    (logon,) = frames(">logon 554=secret")
    assert checked(log(data=logon.replace(b"secret", b"***"))) == []


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        # The session rules
        ([">order 11=B|34=2"], "5: MsgSeqNum too low, expecting 3 but received 2"),
        ([">order 11=B|34=5"], "5: MsgSeqNum 3 to 4 is still missing"),
        (["<fill 34=4|14=4|151=1"], "5: from the exchange: MsgSeqNum 3 is still missing"),
        ([">order 11=B|43=Y"], r"5: OrigSendingTime \(122\) is required"),
        ([">order 11=B|56=MIAZ"], "5: CompID problem"),
        (["> 35=4|123=Y|36=2"], r"5: NewSeqNo \(36\) is 2, and must be at least 4"),
        ([f">order 11=B|{LATER}"], "5: two heartbeats were missed"),
        (["> 35=5", "< 35=5", ">order 11=B"], "7: the first message must be a Logon"),
        ([">logon 34=1", "< 35=5|34=1"], "5: MsgSeqNum too low, expecting 3 but received 1"),
        ([">logon 34=3|141=Y"], r"5: MsgSeqNum \(34\) must be 1 with"),
        (["> 35=3|45=2|371=204|372=8"], "5: The client rejected our ExecutionReport"),
        # The dialect
        ([">order 11=B|54=7"], r"5: .*Side \(54\)"),
        ([">order 11=B|44=6.005"], "5: 422: A price is not in whole cents"),
        ([">order 11=B|77="], r"5: 400: .*OpenClose \(77\)"),
        ([">replace 202=455"], "5: 433: A tag that cannot change differs"),
        (["<fill 17="], r"5: from the exchange: ExecID \(17\) is required"),
        # The chain
        ([">order"], "5: 411: .* 'A', on line 3"),
        ([">cancel 41=Z"], "5: 430: .* 'Z' is that of no order in the log"),
        ([">replace", "<replaced", ">cancel"], "7: 431: .* that is 'B', since line 6"),
        ([">replace", "<refused", ">cancel 41=B"], "7: 430: .* 'B', of line 5, was refused"),
        ([">cancel 50=FRMB"], "5: 430: No such order: FRMB has none"),
        (["<fill 11=Z"], r"5: from the exchange: ClOrdID \(11\) is 'Z', and the order's latest"),
        ([">replace", "<replaced", "<fill 38=8|151=6"], r"7: .* \(11\) is 'A', and the order's"),
        # The arithmetic
        (
            ["<fill 14=3|151=2"],
            r"5: .* CumQty \(14\) is 3, and 0 before it and LastShares \(32\) 2",
        ),
        (["<fill 151=4"], r"5: .* do not add up to OrderQty \(38\) 5"),
        (["<fill 32=6|14=6|151=0|39=2"], "5: .* overfilled"),
        (["<fill 39=2"], r"5: .* OrdStatus \(39\) is 2"),
        (["<fill 31=6.05|6=6.05"], "5: .* through the order's limit of 6.00"),
        (["<fill 6=5.9"], r"5: .* AvgPx \(6\) is 5.9, and the fills average 6.0000"),
        (["<fill", "<fill 14=4|151=1"], r"6: .* ExecID \(17\) '2' is that of line 5"),
        ([">cancel", "<cancelled", "<fill"], "7: .* a fill comes after the order's end, on line 6"),
        ([">replace", "<replaced 38=9|151=9"], r"6: .* OrderQty \(38\) is 9, and the order's is 8"),
    ],
)
def test_a_fault_is_told_once_at_its_line(log, lines, fault):
    said = [f"{r.line}: {r.text}" for r in checked(log(*START, *lines)) if r.kind == "fault"]
    assert len(said) == 1 and re.match(fault, said[0]), said


@pytest.mark.parametrize(
    "lines",
    [
        [">replace", ">cancel 41=B", "<replaced", "<cancelled 41=B|38=8"],
        ["> 35=5", "< 35=1|112=a", "> 35=0|112=a", "< 35=5"],
        [">cancel", "<fill", "<cancelled 14=2|6=6"],
        [">replace", "<refused", ">replace", "<replaced"],
        [">order 97=Y", "<fill", "<fill 97=Y"],
        [">order 50=FRMB", "<ack 57=FRMB|37=2"],
        [">cancel 41=GTC", "<cancelled 41=GTC|37=7"],
        ["<fill 34=4|17=9|14=4|151=1", "> 35=2|7=3|16=0", f"<fill 34=3|{RESENT}"],
        [">order 11=B|34=5", "< 35=2|7=3|16=0", f"> 35=4|34=3|123=Y|36=5|{RESENT}"],
        [f">order 34=2|{RESENT}", "> 35=4|34=1|36=20", ">order 11=B"],
        [f">order 11=B|34=6|{LATER}"],  # heartbeats are not logged
        [">logon 34=1", "<logon 34=1", ">order 11=B"],
        [f"{way}logon 34=1|52=20340606-14:00:00" for way in "><"] + [">order 52=20340606-14:00:01"],
    ],
    ids=range(13),
)
def test_races_and_recoveries_are_no_faults(log, lines):
    assert [r for r in checked(log(*START, *lines)) if r.kind != "note"] == []


@pytest.mark.parametrize("lines", [START[::2], START[1::2], [">order 34=7", "<ack 34=9", "<fill"]])
def test_a_log_may_have_one_side_or_start_in_the_middle(log, lines):
    assert checked(log(*lines)) == []


def test_what_miax_would_refuse_is_a_fault_or_with_lenient_a_warning(log):
    path = log(*START, ">order 11=B|50=", ">cancel 54=")
    assert [(r.line, r.kind, r.text) for r in checked(path, dialect="lenient")] == [
        (5, "warning", "MIAX would refuse this: no SenderSubID (50): send your MPID"),
        (6, "warning", "MIAX would refuse this: Side (54) is missing"),
    ]
    assert (command(path)[0], command(path, "--dialect", "LENIENT")[0]) == (1, 0)


def test_the_series_of_a_quote_are_known_too(log):
    quote = f"> 35=i|117=q|296=1|302=1|311=SPY|304=1|295=1|299=e|{SERIES}|132=1|134=5"
    assert [r.kind for r in checked(log(*START[:2], quote))] == ["warning"]


def test_repeats_are_counted(log):
    path = log(*START, *[f">order 11=o{n}|205=" for n in range(9)])
    assert command(path)[1].count("fault: Mat") == 5
    assert "and 4 more like it, to line 13" in command(path)[1]
    assert command(path, "--all")[1].count("fault: Mat") == 9


def test_an_orders_story_is_told_by_any_of_its_names(log):
    path = log(*START, ">order 11=Z", ">replace", "<replaced", "<fill 11=B|38=8|151=5")
    stories = {command(path, "--order", name) for name in ("A", "B", "1")}
    assert [
        (code, [" ".join(line.split()) for line in text.splitlines()]) for code, text in stories
    ] == [
        (
            1,
            [
                "An order of FIRM1, by line and UTC:",
                "3 14:00:00 sent A: buy 5 SPY 2035-01-19 450C at 6.00 day",
                "4 14:00:00 received A: accepted as order 1; 0 filled, 5 open",
                "6 14:00:00 sent B: replace A with 8 at 6.10",
                "7 14:00:00 received B: replaced; 0 filled, 8 open",
                "8 14:00:00 received B: filled 2 at 6.00; 2 filled, 5 open",
                "fault: from the exchange: CumQty (14) 2 and LeavesQty (151) 5 do not add up to "
                "OrderQty (38) 8",
            ],
        )
    ]
    assert command(path, "--order", "none")[0] == 2


def test_a_file_with_no_message_is_bad_input():
    code, output = command(SAMPLES / "osi.txt")
    assert code == 2 and "there is no FIX message here" in output


@pytest.mark.parametrize("venue", ["miax", "pearl"])
async def test_a_random_day_here_has_no_fault(log, venue):
    async with controlled(venue=venue) as control:
        data = await random_day(control, Random(venue), 150, faults=True)
    assert b"\x0143=Y" in data and b"\x01150=1\x01" in data
    assert [r for r in checked(log(data=data)) if r.kind == "fault"] == []


def test_a_damaged_log_is_judged_without_a_crash(tmp_path):
    assert {fuzz.one_round(seed, tmp_path / "f") for seed in range(25)} == {True, False}


def test_memory_is_bounded_and_nothing_is_forgotten(log, monkeypatch):
    monkeypatch.setattr(spill, "IN_MEMORY", 20)
    monkeypatch.setattr(chains, "_RECENT", 20)

    def peak(orders):
        lines = [one for n in range(orders) for one in (f">order 11=o{n}", f"<ack 11=o{n}|37={n}")]
        path = log(*START[:2], *lines, ">order 11=o0", "<fill 11=o1|14=3|151=2")
        tracemalloc.start()
        try:
            assert [r.line - 2 * orders for r in checked(path)] == [3, 4]
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(50)
    assert peak(100) + 100_000 > peak(1_000)


def test_the_answers_of_either_dialect_are_valid(log):
    path = log(*START, "<fill 76=DNR|9946=FRMA|439=1", ">replace", "<refused 37=|39=1")
    assert [remark.kind for remark in checked(path)] == ["note"]


def test_a_risk_notice_is_no_fault_and_one_that_engages_is_noted(log):
    notice = (
        "< 35=CB|926=100|60=20340605-14:00:00|9000=G|9001=M|9002=O|9003={}|9004=1|9005=1000|"
        "9006=3|9007=4|9008=4|9009=133|9010=B|9011=FIRM1"
    )
    code, output = command(log(*START, notice.format("A"), notice.format("T")))
    assert (code, output.count("risk group")) == (0, 1)
    assert "note: risk group G, M: engaged; 4 of 3 in 1000 ms" in output
