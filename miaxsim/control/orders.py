"""Finding members' orders, and looking up any order's story."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from engine.events import Accepted, Rejected
from engine.views import OrderView
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.latest import Outcome
from miaxsim.control.part import Part
from miaxsim.control.story import Story, Terms, tell, terms_of
from miaxsim.control.values import Limit, Time
from miaxwire.serving.findings import FindingKind

_ORDER_ID = re.compile("[0-9]{1,18}")
_MOST_NAMESAKES = 100


@dataclass(frozen=True, slots=True)
class Order:
    order: Terms
    time: Time | None  # when it came, if that was lately
    status: Literal["open", "done", "rejected"]
    leaves: int
    outcome: Outcome | None = None  # of one that is done


class Orders(Part):
    def latest(
        self,
        member: str | None = None,
        client_id: str | None = None,
        open: bool = False,
        limit: Limit = 100,
    ) -> list[Order]:
        """Members' latest orders; or, with `open`, one member's open orders however old."""
        if open:
            if member is None or client_id is not None:
                raise ControlError("open orders are listed by member alone")
            return self.open(member, limit)
        events = (
            event
            for event in reversed(self._latest.orders)
            if member in (None, event.order.member) and client_id in (None, event.order.client_id)
        )
        outcomes = dict(self._latest.outcomes)
        return [
            self._entered(event, outcomes.get(event.order.order_id))
            for event in islice(events, limit)
        ]

    def open(self, member: str, limit: Limit = 100) -> list[Order]:
        """A member's open orders, however old."""
        gateway = self._exchange.gateway
        over_fix = gateway.fix.order_entry.open_order_ids(member)
        order_ids = over_fix or gateway.express.open_order_ids(member)
        views = filter(None, map(self._view, islice(order_ids, limit)))
        return [
            Order(terms_of(view.order, self._instruments), None, "open", view.leaves)
            for view in views
            if view.order
        ]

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
        order_ids = self._exchange.gateway.fix.order_entry.order_ids_named(order) or [
            found.order.order_id for found in self.latest(member, order, limit=1)
        ]
        stories = [await self.story(order_id) for order_id in order_ids[:_MOST_NAMESAKES]]
        stories = [s for s in stories if member in (None, s.order.member, s.order.mpid)]
        if len(stories) > 1:
            whose = ", ".join(f"{s.order.order_id} of {s.order.mpid}" for s in stories)
            raise ConflictError(f"several orders have the ClOrdID {order!r}: {whose}")
        if stories:
            return stories[0]
        mark = b"\x0111=%b\x01" % order.encode("utf-8", "replace")
        for finding in self._exchange.findings.listed(member):
            if finding.kind is FindingKind.REFUSED and mark in finding.message:
                raise NotFoundError(f"{order!r} never became an order: {finding.text_with_advice}")
        raise NotFoundError(f"no order with a story has the OrderID or ClOrdID {order!r}")

    def _entered(self, event: Accepted | Rejected, outcome: Outcome | None) -> Order:
        view = None if outcome else self._view(event.order.order_id)
        terms = terms_of(view.order if view and view.order else event.order, self._instruments)
        if view is not None:
            return Order(terms, event.time, "open", view.leaves)
        if isinstance(event, Rejected):
            return Order(terms, event.time, "rejected", 0)
        return Order(terms, event.time, "done", 0, outcome)

    def _is_quoted(self, story: Story) -> bool:
        """No event tells that a side of a quote has been replaced or withdrawn."""
        contract = self._exchange.directory.contracts.get(story.product_id)
        depth = self._exchange.classes[contract.symbol].depth(story.product_id) if contract else []
        return any(view.order_id == story.order_id for view in depth)

    def _view(self, order_id: int) -> OrderView | None:
        views = (one.order_view(order_id) for one in self._exchange.classes.values())
        return next(filter(None, views), None)
