"""The decoded messages around a failure: those after its fault, and those just before it."""

from typing import Final

from miaxsim.judging.taps.feed_tap import HEARTBEAT
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.soak.trial import SoakTrial

_BEFORE: Final = 8
_AFTER_THE_FAULT: Final = 40
_LATEST: Final = 50
_OF_A_PASS: Final = 12
_MOST_SHOWN: Final = 150  # past it, only those next to the evidence
_WITHOUT_FEEDS: Final = ("session", "drop-copy", "market", "wire")  # there they are only noise


def of_a_pass(trial: SoakTrial) -> tuple[Entry, ...]:
    """The fault, and what first came of it."""
    entries, fault = trial.script.transcript.entries, trial.script.last_fault
    start = entries.index(fault) if fault in entries else 0
    return tuple(entries[start : start + _OF_A_PASS])


def around(trial: SoakTrial, evidence: Entry | None) -> tuple[Entry, ...]:
    script = trial.script
    entries = [*script.before[-_BEFORE:], *script.transcript.entries]
    if script.test.partition(".")[0] in _WITHOUT_FEEDS:
        entries = [entry for entry in entries if not (entry.source is Source.FEED and entry.raw)]
    entries += [*trial.orders.passing(), *trial.drop_copy.passing()]
    entries += filter(None, (script.last_fault, evidence))
    entries = sorted(dict.fromkeys(entries), key=lambda entry: entry.time)
    fault = entries.index(script.last_fault) if script.last_fault in entries else 0
    wrong = entries.index(evidence) if evidence in entries else len(entries)
    shown: list[Entry] = []
    left_out = 0
    for place, entry in enumerate(entries):
        is_near = (
            -_BEFORE <= place - fault <= _AFTER_THE_FAULT or -_LATEST <= place - wrong <= _BEFORE
        )
        if is_near or (place > fault and _is_a_turning_point(entry) and len(shown) < _MOST_SHOWN):
            if left_out:
                note = f"({left_out:,} more are left out.)"
                shown.append(Entry(Source.TEST, Kind.PROMPT, note, time=entry.time))
            shown.append(entry)
            left_out = 0
        else:
            left_out += 1
    return tuple(shown)


def _is_a_turning_point(entry: Entry) -> bool:
    """A connection, a prompt, or a step of a recovery."""
    return entry[35] in ("2", "4", "5", "A") or not (entry.raw or entry.title == HEARTBEAT)
