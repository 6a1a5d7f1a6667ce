import asyncio
import gc
import sys

import pytest

from miaxsim.client import Order, new_order
from miaxsim.exchange import discards
from miaxwire.terms import BUY
from tests.miaxsim.control.rig import C50, controlled, member


@pytest.fixture
def turns(monkeypatch):
    """What has been put off, to be run by hand."""
    turns = []

    def call_later(loop, delay, callback):
        turns.append(callback)

    monkeypatch.setattr(discards, "AT_ONCE", 3)
    loop = type("Loop", (), {"call_later": call_later})()
    monkeypatch.setattr(discards.asyncio, "get_running_loop", lambda: loop)
    return turns


def test_large_tables_are_emptied_a_little_at_a_time(turns):
    tables, waiting, sizes = [dict.fromkeys(range(n)) for n in (4, 3, 7)], discards.Discards(), []
    for table in tables:
        waiting.add(table)
    while turns:
        assert len(turns) == 1
        turns.pop()()
        sizes.append([len(table) for table in tables])
    assert sizes == [[4, 3, 4], [4, 3, 1], [4, 3, 0], [1, 3, 0], [0, 3, 0]]


async def test_a_roll_frees_the_client_ids_at_once_and_their_memory_later(monkeypatch):
    monkeypatch.setattr(discards, "AT_ONCE", 1)
    orders = [new_order(Order(name, C50, BUY, 1, 5)) for name in "ABC"]
    async with controlled() as control, member(control) as firm:
        for order in orders:
            firm.send(order)
        await firm.sync()
        table = control.runtime.exchange.gateway.fix.order_entry._open_orders.taken("FIRM1")
        assert sys.version_info >= (3, 14) or not gc.is_tracked(table)
        control.day.roll()
        assert len(table) == 3
        firm.send(orders[0])
        assert (await firm.sync())[-1][150] == "0"
        async with asyncio.timeout(10):
            while table:
                await asyncio.sleep(0)
