"""The settings as a whole, and the checks that span tables."""

import tomllib
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from importlib.resources import files
from typing import Annotated, Self

from pydantic import Field, model_validator

from config.classes import ClassSettings
from config.feeds import FeedSettings
from config.fields import one_of
from config.http import HttpSettings
from config.market import MarketSettings
from config.rules import RuleSections
from config.sessions import FixSettings, SessionSettings
from config.store import StoreSettings
from config.venue import Venue, VenueName, venue_profile


def _demo_classes() -> tuple[ClassSettings, ...]:
    text = files("config").joinpath("demo.toml").read_text("utf-8")
    tables = tomllib.loads(text, parse_float=Decimal)["classes"]
    return tuple(ClassSettings.model_validate(table) for table in tables)


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"{what} {name} is given {times} times; give it once")


class Settings(RuleSections):
    venue: Annotated[VenueName, one_of("miax", "emerald", "pearl")] = "miax"
    market: MarketSettings = MarketSettings()
    classes: tuple[ClassSettings, ...] = Field(default_factory=_demo_classes, min_length=1)
    sessions: tuple[SessionSettings, ...] = ()
    fix: FixSettings = FixSettings()
    feeds: FeedSettings = FeedSettings()
    http: HttpSettings = HttpSettings()
    store: StoreSettings = StoreSettings()

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats("classes.symbol", (listed.symbol for listed in self.classes))
        _refuse_repeats("sessions.member", (session.name for session in self.sessions))
        _refuse_repeats(
            "the sessions' member and exchange pair",
            (f"{s.member} and {s.exchange or self.profile.comp_id}" for s in self.sessions),
        )
        for number, listed in enumerate(self.classes, 1):
            if listed.proprietary and not self.profile.proprietary_products:
                raise ValueError(
                    f"classes[{number}].proprietary = true: must be false on {self.venue}; "
                    "only miax lists Proprietary Products"
                )
        for number, channel in enumerate(self.feeds.udp, 1):
            if channel.feed not in self.profile.feeds:
                raise ValueError(
                    f'feeds.udp[{number}].feed = "{channel.feed}": must be one of '
                    f"{', '.join(self.profile.feeds)} on {self.venue}"
                )
        return self

    @property
    def profile(self) -> Venue:
        return venue_profile(self.venue)

    def rules_for(self, listed: ClassSettings) -> ClassSettings:
        """Return the class with every rule key filled in: its own, or else the exchange's."""
        merged = {}
        for name in RuleSections.model_fields:
            own = getattr(listed, name)
            overrides = {key: getattr(own, key) for key in own.model_fields_set}
            merged[name] = getattr(self, name).model_copy(update=overrides)
        return listed.model_copy(update=merged)
