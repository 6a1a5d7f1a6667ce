from itertools import count

from miaxwire.serving.findings import MAX_FINDINGS, MAX_OF_A_MEMBER, FindingKind, Findings, Topic


def findings():
    return Findings(count(1).__next__)


def test_repeats_are_counted_and_keep_the_latest_message():
    kept = findings()
    kept.refused(Topic.ORDER, "A", "off the tick", "mend it", b"first")
    kept.warn(Topic.DIALECT, "A", "too long", "shorten it")
    kept.refused(Topic.ORDER, "B", "off the tick", "mend it")
    kept.refused(Topic.ORDER, "A", "off the tick", "mend it", b"second")
    assert [(f.text, f.count, f.message, f.first_time, f.time) for f in kept.listed("A")] == [
        ("off the tick", 2, b"second", 1, 4),
        ("too long", 1, b"", 2, 2),
    ]
    assert kept.totals[FindingKind.REFUSED, Topic.ORDER] == 3


def test_a_flood_costs_only_its_sender():
    kept = findings()
    for number in range(3):
        kept.refused(Topic.ORDER, "GOOD", f"cause {number}", "")
    for number in range(2 * MAX_FINDINGS):
        kept.refused(Topic.LOGON, f"STRANGER{number}", "unknown", "")
        kept.refused(Topic.ORDER, f"BAD{number % 20}", f"cause {number}", "")
    assert len(kept.listed("GOOD")) == 3
    assert len(kept.listed()) == MAX_FINDINGS
    assert sum(f.topic is Topic.LOGON for f in kept.listed()) <= MAX_OF_A_MEMBER
    assert kept.dropped == 3 + 3 * MAX_FINDINGS


def test_a_clients_text_is_cut_and_made_printable():
    kept = findings()
    kept.refused(Topic.LOGON, "A\nB" + "x" * 999, "\x1b[2J" + "y" * 9999, "", b"z" * 99_999)
    [finding] = kept.listed()
    assert finding.member.startswith("A\\nB") and finding.text.startswith("\\x1b[2J")
    assert len(finding.member) < 100 and len(finding.text) < 600 and len(finding.message) < 3_000
