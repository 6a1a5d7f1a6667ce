"""The session rules that need no more than the message. A log is held to them too."""

from gateway.fix.codec.message import Message
from gateway.fix.codec.rejects import Problem, RejectReason
from miaxwire.fix.text import quoted
from miaxwire.fix.timestamps import read_timestamp


def wrong_begin_string(message: Message) -> str:
    return f"Incorrect BeginString {quoted(message.get(8))}: it must be FIX.4.2"


def not_a_logon(message: Message) -> str:
    return f"the first message must be a Logon, not type {quoted(message.msg_type)}"


def comp_id_problem(message: Message, sender: bytes, target: bytes) -> Problem | None:
    for tag, right in ((49, sender), (56, target)):
        if message.get(tag) != right:
            text = f"CompID problem: {tag} is {quoted(message.get(tag))}, not {quoted(right)}"
            return Problem(RejectReason.COMP_ID_PROBLEM, tag, text)
    return None


def duplicate_problem(message: Message) -> Problem | None:
    if message.get(43) != b"Y" or message.msg_type == b"4":
        return None
    if not (original := message.get(122)):
        text = "OrigSendingTime (122) is required with PossDupFlag (43)"
        return Problem(RejectReason.REQUIRED_TAG_MISSING, 122, text)
    if read_timestamp(original) > read_timestamp(message.get(52)):
        text = "OrigSendingTime (122) is later than SendingTime (52)"
        return Problem(RejectReason.SENDING_TIME_ACCURACY, 122, text)
    return None


def new_number_problem(reset: Message, lowest: int) -> Problem | None:
    new_number = int(reset.get(36))
    if new_number >= lowest:
        return None
    text = f"NewSeqNo (36) is {new_number}, and must be at least {lowest}"
    return Problem(RejectReason.VALUE_INCORRECT, 36, text)
