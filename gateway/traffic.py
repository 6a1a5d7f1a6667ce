"""What the gateway hands over to be stored: each session's messages and numbers."""

from collections.abc import Iterator
from datetime import date
from itertools import count
from typing import Final

from msgspec import Struct

EXPRESS_SUFFIX: Final = ":express"  # after a username of MEI or MEO, to name its session

# What each entry of Traffic.messages is. These are stored, so they never change.
RECEIVED: Final = ord("<")
GARBLED: Final = ord("?")  # received bytes that were not a message
LOST: Final = ord("l")  # received, and treated as lost: a fault
SENT: Final = ord(">")  # took the next number
WITHHELD: Final = ord("w")  # took the next number but was not written: away, or a fault
REPLAYED: Final = ord("r")  # written without taking a number: a refusal, a duplicate
SPOILT: Final = ord("x")  # written with a wrong CheckSum, in place of the entry before: a fault
RESENT: Final = ord("R")  # the entry is a resend's or a replay's range: "7 to 20"
UNSEQUENCED: Final = ord("u")  # on MEI or MEO: sent in a packet that has no number
CONNECTED: Final = ord("+")  # the entry is the peer's address
DISCONNECTED: Final = ord("-")  # the entry is the reason


class Traffic(Struct, frozen=True, array_like=True, gc=False):
    """One session's part of a batch. Its numbered messages run up to `next_out - 1`."""

    session: str  # SessionSettings.name
    epoch: int  # from `epochs_of`: a new one for a new session, and when the numbers go back
    next_in: int
    next_out: int
    kinds: bytes  # one per message
    messages: list[bytes]
    logon_date: date | None = None  # the trade date, if a Logon was accepted
    cancel_on_disconnect: bool = False  # that Logon asked for it


class SessionNumbers(Struct, frozen=True, array_like=True, gc=False):
    epoch: int
    next_in: int
    next_out: int
    logon_date: date | None = None  # the trade date of the last Logon
    cancel_on_disconnect: bool = False  # that Logon asked for it


def epochs_of(run_number: int) -> Iterator[int]:
    """Each is above all that came before it, in this run or an earlier one on the same store."""
    return count(run_number << 32)
