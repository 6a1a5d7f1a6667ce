"""Finding members' orders, and looking up any order's story."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from typing import Literal

from engine.events import Accepted, Event, Rejected, Replaced
from engine.ids import ORDER_IDS
from engine.views import OrderView
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.members import whose
from miaxsim.control.part import Part
from miaxsim.control.story import Outcome, Story, Terms, tell, terms_of
from miaxsim.control.values import Id, Limit, Offset, Time
from miaxsim.store.read.lookup import Sought
from miaxwire.serving.findings import FindingKind

_ORDER_ID = re.compile("[0-9]{1,18}")
_MOST_NAMESAKES = 100
_WITH_TERMS = (Accepted, Rejected, Replaced)


@dataclass(frozen=True, slots=True)
class Order:
    order: Terms  # as they stand, or as they last stood
    trade_date: date | None  # on which it came
    time: Time | None  # not in a list of open orders
    status: Literal["open", "done", "rejected"]
    leaves: int
    outcome: Outcome | None = None  # of one that is done


class Orders(Part):
    async def latest(
        self,
        member: str | None = None,
        client_id: str | None = None,
        open: bool = False,
        limit: Limit = 100,
        before: Id | None = None,
        offset: Offset = 0,
    ) -> list[Order]:
        """Members' orders of today and the day before, the newest first, whose id is below
        `before`. With `open`, their open orders however old, the oldest first, from `offset`.
        `member` may be an MPID, and `client_id` any ClOrdID that an order has had.
        """
        if open:
            if client_id is not None or before is not None:
                raise ControlError("open orders are listed by member alone, and paged by offset")
            return self.open(member, limit, offset)
        if offset:
            raise ControlError("give before, the last OrderID seen; offset is for open orders")
        owner = whose(self._exchange, member)
        if client_id is not None:
            orders = await self._described(await self._named(client_id), {})
            own = (one for one in orders if member is None or owner.owns(one.order))
            return [one for one in own if one.order.order_id < (before or 2**64)][:limit]

        def entered(events: list[Event]) -> dict[int, Accepted | Rejected]:
            found = (one for one in events if type(one) is Accepted or type(one) is Rejected)
            return {one.order.order_id: one for one in found if owner.owns(one.order)}

        floor = self._instruments.dates.last_unlisted_order()
        sought = Sought(ORDER_IDS, floor, before, limit, owner.names, owner.by_mpid)
        found = await self._exchange.store.newest(sought, entered) if owner.names else {}
        return await self._described(list(found), found)

    def open(self, member: str | None, limit: Limit = 100, offset: Offset = 0) -> list[Order]:
        """Open orders, however old."""
        gateway, owner = self._exchange.gateway, whose(self._exchange, member)
        if member is None or owner.by_mpid:
            express = (one.terms for one in gateway.express.context.open_orders.orders.values())
            orders = chain(gateway.fix.order_entry.open_orders(), express)
            order_ids = (one.order_id for one in orders if owner.owns(one))
        else:  # it need not look through the others'
            services = gateway.fix.order_entry, gateway.express
            order_ids = (n for one in services for m in owner.names for n in one.open_order_ids(m))
        views = map(self._view, islice(order_ids, offset, offset + limit))
        return [self._open(view, None) for view in views if view and view.order]

    async def story(self, order_id: int) -> Story:
        """Each thing that happened to an order, and the rule that caused it."""
        if not 0 < order_id <= self._exchange.ids.last()[0]:
            raise NotFoundError(f"there is no order {order_id}")
        events = await self._exchange.store.order_story(order_id)
        story = tell(order_id, events, self._instruments, self._latest.endings)
        if story is None:
            raise NotFoundError(
                f"{order_id} is a market maker's quote, or an order older than the store's "
                "history; neither has a story. "
                "A bulk quote's side gets one if it trades or is cancelled"
            )
        if story.status == "open" and story.is_quote:
            if not self._is_quoted(story):
                story.status, story.leaves = "replaced", 0
        elif story.status == "open" and self._view(order_id) is None:
            # It ended while the store was searched, or a reset took it with no event of its own.
            events = await self._exchange.store.order_story(order_id)
            story = tell(order_id, events, self._instruments, self._latest.endings) or story
            if story.status == "open":
                story.status, story.leaves = "wiped", 0
        return story

    async def story_of(self, order: str, member: str | None = None) -> Story:
        """The same, by OrderID or ClOrdID. With a member or an MPID, only by ClOrdID."""
        if member is None and _ORDER_ID.fullmatch(order):
            with suppress(NotFoundError):
                return await self.story(int(order))
        stories = [await self.story(order_id) for order_id in reversed(await self._named(order))]
        if member is not None:
            owner = whose(self._exchange, member)
            stories = [s for s in stories if owner.owns(s.order) or s.order.mpid == member]
        if len(stories) > 1:
            each = ", ".join(f"{s.order.order_id} of {s.order.mpid}" for s in stories)
            raise ConflictError(f"several orders have the ClOrdID {order!r}: {each}")
        if stories:
            return stories[0]
        if why := self.why_none(order, member):
            raise NotFoundError(why)
        raise NotFoundError(f"no order with a story has the OrderID or ClOrdID {order!r}")

    def why_none(self, client_id: str, member: str | None = None) -> str:
        """What a finding says of a request with this ClOrdID that was refused."""
        mark = b"\x0111=%b\x01" % client_id.encode("utf-8", "replace")
        for finding in self._exchange.findings.listed(member):
            if finding.kind is FindingKind.REFUSED and mark in finding.message:
                return f"{client_id!r} never became an order: {finding.text_with_advice}"
        return ""

    def named_today(self, client_id: str) -> list[int]:
        """The members' orders that have taken a ClOrdID, the newest first."""
        gateway = self._exchange.gateway
        known = gateway.fix.order_entry.order_ids_named(client_id)
        known += gateway.express.context.open_orders.order_ids_named(client_id)
        return sorted(set(known), reverse=True)[:_MOST_NAMESAKES]

    async def _named(self, client_id: str) -> list[int]:
        """Failing those, the house's and the day before's, from the store."""

        def named(events: list[Event]) -> dict[int, None]:
            orders = (one.order for one in events if isinstance(one, _WITH_TERMS))
            return {one.order_id: None for one in orders if one.client_id == client_id}

        floor, names = self._instruments.dates.last_unlisted_order(), frozenset([client_id])
        sought = Sought(ORDER_IDS, floor, None, _MOST_NAMESAKES, names, "ClOrdID")
        return self.named_today(client_id) or list(await self._exchange.store.newest(sought, named))

    async def _described(self, order_ids: list[int], entered: Mapping[int, Event]) -> list[Order]:
        """From their stories, so the two agree. An open one among the `entered` needs none."""
        rows = {
            order_id: self._open(view, event.time)
            for order_id, event in entered.items()
            if (view := self._view(order_id)) and view.order
        }
        stories = await self._exchange.store.order_stories([n for n in order_ids if n not in rows])
        for order_id, events in stories.items():
            if story := tell(order_id, events, self._instruments, {}):
                rows[order_id] = _summary(story)
        return [rows[order_id] for order_id in order_ids if order_id in rows]

    def _open(self, view: OrderView, time: int | None) -> Order:
        assert view.order is not None
        terms, dates = terms_of(view.order, self._instruments), self._instruments.dates
        return Order(terms, dates.of_order(view.order_id), time, "open", view.leaves)

    def _is_quoted(self, story: Story) -> bool:
        """No event tells that a side of a quote has been replaced or withdrawn."""
        contract = self._exchange.directory.contracts.get(story.product_id)
        depth = self._exchange.classes[contract.symbol].depth(story.product_id) if contract else []
        return any(view.order_id == story.order_id for view in depth)

    def _view(self, order_id: int) -> OrderView | None:
        views = (one.order_view(order_id) for one in self._exchange.classes.values())
        return next(filter(None, views), None)


def _summary(story: Story) -> Order:
    about = story.order, story.trade_date, story.steps[0].time
    if story.status == "open" or story.status == "rejected":
        return Order(*about, story.status, story.leaves)
    return Order(*about, "done", 0, story.status)
