"""The client's session layer, against the exchange's faults."""

import socket

import pytest

from gateway.fix.sessions.faults import Fault
from miaxsim.client import ClientError, FixClient, Report, new_order
from tests.gateway.fix.orders.rig import C50, buy, opened, sell, table


@pytest.mark.parametrize(
    "fault",
    [Fault.LOSE_OUTBOUND, Fault.LOSE_INBOUND, Fault.GARBLE, Fault.DUPLICATE, Fault.SKIP_NUMBER],
)
async def test_each_report_comes_once_and_in_order(fault):
    async with opened() as floor:
        firm = await floor.join()
        floor.exchange.gateway.fix.sessions["FIRM1"].inject(fault, 2)
        firm.send(*(new_order(buy(name)) for name in "abc"))
        await firm.wait_until(lambda: len(firm.inbox) >= 3, "three reports")
        assert table(await firm.sync(), 11) == ["a", "b", "c"]


async def test_a_reconnection_recovers_both_ways():
    async with opened() as floor:
        firm, other = await floor.join(), await floor.join("FIRM2")
        await firm.ask(new_order(buy("b1")))
        firm.write = lambda data: None
        firm.send(new_order(buy("lost", price=90)))
        del firm.write
        firm.drop()
        await other.ask(new_order(sell("s1", 4)))
        await firm.log_on()
        await firm.expect("8", {11: "lost", 150: "0"})
        fill = Report.read(await firm.receive())
        assert (fill.client_id, fill.contract, fill.is_fill) == ("b1", C50, True)
        assert (fill.last_quantity, fill.last_price, fill.leaves) == (4, 100, 6)


async def test_errors_name_their_cause():
    async with opened() as floor:
        with pytest.raises(ClientError, match="must be MIAX"):
            await floor.join(exchange="EMLD")
        firm = await floor.join()
        firm.send(new_order(buy("b1")))
        await firm.wait_until(lambda: bool(firm.inbox), "a report")
        with pytest.raises(ClientError, match=r"35=8\|150=2: nothing like it.*\n  unread: 35=8"):
            await firm.expect("8", {150: "2"}, timeout=0.01)
        floor.exchange.gateway.fix.sessions["FIRM1"].log_out("enough")
        with pytest.raises(ClientError, match="sent a Logout: enough"):
            await firm.expect("9")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ClientError, match="connection refused"):
            await FixClient(deaf.getsockname()[1], "FIRM1").log_on()


async def test_logging_on_again_leaves_the_last_connection():
    async with opened() as floor:
        firm = await floor.join()
        await firm.log_on()
        assert table(await firm.ask(new_order(buy("b1"))), 11) == ["b1"]
        assert floor.exchange.gateway.fix.sessions["FIRM1"].logons == 2
