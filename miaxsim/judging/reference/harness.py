"""Turns each prompt into what the reference client does."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from miaxsim.client import (
    ClientError,
    FixClient,
    MassCancel,
    Message,
    Order,
    OrderLeg,
    QuoteEntry,
    mass_cancel,
    mass_quote,
    new_cross,
    new_order,
    order_status,
)
from miaxsim.client.blotter import Blotter
from miaxsim.client.order import ATTRIBUTES, Instrument
from miaxsim.express import ExpressError
from miaxsim.judging.reference.copies import Copies
from miaxsim.judging.reference.handler import FeedHandler
from miaxsim.judging.reference.maker import Maker
from miaxsim.judging.reference.trader import Trader
from miaxsim.subscriber import FeedError
from miaxwire.prices import parse_price, parse_strike
from miaxwire.terms import Contract, CrossKind, Origin, Side, TimeInForce, opposite

Params = dict[str, Any]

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


@dataclass(frozen=True)
class Parts:
    """A client with a bug has one of these swapped."""

    session: type[Session] = Session
    blotter: type[Blotter] = Blotter
    copies: type[Copies] = Copies
    handler: type[FeedHandler] = FeedHandler
    new_order: Callable[[Order], Message] = new_order
    trader: type[Trader] = Trader
    maker: type[Maker] = Maker


class Harness:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._blotter = parts.blotter("REF-")
        self._copies = parts.copies()
        self._start: Params = {}
        self._sessions: dict[str, Session] = {}
        self._handler: FeedHandler | None = None
        self._maker: Maker | None = None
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
            if self._maker is not None:
                await self._maker.stop()

    async def _carry_out(self, action: str, params: Params) -> None:
        if action == "start":
            self._start = params
            for name, books in (("orders", self._blotter), ("drop-copy", self._copies)):
                self._sessions[name] = self._parts.session(params, name, books.apply)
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
        elif action in ("express-login", "bulk-quote", "equote", "purge"):
            await self._make_markets(action, params)
        elif message := await self._request(action, params):
            self._sessions["orders"].send(message)

    def _start_trading(self, soak: Params | None) -> None:
        if soak and soak["series"] and "orders" in soak["features"]:
            series = [_series({"series": one}) for one in soak["series"]]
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
        price = params["price"]
        flags: Params = {name: True for name in ATTRIBUTES if params.get(name) is True}
        order = Order(
            self._blotter.new_id(),
            _instrument(params),
            Side[params["side"].upper()],
            await self._value(params["quantity"]),
            None if price is None else await self._value(price),
            TimeInForce(params["time_in_force"]),
            Origin(params["origin"]),
            position="C" if params["position"] == "close" else "O",
            event_id=await self._value(params.get("event_id", 0)),
            **flags,
        )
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
        series, size, entry_id = _series(params), params["size"], self._blotter.new_id()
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
            await self._maker.quote_both_sides(_series(params), params)
        elif action == "equote":
            await self._maker.send_once(_series(params) if "series" in params else None, params)
        else:
            await self._maker.mass_cancel(params["symbol"])

    async def _value(self, term: int | str | Params) -> int:
        """A quantity, a price in cents, or a fact that the client must look up in its own books."""
        if isinstance(term, int):
            return term
        if isinstance(term, str):
            return parse_price(term)
        if term["source"] == "feed":
            return await self._feed_fact(term)
        blotter = self._blotter
        orders = [blotter.orders[ref] for ref in term["refs"]]
        if term["fact"] == "leaves":
            return sum(working.leaves for working in orders)
        fills = [(working.filled, int(working.notional)) for working in orders]
        if term["source"] == "drop-copy":
            refs = set(term["refs"])
            fills = self._copies.fills({i for i, ref in blotter.refs.items() if ref in refs})
        filled, notional = (sum(fill[part] for fill in fills) for part in (0, 1))
        return filled if term["fact"] == "filled" else notional // (filled or 1)

    async def _feed_fact(self, term: Params) -> int:
        handler = self._handler
        if handler is None:
            raise LookupError("no feed is subscribed to")
        await handler.read_up_to(term["sequence"])
        if term["fact"] == "event_id":
            return handler.event_id(_instrument(term))
        if term["fact"] == "imbalance":
            return handler.notice(_series(term)).imbalance
        if term["fact"] == "volume":
            return handler.volume(_series(term))
        return handler.offer(_series(term))


def _series(params: Params) -> Contract:
    series = params["series"]
    strike = parse_strike(series["strike"])
    expiry = date.fromisoformat(series["expiry"])
    return Contract(series["symbol"], series["kind"] == "put", expiry, strike)


def _instrument(params: Params) -> Instrument:
    if "legs" not in params:
        return _series(params)
    return tuple(
        OrderLeg(_series(leg), Side[leg["side"].upper()], leg["ratio"]) for leg in params["legs"]
    )
