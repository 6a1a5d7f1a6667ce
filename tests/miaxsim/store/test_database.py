"""How the files are opened, synced and closed, and what is said when that fails."""

import os
import sqlite3
import stat
import threading
from contextlib import closing

import psutil
import pytest

from miaxsim.store import journal
from miaxsim.store.database import LOG_BYTES, StoreError, cause_of, connect, reading
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.recovery import snapshot
from miaxsim.store.recovery.backup import back_up
from tests.miaxsim.store.rig import SETTINGS, journal_of, reopened, reports, write


def test_a_journal_is_set_up_for_quick_commits_and_a_log_of_bounded_size(tmp_path):
    wanted = {
        "page_size": 16_384,
        "journal_mode": "wal",
        "synchronous": 2,  # FULL
        "fullfsync": 1,
        "secure_delete": 0,
        "journal_size_limit": LOG_BYTES,
        "wal_autocheckpoint": 128,
    }
    with open_store(tmp_path, SETTINGS) as (store, _):
        assert {
            name: journal_of(store).execute(f"PRAGMA {name}").fetchone()[0] for name in wanted
        } == wanted
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            store._lookup._reader.execute("DELETE FROM batches")
    with closing(snapshot._connect(tmp_path)) as database:
        assert database.execute("PRAGMA wal_autocheckpoint").fetchone() == (0,)


@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        ("PRAGMA application_id = 1", "is not a miaxsim store"),
        ("PRAGMA user_version = 5", "is in format 5, from a newer miaxsim"),
        ("DELETE FROM exchange", "its exchange never finished its first start"),
    ],
)
def test_a_reader_refuses_what_it_cannot_read(tmp_path, script, refusal):
    reopened(tmp_path)
    with closing(sqlite3.connect(tmp_path / "journal.db")) as database:
        database.executescript(script)
    with pytest.raises(StoreError, match=refusal), read_store(tmp_path):
        pass


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (sqlite3.SQLITE_FULL, "the disk is full"),
        (
            sqlite3.SQLITE_IOERR_WRITE,
            "the disk is full or failing, or a limit on file size was reached",
        ),
        (sqlite3.SQLITE_CORRUPT, "its words; restore a backup, or use another --data-dir"),
        (sqlite3.SQLITE_READONLY, "its words"),
    ],
)
def test_sqlites_errors_are_put_in_plain_words(code, cause):
    error = sqlite3.OperationalError("its words")
    error.sqlite_errorcode = code
    assert cause_of(error) == cause


def test_a_folder_that_cannot_be_opened_is_named(tmp_path):
    (tmp_path / "journal.db").mkdir()
    with pytest.raises(StoreError, match=f"cannot open the store in {tmp_path}: "):
        reopened(tmp_path)


def test_a_damaged_record_is_refused():
    with pytest.raises(StoreError, match="a record in the store is damaged"):
        journal.decode(journal.EVENTS, b"\xc1")


def test_with_no_folder_a_write_that_fails_says_so():
    with open_store(None, SETTINGS) as (store, _):
        journal_of(store).set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
        with pytest.raises(StoreError, match="cannot write a temporary file"):
            store.forget(["FIRM1"])


@pytest.fixture
def synced(monkeypatch):
    """Of each sync that is ours and not SQLite's: whether it was of a file or a folder."""
    found = []
    monkeypatch.setattr(
        os,
        "fsync",
        lambda handle: found.append("folder" if stat.S_ISDIR(os.fstat(handle).st_mode) else "file"),
    )
    return found


def test_the_tails_header_and_name_are_synced(tmp_path, synced):
    reopened(tmp_path)
    assert synced == ["file", "folder"]


def test_a_backups_names_are_synced_before_and_after_it_appears(tmp_path, synced):
    reopened(tmp_path / "data")
    synced.clear()
    back_up(tmp_path / "data", tmp_path / "copy")
    assert synced == ["folder", "folder"]


def test_a_clean_stop_leaves_no_tail_log_thread_or_open_file(tmp_path):
    def held():
        return psutil.Process().num_fds(), [one.name for one in threading.enumerate()].count(
            "store"
        )

    handles, threads = held()
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(2, 2)])
        assert held()[1] == threads + 1
    assert (held()[0] <= handles, held()[1]) == (True, threads)
    assert not {"tail", "journal.db-wal"} & {path.name for path in tmp_path.iterdir()}


def test_a_stop_that_cannot_write_leaves_the_tail_for_the_next_start(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1)])
        journal_of(store).set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
    assert reopened(tmp_path).sessions["FIRM1"].next_out == 2


def test_a_reader_that_may_not_write_still_sees_a_running_exchanges_log(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    with (
        closing(connect(tmp_path / "a.db", "CREATE TABLE t (n)")) as writer,
        reading(tmp_path / "a.db") as reader,
    ):
        writer.execute("INSERT INTO t VALUES (1)")
        assert reader.execute("SELECT n FROM t").fetchall() == [(1,)]
        writer.execute("INSERT INTO t VALUES (2)")
        assert reader.execute("SELECT n FROM t").fetchall() == [(1,), (2,)]
