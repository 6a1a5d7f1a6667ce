"""Turns each prompt into what the reference client does."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace
from typing import Any

from miaxsim.client import (
    ClientError,
    FixClient,
    MassCancel,
    Message,
    Order,
    QuoteEntry,
    mass_cancel,
    mass_quote,
    new_cross,
    new_order,
    order_status,
)
from miaxsim.client.blotter import Blotter
from miaxsim.express import ExpressError
from miaxsim.judging.facts import average, by_the_blotter
from miaxsim.judging.reference.clearer import Clearer
from miaxsim.judging.reference.handler import FeedHandler
from miaxsim.judging.reference.maker import Maker
from miaxsim.judging.reference.trader import Trader
from miaxsim.judging.reference.trades import Trades
from miaxsim.judging.tickets import read_instrument, read_series, read_ticket
from miaxsim.subscriber import FeedError
from miaxwire.prices import Cents, parse_net_price, parse_price
from miaxwire.terms import CrossKind, Origin, Side, opposite

Params = dict[str, Any]

_SIDES = {"bought": Side.BUY, "sold": Side.SELL}
_FAILURES = (ClientError, ExpressError, FeedError, LookupError, ValueError, TimeoutError)


class Session(FixClient):
    def __init__(self, start: Params, name: str, take: Callable[[Message], None]) -> None:
        fix, member = start["fix"], start["member"]
        super().__init__(fix["port"], member, fix[name], host=fix["host"])
        self.take = take

    def start_a_day(self) -> None:
        """As QuickFIX does at its StartTime: from 1, with no ResetSeqNumFlag."""
        self.restart_numbers()

    def on_message(self, message: Message) -> None:
        self.take(message)


Reading = Callable[[Message], Message | None]


def _as_it_is(message: Message) -> Message:
    return message


@dataclass(frozen=True)
class Parts:
    """A client with a bug has one of these swapped."""

    session: type[Session] = Session
    blotter: type[Blotter] = Blotter
    trades: type[Trades] = Trades
    handler: type[FeedHandler] = FeedHandler
    new_order: Callable[[Order], Message] = new_order
    trader: type[Trader] = Trader
    maker: type[Maker] = Maker
    clearer: type[Clearer] = Clearer
    write: Callable[[Message], Message] = _as_it_is  # what it makes of a prompted request
    read: Reading = _as_it_is  # and of a message on the order session
    read_copy: Reading = _as_it_is


class Harness:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._blotter = parts.blotter("REF-")
        self._trades = {name: parts.trades() for name in ("orders", "drop-copy")}
        self._start: Params = {}
        self._sessions: dict[str, Session] = {}
        self._handler: FeedHandler | None = None
        self._maker: Maker | None = None
        self._clearer: Clearer | None = None
        self._trader: Trader | None = None
        self._trading: asyncio.Task[None] | None = None

    async def follow(self, lines: AsyncIterator[str]) -> None:
        try:
            async for line in lines:
                prompt = json.loads(line)
                if prompt["action"] == "end":
                    break
                try:
                    await self._carry_out(prompt["action"], prompt["params"])
                except _FAILURES as error:
                    print(f"reference client: {prompt['test']}: {error!r}", file=sys.stderr)
        finally:
            if self._trading is not None:
                self._trading.cancel()
            for session in self._sessions.values():
                session.drop()
            if self._handler is not None:
                await self._handler.close()
            for one in (self._maker, self._clearer):
                if one is not None:
                    await one.stop()

    async def _carry_out(self, action: str, params: Params) -> None:
        if action == "start":
            self._start = params
            for name, take in (("orders", self._take), ("drop-copy", self._take_copy)):
                self._sessions[name] = self._parts.session(params, name, take)
            self._start_trading(params.get("soak"))
        elif "trading" in params and self._trader is not None:
            self._trader.hear(params["trading"])
        elif action == "logon":
            session = self._sessions[params["session"]]
            session.heartbeat = params["heartbeat"]
            if new_day := params.get("new_day", False):
                session.start_a_day()
            await session.log_on(
                reset=params["reset"] and not new_day,
                cancel_on_disconnect=params["cancel_on_disconnect"],
            )
        elif action == "logout":
            await self._sessions[params["session"]].log_out()
        elif action == "subscribe":
            await self._subscribe(params)
        elif action == "clearing-login":
            if self._clearer is not None:
                await self._clearer.stop()
            self._clearer = self._parts.clearer(self._start)
            await self._clearer.start()
        elif action in ("express-login", "bulk-quote", "equote", "purge"):
            await self._make_markets(action, params)
        elif message := await self._request(action, params):
            self._sessions["orders"].send(self._parts.write(message))

    def _take(self, message: Message) -> None:
        if read := self._parts.read(message):
            self._blotter.apply(read)
            self._trades["orders"].apply(read)

    def _take_copy(self, message: Message) -> None:
        if read := self._parts.read_copy(message):
            self._trades["drop-copy"].apply(read)

    def _start_trading(self, soak: Params | None) -> None:
        if soak and soak["series"] and "orders" in soak["features"]:
            series = [read_series({"series": one}) for one in soak["series"]]
            self._trader = self._parts.trader(self._sessions["orders"], self._blotter, series, soak)
            self._trading = asyncio.create_task(self._trader.run())

    async def _request(self, action: str, params: Params) -> Message | None:
        """None for a prompt that only informs."""
        blotter = self._blotter
        match action:
            case "order":
                return self._parts.new_order(await self._order(params))
            case "replace":
                price = parse_price(params["price"])
                return blotter.replace(params["ref"], params["quantity"], price)
            case "cancel":
                return blotter.cancel(params["ref"])
            case "status":
                return order_status(blotter.orders[params["ref"]].order)
            case "mass-cancel":
                return mass_cancel(blotter.new_id(), MassCancel.CLASS_DAY, params["symbol"])
            case "cross":
                return self._cross(await self._order(params), params)
            case "quote":
                return self._quote(params)
        return None

    async def _order(self, params: Params) -> Order:
        terms = [name for name in ("quantity", "price", "event_id") if params.get(name)]
        known = {name: await self._value(params[name]) for name in terms}
        order = read_ticket(self._blotter.new_id(), params | known)
        self._blotter.add(params["ref"], order)
        return order

    def _cross(self, agency: Order, params: Params) -> Message:
        contra = replace(
            agency,
            client_id=self._blotter.new_id(),
            side=opposite(agency.side),
            origin=Origin(params["contra_origin"]),
        )
        kind, member = CrossKind(params["kind"]), self._start["member"]
        return new_cross(self._blotter.new_id(), kind, agency, contra, member=member)

    def _quote(self, params: Params) -> Message:
        series, size, entry_id = read_series(params), params["size"], self._blotter.new_id()
        bid, offer = parse_price(params["bid"]), parse_price(params["offer"])
        self._blotter.add(params["ref"], Order(entry_id, series, Side.BUY, size, bid))
        entry = QuoteEntry(series, bid, size, offer, size, entry_id)
        return mass_quote(self._blotter.new_id(), [entry])

    async def _subscribe(self, params: Params) -> None:
        if self._handler is not None:
            await self._handler.close()
        self._handler = self._parts.handler(self._start["feeds"], params)
        await self._handler.open()

    async def _make_markets(self, action: str, params: Params) -> None:
        if action == "express-login":
            if self._maker is not None:
                await self._maker.stop()
            self._maker = self._parts.maker(self._start)
            await self._maker.start()
        elif self._maker is None:
            raise LookupError("the market maker has not logged in")
        elif action == "bulk-quote":
            await self._maker.quote_both_sides(read_series(params), params)
        elif action == "equote":
            await self._maker.send_once(read_series(params) if "series" in params else None, params)
        else:
            await self._maker.mass_cancel(params["symbol"])

    async def _value(self, term: int | str | Params) -> Cents:
        """A quantity, a price in cents, or a fact that the client must look up in its own books."""
        if isinstance(term, int):
            return term
        if isinstance(term, str):
            return parse_net_price(term)
        if term["source"] == "feed":
            return await self._feed_fact(term)
        if term["source"] == "clearing" and self._clearer is not None:
            return await self._clearer.answer(term)
        fact, blotter = term["fact"], self._blotter
        if term["source"] == "orders" and fact not in _SIDES:
            return by_the_blotter(blotter, term)
        refs = set(term["refs"])
        client_ids = {client_id for client_id, ref in blotter.refs.items() if ref in refs}
        trades = self._trades[term["source"]].of(client_ids)
        if fact in _SIDES:
            wanted = term.get("stock") or read_series(term), _SIDES[fact]
            return sum(one.quantity for one in trades if (one.held, one.side) == wanted)
        fills = [one for one in trades if not one.is_leg]
        filled, order = sum(one.quantity for one in fills), blotter.orders[term["refs"][0]].order
        notional = order.sign * sum(one.quantity * one.price for one in fills)
        return filled if fact == "filled" else average(notional, filled, order)

    async def _feed_fact(self, term: Params) -> int:
        handler = self._handler
        if handler is None:
            raise LookupError("no feed is subscribed to")
        await handler.read_up_to(term["sequence"])
        if term["fact"] == "event_id":
            return handler.event_id(read_instrument(term))
        if term["fact"] == "imbalance":
            return handler.notice(read_series(term)).imbalance
        if term["fact"] == "volume":
            return handler.volume(read_series(term))
        return handler.offer(read_series(term))
