"""The reference client's feed handler."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack
from typing import Any

from config.feeds import parse_address
from miaxsim.client.order import Instrument
from miaxsim.subscriber import Message, Subscriber
from miaxwire.events import Notice
from miaxwire.feeds.codes import Address
from miaxwire.terms import STOCK, Contract

_PATIENCE = 20


class FeedHandler:
    """One subscription. The subscriber holds what arrives until a value is asked for."""

    recovers = True

    def __init__(self, where: dict[str, Any], prompt: dict[str, Any]) -> None:
        refresh, udp = prompt["start"] == "refresh", prompt.get("udp")
        self._subscriber = Subscriber(
            where["host"],
            where["port"],
            prompt["feed"],
            start=0 if refresh else 1,
            refresh=refresh,
            gapfill_port=udp["primary_port"] if udp else where["gapfill_port"],
            backup_port=self.backup_port(udp) if udp else None,
            udp=self.lines(udp) if udp else (),
            recover=self.recovers,
        )
        self._stack = AsyncExitStack()
        self._offers: dict[int, int] = {}
        self._volumes: Counter[int] = Counter()
        self._notices: dict[tuple[int, int], Notice] = {}

    def lines(self, udp: dict[str, Any]) -> list[Address]:
        return [parse_address(udp[line]) for line in "ab"]

    def backup_port(self, udp: dict[str, Any]) -> int | None:
        return int(udp["backup_port"])

    def ignores(self, message: Message) -> bool:
        return message.in_test

    async def open(self) -> None:
        await self._stack.enter_async_context(self._subscriber)

    async def close(self) -> None:
        await self._stack.aclose()

    async def read_up_to(self, sequence: int) -> None:
        async with asyncio.timeout(_PATIENCE):
            for message in await self._subscriber.catch_up(sequence):
                if not self.ignores(message):
                    self.on_message(message)

    def on_message(self, message: Message) -> None:
        if notice := message.notice():
            self._notices[notice.product_id, notice.strategy_id] = notice
        elif "offer" in message.fields:
            self._offers[message["product_id"]] = int(message.cents("offer"))
        elif message.type in "TX":
            sign = 1 if message.type == "T" else -1
            self._volumes[message["product_id"]] += sign * message["size"]
        elif message.type == "S" and message["status"] == "S":
            self._volumes.clear()

    def volume(self, series: Contract) -> int:
        return self._volumes[self._product_id(series)]

    def offer(self, series: Contract) -> int:
        """The away offer on AISX, and the exchange's own on TOM."""
        return self._offers[self._product_id(series)]

    def notice(self, instrument: Instrument) -> Notice:
        if isinstance(instrument, Contract):
            return self._notices[self._product_id(instrument), 0]
        wanted = {(self._product_id(leg.contract), leg.side, leg.ratio) for leg in instrument}
        strategy_id = max(
            strategy_id
            for strategy_id, legs in self._subscriber.names.strategies.items()
            if {(leg.product_id, leg.side, leg.ratio) for leg in legs} == wanted
        )
        return self._notices[0, strategy_id]

    def event_id(self, instrument: Instrument) -> int:
        return self.notice(instrument).event_id

    def _product_id(self, series: Contract | str) -> int:
        if isinstance(series, str):
            return STOCK
        return {known: n for n, known in self._subscriber.names.contracts.items()}[series]
