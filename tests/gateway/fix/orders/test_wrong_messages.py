import pytest

from gateway.errors import SessionError
from gateway.fix.sessions.faults import Fault
from miaxsim.client import FixClient, cancel_order, new_order, order_status
from tests.gateway.fix.orders.rig import SPREAD, buy, opened, sell, table

REPORT = (11, 150, 39, 32, 14, 151)


class Recorder(FixClient):
    """Keeps what is resent too, and validates nothing."""

    def on_duplicate(self, message):
        self.inbox.append(message)

    async def ask(self, *messages):
        self.send(*messages)
        return await self.sync()


@pytest.fixture(params=["lenient", "foi"])
async def market(request):
    async with opened(fix={"dialect": request.param}) as floor:
        firm, other = (Recorder(floor.server.ports["fix"], name, mpid=name) for name in "AB")
        async with firm, other:
            yield floor.exchange.gateway.fix.sessions["A"], firm, other


async def test_tags_are_set_and_dropped_in_so_many_reports(market):
    session, firm, _ = market
    session.alter("151=7|14=|9999=new|97=Y", 2)
    reports = await firm.ask(*(new_order(buy(name)) for name in "abc"))
    assert table(reports, 11, 151, 14, 9999) == ["a 7 - new", "b 7 - new", "c 10 0 -"]
    assert [tag for tag, _ in reports[0].fields[:5]] == [34, 49, 56, 52, 97]
    assert session.status().faults == {}


async def test_an_overfill_leaves_the_order_as_it_is(market):
    session, firm, other = market
    session.inject(Fault.OVERFILL)
    await firm.ask(new_order(buy("a")))
    assert table(await other.ask(new_order(sell("s", 4))), 32) == ["0", "4"]
    await other.ask(new_order(sell("t", 1)))
    assert table(await firm.sync(), *REPORT) == ["a 2 2 11 11 0", "a 1 1 1 5 5"]


async def test_a_fill_after_a_cancel_is_no_trade(market):
    session, firm, other = market
    await other.ask(new_order(sell("s", 4)))
    session.inject(Fault.FILL_AFTER_CANCEL)
    await firm.ask(new_order(buy("a")))
    cancel, fill, status = await firm.ask(cancel_order(buy("a"), "x"), order_status(buy("a")))
    assert table([cancel, fill], *REPORT) == ["x 4 4 0 4 0", "a 2 2 6 10 0"]
    assert (fill[31], fill[37]) == (cancel[44], cancel[37]) and fill[17] != cancel[17]
    assert (status[39], status[14]) == ("4", "4")


async def test_a_fill_before_the_acknowledgement_waits_for_an_order_that_trades(market):
    session, firm, other = market
    await other.ask(new_order(sell("s", 4)), new_order(sell("t", 4)))
    session.inject(Fault.FILL_BEFORE_ACK)
    assert table(await firm.ask(new_order(buy("rests", price=50))), 11, 150) == ["rests 0"]
    reports = await firm.ask(new_order(buy("a", 5)), new_order(buy("b", 1)))
    assert table(reports, 11, 150) == ["a 1", "a 2", "a 0", "b 0", "b 2"]


async def test_a_strategys_legs_go_before_its_acknowledgement_too():
    async with opened() as floor:
        await floor.quote_legs()
        firm = await floor.join()
        floor.exchange.gateway.fix.sessions["FIRM1"].inject(Fault.FILL_BEFORE_ACK)
        reports = await firm.ask(new_order(buy("a", 2, 220, SPREAD)))
        assert table(reports, 150, 442)[:3] == ["2 3", "2 2", "2 2"] and reports[3][150] == "0"


async def test_a_resend_gives_what_was_sent(market):
    session, firm, other = market
    await other.ask(new_order(sell("s", 4)))
    for fault in (Fault.OVERFILL, Fault.FILL_AFTER_CANCEL, Fault.FILL_BEFORE_ACK):
        session.inject(fault)
    session.alter("6=|58=wrong")
    session.send_any("8=FIX.4.2|9=5|35=ZZ|34=99|49=X|58=anything|10=000|")
    sent = await firm.ask(new_order(buy("a")), cancel_order(buy("a"), "x"))
    assert table(sent, 35, 150, 58) == ["ZZ - anything", "8 2 wrong", "8 0 -", "8 4 -", "8 2 -"]
    session.resend(2, int(sent[-1][34]))
    again = await firm.sync()
    assert [m.changed({43: None, 122: None, 52: m[122]}) for m in again] == sent


@pytest.mark.parametrize(
    ("how", "text", "error"),
    [
        ("send_any", "11=A", "needs one MsgType"),
        ("send_any", "35=8|35=9", "needs one MsgType"),
        ("send_any", "35=8|oops", "'oops' is not TAG=VALUE"),
        ("send_any", "35=8|58=" + "x" * 20_000, "over 16,384 characters"),
        ("alter", "", "give fields as TAG=VALUE"),
        ("alter", "34=1", "tag 34 is the session's own"),
    ],
    ids=lambda value: value[:12],
)
async def test_bad_fields_are_refused_and_nothing_is_sent(how, text, error):
    async with opened() as floor:
        firm = await floor.join()
        session = floor.exchange.gateway.fix.sessions["FIRM1"]
        with pytest.raises(SessionError, match=error):
            getattr(session, how)(text)
        assert (await firm.sync(), session.status().faults) == ([], {})
