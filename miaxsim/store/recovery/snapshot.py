"""The snapshot: the journal added up to some batch, so that a restart reads only the rest.

A process of its own takes it, from the files alone, so that trading never waits for it.
"""

import gc
import sqlite3
import sys
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Final

import msgspec

from engine.commands import OpenOrder
from miaxsim.store import journal, older_formats, older_prices
from miaxsim.store.database import (
    FORMAT_VERSION,
    JOURNAL,
    SNAPSHOT,
    DamagedError,
    StoreError,
    bytes_in_use,
    connect,
    explained,
    format_of,
    not_whole,
    reading,
    transaction,
)
from miaxsim.store.pieces import records_of, runs_of
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import Contract

DAMAGED: Final = 3  # the exit code of its process, if trying again cannot help

_SCHEMA: Final = """
CREATE TABLE IF NOT EXISTS state (batch INTEGER NOT NULL, record BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS orders (record BLOB NOT NULL);   -- written afresh each time
CREATE TABLE IF NOT EXISTS finished (mpid TEXT NOT NULL, record BLOB NOT NULL)  -- grows all day
"""
_STATE: Final = msgspec.msgpack.Decoder(Recovered)
_ORDERS: Final = msgspec.msgpack.Decoder(list[OpenOrder])
_FINISHED: Final = msgspec.msgpack.Decoder(dict[str, bytes])
_EXPIRED_DAYS: Final = 7


def recover(folder: Path, batches: sqlite3.Connection) -> Recovered:
    """Return all that the store knows, and see that it has a snapshot to build on."""
    past = add_up(folder, batches)
    _connect(folder).close()
    return past


def add_up(folder: Path, batches: sqlite3.Connection, named: Path | None = None) -> Recovered:
    """The snapshot in a folder, and the rest of the journal. Refusals speak of `named`."""
    past = Recovered()
    if (folder / SNAPSHOT).exists():
        with reading(folder / SNAPSHOT) as snapshot, transaction(snapshot, ""):
            if format_of(snapshot):  # a kill can leave one that has no tables yet
                past = _load(snapshot)
                for mpid, record in snapshot.execute("SELECT * FROM finished ORDER BY rowid"):
                    past.finished.setdefault(mpid, {}).update(journal.decode(_FINISHED, record))
    _catch_up(past, batches, named or folder)
    return past


def extent(folder: Path) -> tuple[int, int, int]:
    """Return the last batch that the snapshot covers, the bytes of its open orders, and of all."""
    with reading(folder / SNAPSHOT) as snapshot:
        query = "SELECT coalesce(sum(length(record)), 0) FROM orders"
        return _last_batch(snapshot), snapshot.execute(query).fetchone()[0], bytes_in_use(snapshot)


def take(folder: Path) -> None:
    """Bring the snapshot up to the end of the journal."""
    with explained(f"cannot write {folder / SNAPSHOT}"), closing(_connect(folder)) as snapshot:
        with transaction(snapshot, ""):
            past = _load(snapshot)
        base, fresh_starts = past.batch, past.fresh_starts
        with reading(folder / JOURNAL) as batches:
            _catch_up(past, batches, folder)
        with transaction(snapshot):
            # A killed exchange can leave its snapshot process running beside its successor's.
            if _last_batch(snapshot) == base:
                if past.fresh_starts != fresh_starts:
                    snapshot.execute("DELETE FROM finished")
                _save(snapshot, past)


def _connect(folder: Path) -> sqlite3.Connection:
    """Two processes can have it open, so only the last to close it makes a checkpoint."""
    snapshot = connect(folder / SNAPSHOT, _SCHEMA)
    snapshot.execute("PRAGMA wal_autocheckpoint = 0")
    return snapshot


def _last_batch(snapshot: sqlite3.Connection) -> int:
    return int(snapshot.execute("SELECT coalesce(max(batch), 0) FROM state").fetchone()[0])


def _load(snapshot: sqlite3.Connection) -> Recovered:
    row = snapshot.execute("SELECT record FROM state").fetchone()
    past = journal.decode(_STATE, row[0]) if row else Recovered()
    older_formats.fill_in(past)
    is_older = format_of(snapshot) < FORMAT_VERSION
    for (record,) in snapshot.execute("SELECT record FROM orders ORDER BY rowid"):
        for facts in journal.decode(_ORDERS, record):
            past.orders[facts.order.order_id] = (
                older_prices.convert_order(facts) if is_older else facts
            )
    return past


def _catch_up(past: Recovered, batches: sqlite3.Connection, folder: Path) -> None:
    identity, last = journal.identity(batches), journal.last_batch(batches)
    if past.store_id and identity.store_id not in (0, past.store_id):
        raise not_whole(folder, f"{SNAPSHOT} and {JOURNAL} are not from the same store")
    if identity.pruned > past.batch:
        raise not_whole(folder, f"{SNAPSHOT} is missing or older than the journal needs")
    if last < past.batch:
        raise not_whole(folder, f"{JOURNAL} is older than {SNAPSHOT}, or has lost {JOURNAL}-wal")
    past.store_id = identity.store_id
    for batch, day, at, ids, events, traffic in journal.batches_between(batches, past.batch, last):
        if batch != past.batch + 1:
            break
        past.batch, past.ids = batch, journal.decode(journal.IDS, ids)
        try:
            past.add_events(journal.decode(journal.EVENTS, events))
        except KeyError as error:
            raise not_whole(folder, f"batch {batch:,} names {error}, which nothing has") from None
        past.add_traffic(journal.decode(journal.TRAFFIC, traffic), day, at)
    if past.batch != last:
        raise not_whole(folder, f"batch {past.batch + 1:,} is missing from {JOURNAL}")


def _save(snapshot: sqlite3.Connection, past: Recovered) -> None:
    state = msgspec.structs.replace(past, orders={}, finished={}, contracts=_still_needed(past))
    snapshot.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    snapshot.execute("DELETE FROM state")
    snapshot.execute("INSERT INTO state VALUES (?, ?)", (past.batch, journal.encode(state)))
    snapshot.execute("DELETE FROM orders")
    snapshot.executemany("INSERT INTO orders VALUES (?)", zip(records_of(past.orders.values())))
    for mpid, client_ids in past.finished.items():
        for some in runs_of(client_ids.items()):
            record = journal.encode(dict(some))
            snapshot.execute("INSERT INTO finished VALUES (?, ?)", (mpid, record))


def _still_needed(past: Recovered) -> dict[int, Contract]:
    """Let go of series that expired long ago, but for the newest, so that no product id repeats."""
    today, newest = past.trade_date or date.min, max(past.contracts, default=0)
    gone = {n for n, c in past.contracts.items() if (today - c.expiry).days > _EXPIRED_DAYS}
    gone -= {newest, *past.open_series}
    for facts in past.orders.values() if gone else ():
        gone -= {facts.order.product_id, *(leg.product_id for leg in facts.order.legs)}
    return {n: contract for n, contract in past.contracts.items() if n not in gone}


def main() -> None:
    gc.disable()  # nothing here makes a cycle, and the process is short-lived
    try:
        take(Path(sys.argv[1]))
    except StoreError as error:
        print(error, file=sys.stderr)
        sys.exit(DAMAGED if isinstance(error, DamagedError) else 1)
