"""Any trade of the day can be busted or corrected, whatever has happened since."""

from contextlib import asynccontextmanager

import pytest

from miaxsim.client import FixClient, Order, new_order
from miaxsim.control import ConflictError, Control, NotFoundError, latest
from miaxsim.exchange import trading_day
from miaxsim.server import running
from miaxwire.terms import BUY, SELL
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, member

SESSIONS = [{"member": "FIRM1"}, {"member": "FIRM1", "role": "drop-copy", "exchange": "DROP"}]


@pytest.fixture
def run(tmp_path):
    @asynccontextmanager
    async def one_run():
        async with running(quiet_settings(sessions=SESSIONS), tmp_path, http=False) as runtime:
            yield Control(runtime)

    return one_run


async def trade(control):
    control.house.order("XYZ 50C", SELL, 5, 100)
    async with member(control) as firm:
        firm.send(new_order(Order("b", C50, BUY, 5, 100)))
        return int((await firm.sync())[-1][1003])


def house_trade(control):
    for side in (BUY, SELL):
        control.house.order("XYZ 50C", side, 1, 100)
    return control.trades.latest()[0].trade_id


async def bust(control, trade_id):
    """What the drop copy and ToM then say."""
    stream = control.runtime.exchange.feeds.streams["TOM"]
    copy = FixClient(control.runtime.ports["fix"], "FIRM1", "DROP")
    await copy.log_on(reset=True)
    before = stream.sequence
    busted = control.trades.bust(trade_id)
    assert (busted.status, busted.instrument) == ("busted", str(C50))
    told = [(m.type, m[11], m[9021], m[32], m[202]) for m in await copy.sync()]
    await copy.log_out()
    return told, stream.sequence > before


async def test_after_a_restart_with_the_corrections_so_far(run):
    async with run() as control:
        trade_id = await trade(control)
        control.trades.correct(trade_id, quantity=4)
    async with run() as control:
        assert await bust(control, trade_id) == ([("UCC", "b", "2", "4", "50")], True)
    async with run() as control:
        with pytest.raises(ConflictError, match="already busted"):
            control.trades.bust(trade_id)


async def test_after_any_number_of_others(run, monkeypatch):
    monkeypatch.setattr(latest, "TRADES_KEPT", 2)
    async with run() as control:
        trade_id = await trade(control)
        for _ in range(3):
            house_trade(control)
        assert await bust(control, trade_id) == ([("UCC", "b", "1", "5", "50")], True)


@pytest.mark.parametrize("restarts", [False, True])
async def test_after_a_delisting(run, restarts):
    async with run() as control:
        trade_id = await trade(control)
        control.listing.remove(["XYZ 50C"])
        if not restarts:
            assert await bust(control, trade_id) == ([("UCC", "b", "1", "5", "50")], True)
    if restarts:  # the new session of the feed has never named the series
        async with run() as control:
            assert await bust(control, trade_id) == ([("UCC", "b", "1", "5", "50")], False)


async def test_only_the_last_trades_outlive_a_roll_and_none_a_restart_too(run, monkeypatch):
    monkeypatch.setattr(trading_day, "KEPT_OVER_A_ROLL", 2)
    async with run() as control:
        first, second, third = (house_trade(control) for _ in range(3))
        control.trades.bust(third)
        control.day.roll()
        with pytest.raises(NotFoundError, match=f"no trade {first} since the day began"):
            control.trades.bust(first)
        with pytest.raises(ConflictError, match="already busted"):
            control.trades.bust(third)
        assert control.trades.bust(second).status == "busted"
    async with run() as control:
        with pytest.raises(NotFoundError):
            control.trades.bust(third)


async def test_a_reset_wipes_the_trades(run):
    async with run() as control:
        trade_id = house_trade(control)
        control.day.reset()
        with pytest.raises(NotFoundError):
            control.trades.bust(trade_id)
