"""Fitting the connection caps to the open-file limit, so that clients can never use it up."""

import sys
from bisect import bisect_right
from contextlib import suppress
from typing import Final

import structlog

from config.settings import Settings
from gateway.fix import acceptor
from miaxwire.serving import sesm_ports

log = structlog.get_logger()

# The loop, the six ports, the store, a snapshot's pipes, and sockets on their way in or out.
_OUR_OWN: Final = 64
_FOR_EACH_STREAM: Final = 3  # its history, and its two retransmission ports
_FEED_SERVERS: Final = 2  # live and gap fill, each with its own limit
# Of the room
_SHARES: Final = {"http": 0.06, "ctd_server": 0.01, "express_server": 0.02, "feeds": 0.12, "fix": 0}


class OpenFilesError(Exception):
    """The limit is too low to run at all. The message says what to do."""


def fit_to_open_files(settings: Settings) -> Settings:
    """Raise this process's limit as far as is needed and allowed, then lower the caps to it."""
    needed = files_needed(settings)
    limit = _raise_limit(needed)
    if limit >= needed:
        return settings
    fitted = fit(settings, limit)
    log.warning(
        "the open-file limit is low, so connections are capped lower; raise it with `ulimit -n`",
        limit=limit,
        needed=needed,
        fix=fitted.fix.max_connections,
        feeds=fitted.feeds.max_connections,
        express=fitted.express_server.max_connections,
        ctd=fitted.ctd_server.max_connections,
        http=fitted.http.max_connections,
    )
    return fitted


def files_needed(settings: Settings) -> int:
    feeds = settings.feeds
    streams = len(settings.profile.feeds) * feeds.channels
    return (
        _OUR_OWN
        + _FOR_EACH_STREAM * streams
        + len(feeds.udp)
        + acceptor.most_sockets(settings.fix)
        + _FEED_SERVERS * sesm_ports.most_sockets(feeds.max_connections)
        + sesm_ports.most_sockets(settings.express_server.max_connections)
        + sesm_ports.most_sockets(settings.ctd_server.max_connections)
        + settings.http.max_connections
    )


def fit(settings: Settings, limit: int) -> Settings:
    """HTTP gives way first, since its silent connections make room anyway, and FIX last."""
    least = settings
    for table in _SHARES:
        least = _capped(least, table, 1)
    if (room := limit - files_needed(least)) < 0:
        raise OpenFilesError(
            f"the open-file limit is {limit}, and these settings need at least "
            f"{files_needed(least)}; raise it with `ulimit -n`"
        )
    for table, share in _SHARES.items():  # each can count on a cap of its share
        settings = _lowered(settings, table, max(int(room * share), 1), limit)
    return settings


def _lowered(settings: Settings, table: str, floor: int, limit: int) -> Settings:
    """Give one table the highest cap that fits, but none under the floor or over its own."""
    caps = range(floor, getattr(settings, table).max_connections + 1)
    fitting = bisect_right(caps, limit, key=lambda n: files_needed(_capped(settings, table, n)))
    return _capped(settings, table, caps[max(fitting - 1, 0)]) if caps else settings


def _capped(settings: Settings, table: str, most: int) -> Settings:
    section = getattr(settings, table).model_copy(update={"max_connections": most})
    return settings.model_copy(update={table: section})


def _raise_limit(needed: int) -> int:
    if sys.platform == "win32":
        return needed
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return needed
    wanted = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    if wanted > soft:
        with suppress(ValueError, OSError):  # macOS has a ceiling below the hard limit
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            return wanted
    return soft
