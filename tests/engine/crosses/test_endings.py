"""S11: an auction that a halt or the close ends is published before the phase that ended it."""

import pytest

from engine import commands as c
from miaxwire.terms import BUY, SELL, CrossKind, opposite
from tests.engine.complex.market import quoted
from tests.engine.crosses.test_paired_orders import EITHER


def trades_and_phases(lines):
    return [line.split()[1] for line in lines if " trade " in line or line.startswith("phase")]


@EITHER
@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize(("command", "phase"), [(c.Halt(), "halted"), (c.Close(), "closed")])
def test_prime_trades_before_the_phase_changes(command, phase, side, where):
    market = quoted()
    pair = [market.terms_for(one, 10, **where) for one in (side, opposite(side))]
    market.run(c.Cross(CrossKind.PRIME, *pair))
    assert trades_and_phases(market.do(command)) == [*["trade"] * (1 + len(where["legs"])), phase]


@pytest.mark.parametrize("side", [BUY, SELL])
def test_a_complex_auction_trades_before_the_close(side):
    market = quoted()
    market.send(side, 5, 310 + 20 * side, auction_on_arrival=True)
    market.send(opposite(side), 5, 310)
    assert trades_and_phases(market.do(c.Close())) == ["trade", "trade", "trade", "closed"]
