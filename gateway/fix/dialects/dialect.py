"""Everything in which a session's dialect matters, as data."""

from dataclasses import dataclass, field
from functools import cache
from typing import Final

from config.edition import OLDEST
from config.sessions import DialectName
from config.venue import Venue, venue_profile
from gateway.fix.dialects.outgoing import Outgoing

# Philadelphia's fields hold 64 bytes by default, the SOH included.
_LONGEST_TEXT: Final = 63
_NOT_IN_FOI: Final = (79, 109, 439, 440, 144, 145)
_NOT_IN_FXD: Final = (50, 76)  # the drop copy is narrower than order entry


@dataclass(frozen=True, slots=True)
class Dialect:
    name: DialectName
    venue: Venue
    outgoing: Outgoing
    refuses_departures: bool = False  # if not, it takes them with a warning
    directing_tag: int = 76  # names the LMM of a directed order
    dropped_by_replace: tuple[int, ...] = ()  # unless the replace repeats them
    # With the event id, and one for each allocation of a cross and each trade of a leg
    detailed_fills: bool = False
    has_average_price: bool = True  # if not, AvgPx is 0
    reports_pending: bool = False  # a cancel or replace that waits for an away exchange
    repeats_cancel_on_disconnect: bool = False  # a session's shows as 18=o on each of its orders
    cancel_reject_has_order_id: bool = True
    complete_rejects: bool = False  # a Reject always has 372 and 373, and a business reject 379
    amendment_repeats_exec_id: bool = False
    # What a bust or correction takes from its fill, each with the tag that stands in for it.
    amendment_tags: dict[int, int] = field(default_factory=dict)


@cache
def dialect_for(
    name: DialectName, venue: str, edition: int = OLDEST, drop_copy: bool = False
) -> Dialect:
    profile = venue_profile(venue, edition)
    if name == "lenient":
        # Where 9018 has one value, a client's dictionary may take it for one character.
        several = {} if profile.auction_only else {9018: rb"[^\x01]* [^\x01]*"}
        return Dialect(name, profile, Outgoing((76,), several))
    # The venues with Post-Only, which 76 asks for, are those whose reports repeat that tag.
    narrower = _NOT_IN_FXD if drop_copy else () if profile.post_only else (76,)
    unlisted = {528: rb"(?![APR]\x01)[^\x01]+"}
    if not profile.do_not_leg:
        unlisted[9018] = rb"[^\x01]*C[^\x01]*"
    return Dialect(
        name,
        profile,
        Outgoing((*_NOT_IN_FOI, *narrower), unlisted, _LONGEST_TEXT),
        refuses_departures=True,
        directing_tag=79,
        dropped_by_replace=(58, 439),
        detailed_fills=True,
        has_average_price=False,
        reports_pending=True,
        repeats_cancel_on_disconnect=True,
        cancel_reject_has_order_id=False,
        complete_rejects=True,
        amendment_repeats_exec_id=True,
        amendment_tags={77: 77, 109: 57},
    )
