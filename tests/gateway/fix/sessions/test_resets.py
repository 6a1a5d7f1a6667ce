"""When the numbers start again, and what follows."""

from datetime import timedelta

import pytest

from miaxsim.client import FixClient
from miaxsim.client.message import LogonRefusedError
from tests.gateway.fix.orders.rig import opened
from tests.gateway.rig import Bench, echo_session


def came_and_went(**keys):
    bench = Bench([echo_session(**keys)])
    firm = bench.log_on()
    firm.send("5")
    firm.expect("35=5|34=2")
    return bench


@pytest.mark.parametrize("next_number", [1, 2, 4])
def test_a_reset_that_was_not_asked_for_is_told(next_number):
    firm = came_and_went(reset_on_logon=True).connect(number=3)
    firm.send("A", "98=0|108=30|")
    firm.expect("35=A|34=1|141=Y")
    firm.number = next_number
    firm.send("1", "112=a|")
    firm.expect("35=0|34=2")
    firm.send("0", number=next_number + 2)
    firm.expect(f"35=2|7={next_number + 1}")


def test_messages_that_never_came_are_still_asked_for():
    firm = Bench([echo_session(reset_on_logon=True)]).connect(number=2)
    firm.send("A", "98=0|108=30|")
    firm.expect("35=A|141=Y", "35=2|7=1")
    for number in (1, 2, 3):  # it obeys the reset instead, and uses the Logon's number again
        firm.send("1", f"112={number}|", number)
        firm.expect(f"35=0|112={number}")


def test_the_client_may_confirm_that_reset():
    firm = came_and_went(reset_on_logon=True).connect(number=3)
    firm.send("A", "98=0|108=30|")
    firm.number = 1
    firm.send("A", "98=0|108=30|141=Y|")
    firm.send("1", "112=a|")
    firm.expect("35=A|34=1|141=Y", "35=0|34=2")


def test_a_daily_reset_comes_at_the_first_logon_of_a_trade_date_only():
    bench = came_and_went(reset_daily=True)
    again = bench.connect()
    again.send("A", "98=0|108=30|")
    again.expect_logout("too low")
    bench.directory.trade_date += timedelta(1)
    firm = bench.connect()
    firm.send("A", "98=0|108=30|")
    firm.expect("35=A|34=1|141=")
    firm.drop()
    later = bench.connect(number=2)
    later.send("A", "98=0|108=30|")
    later.expect("35=A|34=2")


async def test_the_date_of_the_last_logon_survives_a_restart(tmp_path):
    async def logs_on_from_1(roll=False):
        async with opened(tmp_path, sessions=[{"member": "F", "reset_daily": True}]) as floor:
            firm = FixClient(floor.server.ports["fix"], "F")
            try:
                await firm.log_on()
            except LogonRefusedError:
                return False
            finally:
                await firm.log_out()
                if roll:
                    floor.server.day.roll()
            return True

    found = [await logs_on_from_1(roll) for roll in (False, True, False, False)]
    assert found == [True, False, True, False]


@pytest.mark.parametrize("flags", ["43=Y|122=20330518-03:33:20|", ""])
def test_a_gap_fill_that_starts_at_the_held_logon_is_obeyed(flags):
    firm = Bench().connect(number=2)
    firm.send("A", "98=0|108=30|")
    firm.expect("35=A", "35=2|7=1")
    firm.send_bytes(firm.again("0", "", 1))
    firm.send("4", f"{flags}123=Y|36=5|", number=2)
    firm.send("1", "112=after|", number=5)
    firm.expect("35=0|112=after")
