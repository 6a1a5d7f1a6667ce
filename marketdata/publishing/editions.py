"""Which version of each feed a venue runs, and what that version leaves out."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True)
class Edition:
    versions: dict[str, str]
    events: bool = True  # liquidity seeking events are published
    event_origin: bool = False  # they name their origin (AIS 2.6)
    priority_width: bool = True  # a series message has the priority quote width


EDITIONS: Final = {
    "miax": Edition(
        {"AISX": "2.6", "AIS": "2.6", "TOM": "2.5", "CTOM": "1.3", "MOR": "2.5"}, event_origin=True
    ),
    "emerald": Edition({"AISX": "1.0", "AIS": "1.0", "TOM": "1.3", "CTOM": "1.0", "MOR": "1.1"}),
    "pearl": Edition(
        {"AISX": "1.0", "TOM": "1.2", "PLF": "1.2"}, events=False, priority_width=False
    ),
}
