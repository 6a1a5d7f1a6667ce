"""Records one member's findings."""

import re
from typing import Final

from engine.reasons import Reason
from gateway.fix.codec.dictionary import load_dictionary
from gateway.fix.codec.message import Message
from gateway.fix.codec.rejects import Problem
from gateway.fix.dialects.rows import Row
from gateway.fix.findings import advice
from miaxwire.fix.text import quoted
from miaxwire.serving.findings import Finding, FindingKind, Findings, Topic

_NAMES: Final = load_dictionary()
_TAG: Final = re.compile(r"\btag ([0-9]{1,9})\b")
# What differs between repeats of one fault: the client's values, and numbers other than tags.
_PARTICULARS: Final = re.compile(r"'[^']*'|(?<![(0-9])(?<!tag )[0-9]+")


def with_tag_names(text: str) -> str:
    """Turn "tag 44" into "Price (44)"."""
    return _TAG.sub(lambda found: _NAMES.describe(int(found[1])), text)


def without_particulars(cause: str) -> str:
    """What repeats of one fault have in common."""
    return _PARTICULARS.sub("", cause)


class Recorder:
    def __init__(self, findings: Findings, member: str) -> None:
        self.order_rejects = 0
        self._findings = findings
        self._member = member
        self._warnings: dict[Row, Finding] = {}

    def garbled(self, cause: str, data: bytes) -> None:
        self._fault(Topic.GARBLED, cause, advice.GARBLED, data)

    def logon_refused(self, cause: str, message: bytes) -> None:
        same = cause if "CompID" in cause else ""  # each wrong CompID is worth seeing
        self._fault(Topic.LOGON, cause, advice.for_session(cause), message, same)

    def logged_out(self, cause: str, message: bytes) -> None:
        self._fault(Topic.LOGOUT, cause, advice.for_session(cause), message)

    def rejected(self, problem: Problem, message: bytes) -> None:
        self._fault(Topic.REJECT, problem.text, advice.for_reject(problem.reason), message)

    def refused(self, topic: Topic, reason: Reason, message: bytes, remedy: str = "") -> None:
        if topic in (Topic.ORDER, Topic.CANCEL, Topic.QUOTE):
            self.order_rejects += 1
        cause, remedy = with_tag_names(str(reason)), remedy or advice.for_reason(reason)
        self._findings.refused(topic, self._member, cause, remedy, message)

    def warn(self, row: Row, message: bytes) -> None:
        """It was taken. A client may earn the same warning with every order, so be quick."""
        finding = self._warnings.get(row)
        if finding is None or not self._findings.repeat(finding, message):
            cause = f"MIAX would refuse this: {row.text}"
            self._warnings[row] = self._findings.add(
                FindingKind.WARNING, Topic.DIALECT, self._member, cause, row.advice, message
            )

    def warn_of(self, topic: Topic, cause: str, remedy: str, message: bytes) -> None:
        cause = with_tag_names(cause)
        same = without_particulars(cause)
        self._findings.add(FindingKind.WARNING, topic, self._member, cause, remedy, message, same)

    def client_rejected(self, reject: Message, dialect: str) -> None:
        """The client sent a Reject (3) or a Business Message Reject (j)."""
        raw_tag, text = reject.get(371), reject.get(58)
        tag = int(raw_tag) if raw_tag.isdigit() and len(raw_tag) < 10 else 0
        rejected = _NAMES.messages.get(reject.get(372))
        what = f"The client rejected our {rejected.name if rejected else 'message'}"
        what += f", for {_NAMES.describe(tag)}" if tag else ""
        remedy = advice.for_client_reject(dialect, bool(tag) or reject.msg_type == b"3")
        cause = f"{what}: {quoted(text)}" if text else what
        self._fault(Topic.CLIENT_REJECT, cause, remedy, reject.raw, what)

    def _fault(self, topic: Topic, cause: str, remedy: str, message: bytes, same: str = "") -> None:
        cause = with_tag_names(cause)
        same = same or without_particulars(cause)
        self._findings.add(FindingKind.REFUSED, topic, self._member, cause, remedy, message, same)
