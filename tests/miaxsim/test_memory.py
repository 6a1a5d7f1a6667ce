import asyncio
import gc

from engine.simple.series import Series
from miaxsim.cli.memory import tuned_collector
from miaxsim.control import Control
from miaxsim.control.house import MAX_AWAY_EXCHANGES
from miaxsim.server import running
from tests.harness import quiet_settings


def series_in_memory():
    gc.unfreeze()
    return sum(type(one) is Series for one in gc.get_objects())


async def test_a_reset_gives_back_the_market_that_it_wipes():
    gc.collect()
    thresholds, others = gc.get_threshold(), series_in_memory()
    try:
        async with tuned_collector(running(quiet_settings(), http=False)) as server:
            for _ in range(3):
                server.day.reset()
            await asyncio.sleep(0)
            assert series_in_memory() - others <= 4
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)


async def test_a_reset_gives_back_the_away_exchanges_names():
    async with running(quiet_settings(), http=False) as server:
        control = Control(server)
        for prefix in "AB":
            for number in range(MAX_AWAY_EXCHANGES):
                control.house.away_behaviour(f"{prefix}{number}")
            control.day.reset()
        control.house.away_behaviour("LAST", delay_ms=5)
        assert control.house._latest.away_exchanges == {"LAST"}
