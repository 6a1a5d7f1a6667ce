"""What `miaxsim serve` prints once it is ready: where to connect, and what to try."""

from pathlib import Path

from config.settings import Settings
from miaxsim.server import Server

_NAMES_SHOWN = 8


def greeting(server: Server, data_dir: Path | None) -> str:
    exchange, ports = server.exchange, server.ports
    settings = exchange.settings
    feeds, profile = settings.feeds, settings.profile
    members = _some([session.member for session in settings.sessions]) or "any, from this machine"
    lines = [
        "",
        f"{profile.title}, emulated. Trade date {exchange.trade_date}, "
        f"{len(exchange.directory.contracts):,} series in {_some(list(exchange.classes))}.",
        "",
        f"  FIX 4.2   {settings.fix.host}:{ports['fix']}   "
        f"TargetCompID {profile.comp_id}; SenderCompID {members}",
        f"  Feeds     {feeds.host}:{ports['feed']}   "
        f"{', '.join(profile.feeds)}; gap fill on {ports['gapfill']}",
        f"  Console   http://{settings.http.host}:{ports['http']}/",
        f"  Store     {data_dir or 'none: give --data-dir to keep orders and sequence numbers'}",
        "",
        *_what_opens_it(settings),
        "Try, in another terminal:",
        "",
        *(f"  {command}" for command in _things_to_try(server)),
        "",
        "Ctrl-C stops the exchange.",
    ]
    return "\n".join(lines)


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _what_opens_it(settings: Settings) -> list[str]:
    if settings.market.start == "pre-open":
        return ["The market is in pre-open until you run `miaxsim ctl open`.", ""]
    if settings.market.start == "auto" and not settings.market.simulate:
        return ['Series wait for quotes to open. To skip that, set market.start = "open".', ""]
    return []


def _things_to_try(server: Server) -> list[str]:
    return []
