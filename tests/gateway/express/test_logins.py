"""Who may log in, what is replayed, and whose going cancels what."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from miaxwire.sesm import sesm
from miaxwire.terms import BUY
from tests.gateway.express.rig import TWO_SIDES, market, user
from tests.marketdata.rig import login, packet, packets, retransmit

LOGOUT = packet(b"X", b" ")


async def visit(m, *sent, protocol=b"MEI2.12", **fields):
    """Log in and send these. Returns the login's status, its highest number, and what followed."""
    reader, writer = await asyncio.open_connection("127.0.0.1", m.ports["express"])
    writer.write(login(protocol, **fields) + b"".join(sent) + LOGOUT)
    (_, reply), *rest = packets(await reader.read())
    writer.close()
    status, _, highest = sesm.LOGIN_REPLY_BODY.unpack(reply)
    return status.decode(), highest, rest


async def test_a_login_gets_the_status_that_names_its_fault():
    async with market(express=[user(), user("NEW")]) as m:
        await m.maker.log_out()
        highest, mine = m.maker.next_in - 1, {"user": b"mm001"}
        cases = [
            (mine | {"version": b"1.0"}, "I", highest),
            ({"user": b"WHO"}, "X", 0),
            (mine | {"protocol": b"MEO2.3"}, "A", highest),
            (mine | {"protocol": b"MEI9"}, " ", highest),
            (mine | {"session": 2}, "S", highest),
            (mine | {"session": 1, "wanted": highest + 1}, " ", highest),
            (mine | {"wanted": highest + 2}, "N", highest),
            ({"user": b"NEW", "wanted": 2}, "N", 0),
        ]
        assert [(await visit(m, **case[0]))[:2] for case in cases] == [case[1:] for case in cases]
        assert f"it wants number {highest + 2}, and the next will be {highest + 1}" in m.causes()


async def test_what_was_sequenced_while_a_client_was_away_is_replayed_and_nothing_else():
    async with market(express=[user(), user("TWO")]) as m, m.client("TWO"):
        await m.maker.quote(TWO_SIDES)
        await m.maker.log_out()
        await m.order(BUY, 10, 220)
        await m.order(BUY, 1, 200)
        m.control.day.halt()
        await m.maker.log_in()
        assert await m.maker.heard() == [("EN",), ("UN",)]
        await m.maker.log_out()
        m.control.day.resume()
        await m.maker.log_in(replay=False)
        assert await m.maker.heard() == []


async def test_a_long_replay_and_many_requests_sent_at_once_arrive_whole_and_in_order():
    classes = [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": range(1, 501)}]
    async with market(classes=classes) as m:
        assert len(m.maker.names.contracts) == 1_000
        for number in range(1, 501):
            m.maker.send("PX", id=number, underlying="XYZ")
        assert await m.maker.heard("id") == [("PR", number) for number in range(1, 501)]


@pytest.mark.parametrize(
    ("sent", "why"),
    [
        (retransmit(1, 2), "there is no retransmission; log in with a number"),
        (packet(b"U", b"lm" + bytes(80)), "no request on miax has type 'lm'"),
        (packet(b"U", b"PX" + bytes(18)), "message PX has 20 bytes, and needs 21"),
    ],
)
async def test_a_bad_packet_gets_a_goodbye_after_the_answers_that_are_owed(sent, why):
    async with market() as m:
        *_, rest = await visit(m, packet(b"U", b"PX" + bytes(30)), sent)
        assert [(kind, body[:2]) for kind, body in rest[:-1]] == [("U", b"PR")]
        assert rest[-1] == ("G", b"B" + why.encode())
        assert [one.member for one in m.control.findings.latest() if why in one.cause] == ["USER1"]


@pytest.mark.parametrize(
    ("leaves", "stay", "cancelled"),
    [
        ("full", [], True),
        ("full", ["full"], False),
        ("full", ["limited", "purge"], True),
        ("limited", ["full"], False),
        ("limited", ["limited"], False),
        ("limited", ["purge"], True),
        ("purge", ["limited"], False),
    ],
)
async def test_cancel_on_disconnect_counts_the_ports_that_can_stand_in(leaves, stay, cancelled):
    """Rule 519C. The interest is an OPG eQuote, which a limited port may send."""
    ports = [user(f"P{n}", port_type=kind) for n, kind in enumerate([leaves, *stay])]
    tables = {"express": [user(mpids=["MMZZ"]), *ports], "market": {"start": "pre-open"}}
    async with market(**tables) as m, AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(m.client(port["username"])) for port in ports]
        await clients[leaves == "purge"].equote("O", BUY, 1, 200, product_id=1)
        assert len(m.top()) == 1
        await clients[0].log_out()
        assert len(m.top()) == (not cancelled)


