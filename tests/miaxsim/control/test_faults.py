"""Sessions and feeds. What each fault does on the wire is tested with the gateway and the feeds."""

import pytest

from config.sessions import SessionSettings
from engine.views import Top
from gateway.fix.sessions.faults import Fault
from miaxsim.client import Order, new_order
from miaxsim.control import ConflictError, ControlError, NotFoundError
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.subscriber import Subscriber
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL
from tests.miaxsim.control.rig import C50


async def test_a_fault_is_armed_until_it_fires_or_is_cleared(control, firm):
    assert control.sessions.inject("FIRM1", Fault.REJECT_ORDER, 2).faults == {"reject-order": 2}
    firm.send(new_order(Order("a", C50, BUY, 1, 100)))
    assert [report[150] for report in await firm.sync()] == ["8"]
    assert control.sessions.all()[0].faults == {"reject-order": 1}
    assert control.sessions.clear_faults("FIRM1").faults == {}


async def test_a_disconnect(control, firm):
    control.sessions.inject("FIRM1", Fault.DISCONNECT)
    await firm.wait_until(lambda: bool(firm.ended), "the end of the connection")
    with pytest.raises(ConflictError, match="FIRM1 is not logged on"):
        control.sessions.inject("FIRM1", Fault.DISCONNECT)


async def test_new_numbers_make_the_client_ask_for_a_resend(control, firm):
    assert control.sessions.set_numbers("FIRM1", next_out=50).next_out == 50
    await firm.sync()
    names = [(m.kind, m.name) for m in await control.sessions.messages("FIRM1")]
    assert ("received", "ResendRequest") in names and firm.next_in > 50


async def test_messages_are_decoded_and_bounded(control, firm):
    firm.send(new_order(Order("a\x1b[2J", C50, BUY, 1, 100)))
    firm.send(new_order(Order("b", C50, BUY, 1, 100, text="x" * 9_000)))
    await firm.sync()
    first, second = [
        m for m in await control.sessions.messages("FIRM1") if m.name == "NewOrderSingle"
    ]
    fields = {field.tag: (field.name, field.value, field.meaning) for field in first.fields}
    assert (fields[11], fields[54]) == (("ClOrdID", "a\\x1b[2J", ""), ("Side", "1", "BUY"))
    assert len(second.text) < 4_200 and second.text.endswith("more bytes")


async def test_session_refusals(control):
    with pytest.raises(NotFoundError, match="nobody has logged on yet"):
        await control.sessions.messages("FIRM1")
    control.sessions.add(SessionSettings(member="FIRM1"))
    with pytest.raises(ConflictError, match="already a session FIRM1"):
        control.sessions.add(SessionSettings(member="FIRM1"))
    with pytest.raises(NotFoundError, match="the sessions include FIRM1"):
        control.sessions.clear_faults("firm1")
    with pytest.raises(ControlError, match="needs seconds"):
        control.sessions.inject("FIRM1", Fault.DELAY)


async def test_a_skipped_feed_message_is_recovered(control):
    ports = control.runtime.ports
    async with Subscriber("127.0.0.1", ports["feed"], "TOM", gapfill_port=ports["gapfill"]) as feed:
        await feed.catch_up()
        assert control.feeds.inject("tom", LineFault.SKIP_NUMBER).faults == ("skip 1",)
        control.house.quote("XYZ 50C", Top(100, 1, 110, 1))
        control.house.quote("XYZ 55C", Top(100, 1, 110, 1))
        await feed.catch_up(control.feeds.clear_faults("TOM").sequence)
        assert feed.counts.gaps == 1
    assert control.feeds.connections()[0].asked_for.startswith("retransmission of")


@pytest.mark.parametrize(
    ("fault", "size", "armed"),
    [
        (LineFault.SILENCE, {"seconds": 60}, "silent"),
        (LineFault.DUPLICATE, {"count": 3}, "duplicate 3"),
        (LineFault.DELAY, {"seconds": 0.25}, "delay 250 ms"),
        (LineFault.DROP_PACKETS, {"percent": 5}, "drop 5% on tcp, a, b"),
    ],
)
async def test_each_feed_fault(control, fault, size, armed):
    assert control.feeds.inject("AISX", fault, **size).faults == (armed,)


async def test_feed_refusals(control):
    with pytest.raises(NotFoundError, match="the feeds are AISX"):
        control.feeds.inject("PLF", LineFault.DISCONNECT)
    with pytest.raises(ControlError, match="needs percent"):
        control.feeds.inject("TOM", LineFault.DROP_PACKETS)
    with pytest.raises(ControlError, match="percent must be from 0 to 100"):
        control.feeds.inject("TOM", LineFault.DROP_PACKETS, percent=101)


async def test_a_usernames_messages_are_as_they_went(control):
    async def latest(limit):
        return [(m.kind, m.number or m.text) for m in await control.express.messages("M", limit)]

    maker = ExpressClient(control.runtime.ports["express"], "M", "MMAA")
    await maker.log_in()
    assert {kind for kind, _ in await latest(100)} == {"connected", "sent"}
    await maker.quote([QuoteSide(1, BUY, 100, 5)])
    last = control.express.all()[0].sequence
    for fault in (LineFault.DUPLICATE, LineFault.SKIP_NUMBER):
        control.express.inject("M", fault)
        control.house.order("XYZ 50C", SELL, 1, 100)
    doubled, lost = str(last + 1), str(last + 2)
    assert await latest(3) == [("sent", doubled), ("replayed", doubled), ("withheld", lost)]
    assert [m.number for m in await control.express.messages("M", 1, offset=1)] == [doubled]
    await maker.log_in()
    assert any(kind == "resent" and f" to {last + 2}" in text for kind, text in await latest(20))
    await maker.log_out()
