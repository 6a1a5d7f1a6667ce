"""One order from start to finish, told in words. This is what `miaxsim order` runs."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

import typer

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


async def follow(client: FixClient, order: Order, patience: float, raw: bool) -> bool:
    """Send the order, and report until it is done or all is quiet. Returns whether it was taken."""
    blotter, message, rejected = Blotter(), new_order(order), False
    working = blotter.add(order.client_id, order)
    _say("sent", str(message) if raw else describe(order))
    client.send(message)
    while True:
        for answer in await client.sync():
            # The member's earlier orders may trade meanwhile.
            if answer.type != "8" or answer.get(11) == order.client_id:
                blotter.apply(answer)
                word, text = _in_words(answer, order)
                rejected |= word == "rejected"
                _say(word, str(answer) if raw else text)
        if rejected or not working.leaves:
            return not rejected
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                await client.wait_until(lambda: bool(client.inbox), "a report", patience + 60)
        if not client.inbox:
            _say("open", f"{working.leaves} left on the exchange; --wait follows it longer")
            return True


def _in_words(answer: Message, order: Order) -> tuple[str, str]:
    if answer.type != "8":
        return "rejected", answer.get(58)
    report = Report.read(answer)
    if report.news is News.LEG:
        did = f"{report.side.name.lower()} {report.last_quantity} {report.contract or report.stock}"
        return "  leg", f"{did} at {format_price(report.last_price)}"
    if report.news is News.FILL:
        text = f"{report.last_quantity} at {format_price(report.last_price * order.sign)}"
        text += f" on {report.away}" if report.away else ""
        return "filled", text + (f", {report.leaves} left" if report.leaves else "")
    if report.news is News.ACCEPTED:
        return "accepted", f"order {report.order_id}, ClOrdID {report.client_id}"
    return report.kind.name.lower().replace("done_for_day", "expired"), report.text


def _say(word: str, text: str) -> None:
    typer.echo(f"{word:10}{printable(text)}")
