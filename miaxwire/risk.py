"""What a metric of the Risk Protection Monitor counts and does, with its letters on the wire."""

from typing import Final, Literal

Counts = Literal["orders", "contracts"]
Response = Literal["warn", "block", "cancel"]

COUNTS_CODES: Final[dict[Counts, bytes]] = {"orders": b"O", "contracts": b"C"}
RESPONSE_CODES: Final[dict[Response, bytes]] = {"warn": b"W", "block": b"B", "cancel": b"M"}
