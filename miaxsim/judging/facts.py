"""Values that a prompt leaves out, because a sound client already knows them.

A client that only receives shows nothing on the wire. So a test has it put what it understood
into its next order: the quantity that is left, the price on the feed, the id of an auction.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Fact:
    text: str  # "the open quantity of order A1"
    query: dict[str, object]  # how a harness is asked for it
    value: int  # never shown before the client has answered
    mistakes: dict[int, str] = field(default_factory=dict)  # what each typical wrong value means


def value_of(term: int | Fact) -> int:
    return term.value if isinstance(term, Fact) else term
