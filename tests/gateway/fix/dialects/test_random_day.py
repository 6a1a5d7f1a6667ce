"""Every message of a random day is valid: on `lenient`, by the released dictionary."""

import random

import pytest

from miaxsim.control import Control, ControlError
from tests.gateway.fix.dialects.rig import opened_with, signed
from tests.gateway.fix.orders.test_mutations import any_message, mutated

TAGS = [
    "t1",
    "t18",
    "t76",
    "t144",
    "t167",
    "t54",
    "t57",
    "t59",
    "t79",
    "t109",
    "t439",
    "t528",
    "t549",
    "t9018",
]
VALUES = ["A", "A O", "B", "C", "5", "8", "f", "123", "X", "XX", "ALL", "DNR"]


@pytest.mark.parametrize("dialect", ["lenient", "foi"])
async def test_a_random_day(dialect):
    rng, seen = random.Random(dialect), set()
    async with opened_with(dialect) as floor:
        control = Control(floor.server)
        for n in range(400):
            message = signed(any_message(rng, n))
            if rng.random() < 0.3:
                message = signed(message, **{rng.choice(TAGS): rng.choice(VALUES)})
            elif rng.random() < 0.2:
                message = mutated(rng, message)
            floor.firm.send(message)
            floor.wait(rng.choice([0, 0, 300]))
            got = await floor.firm.sync()
            copies = await floor.copy.sync()
            if copies and copies[-1].type == "8" and rng.random() < 0.3:
                try:
                    control.trades.bust(int(copies[-1][1003]))
                except ControlError:
                    continue
            seen |= {(m.type, m.get(150)) for m in got + copies}
        floor.server.day.roll()
        seen |= {(m.type, m.get(150)) for m in await floor.firm.sync()}
    kinds = {"3", "8", "9", "UCC", "b"}
    assert {kind for kind, _ in seen} >= kinds
    assert {status for kind, status in seen if kind == "8"} >= set("0123458")
