"""A market maker for the crash test. Its fills are reconciled through its drop copy."""

import asyncio
from contextlib import suppress

from miaxsim.express import ExpressClient, ExpressError, QuoteSide
from miaxwire.terms import BUY, SELL
from tests.reconciling import Bookkeeper, fill_in


class DropCopy(Bookkeeper):
    def on_message(self, message):
        self.execution_ids.append(message[17])
        self.fills.append(fill_in(message))


class Quoter(ExpressClient):
    """`middles` gives the price that each product's quote stands around."""

    def __init__(self, mpid, middles):
        super().__init__(0, mpid, timeout=300)
        self.copy = DropCopy(mpid)
        self.sizes = {}  # of the fills that it was told of, by execution id
        self.engine_numbers = []
        self._middles = middles

    async def join(self, ports):
        self.port, self.copy.port = ports["express"], ports["fix"]
        await self.copy.log_on()
        await self.log_in()
        await self._requote()

    async def trade(self, pause):
        """Quote until the exchange is gone."""
        with suppress(ExpressError):
            while True:
                await asyncio.sleep(pause)
                await self._requote()

    async def _requote(self):
        entries = [
            self.entry(QuoteSide(product_id, side, middle - side, 4))
            for product_id, middle in self._middles.items()
            for side in (BUY, SELL)
        ]
        await self.reset("XYZ")
        response = await self.request("qq", entries=entries)
        self.engine_numbers += filter(None, (one["engine_number"] for one in response["entries"]))
        self.inbox.clear()

    def on_message(self, message):
        if message.type == "EN":
            self.sizes[str(message["execution_id"])] = message["size"]
        super().on_message(message)

    async def reconcile(self, port):
        """The drop copy must hold every EN that was sent."""
        copy = self.copy
        await copy.rejoin(port)
        await copy.ask_for_all_again()
        copied = {
            name: abs(one.quantity)
            for name, one in zip(copy.execution_ids, copy.fills, strict=True)
        }
        assert self.sizes and self.sizes.items() <= copied.items()
        copy.order_ids = self.engine_numbers  # so that they too must be unique
        return copy
