"""Which way a logged message went, in a word."""

from typing import Literal

from gateway import traffic

Way = Literal[
    "received",
    "garbled",
    "lost",
    "sent",
    "withheld",
    "replayed",
    "spoilt",
    "resent",
    "connected",
    "disconnected",
]

WAYS: dict[int, Way] = {
    traffic.RECEIVED: "received",
    traffic.GARBLED: "garbled",
    traffic.LOST: "lost",
    traffic.SENT: "sent",
    traffic.UNSEQUENCED: "sent",
    traffic.WITHHELD: "withheld",
    traffic.REPLAYED: "replayed",
    traffic.SPOILT: "spoilt",
    traffic.RESENT: "resent",
    traffic.CONNECTED: "connected",
    traffic.DISCONNECTED: "disconnected",
}
