"""Who gets what, replays, and the port's faults."""

import pytest

from engine.views import Top
from gateway.clearing import drop, sides
from miaxsim.client import new_cross
from miaxsim.control import NotFoundError
from miaxsim.express import ExpressError, QuoteSide
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL, CrossKind, Origin
from tests.gateway.clearing.rig import cleared, drop_of
from tests.gateway.fix.orders.rig import SPREAD, buy, sell
from tests.gateway.fix.orders.test_stock import BUY_WRITE, NET

LISTED = [{"username": "CLEAR", "mpids": ["FRMA"]}, {"username": "MAKER", "mpids": ["MMAA"]}]


async def test_a_username_gets_only_its_mpids_and_a_stranger_nothing():
    async with cleared(ctd=LISTED) as m, drop_of(m, "MAKER") as makers:
        await m.order(BUY, 4, 220, mpid="FRMA")
        await m.order(BUY, 1, 220, mpid="FRMB")
        assert await m.drop.heard(m, "mpid", "size") == [("FRMA", 4)]
        assert await makers.heard(m, "mpid", "size") == [("MMAA", 4), ("MMAA", 1)]
        with pytest.raises(ExpressError, match="unknown username"):
            await drop_of(m, "OTHER").log_in()


@pytest.mark.parametrize("listed", [[], LISTED])
async def test_a_replay_from_any_number_is_what_was_sent_live(tmp_path, monkeypatch, listed):
    monkeypatch.setattr(drop, "_MESSAGES_A_MARK", 3)
    monkeypatch.setattr(sides, "MOST_TRADES", 2)
    async with cleared(data_dir=tmp_path, ctd=listed) as m:
        for _ in range(5):
            await m.order(SELL, 1, 210, mpid="FRMA")
        fills = await m.order(BUY, 5, 210, mpid="FRMA")
        m.control.trades.correct(int(fills[1][1003]), 3)
        await m.order(SELL, 2, 200, mpid="FRMA")
        m.control.trades.bust(int(fills[2][1003]))
        live = [one.raw for one in await m.drop.news(m)]
    assert len(live) == (15 if listed else 16)
    async with cleared(data_dir=tmp_path, ctd=listed) as m:
        assert [one.raw for one in await m.drop.news(m)] == live
        for number in range(1, len(live) + 2):
            m.drop.next_in = number
            await m.drop.log_in()
            assert [one.raw for one in await m.drop.news(m)] == live[number - 1 :]


async def test_a_new_day_is_a_new_session_from_number_one():
    async with cleared() as m:
        await m.order(BUY, 4, 220)
        await m.drop.news(m)
        session = m.drop.session
        await m.roll(m.drop)
        assert (m.drop.session, m.drop.next_in, m.drop.positions()) == (session + 1, 1, {})
        assert await m.control.clearing.positions() == []


async def test_legs_share_a_strategy_and_a_transaction():
    async with cleared() as m:
        await m.maker.quote([QuoteSide(3, BUY, 100, 10), QuoteSide(3, SELL, 110, 10)])
        await m.order(BUY, 2, 120, SPREAD, mpid="FRMA")
        legs = [one for one in await m.drop.news(m) if one["mpid"] == "FRMA"]
        assert [(one["strike"], one["side"], one["leg_reference"]) for one in legs] == [
            (500_000, "B", "1"),
            (550_000, "S", "2"),
        ]
        [(strategy_id, _)] = {(one["strategy_id"], one["transaction_id"]) for one in legs}
        assert strategy_id == m.control.books.strategies("XYZ")[0].strategy_id


async def test_a_stock_leg():
    async with cleared() as m:
        m.control.stocks.change("XYZ", bid=5_100, offer=5_102)
        await m.order(SELL, 2, NET, BUY_WRITE, mpid="FRMB")
        await m.order(BUY, 2, NET, BUY_WRITE, mpid="FRMA")
        await m.drop.news(m)
        assert m.drop.positions("FRMA") == {"XYZ": 200, "XYZ 2035-01-19 50C": -2}
        assert m.drop.positions() == {}


async def test_a_prime_has_its_roles_and_its_event():
    async with cleared() as m:
        agency = buy("a", 5, 210, origin=Origin.CUSTOMER, mpid="FRMA")
        m.firm.send(new_cross("x", CrossKind.PRIME, agency, sell("c", 5, 210, mpid="FRMB")))
        await m.firm.sync()
        m.control.day.step(1_000)
        seen = await m.drop.heard(m, "mpid", "auction", "timer_role", "liquidity", "event_id")
        event_id = m.control.auctions.latest()[0].event_id
        assert sorted(seen) == [("FRMA", "6", "I", "", event_id), ("FRMB", "6", "K", "", event_id)]


async def test_a_fill_at_an_away_exchange_has_one_side():
    async with cleared() as m:
        m.control.house.away_quote("XYZ 50C", Top(200, 5, 215, 5))
        await m.order(BUY, 3, 215, origin=Origin.CUSTOMER)
        m.control.day.step(2_000)
        seen = await m.drop.heard(m, "away_exchange", "size", "contra_member_kind")
        assert seen == [("C", 3, "R")]
        assert sum(one.net for one in await m.control.clearing.positions()) == 0


async def test_what_a_fault_leaves_out_is_replayed():
    async with cleared() as m:
        assert m.control.clearing.inject("clear", LineFault.SKIP_NUMBER).faults
        await m.order(BUY, 4, 220, mpid="FRMA")
        await m.drop.wait_until(lambda: "missing" in m.drop.ended, "a gap")
        await m.drop.log_in()
        assert m.drop.positions("FRMA") == {"XYZ 2035-01-19 50C": 4}
        [port] = m.control.clearing.ports()
        assert (port.logged_in, port.sequence, port.logins, port.mpids) == (True, 2, 2, None)
        with pytest.raises(NotFoundError, match="the usernames are CLEAR"):
            m.control.clearing.clear_faults("NOBODY")


async def test_a_username_of_the_express_port_is_a_member():
    async with cleared() as m:
        await m.order(BUY, 4, 220)
        [position] = await m.control.clearing.positions("mm001")
        [side] = (await m.control.clearing.executions("MM001")).executions
        assert (position.member, position.net, side.liquidity) == ("MM001:express", -4, "maker")


async def test_a_late_replay_does_not_read_the_day_from_its_start(monkeypatch):
    monkeypatch.setattr(drop, "_MESSAGES_A_MARK", 4)
    async with cleared() as m:
        for _ in range(5):
            await m.order(BUY, 1, 220)
        await m.drop.news(m)
        starts = set()
        monkeypatch.setattr(
            drop,
            "records_since",
            lambda *given: starts.add(given[2]) or sides.records_since(*given),
        )
        m.drop.next_in = 8
        await m.drop.log_in()
        assert await m.drop.heard(m, "trade_id") == [(4,), (5,), (5,)]
        assert starts == {3}
