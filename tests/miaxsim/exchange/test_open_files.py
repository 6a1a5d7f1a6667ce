import socket
from contextlib import ExitStack

import httpx
import psutil
import pytest

from miaxsim.client import FixClient
from miaxsim.exchange.open_files import OpenFilesError, files_needed, fit
from miaxsim.subscriber import Subscriber
from tests.harness import QUIET_MARKET, quiet_settings, served


def caps(settings):
    return tuple(table.max_connections for table in (settings.fix, settings.feeds, settings.http))


@pytest.mark.parametrize("channels", [1, 24])
@pytest.mark.parametrize("limit", [512, 600, 1_024, 1_300, 100_000])
def test_the_caps_fill_the_limit_and_stay_within_it(limit, channels):
    wanted = quiet_settings(feeds={"channels": channels})
    fitted = fit(wanted, limit)
    assert min(limit, files_needed(wanted)) - 4 <= files_needed(fitted) <= limit
    assert all(0 < got <= asked for got, asked in zip(caps(fitted), caps(wanted), strict=True))


def test_under_the_usual_limit_fix_keeps_all_its_connections():
    assert caps(fit(quiet_settings(), 1_024))[0] == 512


def test_a_limit_that_is_too_low_is_refused():
    with pytest.raises(OpenFilesError, match="the open-file limit is 64"):
        fit(quiet_settings(), 64)


async def test_with_every_port_full_of_idle_sockets_everybody_is_still_served(tmp_path):
    limit = 200
    with served(tmp_path, QUIET_MARKET, files=limit) as exchange, ExitStack() as idle:
        ports = exchange.ports
        for name in ("fix", "feed", "gapfill", "http") * 120:
            idle.enter_context(socket.create_connection(("127.0.0.1", ports[name])))
        async with (
            FixClient(ports["fix"], "FIRM1") as firm,
            Subscriber("127.0.0.1", ports["feed"], "TOM", gapfill_port=ports["gapfill"]) as feed,
        ):
            assert await firm.sync() == []
            assert await anext(aiter(feed))
            health = httpx.get(f"http://127.0.0.1:{ports['http']}/healthz", trust_env=False)
            assert health.status_code == 200
            assert limit / 4 < psutil.Process(exchange.process.pid).num_fds() < limit - 16
    assert "the open-file limit is low" in exchange.log.read_text()
