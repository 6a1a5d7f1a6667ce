"""What to do about each refusal."""

from typing import Final

from config.sessions import DEFAULT_DIALECT
from engine.reasons import Category, Reason
from gateway.fix.codec.rejects import RejectReason
from miaxwire.serving.admission import FOR_A_STRANGER

GARBLED: Final = (
    "Check the length, the checksum, and that fields end with SOH. A garbled message is ignored, "
    "and takes no number."
)
_DICTIONARY: Final = "`miaxsim dictionary` lists each message's tags and values."

_FOR_REJECTS: Final = {
    RejectReason.INVALID_TAG_NUMBER: f"Leave the tag out. {_DICTIONARY}",
    RejectReason.REQUIRED_TAG_MISSING: f"Add the tag. {_DICTIONARY}",
    RejectReason.TAG_NOT_DEFINED: f"Leave the tag out. {_DICTIONARY}",
    RejectReason.TAG_WITHOUT_VALUE: "Leave out a tag that has no value.",
    RejectReason.COMP_ID_PROBLEM: "Use the CompIDs of the Logon in every message.",
    RejectReason.SENDING_TIME_ACCURACY: "Send UTC, and set the client's clock.",
    RejectReason.INVALID_MSG_TYPE: _DICTIONARY,
    RejectReason.TAG_REPEATED: "Send the tag once.",
    RejectReason.TAG_OUT_OF_ORDER: "Send the header's tags before the body's.",
    RejectReason.GROUP_OUT_OF_ORDER: "Keep a group's tags together, after its count.",
    RejectReason.INCORRECT_GROUP_COUNT: "Correct the count, or the tag that starts each entry.",
    RejectReason.OTHER: "Log on once for each connection.",
}

_FOR_CATEGORIES: Final = {
    Category.UNKNOWN_SYMBOL: "Name a listed series: `miaxsim ctl chain` shows them.",
    Category.CLOSED: "Wait for the opening, or open the market with `miaxsim ctl open`.",
    Category.OVER_LIMIT: "Stay within the limit.",
    Category.TOO_LATE: "This is a fair race. Act on the order's last report.",
    Category.UNKNOWN_ORDER: "Name an open order of this session, with the same MPID.",
    Category.PENDING: "Wait for the answer to the earlier request.",
    Category.DUPLICATE: "Use a new id for every request, over a restart of the client too.",
    Category.STALE: "Send the order again if it is still wanted.",
    Category.UNSUPPORTED: "Leave the instruction out, or use a venue that offers it.",
}
_PRICE_IT: Final = "Price the order nearer the market: `miaxsim ctl book` shows it."
_ANSWER_IT: Final = "Answer while the event runs, with its id from the feed in AuctionID (9385)."
_FOR_REASONS: Final = {
    10: "Choose the edition with --edition, or do without the instruction.",
    11: "Send a limit order, or wait: no message says when the state ends.",
    102: "Round Price (44) to the class's minimum increment.",
    106: "Give MaxPriceLevels (1090) from 0 to 20, or leave it out.",
    110: "Bid below the offer.",
    115: _ANSWER_IT,
    116: "Cancel the order, and send a new one.",
    117: "OrderQty (38) in a replace is the new total, fills included.",
    120: _PRICE_IT,
    121: "Send a limit order, or give the series a market with `miaxsim ctl quote`.",
    122: "Send a limit order, or narrow the market with `miaxsim ctl quote`.",
    212: _ANSWER_IT,
    208: "Give the stock's LegRatioQty (623) in shares: 100 for one contract.",
    217: "Round the price to whole cents.",
    220: "Check the sign of Price (44): the legs are bought as written, and a credit is negative.",
    222: _PRICE_IT,
    400: "Add the tag.",
    401: "Correct the value.",
    402: "Send it on a session whose role takes it.",
    403: "Leave it out: the order would not trade as you mean it to.",
    404: "Nothing is wrong: the operator asked for this reject.",
    410: "Use a shorter one.",
    413: "Use one of the session's MPIDs, or add this one to its `mpids`.",
    422: "Round the price to whole cents.",
    424: "Leave the price out, or send a limit order.",
    431: "After a replace is accepted, name the order by the replace's ClOrdID.",
    433: "Repeat the order's value, or cancel it and send a new one.",
    436: "Send the replace again if it is still wanted.",
    460: "Name one in tag 9372, or set the session's `stock_account`.",
}

# By a word of the cause.
_FOR_SESSIONS: Final = (
    (
        "MsgSeqNum too low",
        "Keep the sequence numbers, or log on with ResetSeqNumFlag (141) = Y. For a client that "
        "starts from 1 each day, set reset_daily = true.",
    ),
    ("is still missing", "Answer a ResendRequest with the messages again, or with a gap fill."),
    ("are held", "Answer the ResendRequest before you send more."),
    ("CompID", "Correct the client's CompIDs, or add a [[sessions]] table that has them."),
    ("SendingTime", _FOR_REJECTS[RejectReason.SENDING_TIME_ACCURACY]),
    ("already logged on", "Use one connection for each session."),
    ("cancel on disconnect", "Wait, or lower fix.lockout_seconds."),
    ("heartbeats were missed", "Send a Heartbeat every HeartBtInt, and answer each TestRequest."),
    ("not reading", "Read the socket all the time, and not only after sending."),
    ("loopback", FOR_A_STRANGER),
    ("addresses", "Add the client's address to the session's `addresses`."),
    ("first message", "Start with a whole FIX 4.2 Logon, and use TLS only if the port has it."),
    ("(fix.", "Stay within the limit, or raise the setting."),
)


def for_reject(reason: RejectReason) -> str:
    return _FOR_REJECTS.get(reason, "Correct the value.")


def for_reason(reason: Reason) -> str:
    rule = f": see {reason.rule}" if reason.rule else ""
    return (
        _FOR_REASONS.get(reason.number)
        or _FOR_CATEGORIES.get(reason.category)
        or f"Correct the order's terms{rule}."
    )


def for_session(cause: str) -> str:
    """For a refused Logon, or a session that we ended."""
    found = (advice for word, advice in _FOR_SESSIONS if word in cause)
    return next(found, "Correct the message, and log on again.")


def for_client_reject(dialect: str, may_be_its_dictionary: bool) -> str:
    if not may_be_its_dictionary:
        return "The client's log should say what it expected."
    is_default = dialect == DEFAULT_DIALECT
    flag = "" if is_default else f" --dialect {dialect}"
    other = (
        "" if is_default else f""" With MIAX's own dictionary, set dialect = "{DEFAULT_DIALECT}"."""
    )
    return (
        "The stock FIX42.xml lacks MIAX's tags and values: validate by the output of "
        f"`miaxsim dictionary{flag}`.{other}"
    )
