"""What a Logon must satisfy. Each check returns what is wrong, or ""."""

from datetime import date
from typing import Final

from config.sessions import FixSettings
from gateway.fix.codec.message import Message
from gateway.fix.dialects.departures import NO_HEARTBEATS, SENDING_TIME_SECONDS
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.sessions.message_checks import wrong_begin_string
from gateway.fix.sessions.session import Session
from miaxwire.fix.encoder import BEGIN_STRING
from miaxwire.fix.timestamps import read_timestamp
from miaxwire.terms import SECOND

MAX_HEARTBEAT_SECONDS: Final = 86_400


def too_low(expected: int, received: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {received}"


def is_stale(sending_time: bytes, now: int) -> bool:
    """Whether MIAX would refuse it."""
    return abs(read_timestamp(sending_time) - now) > SENDING_TIME_SECONDS * SECOND


def sending_time_fault(
    sending_time: bytes, now: int, settings: FixSettings, dialect: Dialect
) -> str:
    off = abs(read_timestamp(sending_time) - now)
    limit, whose = settings.sending_time_seconds, "fix.sending_time_seconds"
    if dialect.refuses_departures and limit > SENDING_TIME_SECONDS:
        limit, whose = SENDING_TIME_SECONDS, "MIAX's"
    if off <= limit * SECOND:
        return ""
    return (
        f"SendingTime (52) is {off // SECOND} s away from UTC here, and the limit is "
        f"{limit} ({whose})"
    )


def logon_fault(logon: Message, dialect: Dialect) -> str:
    """Check the message by itself."""
    if logon.get(8) != BEGIN_STRING:
        return wrong_begin_string(logon)
    if logon.problem is not None:
        return logon.problem.text
    if logon.number < 1:
        return "MsgSeqNum (34) must be at least 1"
    if logon.get(141) == b"Y" and logon.number != 1:
        return "MsgSeqNum (34) must be 1 with ResetSeqNumFlag (141)"
    if logon.get(98).strip(b"0"):
        return "EncryptMethod (98) must be 0"
    if not 0 <= int(logon.get(108)) <= MAX_HEARTBEAT_SECONDS:
        return f"HeartBtInt (108) must be from 0 to {MAX_HEARTBEAT_SECONDS}"
    if dialect.refuses_departures and not int(logon.get(108)):
        return f"MIAX refuses this: {NO_HEARTBEATS.text}"
    return ""


def resets_numbers(logon: Message, session: Session, trade_date: date) -> bool:
    settings, last = session.settings, session.sequence.logon_date
    # With no Logon on record, a client that carries on is taken to have logged on today.
    new_day = logon.number == 1 if last is None else last != trade_date
    return settings.reset_on_logon or logon.get(141) == b"Y" or (settings.reset_daily and new_day)


def session_fault(logon: Message, session: Session, now: int, resets: bool) -> str:
    """Check a good message against the state of its session."""
    if now < session.locked_out_until:
        seconds = -((now - session.locked_out_until) // SECOND)
        return f"cancel on disconnect has fired: logons are refused for {seconds} s more"
    if logon.number < session.sequence.next_in and not resets:
        return too_low(session.sequence.next_in, logon.number)
    return ""