@pytest.mark.parametrize(
    ("venue", "heard"),
    [
        ("miax", [("QP", "D"), ("QC", "D")]),
        ("emerald", [("QP", "E"), ("QC", "E")]),
        ("pearl", [("QP", "L")]),
    ],
)
async def test_a_limited_port_hears_that_the_full_one_was_lost(venue, heard):
    ports = [user(), user("LIM", port_type="limited")]
    async with market(venue, express=ports) as m, m.client("LIM") as limited:
        await limited.news()
        await m.maker.quote(TWO_SIDES)
        m.maker.drop()
        await limited.wait_until(lambda: bool(limited.inbox), "a notice")
        assert await limited.heard("trigger") == heard


async def test_a_reset_of_the_market_ends_a_lockout():
    async with market(express=[user()], express_server={"lockout_seconds": 60}) as m:
        await m.maker.log_out()
        assert (await visit(m, user=b"MM001"))[0] == "L"
        m.control.day.reset()
        assert (await visit(m, user=b"MM001"))[0] == " "


async def test_a_visit_is_counted_and_logged():
    async with market() as m:
        await visit(m, packet(b"U", b"PX" + bytes(19)))
        port = m.control.express.all()[1]
        assert (port.logins, port.requests, port.rejects, port.logged_in) == (1, 1, 1, False)
        logged = await m.control.express.messages("USER1", 999)
        kinds = [one.kind for one in logged]
        assert (kinds[0], kinds[-3:]) == ("connected", ["received", "sent", "disconnected"])


async def test_a_finding_says_what_to_do():
    async with market(express=[user()]) as m:
        m.control.findings.clear()
        await m.maker.mass_cancel("XYZ")
        await m.maker.quote([TWO_SIDES[0], TWO_SIDES[0]._replace(product_id=99)])
        await m.maker.request("qq", mpid="ZZZZ", entries=[m.maker.entry(TWO_SIDES[0])])
        await m.maker.request("qq", entries=[])
        await m.maker.request("PX", underlying="NOPE")
        found = [(one.cause.split(":")[0], one.advice[:24]) for one in m.control.findings.latest()]
        assert sorted(found) == [
            ("The bulk quote (qq) got status O, bad product", "Take the ids from today'"),
            ("The bulk quote (qq) got status R, blocked", "Send a reset for the cla"),
            (
                "The bulk quote (qq) got status R, the whole message is invalid",
                "docs/express.md says wha",
            ),
            ("The bulk quote (qq) got status U, bad MPID", "Send an MPID of the user"),
            ("The simple reset (PX) got status U, bad underlying", "docs/express.md says wha"),
        ]


async def test_a_stop_says_goodbye_and_leaves_the_session_to_go_on():
    async with AsyncExitStack() as stack:
        m = await stack.enter_async_context(market())
        reader, writer = await asyncio.open_connection("127.0.0.1", m.ports["express"])
        writer.write(login(b"MEI2.12"))
        await reader.readexactly(13)
    assert packets(await reader.read()) == [("G", b"Athe exchange is stopping")]
    writer.close()


async def test_a_response_goes_before_what_it_causes_and_nothing_unsequenced_follows_a_logout():
    async with market() as m:
        await m.order(BUY, 1, 220)
        await m.maker.quote(TWO_SIDES)
        await m.maker.log_out()
        logged = await m.control.express.messages("MM001", 4)
        assert [one.name[:2] for one in logged[:3]] == ["qq", "QR", "EN"]
        assert logged[3].kind == "disconnected"
