"""One order from start to finish, told in words. This is what `miaxsim order` runs."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from miaxsim.client.blotter import Blotter
from miaxsim.client.builders import new_order
from miaxsim.client.fix_client import FixClient
from miaxsim.client.message import ClientError, LogonRefusedError, Message, UnreachableError
from miaxsim.client.order import Order, instrument_name
from miaxsim.client.reports import News, Report
from miaxwire.prices import format_price
from miaxwire.text import printable


def describe(order: Order) -> str:
    name = f"({instrument_name(order.instrument)})" if order.legs else order.instrument
    price = "market" if order.price is None else format_price(order.price)
    terms = f"{order.time_in_force}, {order.origin}" + ", cAOA" * order.auction_on_arrival
    return f"{order.side.name.lower()} {order.quantity} {name} at {price} ({terms})"


async def log_on_to_any(client: FixClient, comp_ids: Sequence[str]) -> None:
    """Try each TargetCompID in turn. All but one are wrong guesses, so each refusal is shown."""
    refusals = ""
    for comp_id in comp_ids:
        client.exchange = comp_id
        try:
            return await client.log_on(reset=True)
        except LogonRefusedError as error:
            if len(comp_ids) == 1:
                raise
            refusals += f"\n  {comp_id}: {error.text}"
        except UnreachableError:
            raise
        except ClientError as error:
            option = "--tls-certificate" if client.tls else "--tls"
            raise ClientError(f"{error}; does this exchange need {option}?") from None
    raise ClientError(
        f"the exchange opened no session for SenderCompID {client.member}; give --member one "
        f"that its settings list, and that is free. By TargetCompID, it said:{refusals}"
    )


class OrderFollower:
    def __init__(self, order: Order, tell: Callable[[str], None], *, raw: bool = False) -> None:
        self.rejected = False
        self._order = order
        self._tell = tell
        self._raw = raw
        self._blotter = Blotter()
        self._working = self._blotter.add(order.client_id, order)

    async def follow(self, client: FixClient, patience: float) -> None:
        """Send the order, and report until it is done or nothing has come for a while."""
        message = new_order(self._order)
        self._say("sent", str(message) if self._raw else describe(self._order))
        client.send(message)
        while True:
            for answer in await client.sync():
                self._show(answer)
            if self.rejected or not (leaves := self._working.leaves):
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(patience):
                    await client.wait_until(lambda: bool(client.inbox), "a report", patience + 60)
            if not client.inbox:
                self._say("open", f"{leaves} left on the exchange; --wait follows it longer")
                return

    def _show(self, message: Message) -> None:
        # The member's earlier orders may trade meanwhile.
        if message.type == "8" and message.get(11) != self._order.client_id:
            return
        self._blotter.apply(message)
        word, text = "rejected", message.get(58)
        if message.type == "8":
            word, text = self._words(Report.read(message))
        self.rejected |= word == "rejected"
        self._say(word, str(message) if self._raw else text)

    def _words(self, report: Report) -> tuple[str, str]:
        if report.news is News.LEG:
            did = f"{report.side.name.lower()} {report.last_quantity} {report.contract}"
            return "  leg", f"{did} at {format_price(report.last_price)}"
        if report.news is News.FILL:
            text = f"{report.last_quantity} at {format_price(report.last_price * self._order.sign)}"
            text += f" on {report.away}" if report.away else ""
            return "filled", text + (f", {report.leaves} left" if report.leaves else "")
        if report.news is News.ACCEPTED:
            return "accepted", f"order {report.order_id}, ClOrdID {report.client_id}"
        return report.kind.name.lower().replace("done_for_day", "expired"), report.text

    def _say(self, word: str, text: str) -> None:
        self._tell(f"{word:10}{printable(text)}")
