"""What one soak is to do, and the exchange that it needs."""

from dataclasses import dataclass

from config.market import MarketSettings
from config.sessions import DialectName
from config.settings import Settings
from miaxsim.judging.plan import Plan, exchange_for

_HISTORY_MB = 16  # of each feed. It is what grows longest, in a soak


@dataclass(frozen=True, kw_only=True)
class SoakPlan(Plan):
    """`settings` are from `exchange_for_a_soak`, and `cases` from `rounds.cases_for`."""

    seconds: float
    seed: int = 1
    rate: float = 10  # of the counterparty's acts, a second
    pause: float = 5  # the longest between two rounds, in seconds
    harnessed: bool = False  # something carries out the prompts
    simulate: bool = True  # the demo market's makers and flow


def exchange_for_a_soak(
    given: Settings, member: str, dialect: DialectName | None, seed: int, *, udp: bool
) -> Settings:
    """Certify's exchange, with all of the user's classes, on a running clock."""
    settings = exchange_for(given, member, dialect, udp=udp)
    market = MarketSettings(simulate=False, start="pre-open", seed=seed)
    classes = (*settings.classes, *given.classes[1:])
    feeds = settings.feeds
    if "history_mb" not in given.feeds.model_fields_set:
        feeds = feeds.model_copy(update={"history_mb": _HISTORY_MB})
    return settings.model_copy(update={"market": market, "classes": classes, "feeds": feeds})
