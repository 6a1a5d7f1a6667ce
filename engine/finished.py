"""What is remembered of an order that is done, for as long as its ClOrdID stays taken.

There is one of these per ClOrdID of the day, so it is packed into a few bytes.
"""

import struct
from typing import Final

from msgspec import Struct

from engine.commands import NewOrder
from engine.reasons import DAY_ENDED, SERIES_EXPIRED, Reason
from miaxwire.prices import PER_CENT

FILLED: Final = 0
CANCELLED: Final = 1
EXPIRED: Final = 2
REJECTED: Final = 3
# A ClOrdID that a replace superseded. Only `order_id` means anything.
SUPERSEDED: Final = 4

_LAYOUT: Final = struct.Struct("<QBbIq")
_IS_FINE: Final = bytes([PER_CENT])


class Finished(Struct, frozen=True, gc=False):
    order_id: int
    outcome: int
    side: int  # as written
    filled: int
    notional: int  # at the prices of the legs as written
    per_cent: int = 1  # of the notional's units


def outcome_of(reason: Reason) -> int:
    """How an order that was cancelled for this reason ended."""
    return EXPIRED if reason.number in (DAY_ENDED.number, SERIES_EXPIRED.number) else CANCELLED


def crosses_of(member: str) -> str:
    """The key under which a member's CrossIDs are kept, beside the MPIDs. No MPID holds a SOH."""
    return "\x01" + member


def id_space(order: NewOrder) -> str:
    """The key under which an order's client id is kept. An MPID's ids on MEI or MEO are apart."""
    return express_ids_of(order.mpid) if order.express else order.mpid


def express_ids_of(mpid: str) -> str:
    return "\x02" + mpid


def pack_finished(terms: NewOrder, outcome: int, filled: int = 0, notional: int = 0) -> bytes:
    """A last byte gives the notional's units, unless they are cents."""
    packed = _LAYOUT.pack(terms.order_id, outcome, terms.side, filled, notional)
    return packed + _IS_FINE if terms.legs else packed


def unpack_finished(packed: bytes) -> Finished:
    return Finished(*_LAYOUT.unpack_from(packed), *packed[_LAYOUT.size :])
