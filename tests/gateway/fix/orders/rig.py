"""An exchange on a held clock, and members who talk to it over sockets.

Whatever a member receives is also validated by QuickFIX against its dialect's dictionary. For
`lenient` that is the released one.
"""

import os
from contextlib import asynccontextmanager
from datetime import date
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from gateway.fix.codec.dictionary import load_dictionary
from gateway.fix.codec.parser import Parser
from gateway.fix.dialects.dictionaries import dictionary_text
from miaxsim.client import FixClient, Order, OrderLeg, QuoteEntry, mass_quote
from miaxsim.server import running
from miaxwire.terms import BUY, MILLISECOND, SELL, Contract
from tests.harness import quiet_settings

RELEASED = Path(__file__).parents[1] / "released" / "dialect-1.xml"
_SCRATCH = TemporaryDirectory()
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
def _dictionary(path):
    import quickfix

    return quickfix.DataDictionary(str(path))


def validate(frame, dictionary=RELEASED):
    """By our own validator, and by QuickFIX too where it is installed."""
    problem = _parser(dictionary).parse(frame).problem
    assert problem is None, (problem, frame)
    if find_spec("quickfix"):
        import quickfix

        text = frame.decode("ascii", "replace").replace("\ufffd", "?")
        _dictionary(dictionary).validate(quickfix.Message(text, _dictionary(dictionary), False))


@cache
def _parser(path):
    return Parser(load_dictionary(path), True, 1_000)


@cache
def foi_dictionaries(drop_copy=False):
    """Ours, and MIAX Options' as transcribed where a folder of those is given."""
    ours = Path(_SCRATCH.name, "foi.xml")
    ours.write_text(dictionary_text("foi"))
    folder = os.environ.get("MIAXSIM_FIX_DICTIONARIES")
    return (ours, *(Path(folder).glob("fxd*.xml" if drop_copy else "foi*.xml") if folder else ()))


class Trader(FixClient):
    dictionaries = (RELEASED,)

    def on_frame(self, frame):
        is_of_quotes = b"\x0135=b\x01" in frame  # which MIAX's own dictionaries lack
        for dictionary in self.dictionaries[: 1 if is_of_quotes else None]:
            validate(frame, dictionary)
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
        settings = self.exchange.settings
        listed = [s for s in settings.sessions if (s.member, s.exchange) == (member, exchange)]
        if ((listed and listed[0].dialect) or settings.fix.dialect) == "foi":
            both = foi_dictionaries(drop_copy=exchange is not None)
            self.traders[-1].dictionaries = both if settings.venue == "miax" else both[:1]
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
