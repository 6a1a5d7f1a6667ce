"""A quiet exchange with a market maker on its express port, and a FIX member to trade with."""

from contextlib import asynccontextmanager
from itertools import count

from miaxsim.client import Order, new_order
from miaxsim.control import Control
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.express.client import MAKERS_TERMS
from miaxsim.server import running
from miaxwire.terms import BUY, SELL
from tests.gateway.express.listed import unlisted
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, member

TWO_SIDES = (QuoteSide(1, BUY, 200, 10), QuoteSide(1, SELL, 220, 10))

TEN_O_CLOCK = 36_000 * 10**9  # as messages give it

_names = count(1)


class Maker(ExpressClient):
    def on_message(self, message):
        """Whatever a test provokes is held to the venue's lists."""
        assert not unlisted(self.venue, message), unlisted(self.venue, message)
        super().on_message(message)

    async def news(self):
        """Take all that earlier requests have caused: each response follows that."""
        await self.request("2S")
        found = list(self.inbox)
        self.inbox.clear()
        return found

    async def heard(self, *fields):
        """The news, each as its type and then those of these fields that it has."""
        return [
            (one.type, *(one[name] for name in fields if name in one.fields))
            for one in await self.news()
        ]

    async def answers(self, *requests):
        """Send each (type, fields), and return its statuses as one word, with . for success."""
        responses = [await self.request(type, **fields) for type, fields in requests]
        return ["".join(status or "." for status in one.statuses) for one in responses]

    async def units(self, *units):
        return (await self.bulk(*units)).statuses

    async def bulk(self, *units, **fields):
        """MEO: send units, which are a market maker's bids unless they say otherwise."""
        bid = {**MAKERS_TERMS, "price": 20_000, "size": 10, "side": "B"}
        entries = [
            {"unit": "O", "product_id": 1, **({} if unit.get("unit") == "C" else bid), **unit}
            for unit in units
        ]
        return await self.request("lm", entries=entries, **fields)


class Market:
    def __init__(self, runtime):
        self.control, self.ports = Control(runtime), runtime.ports
        self.venue = runtime.exchange.settings.venue
        self.firm, self.maker = member(self.control), self.client()

    def client(self, username="MM001", mpid="MMAA"):
        return Maker(self.ports["express"], username, mpid, self.venue)

    async def order(self, side, size, price, instrument=C50, **terms):
        """Send the FIX member's order, and return its reports."""
        self.firm.send(new_order(Order(f"A{next(_names)}", instrument, side, size, price, **terms)))
        return await self.firm.sync()

    async def roll(self, *clients, open=True):
        """Start the next day, and log the maker and these in again."""
        self.control.day.roll(open)
        for client in (self.maker, *clients):
            await client.wait_until(lambda: bool(client.ended), "the end")  # noqa: B023
            await client.log_in()

    async def reset(self):
        self.control.day.reset()

    def top(self, product_id=1):
        """The series' open interest, as (side, price, leaves)."""
        depth = self.control.runtime.exchange.classes["XYZ"].depth(product_id)
        return sorted((view.side, view.book_price, view.leaves) for view in depth)

    def causes(self):
        return " ".join(finding.cause for finding in self.control.findings.latest())


def fields_of(message):
    """All but those that only count on, and whether it came in a sequenced packet."""
    counters = ("engine_number", "trade_id", "execution_id")
    kept = {name: value for name, value in message.fields.items() if name not in counters}
    return message.type, "S" if message.sequence else "U", kept


def user(username="MM001", **keys):
    return {"username": username, "mpids": ["MMAA"], **keys}


@asynccontextmanager
async def market(venue="miax", data_dir=None, **tables):
    tables["market"] = {"date": "2034-01-03", "time": "10:00:00", **tables.get("market", {})}
    async with running(quiet_settings(venue, **tables), data_dir, http=False) as runtime:
        opened = Market(runtime)
        await opened.firm.log_on(reset=True)
        async with opened.maker:
            opened.start_of_day = await opened.maker.news()
            yield opened
        await opened.firm.log_out()
