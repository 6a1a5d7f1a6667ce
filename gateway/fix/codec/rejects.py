"""Why a message is rejected at the session level."""

from enum import IntEnum
from typing import Final, NamedTuple


class RejectReason(IntEnum):
    """SessionRejectReason (373). FIX 4.2 stops at 11, so a Reject leaves the later ones out."""

    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_DEFINED = 2
    TAG_WITHOUT_VALUE = 4
    VALUE_INCORRECT = 5
    INCORRECT_FORMAT = 6
    COMP_ID_PROBLEM = 9
    SENDING_TIME_ACCURACY = 10
    INVALID_MSG_TYPE = 11
    TAG_REPEATED = 13
    TAG_OUT_OF_ORDER = 14
    GROUP_OUT_OF_ORDER = 15
    INCORRECT_GROUP_COUNT = 16
    OTHER = 99


LAST_FIX_42_REASON: Final = RejectReason.INVALID_MSG_TYPE
UNSUPPORTED_MESSAGE_TYPE: Final = 3  # BusinessRejectReason (380)


class Problem(NamedTuple):
    reason: RejectReason
    tag: int
    text: str
