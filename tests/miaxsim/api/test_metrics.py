from prometheus_client import generate_latest

from miaxsim.api.metrics import ExchangeMetrics
from miaxsim.control import Control
from miaxsim.server import running
from tests.harness import quiet_settings


async def test_ids_count_from_the_start_wherever_they_begin():
    async with running(quiet_settings(market={"hold_clock": False}), http=False) as runtime:
        metrics, ids = ExchangeMetrics(Control(runtime)), runtime.exchange.ids
        assert ids.order() > 10**11
        ids.order()
        ids.trade()
        lines = generate_latest(metrics).splitlines()
    assert {b"miaxsim_order_ids_total 2.0", b"miaxsim_trade_ids_total 1.0"} <= set(lines)
