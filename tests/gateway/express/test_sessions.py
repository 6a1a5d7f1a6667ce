"""Each trade date is a SesM session. A restart within it is only a disconnect."""

import asyncio
import shutil

import pytest

from gateway.traffic import SessionNumbers, Traffic
from miaxsim.express import ExpressError
from miaxwire.terms import BUY
from tests.gateway.express.rig import TWO_SIDES, market, user
from tests.gateway.express.test_logins import visit
from tests.marketdata.rig import login, packets

START = [("SN", "S"), ("RN",), ("SN", "P"), ("UN",)]


def lose(m, *numbers):
    """Have the store answer as if it had pruned these of today's messages."""
    express = m.control.runtime.exchange.gateway.express
    sent, epoch = express.around.sent, express.find("MM001").epoch

    def pruned(name, wanted_epoch, first, last):
        kept = sent(name, wanted_epoch, first, last)
        return (one for one in kept if wanted_epoch != epoch or one[0] not in numbers)

    express.around = express.around._replace(sent=pruned)


async def test_a_roll_ends_the_session_and_the_next_starts_from_1_with_no_lockout():
    async with market(express_server={"lockout_seconds": 60}) as m:
        await m.maker.quote(TWO_SIDES)
        reader, writer = await asyncio.open_connection("127.0.0.1", m.ports["express"])
        writer.write(login(b"MEI2.12"))
        await reader.readexactly(13)
        await m.roll()
        closing, *ending = packets(await reader.read())[-3:]
        writer.close()
        assert (closing[1][8:10], closing[1][-2:]) == (b"SN", b"\x01C")
        assert ending == [
            ("E", b""),
            ("G", b"Athe trade date is over; log in again, from number 1"),
        ]
        first = next(one for one in await m.maker.news() if one.fields.get("system_status") == "S")
        assert (first.sequence, first["session"], m.maker.session) == (1, 2, 2)
        assert (await visit(m, session=1, wanted=1))[0] == "S"
        logged = await m.control.express.messages("USER1", 1)
        assert [one.kind for one in logged] == ["disconnected"]
        m.control.day.close()
        assert ("SN", 2) in await m.maker.heard("session")


async def test_usernames_that_have_left_are_sent_nothing_at_a_roll_or_a_reset():
    async with market(express=[user(), user("USER1")]) as m:
        await visit(m)
        named = []
        m.control.runtime.exchange.observers.append(lambda _, parts: named.extend(parts))
        await m.reset()
        await m.roll()
        assert {part.session for part in named} == {"MM001:express"}


@pytest.mark.parametrize("tables", [{}, {"express": [user()]}], ids=["guest", "listed"])
async def test_a_fill_is_replayed_after_a_crash(tmp_path, tables):
    async with market(data_dir=tmp_path / "live", **tables) as m:
        await m.maker.quote(TWO_SIDES)
        maker, following = m.maker, m.maker.next_in
        await m.order(BUY, 4, 220)
        shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    async with market(data_dir=tmp_path / "crashed", **tables) as m:
        assert [one.type for one in m.start_of_day].count("EN") == 1
        await m.maker.log_out()
        maker.inbox.clear()
        maker.port, maker.next_in = m.ports["express"], following
        async with maker:
            assert await maker.heard("system_status") == [("EN",), *START]
            assert maker.session == 1


@pytest.mark.parametrize("rolled", [False, True])
async def test_a_restart_on_a_later_date_is_a_new_session(tmp_path, rolled):
    async with market(data_dir=tmp_path) as m:
        await m.maker.quote(TWO_SIDES)
        await m.order(BUY, 4, 220)
        if rolled:
            m.control.day.roll()
    async with market(data_dir=tmp_path, market={"date": "2034-01-04"}) as m:
        assert ([one.type for one in m.start_of_day], m.maker.session) == (
            ["SN", "RN", "SN", "UN"],
            2,
        )


async def test_no_epoch_is_used_twice(tmp_path):
    epochs = []
    for _ in range(2):
        async with market(data_dir=tmp_path, express_server={"max_guests": 2}) as m:
            express = m.control.runtime.exchange.gateway.express
            for name in ("A", "B", "A", "B"):
                await visit(m, user=name.encode())
                epochs.append(express.find(name).epoch)
    assert epochs == sorted(set(epochs))


async def test_todays_series_are_there_after_a_week(tmp_path):
    async with market(data_dir=tmp_path, store={"keep_days": 1}) as m:
        await m.maker.log_out()
        for _ in range(7):
            m.control.day.roll()
        await m.control.runtime.exchange.store.tidy()
        async with m.client() as late:
            assert (len(late.names.contracts), await late.heard("system_status")) == (4, START)


async def test_a_login_for_a_number_1_that_was_pruned_gets_a_new_session():
    async with market() as m:
        await m.maker.log_out()
        lose(m, 1, 2)
        m.control.day.halt()
        refused = [{"wanted": 2}, {"wanted": 1, "session": 1}]
        assert [(await visit(m, user=b"MM001", **one))[0] for one in refused] == ["N", "N"]
        m.maker.next_in = 2
        with pytest.raises(ExpressError, match="not available"):
            await m.maker.log_in()
        await m.maker.log_in()
        assert (m.maker.session, len(m.maker.names.contracts)) == (2, 4)
        assert await m.maker.heard("system_status") == START


async def test_so_does_one_whose_replay_was_cut_short_by_pruning():
    async with market() as m:
        await m.maker.log_out()
        lose(m, 3)
        client = m.client()
        with pytest.raises(ExpressError, match="no longer holds the rest"):
            await client.log_in()
        async with m.client() as again:
            assert (again.session, len(again.names.contracts)) == (2, 4)


async def test_a_stream_of_format_3_gives_way_to_a_new_session(tmp_path):
    """Its epoch was the number of its run, and it has no date."""
    async with market(data_dir=tmp_path) as m:
        exchange, old = m.control.runtime.exchange, Traffic("OLD:express", 3, 1, 2, b"w", [b"old"])
        exchange.store.append(exchange.trade_date, exchange.ids.last(), [], [old])
    async with market(data_dir=tmp_path) as m, m.client("OLD") as client:
        assert (client.session, await client.heard("system_status")) == (4, START)


async def test_another_services_streams_are_left_to_it():
    async with market() as m:
        express = m.control.runtime.exchange.gateway.express
        express.take_back({"FIRM:other": SessionNumbers(1, 1, 9)})
        assert list(express.streams) == ["MM001:express"]
