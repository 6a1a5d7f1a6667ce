"""An exchange on a held clock, and members who talk to it over sockets.

Whatever a member receives is also validated by QuickFIX against our dictionary.
"""

from contextlib import asynccontextmanager
from datetime import date
from functools import cache
from importlib.util import find_spec

from gateway.codec.dictionary import DIALECT
from miaxsim.client import FixClient, Order, OrderLeg, QuoteEntry, mass_quote
from miaxsim.server import running
from miaxwire.terms import BUY, MILLISECOND, SELL, Contract
from tests.harness import quiet_settings

EXPIRY = date(2035, 1, 19)
C50, C55 = (Contract("XYZ", False, EXPIRY, strike) for strike in (500_000, 550_000))
P50 = Contract("XYZ", True, EXPIRY, 500_000)
SPREAD = (OrderLeg(C50, BUY), OrderLeg(C55, SELL))


def buy(client_id, quantity=10, price=100, instrument=C50, **terms):
    return Order(client_id, instrument, BUY, quantity, price, **terms)


def sell(client_id, quantity=10, price=100, instrument=C50, **terms):
    return Order(client_id, instrument, SELL, quantity, price, **terms)


def table(messages, *tags):
    """Each message as one line of these tags' values, with a dash for one that is absent."""
    return [" ".join(m.type if tag == 35 else m.get(tag, "-") for tag in tags) for m in messages]


@cache
def _dictionary():
    import quickfix

    return quickfix.DataDictionary(str(DIALECT))


def validate(frame):
    if find_spec("quickfix"):
        import quickfix

        text = frame.decode("ascii", "replace").replace("\ufffd", "?")
        _dictionary().validate(quickfix.Message(text, _dictionary(), False))


class Trader(FixClient):
    def on_frame(self, frame):
        validate(frame)
        super().on_frame(frame)

    async def ask(self, *messages):
        """Send in one write, and return all that has come once the exchange has answered."""
        self.send(*messages)
        return await self.sync()


class Floor:
    def __init__(self, server):
        self.server, self.exchange, self.traders = server, server.exchange, []

    async def join(self, member="FIRM1", exchange=None, **logon):
        comp_id = exchange or self.exchange.settings.profile.comp_id
        self.traders.append(Trader(self.server.ports["fix"], member, comp_id))
        await self.traders[-1].log_on(reset=True, **logon)
        return self.traders[-1]

    async def quote_legs(self):
        """The spread is then 1.80 to 2.20."""
        maker = await self.join("MM1")
        entries = [QuoteEntry(C50, 290, 50, 310, 50), QuoteEntry(C55, 90, 50, 110, 50)]
        await maker.ask(mass_quote("legs", entries))
        return maker

    def wait(self, milliseconds):
        self.exchange.step_clock(milliseconds * MILLISECOND)


@asynccontextmanager
async def opened(data_dir=None, **settings):
    async with running(quiet_settings(**settings), data_dir, http=False) as server:
        floor = Floor(server)
        try:
            yield floor
        finally:
            for trader in floor.traders:
                trader.drop()
