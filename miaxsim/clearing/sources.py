"""A day's executions, from a running exchange or from a data folder, as the API gives them."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any, NamedTuple

from gateway.clearing.records import Cleared, ClearingDayBegan
from gateway.clearing.sides import sides_of
from miaxsim.api.client import ControlClient
from miaxsim.control.executions import EXECUTIONS, describe, names_of
from miaxsim.store.read.reader import StoreReader
from miaxwire.instruments import some
from miaxwire.terms import Contract


class NoDayError(Exception):
    """The day cannot be read whole. The message says why."""


class Piece(NamedTuple):
    """A row takes the place of an earlier one with its execution id."""

    trade_date: date
    day: int  # another one voids the pieces before
    rows: list[dict[str, Any]]
    done: float  # from 0 to 1


def from_exchange(
    client: ControlClient, members: Collection[str], wanted: date | None
) -> Iterator[Piece]:
    """The trades that it has made by the first request."""
    first = client.get("/api/executions", limit=1)
    trade_date, last = (
        date.fromisoformat(first["trade_date"]),
        first["after"] + first["trades_left"],
    )
    if wanted not in (None, trade_date):
        raise NoDayError(f"the exchange's day is {trade_date}; for another, give --data-dir")
    yield Piece(trade_date, first["day"], [], 0)
    for place, member in enumerate(members):
        after = 0
        while after < last:
            page = client.get("/api/executions", member=member, after=after)
            if page["day"] != first["day"]:
                raise NoDayError("the day ended as it was read; give --data-dir and --date")
            after, rows = page["after"], page["executions"]
            left = max(last - after, 0) / (first["trades_left"] + 1)
            rows = [row for row in rows if row["trade_id"] <= last]
            yield Piece(trade_date, first["day"], rows, (place + 1 - left) / len(members))


def from_folder(
    store: StoreReader, members: Collection[str], wanted: date | None
) -> Iterator[Piece]:
    """With no date, the last day that has a trade."""
    began, is_found, dates = None, False, dict[str, None]()
    contracts: dict[int, Contract] = {}
    names = {name for member in members for name in names_of(member)}
    for done, events in store.events():
        for event in events:
            if type(event) is ClearingDayBegan:
                began, contracts = event, {}
            elif type(event) is Cleared and began is not None:
                contracts |= event.contracts
                if event.trades[-1].trade_id <= began.last_trade_id:
                    continue  # a change to a trade of the day before
                dates[str(began.trade_date)] = None
                if wanted in (None, began.trade_date):
                    is_found = True
                    own = [one for one in sides_of(event) if one.execution.order.member in names]
                    rows = [describe(side, contracts) for side in own]
                    dumped = EXECUTIONS.dump_python(rows, mode="json")
                    yield Piece(began.trade_date, began.mark, dumped, done)
    if not is_found:
        others = f"it has {some(list(dates))}" if dates else "none traded, or its cap pruned them"
        raise NoDayError(
            f"the store has no whole day of trades{f' on {wanted}' * bool(wanted)}: {others}"
        )
