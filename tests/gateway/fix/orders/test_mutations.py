"""No message, however wrong, stops the exchange, goes unanswered or gets an invalid answer."""

import random

import pytest

from miaxsim import client
from miaxsim.client import Message, QuoteEntry
from miaxwire.terms import CrossKind, Origin
from tests.gateway.fix.orders.rig import C50, SPREAD, buy, opened, sell

TAGS = [1, 11, 18, 38, 40, 41, 44, 50, 54, 57, 58, 59, 76, 204, 1090, 9018, 9100, 9385, 9732]
VALUES = [
    *("0", "1", "2", "3", "4", "9", "-1", "1.5", "3.00", "0.01", "37", "999999", "99999.99"),
    *("9" * 9, "A", "Y", "f o", "PO", "MLEG", "XYZ", "\u00e9", "\udcff", "%b=%d", "x" * 300),
]


def any_message(rng, n):
    def order(name):
        instrument, price = rng.choice([(C50, 300), (SPREAD, 200)])
        make, price = rng.choice([buy, sell]), price + rng.randint(-2, 2)
        return make(name, rng.randint(1, 5), price, instrument, attributable=True)

    new, old = order(f"o{n}"), order(f"o{n - rng.randint(1, 4)}")
    terms = (5, new.price, new.instrument)
    sides = buy(f"a{n}", *terms, origin=Origin.CUSTOMER), sell(f"c{n}", *terms)
    return rng.choice(
        [
            *[client.new_order(new)] * 4,
            *[client.replace_order(new, old.client_id)] * 2,
            client.cancel_order(old, new.client_id),
            client.order_status(old),
            client.new_cross(f"x{n}", rng.choice(list(CrossKind)), *sides, member="FIRM1"),
            client.mass_quote(f"q{n}", [QuoteEntry(C50, 295, 5, 305, 5)]),
            client.quote_cancel(f"z{n}", [C50]),
        ]
    )


def mutated(rng, message):
    fields, where = list(message.fields), rng.randrange(len(message.fields))
    match rng.randrange(5):
        case 0:
            del fields[where]
        case 1:
            return message.changed({rng.choice(TAGS): rng.choice(VALUES)})
        case 2:
            fields[where] = fields[where][0], rng.choice(VALUES)
    return Message(message.type, tuple(fields))


@pytest.mark.parametrize("venue", ["miax", "pearl"])
async def test_mutated_messages(tmp_path, venue, count=300):
    rng = random.Random(venue)
    async with opened(tmp_path, venue=venue) as floor:
        await floor.quote_legs()
        firm, kinds = await floor.join(), set()
        for n in range(count):
            message = mutated(rng, any_message(rng, n))
            answers = await firm.ask(message)
            assert answers, str(message)
            kinds |= {answer.type for answer in answers}
            floor.wait(rng.choice([0, 0, 300]))
            await firm.sync()
        assert kinds == {"3", "8", "9", "b", "j"}
        still_open = floor.exchange.gateway.fix.order_entry.open_order_ids("FIRM1")
        assert all(floor.exchange.classes["XYZ"].order_view(n) for n in still_open)
