"""While the store is over its cap, whoever fills it is slowed, and nobody else."""

import asyncio
import time

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from engine.events import Accepted, Cancelled
from engine.reasons import REQUESTED
from gateway.traffic import SENT
from miaxsim.store.opening import open_store
from miaxsim.store.upkeep import upkeep
from tests.gateway.express.rig import market
from tests.gateway.rig import Bench
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import SETTINGS, order, reports, write


@pytest.mark.parametrize(("has_folder", "room_mb"), [(False, 32), (True, 22)])
async def test_a_flood_is_slowed_from_the_cap_until_it_is_pruned(tmp_path, has_folder, room_mb):
    settings = quiet_settings(store={"scratch_mb": 32, "max_mb": 32})
    with open_store(tmp_path if has_folder else None, settings) as (store, _):
        number = 0
        while not store.brake.slowed and number < 99:
            number += 1
            flood, quiet = reports(number, number, size=1 << 19), reports(1, 0, session="QUIET")
            filled = replace(reports(number, number, 0, "MAKER", 1 << 19), kinds=bytes([SENT] * 2))
            write(store, traffic=[flood, quiet, filled])
        assert number == room_mb
        assert [name for name in ("FIRM1", "QUIET", "MAKER") if store.brake.slows(name)] == [
            "FIRM1"
        ]
        # Half a megabyte at 32 KiB a second, of which one was in hand
        assert store.brake.slowed["FIRM1"] - time.monotonic() == pytest.approx(15, abs=0.9)
        await store.tidy()
        assert store.brake.slowed == {}


async def test_the_store_is_full_while_open_orders_take_a_fifth_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "_REST_PER_SNAPSHOT", 0)
    with open_store(tmp_path, SETTINGS) as (store, _), capture_logs() as logs:
        write(store, *(Accepted(1, replace(order(n), echo=bytes(1 << 20)), n) for n in range(9)))
        await store.tidy()
        assert (store.brake.is_full, len(logs)) == (True, 1)
        write(store, *(Cancelled(1, n, 10, REQUESTED) for n in range(3)))
        store.flush()
        await store.tidy()
        assert not store.brake.is_full


def test_a_slowed_fix_session_is_not_read_and_cannot_log_on_again():
    bench = Bench([{"member": name, "role": "echo"} for name in ("FIRM", "OTHER", "AWAY")])
    firm, other, away = bench.log_on(), bench.log_on(member="OTHER"), bench.connect("AWAY")
    slowed = bench.gateway.fix.context.brake.slowed
    slowed.update(FIRM=time.monotonic() + 600, AWAY=time.monotonic() + 600)
    try:
        for client in (firm, other):
            client.send("1", "112=a|")
        away.send("A", "98=0|108=30|")
        other.expect("35=0")
        assert (firm.expect(), away.expect(), firm.is_read) == ([], [], False)
    finally:
        slowed.clear()
    bench.wait(0.01)
    firm.expect("35=0")
    away.expect("35=A")


async def test_a_slowed_username_is_not_read():
    async with market() as opened:
        store = opened.control.runtime.exchange.store
        store._upkeep.tidy, slowed = lambda *_: asyncio.Future(), store.brake.slowed
        until = slowed["MM001:express"] = time.monotonic() + 0.05
        await opened.maker.news()
        assert time.monotonic() >= until
