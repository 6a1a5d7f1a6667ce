"""With no [[express]] table, usernames and MPIDs are shared fairly, and are given back."""

from gateway.express.context import MOST_MPIDS_OF_A_GUEST
from miaxwire.terms import BUY
from tests.gateway.express.rig import TWO_SIDES, market
from tests.gateway.express.test_logins import visit


def usernames(m):
    return [one.username for one in m.control.express.all()]


def mpids(m):
    return sorted(m.control.runtime.exchange.gateway.express.context.participants)


def resets(*names):
    return [("PX", {"underlying": "XYZ", "mpid": mpid}) for mpid in names]


async def test_the_guest_longest_gone_makes_room_and_one_who_is_here_never_does():
    async with market(express_server={"max_guests": 3}) as m:
        logins = [(b"", 0), (b"A\\", 0), (b"A", 2), (b"A", 1), (b"B", 0), (b"A", 0), (b"C", 0)]
        statuses = [(await visit(m, user=name, wanted=wanted))[0] for name, wanted in logins]
        assert (statuses, usernames(m)) == ([*"XXN    "], ["MM001", "A", "C"])
        async with m.client("D"), m.client("E"):
            assert (await visit(m, user=b"F"))[0] == "X"
        assert "3 usernames are logged in (express_server.max_guests)" in m.causes()


async def test_the_store_is_told_of_each_guest_who_is_forgotten_and_has_not_come_back():
    async with market(express_server={"max_guests": 2}) as m:
        for name in (b"A", b"B", b"C", b"A"):
            await visit(m, user=name)
        express = m.control.runtime.exchange.gateway.express
        assert express.forget_guests([]) == ["B:express", "C:express"]
        long_gone = ["A:express", "OLD:express"]
        assert express.forget_guests(["MM001:express", "FIRM1", *long_gone]) == long_gone
        assert usernames(m) == ["MM001"]


async def test_a_restart_keeps_the_order_in_which_guests_left(tmp_path):
    async with market(data_dir=tmp_path) as m:
        for name in (b"A", b"B", b"A"):
            await visit(m, user=name)
    async with market(data_dir=tmp_path, express_server={"max_guests": 2}) as m:
        assert usernames(m) == ["A", "MM001"]


async def test_a_fill_finds_a_forgotten_guests_quote_and_stops_nothing():
    async with market(express_server={"max_guests": 2}) as m:
        await m.maker.reset("XYZ")
        async with m.client("GONE") as guest:
            await guest.quote(TWO_SIDES)
        await visit(m, user=b"NEW")
        assert [report[150] for report in await m.order(BUY, 1, 220)] == ["0", "2"]


async def test_a_guest_takes_an_mpid_only_while_it_holds_fewer_than_are_free():
    async with market(express_server={"max_guests": 6}) as m, m.client("TWO") as second:
        assert await m.maker.answers(*resets("", "A B", *"ABCDA")) == [*"MM...M."]
        assert await second.answers(*resets(*"XYZA")) == [*"..M."]
        assert "A guest has its share of the MPIDs, at 3" in m.causes()


async def test_a_thousand_wrong_mpids_keep_nobody_from_quoting():
    async with market() as m, m.client("BAD") as buggy:
        entries = [buggy.entry(TWO_SIDES[0]._replace(product_id=999))]
        for number in range(1_000):
            buggy.send("qq", mpid=f"{number:04}", entries=entries)
        await buggy.news()
        assert await m.maker.quote(TWO_SIDES) == ["", ""]
        assert len(mpids(m)) == MOST_MPIDS_OF_A_GUEST + 1


async def test_an_mpid_is_given_back_once_it_holds_nothing():
    async with market(express_server={"max_guests": 8}) as m:
        await m.maker.answers(*resets("HERE"))
        async with m.client("GONE", "USED") as guest:
            await guest.quote(TWO_SIDES)
            await guest.answers(*resets("IDLE", "HERE"))
            await guest.request("AS", mpid="ARM", action="S", percentage=50, period_ms=100)
        assert mpids(m) == ["ARM", "HERE", "USED"]
        await m.roll()
        assert mpids(m) == ["ARM"]
        m.control.runtime.exchange.gateway.express.forget_guests(["GONE:express"])
        assert mpids(m) == []


async def test_a_guests_mpid_is_shared_and_each_guest_hears_of_it_once():
    async with market(express_server={"max_guests": 2}) as m, m.client("TWO") as second:
        await m.maker.answers(*resets("MMAA", "MMAA"))
        await second.news()
        await second.request("xq", underlying="XYZ")
        assert await m.maker.heard() == await second.heard() == [("QP",)]


async def test_a_guest_who_is_long_gone_leaves_the_store_too(tmp_path):
    async with market(data_dir=tmp_path, store={"keep_days": 1}) as m:
        await visit(m, user=b"GONE")
        await m.roll()
        assert "GONE" not in usernames(m)
    async with market(data_dir=tmp_path) as m:
        assert usernames(m) == ["MM001"]
