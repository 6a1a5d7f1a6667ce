"""User Notification (CB): the notices of the Risk Protection Monitor."""

from typing import Final

from gateway.fix.sessions.session import Session
from gateway.risk.events import Change, RiskNotice
from miaxwire.risk import COUNTS_CODES, RESPONSE_CODES

_USER_STATUS: Final = 100  # MIAX's value is unknown to us


class RiskNotices:
    def __init__(self, sessions: dict[str, Session]) -> None:
        self._sessions = sessions
        # By session, group and metric. A day's first notices wait for a Logon, which may reset the
        # numbers and would then lose them.
        self._waiting: dict[str, dict[tuple[str, str], RiskNotice]] = {}

    def report(self, notice: RiskNotice) -> None:
        for name in notice.notify:
            session = self._sessions.get(name)
            if session is not None and session.logged_on:
                _send(session, notice)
            elif notice.change is Change.ADDED:
                self._waiting.setdefault(name, {})[notice.group, notice.metric] = notice
            elif notice.change is not Change.STATUS:
                waiting = self._waiting.pop(name, {})
                if session is not None:
                    for one in (*waiting.values(), notice):
                        _send(session, one)

    def logged_on(self, session: Session) -> None:
        for notice in self._waiting.pop(session.name, {}).values():
            _send(session, notice)

    def forget(self) -> None:
        self._waiting.clear()


def _send(session: Session, notice: RiskNotice) -> None:
    fields = {
        926: b"%d" % _USER_STATUS,
        60: session.timestamp(notice.time),
        9000: notice.group.encode(),
        9001: notice.metric.encode(),
        9002: COUNTS_CODES[notice.counts],
        9003: notice.change.encode(),
        9004: b"%d" % notice.notice_id,
        9005: b"%d" % notice.period_ms,
        9006: b"%d" % notice.limit,
        9007: b"%d" % notice.count,
        9008: b"%d" % notice.peak,
        9009: b"%d" % notice.percent,
        9010: RESPONSE_CODES[notice.response],
        9011: session.member.encode(),
    }
    session.send(b"CB", b"".join([b"%d=%b\x01" % field for field in fields.items()]))
