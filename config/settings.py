"""The settings as a whole, and the checks that span tables."""

import tomllib
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from importlib.resources import files
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from config.classes import ClassSettings, default_class
from config.desk import CROWD, AuctionSettings, LockstepSettings, Rival
from config.edition import OLDEST, Edition
from config.express import ClearingSettings, ClearingUser, ExpressSettings, ExpressUser
from config.feeds import FeedSettings
from config.fields import choose
from config.http import HttpSettings
from config.market import MarketSettings
from config.risk import MOST_GROUPS, RiskGroup
from config.rules import RuleSections
from config.sessions import FixSettings, Network, SessionSettings
from config.store import StoreSettings
from config.venue import Venue, venue_profile
from miaxwire.venues import default_venue, venue_names


def _demo_classes() -> tuple[ClassSettings, ...]:
    text = files("config").joinpath("demo.toml").read_text("utf-8")
    tables = tomllib.loads(text, parse_float=Decimal)["classes"]
    return tuple(ClassSettings.model_validate(table) for table in tables)


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"{what} {name} is given {times} times; give it once")


class Settings(RuleSections):
    venue: Annotated[str, BeforeValidator(lambda name: choose(name, venue_names()))] = (
        default_venue()
    )
    edition: Edition = OLDEST
    market: MarketSettings = MarketSettings()
    auctions: AuctionSettings = AuctionSettings()
    rivals: tuple[Rival, ...] = Field(CROWD, max_length=32)
    lockstep: LockstepSettings = LockstepSettings()
    classes: tuple[ClassSettings, ...] = Field(default_factory=_demo_classes, min_length=1)
    # Besides loopback. Not given: none, but the feeds, which are public at MIAX, take anybody.
    guests: tuple[Network, ...] | None = None
    sessions: tuple[SessionSettings, ...] = ()
    fix: FixSettings = FixSettings()
    express: tuple[ExpressUser, ...] = ()
    express_server: ExpressSettings = ExpressSettings()
    ctd: tuple[ClearingUser, ...] = ()
    ctd_server: ClearingSettings = ClearingSettings()
    risk: tuple[RiskGroup, ...] = Field((), max_length=MOST_GROUPS)
    feeds: FeedSettings = FeedSettings()
    http: HttpSettings = HttpSettings()
    store: StoreSettings = StoreSettings()
    _files_read: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats("classes.symbol", (listed.symbol for listed in self.classes))
        _refuse_repeats("express.username", (user.username for user in self.express))
        _refuse_repeats("ctd.username", (user.username for user in self.ctd))
        _refuse_repeats("sessions.member", (session.name for session in self.sessions))
        _refuse_repeats(
            "the sessions' member and exchange pair",
            (f"{s.member} and {s.exchange or self.profile.comp_id}" for s in self.sessions),
        )
        for number, listed in enumerate(self.classes, 1):
            if listed.proprietary and not self.profile.proprietary_products:
                those = [name for name in venue_names() if venue_profile(name).proprietary_products]
                raise ValueError(
                    f"classes[{number}].proprietary = true: must be false on {self.venue}; "
                    f"only {' or '.join(those)} lists Proprietary Products"
                )
        for number, session in enumerate(self.sessions, 1):
            if session.protection_override and not self.profile.protection_override:
                edition = self.profile.edition_with("protection_override")
                raise ValueError(
                    f"sessions[{number}].protection_override = true: "
                    + (f"needs edition = {edition}" if edition else f"{self.venue} has none")
                )
        self._check_risk()
        self._check_desk()
        for number, channel in enumerate(self.feeds.udp, 1):
            if channel.feed not in self.profile.feeds:
                raise ValueError(
                    f'feeds.udp[{number}].feed = "{channel.feed}": must be one of '
                    f"{', '.join(self.profile.feeds)} on {self.venue}"
                )
        return self

    def _check_desk(self) -> None:
        _refuse_repeats("rivals.mpid", (rival.mpid for rival in self.rivals))
        _refuse_repeats("lockstep.members", self.lockstep.members)
        if self.lockstep.members and (self.market.date is None or self.market.time is None):
            raise ValueError("lockstep needs market.date and market.time, so that runs start alike")
        known = [session.name for session in self.sessions] + [u.username for u in self.express]
        for name in self.lockstep.members:
            might_be_a_username = not self.express and len(name) <= 5
            if self.sessions and name not in known and not might_be_a_username:
                raise ValueError(
                    f'lockstep.members has "{name}": must be one of {", ".join(known)}'
                )

    def _check_risk(self) -> None:
        _refuse_repeats("risk.group", (table.group for table in self.risk))
        with_rates = {session.name for session in self.sessions if session.limits.metrics()}
        members = [s.name for s in self.sessions if s.role in ("orders", "quotes")]
        for number, table in enumerate(self.risk, 1):
            if table.group in with_rates:
                raise ValueError(
                    f'risk[{number}].group = "{table.group}": that session\'s order_rate and '
                    "contract_rate make a group of the same name; choose another"
                )
            for name in table.notify:
                if self.sessions and name not in members:
                    raise ValueError(
                        f'risk[{number}].notify has "{name}": must be the member of a '
                        "[[sessions]] table that takes orders"
                    )

    @property
    def profile(self) -> Venue:
        return venue_profile(self.venue, self.edition)

    @property
    def files_read(self) -> tuple[str, ...]:
        """A few lines on how the files of series and quotes were read."""
        return self._files_read

    def with_files_read(self, told: Iterable[str]) -> Self:
        settings = self.model_copy()
        settings._files_read = tuple(told)
        return settings

    def with_classes(self, symbols: Iterable[str]) -> Self:
        """Add a class with the default settings for each of these that has none."""
        known = {listed.symbol for listed in self.classes}
        new = [symbol for symbol in dict.fromkeys(symbols) if symbol not in known]
        return (
            self.model_copy(update={"classes": (*self.classes, *map(default_class, new))})
            if new
            else self
        )

    def rules_for(self, listed: ClassSettings) -> ClassSettings:
        """Return the class with every rule key filled in: its own, or else the exchange's."""
        merged = {}
        for name in RuleSections.model_fields:
            own = getattr(listed, name)
            overrides = {key: getattr(own, key) for key in own.model_fields_set}
            shared = getattr(self, name)
            merged[name] = shared.model_copy(update=overrides) if overrides else shared
        return listed.model_copy(update=merged)


class ClassRules(dict[str, ClassSettings]):
    """By symbol, worked out when first wanted. A class that was added has the defaults."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._listed = {listed.symbol: listed for listed in settings.classes}

    def __missing__(self, symbol: str) -> ClassSettings:
        self[symbol] = self._settings.rules_for(self._listed.get(symbol) or default_class(symbol))
        return self[symbol]
