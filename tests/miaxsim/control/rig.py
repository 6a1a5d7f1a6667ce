"""A control layer on a quiet exchange, for the tests of this folder and of the API."""

from contextlib import asynccontextmanager
from datetime import date

from miaxsim.client import FixClient, OrderLeg
from miaxsim.control import Control
from miaxsim.server import running
from miaxwire.terms import BUY, SELL, Contract
from tests.harness import quiet_settings

C50 = Contract("XYZ", False, date(2035, 1, 19), 500_000)
C55 = Contract("XYZ", False, date(2035, 1, 19), 550_000)
VERTICAL = "+1 XYZ 50C -1 XYZ 55C"
VERTICAL_LEGS = (OrderLeg(C50, BUY), OrderLeg(C55, SELL))


@asynccontextmanager
async def controlled(settings=None, **options):
    async with running(settings or quiet_settings(**options), http=False) as runtime:
        yield Control(runtime)


def member(control, name="FIRM1"):
    runtime = control.runtime
    return FixClient(runtime.ports["fix"], name, runtime.exchange.settings.profile.comp_id)


def told(story):
    return [(step.what, step.detail) for step in story.steps]
