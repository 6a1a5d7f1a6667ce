"""What one run is to do, and the exchange that it needs."""

import socket
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import timedelta
from time import time_ns

from pydantic import ValidationError

from config.classes import ClassSettings
from config.feeds import FIRST_RETRANSMISSION_PORT, FeedSettings, UdpChannel
from config.market import MarketSettings
from config.rules import RuleSections
from config.sessions import DROP_COPY_SUFFIX, DialectName, SessionSettings
from config.settings import Settings
from config.venue import venue_profile
from miaxsim.judging.catalogue import Case
from miaxsim.judging.features import ON_REQUEST, Feature, offered_by
from miaxsim.judging.taps.tap import Timing
from miaxsim.judging.upstream.reach import Upstream
from miaxwire.times import eastern_date

# A test rolls the day, and may be run again.
_DAYS_LISTED = 7


class PlanError(Exception):
    """The run cannot start. The message says why."""


@dataclass(frozen=True)
class Plan:
    settings: Settings  # from `exchange_for`
    member: str
    cases: tuple[Case, ...]
    timing: Timing
    supported: frozenset[Feature] = frozenset(Feature)
    skipped: frozenset[str] = field(default_factory=frozenset)
    pauses: bool = False  # wait for the person after a test that fails
    strict: bool = False  # a warning, or a skipped test of a declared feature, fails the run
    attended: bool = False  # a person follows the prompts, and types the answers
    upstream: Upstream | None = None  # where we play a router's customer

    @property
    def dialect(self) -> DialectName:
        return self.settings.sessions[0].dialect or self.settings.fix.dialect

    @property
    def declared(self) -> frozenset[Feature]:
        """What the client supports, of what it could use here."""
        usable = self.upstream.features if self.upstream else self.supported
        return self.supported & usable & offered_by(self.settings.profile, self.dialect)

    @property
    def features(self) -> frozenset[Feature]:
        features = self.declared
        if any(session.reset_on_logon for session in self.settings.sessions):
            return features - {Feature.RESUME}
        return features

    def why_skipped(self, case: Case) -> str:
        venue = self.settings.profile
        if case.id in self.skipped:
            return "Left out with --skip."
        if lacking := [need for need in case.needs if need not in offered_by(venue)]:
            once_did = offered_by(venue_profile(venue.name)).issuperset(lacking)
            lacks = f"no longer offers, in {venue.edition}" if once_did else "does not offer"
            return f"{venue.title} {lacks}: {', '.join(lacking)}."
        if lacking := [need for need in case.needs if need not in offered_by(venue, self.dialect)]:
            return f"The {self.dialect} dialect does not offer: {', '.join(lacking)}."
        if self.upstream and (reason := self.upstream.why_not(case.id, case.needs)):
            return reason
        if lacking := [need for need in case.needs if need not in self.supported]:
            if ON_REQUEST.issuperset(lacking):
                return f"It runs only on request: add --with {','.join(lacking)}."
            return f"The client does not support: {', '.join(lacking)}."
        if not self.features.issuperset(case.needs):
            return "The session has reset_on_logon set, so its numbers never carry on."
        return ""


def exchange_for(
    given: Settings, member: str, dialect: DialectName | None = None, udp: bool = True
) -> Settings:
    """Keep the user's ports, the member's sessions and the first class's series.

    What a test expects follows from the rules' default settings, so those are restored.
    """
    try:
        SessionSettings(member=member)
    except ValidationError:
        raise PlanError("--member must be 1 to 32 ASCII characters, with no spaces") from None
    configured = {session.name: session for session in given.sessions}
    orders = configured.get(member) or SessionSettings(member=member, role="quotes")
    if orders.role == "echo":
        raise PlanError(f'{member} has role = "echo", and so cannot trade; give it another role')
    exchange = f"{orders.exchange or given.profile.comp_id}-DC"
    drop_copy = configured.get(member + DROP_COPY_SUFFIX) or SessionSettings(
        member=member, exchange=exchange, role="drop-copy", addresses=orders.addresses
    )
    # The tests roll the day and carry on, so only the test of the daily reset turns that on.
    both = {"dialect": dialect or orders.dialect, "reset_daily": False}
    drop_copy = drop_copy.model_copy(
        update=both | {"dialect": dialect or drop_copy.dialect or orders.dialect}
    )
    defaults = dict(RuleSections())
    listed = given.classes[0].model_copy(update={**defaults, "proprietary": False})
    _check_series(listed)
    return given.model_copy(
        update={
            **defaults,
            "market": MarketSettings(simulate=False, start="pre-open", hold_clock=True),
            "classes": (listed,),
            "express": tuple(
                user.model_copy(update={"single_side_protection": False}) for user in given.express
            ),
            "express_server": given.express_server.model_copy(update={"lockout_seconds": 0}),
            "feeds": _feeds_for(given.feeds, udp),
            "sessions": (orders.model_copy(update={**both, "role": "quotes"}), drop_copy),
        }
    )


def settings_set_aside(given: Settings) -> list[str]:
    """The tables in the user's file that `exchange_for` does not use."""
    tables = [
        name for name in ("market", *RuleSections.model_fields) if name in given.model_fields_set
    ]
    own = [name for name in RuleSections.model_fields if name in given.classes[0].model_fields_set]
    own += ["proprietary"] * given.classes[0].proprietary
    return [*(f"[{name}]" for name in tables), *(f"classes.{name}" for name in own)]


def _feeds_for(given: FeedSettings, udp: bool) -> FeedSettings:
    """The class goes on the first channel. For UDP, that channel's ToM needs lines and ports."""
    changes: dict[str, object] = {"placement": {}}
    if udp:
        if given.first_retransmission_port is None:
            changes["retransmission_port"] = FIRST_RETRANSMISSION_PORT
        tables = [one for one in given.udp if one.feed == "TOM" and one.channel in (None, 1)]
        if not tables:
            a, b = _free_lines()
            table = UdpChannel.model_validate({"feed": "TOM", "channel": 1, "a": a, "b": b})
            changes["udp"] = (*given.udp, table)
        elif not any(table.b for table in tables):
            raise PlanError("the tests of udp need two lines: give TOM's [[feeds.udp]] a `b`")
    return given.model_copy(update=changes)


def _free_lines() -> list[str]:
    with ExitStack() as stack:
        lines = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in "ab"]
        for line in lines:
            line.bind(("127.0.0.1", 0))
        return ["{}:{}".format(*line.getsockname()) for line in lines]


def _check_series(listed: ClassSettings) -> None:
    day = eastern_date(time_ns()) + timedelta(_DAYS_LISTED)
    if {call for _, _, call in listed.listed(day)} != {True, False}:
        raise PlanError(
            f"the tests trade the first class, {listed.symbol}, which must list a call and a put "
            f"that expire on or after {day}"
        )
