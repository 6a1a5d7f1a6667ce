"""What `miaxsim serve` prints once it is ready: where to connect, and what to try."""

import shlex
import shutil
import sys
from functools import partial
from pathlib import Path

from config.feeds import FeedSettings
from config.http import HttpSettings
from config.sessions import FixSettings
from config.settings import Settings
from miaxsim.exchange.runtime import Runtime
from miaxwire.instruments import some
from miaxwire.serving.admission import is_loopback
from miaxwire.text import printable

_some = partial(some, most=8)
_DIALECTS = {
    "foi": "dialect foi, as at MIAX: put an MPID in tag 50, or serve with --dialect lenient",
    "lenient": "dialect lenient: it takes more than MIAX does, and sends more",
}


def greeting(runtime: Runtime, data_dir: Path | None) -> str:
    exchange, ports = runtime.exchange, runtime.ports
    settings = exchange.settings
    feeds, profile = settings.feeds, settings.profile
    anybody = f"any, from {_some(['this machine', *map(str, settings.guests or ())])}"
    members = _some([session.member for session in settings.sessions]) or anybody
    usernames = _some([user.username for user in settings.express]) or anybody
    clearers = _some([user.username for user in settings.ctd]) or anybody
    lines = [
        "",
        f"{profile.title}, emulated, edition {settings.edition}. Trade date {exchange.trade_date}, "
        f"{len(exchange.directory.contracts):,} series in {_some(list(exchange.classes))}.",
        *map(printable, settings.files_read),
        "",
        f"  FIX 4.2   {settings.fix.host}:{ports['fix']}   "
        f"TargetCompID {profile.comp_id}; SenderCompID {members}",
        f"            {_DIALECTS[settings.fix.dialect]}",
        f"  {profile.express.interface}       {settings.express_server.host}:{ports['express']}   "
        f"username {usernames}",
        f"  CTD       {settings.ctd_server.host}:{ports['ctd']}   username {clearers}",
        f"  Feeds     {feeds.host}:{ports['feed']}   "
        f"{', '.join(profile.feeds)}; gap fill on {ports['gapfill']}"
        + f"; {feeds.channels} channels, which `ctl feeds` lists"
        * (feeds.channels > 1),
        f"  Console   http://{settings.http.host}:{ports['http']}/"
        + "   needs the token" * bool(settings.http.token),
        f"  Store     {_store(data_dir)}",
        "",
        *_who_is_shut_out(settings),
        *_what_opens_it(settings),
        "Try, in another terminal:",
        "",
        *(f"  {command}" for command in _things_to_try(runtime)),
        "",
        "Ctrl-C stops the exchange.",
    ]
    return "\n".join(lines)


def _store(data_dir: Path | None) -> str:
    if data_dir is None:
        return "none: give --data-dir to keep orders and sequence numbers"
    return f"{data_dir} keeps orders and sequence numbers. To start afresh, stop and delete it"


def _who_is_shut_out(settings: Settings) -> list[str]:
    if settings.sessions or settings.guests or is_loopback(settings.fix.host):
        return []
    return ["No other machine may log on yet. Give --guests NETWORK, or list [[sessions]].", ""]


def _what_opens_it(settings: Settings) -> list[str]:
    if settings.market.start == "pre-open":
        return ["The market is in pre-open until you run `miaxsim ctl open`.", ""]
    if settings.market.start == "auto" and not settings.market.simulate:
        return ['Series wait for quotes to open. To skip that, set market.start = "open".', ""]
    return []


def _things_to_try(runtime: Runtime) -> list[str]:
    exchange, ports = runtime.exchange, runtime.ports
    settings = exchange.settings
    fix = _address(settings.fix.host, ports["fix"], FixSettings().port)
    feed = _address(settings.feeds.host, ports["feed"], FeedSettings().port)
    http = _address(settings.http.host, ports["http"], HttpSettings().port)
    symbol = settings.classes[0].symbol
    commands = [f"feed{feed}", f"ctl{http} chain {symbol}"]
    if settings.profile.complex_orders:
        commands.append(f"ctl{http} stage auction {symbol}")
    calls = [c for c in exchange.directory.of_class(symbol).values() if not c.put]
    traders = [s.member for s in settings.sessions if s.role in ("orders", "quotes")]
    if calls and (traders or not settings.sessions):
        nearest = [call for call in calls if call.expiry == calls[0].expiry]
        price = "market" if settings.market.simulate else "1.00"
        member = f" --member {shlex.quote(traders[0])}" if traders else ""
        commands.insert(0, f"order buy 1 {nearest[len(nearest) // 2]} {price}{member}{fix}")
    return [f"{_program()} {command}" for command in commands]


def _address(host: str, port: int, usual_port: int) -> str:
    elsewhere = host not in ("127.0.0.1", "0.0.0.0")
    return f" --host {host}" * elsewhere + f" --port {port}" * (port != usual_port)


def _program() -> str:
    """Another terminal may not have this program on its PATH: after `make run` it has not."""
    called = Path(sys.argv[0])
    if called.stem != "miaxsim":
        return f"{shlex.quote(sys.executable)} -m miaxsim"
    return "miaxsim" if shutil.which("miaxsim") == str(called) else shlex.quote(str(called))
