"""`miaxsim feed CTD`: log in to the Clearing Trade Drop, and print it."""

import asyncio
import json
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import typer

from miaxsim.express import ExpressError, Message
from miaxsim.express.clearing import ClearingClient, ClearingMessage, instrument_of
from miaxsim.output.feed_text import in_dollars
from miaxwire.express.ctd import PRICE_TIME_TRADE, TRADE
from miaxwire.prices import format_fine_price
from miaxwire.terms import SECOND
from miaxwire.text import printable

TYPES = {"T": "trade", "R": "rate-monitor", "S": "system-state"}

_SAID = {
    "T": "trade_id execution_id mpid account client_order_id liquidity contra_mpid correction",
    "R": "group metric event count limit",
    "S": "system_status",
}
_TRADES = {layout.size: layout for layout in (TRADE, PRICE_TIME_TRADE)}
_REPLAY_SECONDS = 3_600
_RETRY_SECONDS = 1


@dataclass
class Choice:
    symbols: Collection[str]
    types: Collection[str]
    as_json: bool
    left: int | None
    reader_has_left: bool = False


class _Printer(ClearingClient):
    choice: Choice
    first = 0  # the number to print from, in the first session
    has_begun = False

    def on_message(self, message: Message) -> None:
        if message.type == "T":  # its length tells which venue's it is
            layouts = {"T": _TRADES.get(len(message.raw), TRADE)}
            message = ClearingMessage(layouts, message.sequence, 0, message.raw)
        choice, fields = self.choice, message.fields
        if 0 < message.sequence < self.first or choice.left == 0:
            return
        if choice.types and not {message.type, TYPES.get(message.type)} & set(choice.types):
            return
        names = {fields.get("root"), fields.get("underlying")}
        if choice.symbols and names.isdisjoint(choice.symbols):
            return
        try:
            typer.echo(_json(message) if choice.as_json else printable(_line(message)))
        except BrokenPipeError:
            choice.left, choice.reader_has_left = 0, True
            return
        choice.left = None if choice.left is None else choice.left - 1

    def on_new_session(self) -> None:
        if self.has_begun:
            self.first = 0


async def watch_the_drop(
    host: str, port: int, username: str, start: int, choice: Choice, seconds: float | None
) -> None:
    """It logs in again after a disconnect, and so fills its gaps."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            drop = await _log_in(host, port, username, start, choice)
            try:
                while choice.left != 0:
                    with suppress(ExpressError):
                        await drop.wait_until(lambda: choice.left == 0, "the last message")
                    if drop.ended:
                        typer.echo(printable(f"{drop.ended}; logging in again"), err=True)
                        await asyncio.sleep(_RETRY_SECONDS)
                        with suppress(ExpressError):
                            await drop.log_in()
            finally:
                await drop.log_out()
    if choice.reader_has_left:
        raise BrokenPipeError


async def _log_in(host: str, port: int, username: str, start: int, choice: Choice) -> _Printer:
    drop = _Printer(port, username, host=host, timeout=_REPLAY_SECONDS)
    drop.choice, drop.first = choice, start
    await drop.log_in(replay=start > 0)
    drop.has_begun = True
    typer.echo(f"logged in to the Clearing Trade Drop as {printable(username)}", err=True)
    return drop


def _json(message: Message) -> str:
    instrument = instrument_of(message) if message.type == "T" else None
    head = {"sequence": message.sequence, "type": message.type, "name": TYPES.get(message.type)}
    return json.dumps(head | {"instrument": instrument} | in_dollars(message))


def _line(message: Message) -> str:
    seconds, nanoseconds = divmod(message.time, SECOND)
    clock = f"{seconds // 3_600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    words = [TYPES.get(message.type, "unknown")]
    if message.type == "T":
        side, price = (
            "buy" if message["side"] == "B" else "sell",
            format_fine_price(message["price"]),
        )
        words = [
            message.meaning("action"),
            instrument_of(message),
            f"{side} {message['size']} @ {price}",
        ]
    said = [name for name in _SAID.get(message.type, "").split() if message[name]]
    words += [f"{name}={message.meaning(name)}" for name in said]
    return (
        f"{clock}.{nanoseconds // 1_000:06} {message.sequence:>7} {message.type} {'  '.join(words)}"
    )
