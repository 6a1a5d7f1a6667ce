"""The snapshot: the journal added up to some batch, so that a restart reads only the rest.

A process of its own takes it, from the files alone, so that trading never waits for it.
"""

import gc
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Final

import msgspec

from engine.commands import OpenOrder
from miaxsim.exchange.store import journal
from miaxsim.exchange.store.database import (
    JOURNAL,
    SNAPSHOT,
    StoreError,
    connect,
    explained,
    reading,
    transaction,
)
from miaxsim.exchange.store.recovered import Recovered

_SCHEMA: Final = """
CREATE TABLE IF NOT EXISTS state (batch INTEGER NOT NULL, record BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS orders (record BLOB NOT NULL);   -- written afresh each time
CREATE TABLE IF NOT EXISTS finished (mpid TEXT NOT NULL, record BLOB NOT NULL)  -- grows all day
"""
_STATE: Final = msgspec.msgpack.Decoder(Recovered)
_ORDERS: Final = msgspec.msgpack.Decoder(list[OpenOrder])
_FINISHED: Final = msgspec.msgpack.Decoder(dict[str, bytes])
_ORDERS_PER_RECORD: Final = 10_000


def recover(folder: Path, batches: sqlite3.Connection) -> Recovered:
    """Return all that the store knows."""
    with closing(connect(folder / SNAPSHOT, _SCHEMA)) as snapshot, transaction(snapshot, ""):
        past = _load(snapshot)
        for mpid, record in snapshot.execute("SELECT * FROM finished ORDER BY rowid"):
            past.finished.setdefault(mpid, {}).update(journal.decode(_FINISHED, record))
    if batches.execute("SELECT pruned FROM exchange").fetchone()[0] > past.batch:
        raise StoreError(
            f"{folder / SNAPSHOT} is missing or older than the journal needs; restore the whole "
            "folder from one copy, or use another --data-dir"
        )
    _catch_up(past, batches)
    return past


def extent(folder: Path) -> tuple[int, int]:
    """Return the last batch that the snapshot covers, and the bytes of its open orders."""
    with reading(folder / SNAPSHOT) as snapshot:
        query = "SELECT coalesce(sum(length(record)), 0) FROM orders"
        return _last_batch(snapshot), snapshot.execute(query).fetchone()[0]


def take(folder: Path) -> None:
    """Bring the snapshot up to the end of the journal."""
    path = folder / SNAPSHOT
    with explained(f"cannot write {path}"), closing(connect(path, _SCHEMA)) as snapshot:
        with transaction(snapshot, ""):
            past = _load(snapshot)
        base, fresh_starts = past.batch, past.fresh_starts
        with reading(folder / JOURNAL) as batches:
            _catch_up(past, batches)
        with transaction(snapshot):
            # A killed exchange can leave its snapshot process running beside its successor's.
            if _last_batch(snapshot) == base:
                if past.fresh_starts != fresh_starts:
                    snapshot.execute("DELETE FROM finished")
                _save(snapshot, past)


def _last_batch(snapshot: sqlite3.Connection) -> int:
    return int(snapshot.execute("SELECT coalesce(max(batch), 0) FROM state").fetchone()[0])


def _load(snapshot: sqlite3.Connection) -> Recovered:
    row = snapshot.execute("SELECT record FROM state").fetchone()
    past = journal.decode(_STATE, row[0]) if row else Recovered()
    for (record,) in snapshot.execute("SELECT record FROM orders ORDER BY rowid"):
        for facts in journal.decode(_ORDERS, record):
            past.orders[facts.order.order_id] = facts
    return past


def _catch_up(past: Recovered, batches: sqlite3.Connection) -> None:
    rows = journal.batches_between(batches, past.batch, journal.last_batch(batches))
    for batch, _day, _time, ids, events, traffic in rows:
        past.batch, past.ids = batch, journal.decode(journal.IDS, ids)
        past.add_events(journal.decode(journal.EVENTS, events))
        past.add_traffic(journal.decode(journal.TRAFFIC, traffic))


def _save(snapshot: sqlite3.Connection, past: Recovered) -> None:
    state = journal.encode(msgspec.structs.replace(past, orders={}, finished={}))
    snapshot.execute("DELETE FROM state")
    snapshot.execute("INSERT INTO state VALUES (?, ?)", (past.batch, state))
    snapshot.execute("DELETE FROM orders")
    snapshot.executemany("INSERT INTO orders VALUES (?)", _order_records(past))
    spent = ((mpid, journal.encode(client_ids)) for mpid, client_ids in past.finished.items())
    snapshot.executemany("INSERT INTO finished VALUES (?, ?)", spent)


def _order_records(past: Recovered) -> Iterator[tuple[bytes]]:
    orders = iter(past.orders.values())
    while some := list(islice(orders, _ORDERS_PER_RECORD)):
        yield (journal.encode(some),)


def main() -> None:
    gc.disable()  # nothing here makes a cycle, and the process is short-lived
    try:
        take(Path(sys.argv[1]))
    except StoreError as error:
        sys.exit(str(error))
