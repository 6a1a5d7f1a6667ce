"""Formats 1 and 3 have net prices in cents. Their first start makes them fine."""

import sqlite3
from collections.abc import Iterable
from typing import Final, TypeVar

from msgspec import Raw, Struct
from msgspec.structs import replace

from engine import events as e
from engine.commands import NewOrder, OpenOrder
from miaxsim.store import journal
from miaxwire.prices import PER_CENT

S = TypeVar("S", bound=Struct)

_OF_AN_ORDER: Final[dict[type, tuple[str, ...]]] = {
    e.Booked: ("book_price", "display_price"),
    e.Collared: ("mpc_price",),
    e.Filled: ("price", "notional"),
}
_OF_A_STRATEGY: Final[dict[type, tuple[str, ...]]] = {
    e.Traded: ("price",),
    e.Notice: ("price",),
    e.TopOfMarket: ("bid", "offer"),
}


def convert_order(facts: OpenOrder) -> OpenOrder:
    if not facts.order.legs:
        return facts
    converted = _scaled(facts, ("notional", "mpc_price", "first_mpc_price"))
    return replace(converted, order=_terms(facts.order))


def convert_journal(batches: sqlite3.Connection, open_orders: Iterable[OpenOrder]) -> None:
    """An order whose start has been pruned is known to be complex only if it is still open."""
    with_legs = {facts.order.order_id for facts in open_orders if facts.order.legs}
    query, last = "SELECT * FROM batches WHERE id > ? ORDER BY id LIMIT 1", 0
    while row := batches.execute(query, (last,)).fetchone():
        last, converted = row[0], []
        for batch, day, at, ids, events, traffic in journal.batches_in(row):
            before = journal.decode(journal.EVENTS, events)
            after = [_event(event, with_legs) for event in before]
            record = events if after == before else journal.encode(after)
            converted.append((batch, day, at, Raw(ids), Raw(record), Raw(traffic)))
        is_a_bundle = not row[5]
        record = journal.encode(converted if is_a_bundle else converted[0][4])
        if record != row[4]:
            batches.execute("UPDATE batches SET events = ? WHERE id = ?", (record, last))


def _event(event: e.Event, with_legs: set[int]) -> e.Event:
    if isinstance(event, e.Accepted | e.Rejected | e.Replaced | e.SingleSideEngaged):
        if not event.order.legs:
            return event
        with_legs.add(event.order.order_id)
        return replace(event, order=_terms(event.order))
    if isinstance(event, e.Restored) and event.facts.order.legs:
        with_legs.add(event.facts.order.order_id)
        return replace(event, facts=convert_order(event.facts))
    if getattr(event, "strategy_id", 0):
        return _scaled(event, _OF_A_STRATEGY.get(type(event), ()))
    if getattr(event, "legs", ()) or getattr(event, "order_id", 0) in with_legs:
        return _scaled(event, _OF_AN_ORDER.get(type(event), ()))
    return event


def _terms(order: NewOrder) -> NewOrder:
    return _scaled(order, ("price",))


def _scaled(record: S, names: tuple[str, ...]) -> S:
    prices = {name: getattr(record, name) for name in names}
    return replace(record, **{name: cents * PER_CENT for name, cents in prices.items() if cents})
