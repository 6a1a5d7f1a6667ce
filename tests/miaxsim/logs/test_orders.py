"""Orders along their ClOrdIDs, and the arithmetic of their reports."""

import pytest

from gateway.fix.dialects.dialect import dialect_for
from miaxsim.files.lines import Lines
from miaxsim.logs import chains, check, known_orders, order_entry
from miaxsim.logs.check import check_log
from miaxsim.logs.fix_log import FixLog
from miaxsim.logs.remarks import Remarks
from tests.miaxsim.logs.logs import LEGS, SIDES, START, parsed

LOGONS = START[:2]
REJECT = "<ack 150=8|39=8|151=0|58=why"
NOTE = "note: the exchange refused a request"
RESET = (">logon 34=1|141=Y", "<logon 34=1|141=Y")
TOMORROW = "52=20340606-14:00:00"
FILLED = "<fill 150=2|39=2|32=5|14=5|151=0"
SECOND_FILL = "<fill 17=9|14=4|151=1"


@pytest.mark.parametrize(
    ("side", "price", "is_through"),
    [
        (1, 5.99, False),
        (1, 6, False),
        (1, 6.01, True),
        (2, 5.99, True),
        (2, 6, False),
        (2, 7, False),
    ],
)
def test_a_fill_may_not_be_through_the_limit(expect, side, price, is_through):
    lines = [f">order 54={side}", f"<ack 54={side}", f"<fill 54={side}|31={price}|6={price}"]
    fault = rf"5 fault: .* LastPx \(31\) is {price}, which is through the order's limit of 6.00"
    expect([*LOGONS, *lines], [fault] * is_through)


