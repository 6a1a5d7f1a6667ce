"""What each tag's values stand for."""

from enum import StrEnum
from typing import Final, TypeVar

from miaxwire.terms import BUY, SELL, Capacity, CrossKind, Origin, ShortSale, Side, TimeInForce

T = TypeVar("T")

# MsgType (35). A Reject (3) is a session message too, but one that the application must see.
SESSION_TYPES: Final = frozenset(b"0 1 2 4 5 A".split())

SIDES: Final = {b"1": BUY, b"2": SELL}  # Side (54) and LegSide (624)
IS_LIMIT: Final = {b"1": False, b"2": True}  # OrdType (40)
IS_PUT: Final = {b"0": True, b"1": False}  # PutOrCall (201)
IS_PUT_LEG: Final = {b"OP": True, b"OC": False}  # LegCFICode (608)
STOCK_LEG: Final = b"ES"  # LegCFICode, and CFICode (461) on its reports
# Side (54) and LegSide (624), of a stock leg that is sold
SHORT_SALES: Final = {b"2": ShortSale.LONG, b"5": ShortSale.SHORT, b"6": ShortSale.EXEMPT}
# ContraSideShortSell (9624)
CONTRA_SHORT_SALES: Final = {b"n": ShortSale.LONG, b"5": ShortSale.SHORT, b"6": ShortSale.EXEMPT}
CAPACITIES: Final = {  # OrderCapacity (528)
    b"A": Capacity.AGENCY,
    b"P": Capacity.PRINCIPAL,
    b"R": Capacity.RISKLESS_PRINCIPAL,
}
TIMES_IN_FORCE: Final = {  # TimeInForce (59)
    b"0": TimeInForce.DAY,
    b"1": TimeInForce.GTC,
    b"2": TimeInForce.OPG,
    b"3": TimeInForce.IOC,
    b"4": TimeInForce.FOK,
    b"9": TimeInForce.AOC,
}
ORIGINS: Final = {  # CustomerOrFirm (204). MEO and the order feeds use the same digits.
    b"0": Origin.CUSTOMER,
    b"1": Origin.FIRM,
    b"2": Origin.BROKER,
    b"4": Origin.MM,
    b"5": Origin.AWAY_MM,
    b"8": Origin.PROFESSIONAL,
}
POSITIONS: Final = {b"": "", b"O": "O", b"C": "C"}  # OpenClose (77)
# CrossType (549)
CROSS_KINDS: Final = {b"2": CrossKind.PRIME, b"4": CrossKind.CUSTOMER, b"6": CrossKind.QCC}


class Status(StrEnum):
    """The values of ExecType (150) and OrdStatus (39)."""

    NEW = "0"
    PARTIAL = "1"
    FILLED = "2"
    DONE_FOR_DAY = "3"
    CANCELLED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    PENDING_REPLACE = "E"


def code_of(table: dict[bytes, T], meaning: T) -> str:
    return {known: code for code, known in table.items()}[meaning].decode()


def side_code(side: Side | int) -> bytes:
    return b"1" if side > 0 else b"2"
