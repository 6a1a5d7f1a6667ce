"""One unit of MEO's bulk message: its fields, and what is wrong with them."""

from typing import Any, Final

from miaxwire.express import meo
from miaxwire.fix.codes import ORIGINS
from miaxwire.prices import PER_CENT

_MAKERS: Final = (b"4", b"5")


class Unit:
    """Its bytes are the wire's. A cancel has only the fields up to `target_id`."""

    def __init__(self, data: bytes) -> None:
        self.kind: bytes = data[:1]
        values: tuple[Any, ...] = meo.UNITS[self.kind].unpack(data)
        is_new = self.kind in (b"A", b"O")
        self.order_id: int = values[1]
        self.mpid: bytes = values[2]
        self.product_id: int = values[3]
        self.target_id: int = 0 if is_new else values[4]
        # Time in force to CMTA, as an order copy repeats them
        self.terms: tuple[Any, ...] = values[4:15] if is_new else values[5:16]
        self.account: bytes = values[15] if is_new else b""
        self.text: bytes = values[16] if is_new else b""
        self.slap_codes: int = values[-1]
        terms = self.terms or (b"", b"", b"", 0, 0, 0, b"", b"", b"", b"", 0)
        self.time_in_force: bytes = terms[0]
        self.instruction: bytes = terms[1]
        self.origin: bytes = terms[2]
        self.protection_ticks: int = max(terms[3], -1)
        self.price: int = terms[4]
        self.size: int = terms[5]
        self.side: bytes = terms[6]
        self.position: bytes = terms[7]
        self.cover: bytes = terms[8]
        self.clearing_account: bytes = terms[9]
        self.cmta: int = terms[10]

    def clearing_fields(self) -> bytes:
        """As FIX would have them."""
        given = {1: self.account, 58: self.text, 439: b"%d" % self.cmta, 440: self.clearing_account}
        values = [
            (tag, value.replace(b"\x01", b"?").rstrip(b" \0")) for tag, value in given.items()
        ]
        return b"\x01" + b"".join([b"%d=%b\x01" % pair for pair in values])

    def is_immediate(self) -> bool:
        return self.time_in_force == b"I" or self.instruction == b"S"

    def fault(self, market_maker: bool) -> bytes:
        """Return the status for the first of its terms that is wrong, or nothing."""
        by_a_maker = self.origin in _MAKERS
        needs_clearing = self.origin == b"5" or (self.origin == b"4" and not market_maker)
        if self.time_in_force not in (b"D", b"I"):
            return b"2"
        if self.instruction not in (b"R", b"S", b"P"):
            return b"7"
        if self.origin not in ORIGINS:
            return b"1"
        if self.price % PER_CENT:
            return b"P"
        if self.position not in (b"O", b"C") and not (by_a_maker and self.position == b"N"):
            return b"8"
        if self.cover not in (b"C", b"U") and not (by_a_maker and self.cover == b"N"):
            return b"9"
        if needs_clearing and not self.clearing_account.strip(b" \0"):
            return b"a"
        if not self.price and (by_a_maker or self.kind == b"A"):
            return b"5"
        if self.kind == b"A" and self.is_immediate():
            return b"6" if self.time_in_force == b"I" else b"7"
        return b"v" if self.slap_codes and self.is_immediate() else b""

    def fixed_terms(self) -> tuple[object, ...]:
        """What a replace cannot change."""
        return (
            *(self.product_id, self.time_in_force, self.instruction, self.origin),
            *(self.protection_ticks, self.side, self.clearing_account, self.cmta),
            *(self.account, self.text),
        )