@pytest.mark.parametrize(
    ("lines", "remarks"),
    [
        # Open again
        ([FILLED, f"{FILLED}|17=3|20=1|39=0|14=0|151=5", f"{FILLED}|17=4"], []),
        ([FILLED, f"{FILLED}|17=3|20=1", f"{FILLED}|17=4"], ["7 fault: .* end, on line 5"]),
        ([FILLED, "<ack 20=1|39=4", f"{FILLED}|17=4"], ["7 fault: .* end, on line 5"]),
        (
            [FILLED, "<ack 39=1|14=5|38=8|151=3", "<fill 17=4|38=8|14=7|151=1"],
            ["6 fault", "7 fault"],
        ),
        (["<ack 150=3|39=3|151=0", "<ack 150=D", "<fill"], ["6 warning: .* ExecType"]),
        (
            [FILLED, ">replace", "<replaced 39=1|14=5|151=3", "<fill 11=B|17=4|38=8|14=7|151=1"],
            ["6 warning"],
        ),
        # The arithmetic
        (["<fill 44=5.90"], ["5 fault: .* limit of 5.90"]),
        ([">replace", "<replaced", "<fill 11=B|38=8|151=6|31=6.1|6=6.1"], []),
        ([">replace 44=5.90", "<replaced", "<fill 11=B|38=8|151=6"], ["7 fault: .* of 5.90"]),
        (["<fill 54=2"], [r"5 fault: .* Side \(54\) is '2', and the order's is '1'"]),
        (["<fill 38=6|151=4", f"{SECOND_FILL}|38=6|151=2"], [r"5 fault: .* OrderQty \(38\) is 6"]),
        (["<ack 150=E|39=E|38=8", "<fill"], []),
        (["<ack 38="], []),
        (["<ack 150=A|39=A|151=0"], ["5 warning: .* OrdStatus|5 warning: .* ExecType"]),
        (["<fill 151="], [r"5 fault: .* LeavesQty \(151\) is required"]),
        (["<fill", "<ack 150=0|39=1|14=1|151=4"], [r"6 fault: .* \(14\) is 1, and it was 2$"]),
        (["<fill 14=3|151=2"], ["5 fault: .* 2 make 2$"]),
        (["<fill", "<fill 17=9"], [r"6 fault: .* 2 before it and LastShares \(32\) 2 make 4$"]),
        (["<fill", f"{SECOND_FILL}|31=5|6=5.5"], []),
        (["<fill", f"{SECOND_FILL}|31=5|6=5.509"], []),
        (["<fill", f"{SECOND_FILL}|31=5|6=5.51"], ["6 fault: .* the fills average 5.5000"]),
        (["<fill 6=5", f"{SECOND_FILL}|6=5"], ["5 fault: .* AvgPx"]),
        (["<fill 6=0"], []),
        (["<fill 31=", f"{SECOND_FILL}|6=1"], []),
        (["<fill", "<fill 17=9|20=1|14=0|151=5", "<fill 17=10"], []),
        (["<fill 32=5|14=5|151=0|39=2"], []),
        (["<fill 32=5|14=5|151=0"], [r"5 fault: .* OrdStatus \(39\) is 1"]),
        (["<ack 39=1"], [r"5 fault: .* OrdStatus \(39\) is 1"]),
        (["<fill 39=0"], [r"5 fault: .* OrdStatus \(39\) is 0"]),
        (["<fill 151=0"], ["5 fault: .* do not add up"]),
        (["<cancelled 11=A|41=|151=1"], ["5 fault: .* do not add up"]),
        (["<cancelled 11=A|41="] * 2 + ["<fill"], ["7 fault: .* end, on line 5"]),
        (["<fill 442=2|32=10|14=10|38=10"], []),
        (["<fill", "<fill 97=Y", SECOND_FILL], []),
        (["<fill 17=2", f"{SECOND_FILL}|17=2|{TOMORROW}"], ["6 fault: .* two heartbeats"]),
        # What is known after a message is lost
        (["<fill 34=4|14=4|151=1"], ["5 fault: .* MsgSeqNum 3 is still missing"]),
        (
            [">replace", "<fill 34=4|11=B|38=8|151=6", "<fill 17=9|11=B|38=8|14=5|151=3"],
            ["6 fault: .* still missing"],
        ),
        ([">cancel 34=4|41=Z"], ["5 fault: 430", "5 fault: MsgSeqNum 3 is still"]),
        (
            ["<fill 34=4|14=4|151=1", *RESET, ">cancel 41=Z"],
            ["5 fault: .* still missing", "8 warning: 430"],
        ),
        (
            ["< 35=0|34=4", *RESET, SECOND_FILL, "<fill 17=10|32=1|14=4|151=1"],
            ["5 fault: .* still missing", "9 fault: .* CumQty"],
        ),
        # ClOrdIDs
        ([">order 11=B", f"{REJECT}|11=B", ">order 11=B"], [f"6 {NOTE}: why"]),
        ([">order 11=B", f"{REJECT}|11=B", ">cancel 41=B"], ["6 note", "7 warning: .* on line 6"]),
        ([">order 11=B", "< 35=j|45=3|372=D|380=0", ">order 11=B"], [f"6 {NOTE}: it gave no Text"]),
        ([">order 11=B", "< 35=3|45=3", ">cancel 41=B"], ["6 note", "7 warning: .* on line 6"]),
        ([">replace", "< 35=3|45=3", ">cancel"], ["6 note"]),
        ([">order", f"{REJECT}|39=0|151=5", "<fill", ">cancel"], ["5 fault: 411", "6 note"]),
        ([">order", f"{REJECT}", ">order"], ["5 fault: 411", "6 note", "7 fault: 411"]),
        ([">order 11=B", f"{REJECT}|11=B|20=3", ">order 11=B"], ["7 fault: 411"]),
        ([f"{REJECT}|11=Z|37=9", "<fill 11=Z|37=9|14=4|151=1"], ["5 note"]),
        ([">order 50=FRMB", ">order"], ["6 fault: 411: .* on line 3"]),
        (["<refused 11=unknown"], ["5 note"]),
        ([">cancel 11=A"], ["5 fault: 411"]),
        ([">cancel", ">cancel 11=D|41=C"], ["6 fault: 430: .* 'C', of line 5, is a cancel's"]),
        ([">cancel", "<cancelled", ">cancel 11=D"], ["7 warning: .* it ended on line 6"]),
        ([">cancel 41=Z", "<refused 11=C|41=Z|102=0"], ["6 note"]),
        ([">cancel 41=Z", "<refused 11=C|41=Z|102=1"], ["5 fault: 430", "6 note"]),
        (["> 35=F|50=FRMA|11=M|41=Z|9100=31|60=20340605-14:00:00"], []),
        (
            [">replace", "<replaced", ">replace 41=B", "<refused 41=B", ">cancel 41=B|38=8"],
            ["7 fault: 411", "8 note"],
        ),
        ([">order 11=B", "<refused", ">order 11=B"], ["6 note", "7 fault: 411"]),
        (
            [">replace", "<replaced", "<cancelled 38=8"],
            [r"7 fault: .* OrigClOrdID \(41\) is 'A', and the order's latest is 'B'"],
        ),
        (["<cancelled 11=Z"], []),
        ([">replace", "<replaced", "<ack 150=0|38=8|151=8"], []),
        (["<ack 11=Z|20=3"], []),
        (["<replaced 11=A|38=5|151=5", ">cancel"], []),
        ([">replace", "<replaced 37=2", "<fill 11=Z|37=2|38=8|151=6"], ["7 fault: .* is 'Z'"]),
        (["<ack 150=0|37=2", "<fill 11=Z|37=2"], []),
        # An order of another day, or a quote, is known by its reports alone.
        (["<fill 11=G|37=7|14=4|151=1", "<fill 11=G|37=7|17=9"], ["6 fault: .* CumQty"]),
        (["<fill 11=G|37=7", "<fill 11=G|37=7|17=9|54=2"], []),
        (["<fill 11=G|37=7", "<fill 11=G|37=7|17=9|38=9|14=4|151=5"], []),
        (["<fill 11=G|37=NONE", "<fill 11=G|37=NONE|17=9"], []),
    ],
)
def test_after_an_order_is_accepted(expect, lines, remarks):
    expect([*START, *lines], remarks)


