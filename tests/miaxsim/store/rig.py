"""Batches to write to a store, with no exchange around it."""

import shutil
from datetime import date

from engine.commands import NewOrder
from engine.events import DayStarted
from gateway.traffic import RECEIVED, SENT, WITHHELD, Traffic
from miaxsim.store.opening import open_store
from miaxwire.terms import BUY, Contract
from tests.harness import quiet_settings

MONDAY = date(2034, 1, 2)
SETTINGS = quiet_settings(store={"max_mb": 32})  # a small tail is quick to make and to copy


def order(order_id, client_id=None, quantity=10):
    return NewOrder(order_id, "FIRM1", "MPID", client_id or f"c{order_id}", 1, BUY, quantity, 100)


def day_started(day):
    return DayStarted(1, "XYZ", day, {1: Contract("XYZ", False, date(2035, 1, 19), 500_000)})


def write(store, *events, traffic=(), day=MONDAY, newest_order=0):
    store.append(day, (newest_order, 0, 0, 0, 0, 0), list(events), list(traffic))


def reports(first, last, epoch=0, session="FIRM1", size=1):
    """A received message, then the numbered ones from `first` to `last`."""
    messages = [str(number).encode().ljust(size) for number in range(first, last + 1)]
    kinds = bytes([RECEIVED, *(WITHHELD if n % 2 else SENT for n in range(len(messages)))])
    return Traffic(session, epoch, 7, last + 1, kinds, [b"in", *messages])


def reopened(folder, settings=SETTINGS):
    with open_store(folder, settings) as (_, past):
        return past


def as_if_killed(live, folder):
    """Copy the files of a store that is open, between two of its thread's writes."""

    def contents():
        files = [path for path in live.iterdir() if not path.name.endswith(("-shm", "lock"))]
        return {path.name: path.read_bytes() for path in files}

    before, files = None, contents()
    while files != before:
        before, files = files, contents()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def journal_of(store):
    """The connection that writes."""
    return store._writer._journal


def numbers(store, session="FIRM1", epoch=0):
    """Those that a resend gives, each of which must come with its own message."""
    sent = list(store.sent(session, epoch, 1, 10**6))
    assert [int(message) for _, message in sent] == [number for number, _ in sent]
    return [number for number, _ in sent]
