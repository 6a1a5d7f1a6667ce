"""One search for anything of the day, by any name that the product prints or takes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from engine.ids import EXECUTION_IDS, ORDER_IDS
from gateway.clearing.records import Cleared
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.control.auctions import title_of
from miaxsim.control.errors import ControlError, NotFoundError
from miaxsim.control.instruments import Instruments
from miaxsim.control.members import all_members, mpids, spelt
from miaxsim.control.orders import Orders
from miaxsim.control.part import Part
from miaxsim.control.story import Terms
from miaxsim.control.trades import Trades
from miaxsim.control.values import format_side
from miaxsim.exchange.auction_terms import is_auction
from miaxsim.exchange.runtime import Runtime
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.instruments import some
from miaxwire.prices import format_price

_BEFORE_ANY_ORDER = Recovered().ids[ORDER_IDS]  # a lower number would be sought in the whole store
_NUMBER = re.compile(r"(?:(order|trade|event|auction|execution)\s*)?#?([0-9]{1,18})", re.IGNORECASE)

Kind = Literal[
    "class",
    "series",
    "strategy",
    "order",
    "trade",
    "auction",
    "session",
    "username",
    "mpid",
    "risk",
]


@dataclass(frozen=True, slots=True)
class Match:
    kind: Kind
    name: str  # as the routes of its kind take it
    detail: str = ""


class Search(Part):
    def __init__(self, runtime: Runtime, instruments: Instruments) -> None:
        super().__init__(runtime, instruments)
        self._orders, self._trades = Orders(runtime, instruments), Trades(runtime, instruments)

    async def find(
        self, text: Annotated[str, Field(min_length=1, max_length=1_000)]
    ) -> list[Match]:
        """All that has this name or id. With nothing, it is a 404 that says what was nearest."""
        text = text.strip()
        why = f"no class, series, strategy, order, trade or member is called {text!r}"
        found = [*self._classes(text), *self._members(text)]
        try:
            found.append(self._instrument(text))
        except NotFoundError as error:
            why = why if text.isdecimal() else str(error)
        except ControlError:
            pass  # it is no instrument's name
        if numbered := _NUMBER.fullmatch(text):
            found += await self._numbered((numbered[1] or "").lower(), int(numbered[2]))
        spellings = list(dict.fromkeys([text, text.upper()]))
        found += await self._by_client_id(filter(self._orders.named_today, spellings))
        # The last two read the store, so they are for when nothing else has the name.
        found = found or self._starting_with(text)
        found = found or await self._by_client_id(spellings) or await self._by_mpid(text)
        if not found:
            raise NotFoundError(self._orders.why_none(text) or why)
        return list(dict.fromkeys(found))

    def _classes(self, text: str) -> list[Match]:
        with suppress(NotFoundError):
            if self._instruments.is_class(text):
                return [Match("class", text.upper())]
            return [Match("class", one.symbol) for one in self._instruments.roots(text)]
        return []

    def _members(self, text: str) -> Iterator[Match]:
        members = spelt(text, all_members(self._exchange))
        yield from map(_member, members)
        owners = mpids(self._exchange)
        for mpid in spelt(text, owners.keys() - members):
            yield Match("mpid", mpid, f"used by {some(owners[mpid])}")
        for group in spelt(text, self._exchange.gateway.risk.groups):
            yield Match("risk", group, "a group of the Risk Protection Monitor")

    def _instrument(self, text: str) -> Match:
        instruments = self._instruments
        if product_id := instruments.find(text).product_id:
            return Match("series", instruments.name_of(product_id), f"product id {product_id}")
        _, strategy_id = instruments.listed_strategy(text)
        return Match("strategy", instruments.name_of(0, strategy_id), f"S{strategy_id}")

    async def _numbered(self, kind: str, number: int) -> list[Match]:
        found = []
        if kind in ("", "order") and number > _BEFORE_ANY_ORDER:
            with suppress(NotFoundError):
                story = await self._orders.story(number)
                found.append(_order(story.order, story.status))
        if kind in ("", "trade"):
            found += self._trade(number)
        if kind in ("", "execution"):
            events = self._exchange.store.batch_that_took(EXECUTION_IDS, number)[0]
            for side in (side for e in events if type(e) is Cleared for side in e.executions):
                if side.execution_id == number and not side.away:
                    found += self._trade(side.trade_id, f"ExecID {number}: ")
        notice = self._latest.notices.get(number)
        if kind in ("", "event", "auction") and notice and is_auction(notice):
            name = self._instruments.name_of(notice.product_id, notice.strategy_id)
            found.append(Match("auction", str(number), f"{title_of(notice)} in {name}"))
        return found

    def _trade(self, trade_id: int, lead: str = "") -> list[Match]:
        with suppress(NotFoundError):
            trade = self._trades.one(trade_id)
            terms = f"{trade.quantity} {trade.instrument} at {format_price(trade.price)}"
            return [Match("trade", str(trade_id), f"{lead}{terms}, {trade.status}")]
        return []

    def _starting_with(self, text: str) -> list[Match]:
        start = text.lower()
        classes = [Match("class", name) for name in sorted(self._exchange.classes)]
        names = classes + [_member(name) for name in sorted(all_members(self._exchange))]
        return [match for match in names if match.name.lower().startswith(start)]

    async def _by_client_id(self, spellings: Iterable[str]) -> list[Match]:
        for client_id in spellings:
            if orders := await self._orders.latest(client_id=client_id):
                return [_order(one.order, one.outcome or one.status) for one in orders]
        return []

    async def _by_mpid(self, text: str) -> list[Match]:
        """One of the house's, or from before a restart."""
        orders = await self._orders.latest(text, limit=1)
        return [Match("mpid", one.order.mpid, f"used by {_owner(one.order)}") for one in orders]


def _member(name: str) -> Match:
    if name.endswith(EXPRESS_SUFFIX):
        return Match("username", name.removesuffix(EXPRESS_SUFFIX), "of MEI or MEO")
    return Match("session", name, "a FIX session")


def _owner(terms: Terms) -> str:
    return terms.member or "the house"


def _order(terms: Terms, status: str) -> Match:
    price = "the market" if terms.price is None else format_price(terms.price)
    what = f"{format_side(terms.side)} {terms.quantity} {terms.instrument} at {price}"
    detail = f"{terms.client_id} of {_owner(terms)}: {what}, {status}"
    return Match("order", str(terms.order_id), detail)
