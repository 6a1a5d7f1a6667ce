"""A quiet exchange whose group G is FRMA and FRMB, with notices to FIRM1."""

from contextlib import asynccontextmanager
from itertools import count

from miaxsim.client import new_order
from miaxsim.control import Control
from tests.gateway.fix.orders.rig import buy, opened, sell

_names = count(1)


def metric(limit, counts="orders", response="block", name="M", period_ms=1_000):
    return dict(name=name, counts=counts, limit=limit, period_ms=period_ms, response=response)  # noqa: C408


def group(*metrics, **keys):
    table = {"group": "G", "mpids": ["FRMA", "FRMB"], "notify": ["FIRM1"]}
    return table | {"metrics": metrics} | keys


def bid(quantity=10, price=100, mpid="FRMA", **terms):
    return new_order(buy(f"b{next(_names)}", quantity, price, mpid=mpid, **terms))


def offer(quantity=10, price=100, mpid="OTHR", **terms):
    return new_order(sell(f"s{next(_names)}", quantity, price, mpid=mpid, **terms))


def seen(messages):
    """A notice's letter, a report's ExecType, or 9 for a cancel reject."""
    return "".join(m.get(9003) or m.get(150) or m.type for m in messages)


@asynccontextmanager
async def monitored(*groups, data_dir=None, **settings):
    """`greeting` is what FIRM1 got at its Logon."""
    async with opened(data_dir, risk=groups, **settings) as floor:
        floor.control = Control(floor.server)
        floor.risk, floor.firm = floor.control.risk, await floor.join()
        floor.greeting = await floor.firm.sync()
        yield floor
