"""FIRM1 and its drop copy in the dialect under test, and a lenient market maker."""

from contextlib import asynccontextmanager

from miaxsim import client
from miaxsim.client import Message
from miaxwire.terms import CrossKind, Origin
from tests.gateway.fix.orders.rig import C50, buy, opened, sell


@asynccontextmanager
async def opened_with(dialect, copy_dialect=None, data_dir=None, **settings):
    sessions = [
        {"member": "FIRM1", "role": "quotes", "dialect": dialect},
        {
            "member": "FIRM1",
            "exchange": "DC",
            "role": "drop-copy",
            "dialect": copy_dialect or dialect,
        },
        {"member": "MM1", "role": "quotes"},
    ]
    async with opened(data_dir, sessions=sessions, **settings) as floor:
        floor.maker = await floor.quote_legs()
        floor.firm = await floor.join()
        floor.copy = await floor.join(exchange="DC")
        yield floor


def signed(message, **changes):
    """With the MPID, and with `t1="x"` for tag 1."""
    return message.changed({50: "FRMA", **{int(tag[1:]): value for tag, value in changes.items()}})


def order(client_id="a", quantity=10, price=295, instrument=C50, **changes):
    return signed(client.new_order(buy(client_id, quantity, price, instrument)), **changes)


def cross(name="x", kind=CrossKind.CUSTOMER, instrument=C50, price=300, quantity=10):
    terms = {"origin": Origin.CUSTOMER, "mpid": "FRMA"}
    agency = buy(f"{name}a", quantity, price, instrument, **terms)
    contra = sell(f"{name}c", quantity, price, instrument, position="C", **terms)
    return signed(client.new_cross(name, kind, agency, contra))


def after_each(message, tag, *added):
    """Put fields after every field with this tag, such as one in each leg."""
    fields = [one for field in message.fields for one in (field, *added * (field[0] == tag))]
    return Message(message.type, tuple(fields))


def findings(floor, member="FIRM1"):
    return [f"{f.kind}: {f.text}" for f in reversed(floor.exchange.findings.listed(member))]
