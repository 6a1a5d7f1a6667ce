"""The reference client's market maker, on MEI or MEO."""

from collections import Counter
from decimal import Decimal
from typing import Any

from miaxsim.express import ExpressClient, Message, QuoteSide
from miaxsim.express.client import MAKERS_TERMS
from miaxsim.judging.reference.kept_stream import KeptStream
from miaxwire.prices import PER_DOLLAR, parse_price
from miaxwire.terms import BUY, SELL, Contract, Side

Params = dict[str, Any]


class Maker(ExpressClient, KeptStream):
    """Its books start afresh at each system state S."""

    def __init__(self, start: Params) -> None:
        where = start["express"]
        super().__init__(
            where["port"], where["username"], where["mpid"], start["venue"], host=where["host"]
        )
        self.bought: Counter[int] = Counter()  # by product id
        self.open: Counter[tuple[int, bool]] = Counter()  # by product id, and whether it is the bid
        self._sent: dict[int, list[dict[str, Any]]] = {}  # the entries of unanswered bulk messages

    def on_message(self, message: Message) -> None:
        if message.type == "SN" and message["system_status"] == "S":
            self.bought.clear()
            self.open.clear()
        elif message.type == "EN":
            self.on_execution(message)
        elif message.type == "XN":
            self.on_cancel(message)
        elif message.type == "QP":
            self.open.clear()
        elif message.type in ("QR", "LR"):
            for entry, status in zip(
                self._sent.pop(message["id"], ()), message.statuses, strict=False
            ):
                if not status:
                    self.open[entry["product_id"], entry["side"] == "B"] = entry["size"]
        super().on_message(message)
        self.inbox.clear()

    def on_execution(self, message: Message) -> None:
        is_bid = message["side"] == "B"
        self.bought[message["product_id"]] += message["size"] * is_bid
        self.open[message["product_id"], is_bid] -= message["size"]

    def on_cancel(self, message: Message) -> None:
        product_id = message.fields.get("product_id") or message["instrument_id"]
        self.open[product_id, message["side"] == "B"] = 0

    async def on_blocked(self, symbol: str) -> bool:
        """Returns whether to try again."""
        await self.reset(symbol)
        return True

    def wire_price(self, text: str) -> int:
        return int(Decimal(text) * PER_DOLLAR)

    async def quote_both_sides(self, series: Contract, params: Params) -> None:
        size, product_id = await self._value(params["size"], series), self.product_id(series)
        entries = [
            self.entry(QuoteSide(product_id, side, 0, size))
            | {"price": self.wire_price(params[key])}
            for side, key in ((BUY, "bid"), (SELL, "offer"))
        ]
        if "R" in await self._bulk(entries) and await self.on_blocked(series.symbol):
            await self._bulk(entries)

    async def send_once(self, series: Contract | None, params: Params) -> None:
        """An eQuote or, on MEO, an IOC order."""
        side, size = Side[params["side"].upper()], params["quantity"]
        price, product_id = parse_price(params["price"]), self.product_id(series) if series else 0
        if self.is_meo:
            unit = {**MAKERS_TERMS, "unit": "O", "order_id": self.new_id(), "time_in_force": "I"}
            await self.request(
                "lm", entries=[self.entry(QuoteSide(product_id, side, price, size)) | unit]
            )
            return
        ids = {key: params.get(key, 0) for key in ("strategy_id", "event_id")}
        await self.equote(
            params["time_in_force"][0].upper(), side, size, price, product_id=product_id, **ids
        )

    def product_id(self, series: Contract) -> int:
        return {known: n for n, known in self.names.contracts.items()}[series]

    async def _bulk(self, entries: list[dict[str, Any]]) -> list[str]:
        request_id = self.new_id()
        self._sent[request_id] = entries
        type = "lm" if self.is_meo else "qq"
        return (await self.request(type, id=request_id, entries=entries)).statuses

    async def _value(self, term: int | Params, series: Contract) -> int:
        if isinstance(term, int):
            return term
        await self.read_up_to(term["sequence"])
        product_id = self.product_id(series)
        if term["fact"] == "bought":
            return self.bought[product_id]
        return self.open[product_id, True] + self.open[product_id, False]
