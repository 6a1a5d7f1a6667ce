"""The settings as a whole, and the checks that span tables."""

import time
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from importlib.resources import files
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from config.classes import ClassSettings, Filed, default_class
from config.express import ExpressSettings, ExpressUser
from config.feeds import FeedSettings
from config.fields import one_of
from config.files.lines import Lines
from config.files.series import SeriesFile, read_series
from config.http import HttpSettings
from config.market import MarketSettings
from config.rules import RuleSections
from config.sessions import FixSettings, SessionSettings
from config.store import StoreSettings
from config.venue import Venue, VenueName, venue_profile
from miaxwire.times import eastern_date


def _demo_classes() -> tuple[ClassSettings, ...]:
    text = files("config").joinpath("demo.toml").read_text("utf-8")
    tables = tomllib.loads(text, parse_float=Decimal)["classes"]
    return tuple(ClassSettings.model_validate(table) for table in tables)


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"{what} {name} is given {times} times; give it once")


def _with_filed_classes(given: Iterable[Any], file: SeriesFile) -> list[Any]:
    """Give each `[[classes]]` table its series, and add a class for each other root."""
    tables, chains = [], dict(file.chains)
    for table in given:
        if isinstance(table, ClassSettings) and table.symbol in chains:
            table = table.model_copy(update={"filed": Filed(chains.pop(table.symbol))})
        elif isinstance(table, Mapping):
            symbol = str(table.get("symbol")).strip().upper()
            table = {**table, "filed": Filed(chains.pop(symbol))} if symbol in chains else table
        tables.append(table)
    return tables + [{"symbol": root, "filed": Filed(c)} for root, c in chains.items() if c]


class Settings(RuleSections):
    venue: Annotated[VenueName, one_of("miax", "emerald", "pearl")] = "miax"
    market: MarketSettings = MarketSettings()
    classes: tuple[ClassSettings, ...] = Field(default_factory=_demo_classes, min_length=1)
    sessions: tuple[SessionSettings, ...] = ()
    fix: FixSettings = FixSettings()
    express: tuple[ExpressUser, ...] = ()
    express_server: ExpressSettings = ExpressSettings()
    feeds: FeedSettings = FeedSettings()
    http: HttpSettings = HttpSettings()
    store: StoreSettings = StoreSettings()
    _expired_rows: int = 0

    @model_validator(mode="wrap")
    @classmethod
    def _read_series_file(
        cls, tables: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(tables, Mapping):
            return validate(tables)
        given = tables.get("classes", ())
        try:
            market = MarketSettings.model_validate(tables.get("market", {}), context=info.context)
        except ValidationError:
            # The classes cannot be judged without the file, if there is one.
            named = isinstance(tables["market"], Mapping) and "series_file" in tables["market"]
            return validate({k: v for k, v in tables.items() if not (named and k == "classes")})
        if market.series_file is None or not isinstance(given, list | tuple):
            return validate(tables)
        file = read_series(Lines(market.series_file), market.date or eastern_date(time.time_ns()))
        settings = validate({**tables, "classes": _with_filed_classes(given, file)})
        settings._expired_rows = file.expired_rows
        return settings

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats("classes.symbol", (listed.symbol for listed in self.classes))
        _refuse_repeats("express.username", (user.username for user in self.express))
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

    @property
    def expired_rows(self) -> int:
        """How many rows of `market.series_file` were skipped."""
        return self._expired_rows

    def with_classes(self, symbols: Iterable[str]) -> Self:
        """Add a class with the default settings for each of these that has none."""
        new = sorted(set(symbols) - {listed.symbol for listed in self.classes})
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
