"""Everything in which a session's dialect matters, as data."""

from dataclasses import dataclass, field
from functools import cache
from typing import Final

from config.sessions import DialectName
from config.venue import venue_profile
from gateway.fix.dialects.dictionaries import dictionary_of
from gateway.fix.dialects.outgoing import Outgoing

# Philadelphia's fields hold 64 bytes by default, the SOH included.
_LONGEST_TEXT: Final = 63
_REQUIRED_BY_FOI: Final = {b"3": {b"372": b"?", b"373": b"5"}, b"j": {b"379": b"NONE"}}
_NOT_IN_FXD: Final = (50,)  # the drop copy's header is narrower than order entry's


@dataclass(frozen=True, slots=True)
class Dialect:
    name: DialectName
    venue: str
    most_protection: int  # the ticks that 1090=-1 stands for; -1 where it stands for none
    refuses_departures: bool = False  # if not, it takes them with a warning
    outgoing: Outgoing | None = None  # None: messages go as they are made
    directing_tag: int = 76  # names the LMM of a directed order
    dropped_by_replace: tuple[int, ...] = ()  # unless the replace repeats them
    detailed_fills: bool = False  # with the event id, and one for each allocation of a cross
    amendment_repeats_exec_id: bool = False
    # What a bust or correction takes from its fill, each with the tag that stands in for it.
    amendment_tags: dict[int, int] = field(default_factory=dict)


@cache
def dialect_for(name: DialectName, venue: str, drop_copy: bool = False) -> Dialect:
    most_protection = venue_profile(venue).most_protection_ticks or -1
    if name == "lenient":
        return Dialect(name, venue, most_protection)
    return Dialect(
        name,
        venue,
        most_protection,
        refuses_departures=True,
        outgoing=Outgoing(
            dictionary_of(name), _REQUIRED_BY_FOI, _NOT_IN_FXD if drop_copy else (), _LONGEST_TEXT
        ),
        directing_tag=79,
        dropped_by_replace=(58, 439),
        detailed_fills=True,
        amendment_repeats_exec_id=True,
        amendment_tags={77: 77, 109: 57},
    )
