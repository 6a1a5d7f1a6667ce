"""The express port's quiet market, with a client on the Clearing Trade Drop."""

from contextlib import asynccontextmanager

from miaxsim.express import ClearingClient
from tests.gateway.express.rig import TWO_SIDES, market


class Drop(ClearingClient):
    async def news(self, m):
        """Take all that has been committed."""
        m.control.runtime.exchange.commit()
        last = m.control.runtime.exchange.gateway.clearing.highest_of(self.username)
        await self.wait_until(lambda: self.next_in > last, f"number {last}")
        found = list(self.inbox)
        self.inbox.clear()
        return found

    async def heard(self, m, *fields):
        return [tuple(one[name] for name in fields) for one in await self.news(m)]


def drop_of(m, username="CLEAR"):
    return Drop(m.ports["ctd"], username, m.venue)


@asynccontextmanager
async def cleared(venue="miax", data_dir=None, **tables):
    """MMAA quotes the 50 call at 2.00 x 2.20, for 10."""
    async with market(venue, data_dir, **tables) as m, drop_of(m) as m.drop:
        await m.maker.quote(TWO_SIDES)
        yield m
