"""The little that a line must know of the bytes that it carries."""

import re
from collections.abc import Callable
from typing import NamedTuple

from miaxwire.sesm import sesm

_AFTER_A_CHECKSUM = re.compile(rb"(?<=\x0110=\d{3}\x01)")
_FIX_UPKEEP = re.compile(rb"8=FIX[^\x01]*\x019=\d+\x0135=[0125A]\x01.*\x0110=\d{3}\x01", re.DOTALL)
_SESM_UPKEEP = (sesm.SERVER_HEARTBEAT, sesm.CLIENT_HEARTBEAT, sesm.TEST, sesm.LOGOUT)


class Framing(NamedTuple):
    split: Callable[[bytes], list[bytes]]  # the parts add up to the whole, whatever it is
    is_upkeep: Callable[[bytes], bool]  # a heartbeat or the like, which lives on the wall clock

    def is_all_upkeep(self, data: bytes) -> bool:
        return all(map(self.is_upkeep, self.split(data)))


def _sesm_packets(data: bytes) -> list[bytes]:
    packets, start = [], 0
    while start < len(data):
        end = start + 2 + int.from_bytes(data[start : start + 2], "little")
        packets.append(data[start:end])
        start = end
    return packets


FIX = Framing(
    lambda data: list(filter(None, _AFTER_A_CHECKSUM.split(data))),
    lambda message: _FIX_UPKEEP.fullmatch(message) is not None,
)
SESM = Framing(_sesm_packets, lambda packet: packet[2:3] in _SESM_UPKEEP)