def test_a_strategy_has_a_limit_and_no_side_of_its_own(expect):
    lines = [">spread" + LEGS, "<ack 54=2", "<fill 31=1.01|6=1.01"]
    expect([*LOGONS, *lines], ["5 fault: .* limit of 1.00"])


def test_each_side_of_a_cross_is_an_order(expect):
    lines = [">cross" + SIDES, "<fill 11=P|31=7|6=7", "<fill 11=Q|37=2|17=9", ">order 11=Q"]
    expect([*LOGONS, *lines], [r"5 fault: .* Side \(54\) is '1'", "6 fault: 411"])


def test_a_client_id_is_free_again_on_the_next_day(expect):
    again = [f"{way}logon 34=1|{TOMORROW}" for way in "><"] + [f">order {TOMORROW}"] * 2
    expect([*START, *again], ["8 fault: 411: .* on line 7"])


def test_numbers_from_before_a_reset_name_nothing(expect):
    again = [*RESET, "> 35=0", "< 35=3|45=2", ">order"]
    expect([*START, *again], ["8 note", "9 fault: 411"])


@pytest.mark.parametrize("logons", [[], [">logon 34=5", "<logon 34=5"]])
def test_an_unknown_order_is_only_a_warning_in_part_of_a_session(expect, logons):
    expect([*logons, ">cancel 34=6|41=Z"], [r"\d warning: 430: .* no order in the log"])


def test_only_so_many_requests_wait_for_their_answers(expect, monkeypatch):
    monkeypatch.setattr(chains, "_RECENT", 2)
    cancels = [f">cancel 11=c{n}|41=z{n}" for n in range(3)]
    answers = [f"<cancelled 11=c{n}|41=z{n}|37={n + 2}" for n in range(3)]
    expect([*START, *cancels, *answers], ["5 fault: 430"])
    orders = [f">order 11=o{n}" for n in range(5)]
    rejects = ["< 35=3|45=4", "< 35=3|45=5"]
    remarks = ["8 note", "9 note", "10 fault: 411"]
    expect([*LOGONS, *orders, *rejects, *orders[2:4]], remarks)


def test_the_judge_of_requests_may_start_afresh(expect, monkeypatch):
    monkeypatch.setattr(order_entry, "_MOST_SERIES", 0)
    expect([*START, ">replace", ">order 11=Z|77="], ["6 fault: 400"])
    judge = order_entry.OrderEntry(dialect_for("lenient", "miax"))
    for order in parsed(">order", ">order 202=455"):
        judge.judge(order)
    assert [series.strike for series in judge.directory.contracts.values()] == [4_550_000]


def test_progress_is_told_now_and_then(log, monkeypatch):
    monkeypatch.setattr(check, "_MESSAGES_A_TICK", 3)
    fix_log, told = FixLog(Lines(log(*START)), Remarks()), []
    check_log(fix_log, on_progress=lambda: told.append(fix_log.messages))
    assert told == [1, 4]


def test_a_change_is_judged_against_its_order_under_any_of_its_names(expect):
    expect([*START, ">replace", "<replaced", ">replace 11=C|41=B|54=2"], ["7 fault: 433"])


def story_lines(path, name):
    stories = check_log(FixLog(Lines(path), Remarks()), name)
    return [[line for line, _ in story.messages] for story in stories]


def test_a_story_has_all_that_is_about_the_order(log, monkeypatch):
    bust = "< 35=UCC|11=A|37=1|20=1|54=1"
    refusals = [">replace", "<refused", ">cancel", "< 35=3|45=5", "<refused 11=A"]
    path = log(*START, ">status", *refusals, "<fill", bust, ">order 11=other")
    assert story_lines(path, "A") == [[*range(3, 13)]]
    assert story_lines(path, None) == []
    monkeypatch.setattr(known_orders, "_LONGEST_STORY", 3)
    assert story_lines(path, "1") == [[3, 4, 5]]


def test_each_side_of_a_quote_has_a_story(log):
    path = log(*LOGONS, "<fill 11=e|37=7", "<fill 11=e|37=7|17=9|54=2")
    assert story_lines(path, "e") == story_lines(path, "7") == [[3], [4]]
