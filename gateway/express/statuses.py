"""The rules' reasons, by their numbers in docs/fix.md, as the codes of MEI and MEO."""

from typing import Final

from config.venue import ExpressProfile
from engine.reasons import Reason
from miaxwire.express.codes import ACCEPTED
from miaxwire.terms import MarketState, NoticeKind


def _table(**codes: tuple[int, ...]) -> dict[int, bytes]:
    """A code that is a digit is written after an underscore."""
    return {n: code[-1].encode() for code, numbers in codes.items() for n in numbers}


_PRICE: Final = (101, 102, 123, 213, 217, 422)
_SIZE: Final = (100, 117)

QUOTE: Final = _table(
    O=(3,),
    C=(4,),
    Q=_SIZE,
    P=_PRICE,
    X=(5, 10, 119, 445),
    R=(187,),
    Y=(188,),
    u=(189,),
    A=(196,),
    B=(450,),
)
EQUOTE: Final = _table(
    I=(3,),
    C=(4,),
    V=_SIZE,
    P=_PRICE,
    X=(5, 10, 113, 114, 116, 214, 216),
    A=(108, 115, 212),
    J=(220, 221, 223, 224),
    Y=(188,),
    _1=(120, 222),
    _2=(321,),
    _3=(2,),
    _5=(187,),
)
ORDER: Final = _table(
    O=(3,),
    C=(4,),
    A=(11,),
    Q=_SIZE,
    P=_PRICE,
    T=(2,),
    I=(113, 114),
    V=(116,),
    F=(120,),
    E=(121, 122),
    R=(187,),
    s=(188,),
    u=(189,),
    c=(443, 444),
    _5=(103,),
    _6=(104,),
    _0=(106,),
    _8=(109,),
)
MASS_CANCEL_OR_RESET: Final = _table(C=(4,), N=(190,), A=(191,), D=(192,))

MEI_CANCEL: Final = _table(P=(131,), W=(151,), B=(181,), C=(182,), A=(193,))
MEO_CANCEL: Final = _table(
    J=(1,),
    B=(9,),
    D=(11,),
    A=(124, 130),
    S=(131, 132, 133, 134, 135, 136, 137),
    R=(180,),
    Q=(181,),
    C=(182,),
    U=(183,),
    H=(184,),
    L=(185,),
    G=(193,),
    I=(194,),
    O=(443,),
    T=(444,),
    M=(446,),
)
# MEI tells of these by class, or not at all: the close, and the protections that block
UNTOLD_ON_MEI: Final = frozenset((6, 180, 183, 184, 185, 186))
UNTOLD_ON_MEO: Final = frozenset((195,))  # an auto-replace order that has a successor

_NOT_IN_FREE_TRADING: Final = 231
_HINDRANCES: Final[dict[str, bytes]] = {
    MarketState.NOT_OPEN: b"Q",
    MarketState.AUCTION: b"J",
    MarketState.WIDE: b"K",
    NoticeKind.PRIME: b"L",
    NoticeKind.ROUTE: b"M",
    NoticeKind.REFRESH: b"N",
    NoticeKind.EXPOSURE: b"R",
}
_TRIGGERS: Final = _table(R=(180,), U=(183,), T=(186,))


def of_a_cancelled_equote(reason: Reason) -> bytes:
    if reason.number == _NOT_IN_FREE_TRADING:
        return _HINDRANCES.get(reason.text.rpartition(": ")[2], b"S")
    return b"B" if MEI_CANCEL.get(reason.number) == b"B" else b"S"


def trigger(reason: Reason, express: ExpressProfile) -> bytes:
    return _TRIGGERS.get(reason.number) or express.disconnect_trigger.encode()


def of(table: dict[int, bytes], reason: Reason | None) -> bytes:
    """With no reason, it was accepted. Every list has Z for any other, but MEI's of cancels."""
    if reason is None:
        return ACCEPTED
    return table.get(reason.number, b"S" if table is MEI_CANCEL else b"Z")
