"""A folder that has lost a part is refused or whole, and a backup is whole."""

import itertools
import os
import shutil
import sqlite3
import struct
import threading
from contextlib import closing
from pathlib import Path
from random import Random

import pytest
from structlog.testing import capture_logs
from typer.testing import CliRunner

from engine.events import Accepted, Collared
from miaxsim.cli import build_app
from miaxsim.exchange import chores
from miaxsim.store.database import DamagedError, StoreError, connect
from miaxsim.store.journal import SCHEMA
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.recovery import snapshot
from miaxsim.store.recovery.backup import back_up
from miaxsim.store.tail import read_tail
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import (
    MONDAY,
    SETTINGS,
    as_if_killed,
    day_started,
    journal_of,
    numbers,
    order,
    reopened,
    reports,
    write,
)

FORMAT_1 = Path(__file__).with_name("versions") / "1"
ALL = list(range(1, 10))


def enter(store, *order_ids):
    for n in order_ids:
        write(store, Accepted(n, order(n), n), traffic=[reports(n, n)], newest_order=n)


def kill_with_orders_everywhere(tmp_path, settings=SETTINGS):
    """Orders 1 to 3 are in the snapshot, 4 to 6 in the journal's log, and 7 to 9 in the tail."""
    live = tmp_path / "live"
    with open_store(live, settings) as (store, _):
        write(store, day_started(MONDAY))
        enter(store, 1, 2, 3)
        store.flush()
        snapshot.take(live)
        enter(store, 4, 5, 6)
        store.flush()
        enter(store, 7, 8, 9)
        return as_if_killed(live, tmp_path / "killed")


@pytest.fixture
def killed(tmp_path):
    return kill_with_orders_everywhere(tmp_path)


def orders_or_refusal(folder):
    try:
        return list(reopened(folder).orders)
    except StoreError as error:
        return str(error)


@pytest.mark.parametrize("survives", ["crash", "power-loss"])
def test_without_any_of_its_files_a_store_is_whole_or_refused_in_one_line(tmp_path, survives):
    killed = kill_with_orders_everywhere(
        tmp_path, quiet_settings(store={"survives": survives, "max_mb": 32})
    )
    names = sorted(path.name for path in killed.iterdir() if path.stat().st_size)
    assert names == ["journal.db", "journal.db-wal", "snapshot.db", "tail"]
    for count in range(len(names)):
        for lost in itertools.combinations(names, count):
            folder = as_if_killed(killed, tmp_path / "copy")
            for name in lost:
                (folder / name).unlink()
            found = orders_or_refusal(folder)
            if lost in ((), ("snapshot.db",)):
                assert found == ALL
            else:
                assert "is not whole" in found, lost
                assert "\n" not in found


@pytest.mark.parametrize("name", ["journal.db", "journal.db-wal", "snapshot.db", "tail"])
@pytest.mark.parametrize("part", [0, 0.00002, 0.5, 0.9])
def test_a_file_that_was_cut_short_is_whole_or_refused(killed, name, part):
    os.truncate(killed / name, int((killed / name).stat().st_size * part))
    found = orders_or_refusal(killed)
    assert found == ALL or "another --data-dir" in found


@pytest.mark.parametrize("name", ["journal.db", "journal.db-wal", "tail"])
def test_after_a_refusal_the_part_can_be_put_back(killed, tmp_path, name):
    (killed / name).rename(tmp_path / name)
    assert name in orders_or_refusal(killed)
    (tmp_path / name).rename(killed / name)
    assert orders_or_refusal(killed) == ALL


@pytest.mark.parametrize("name", ["snapshot.db", "tail"])
def test_a_file_of_another_store_is_refused(killed, tmp_path, name):
    shutil.copy(kill_with_orders_everywhere(tmp_path / "other") / name, killed)
    assert "are not from the same" in orders_or_refusal(killed)


def test_a_hole_in_the_journal_is_refused(killed):
    with closing(sqlite3.connect(killed / "journal.db", isolation_level=None)) as journal:
        journal.execute(
            "INSERT INTO batches SELECT 8, day, time, ids, x'90', x'90' FROM batches LIMIT 1"
        )
        journal.execute("DELETE FROM batches WHERE id = 7")  # the bundle of batches 5 to 7
    assert "batch 5 is missing" in orders_or_refusal(killed)


@pytest.mark.parametrize("kept", ["snapshot.db", "tail"])
@pytest.mark.parametrize("journal_is", ["missing", "without rows"])
def test_a_new_journal_is_not_begun_beside_an_old_stores_file(killed, tmp_path, kept, journal_is):
    (folder := tmp_path / "part").mkdir()
    shutil.copy(killed / kept, folder)
    if journal_is == "without rows":
        connect(folder / "journal.db", SCHEMA).close()
    else:
        with pytest.raises(StoreError, match="is not whole"):
            back_up(folder, tmp_path / "copy")
    assert f"it has {kept}, but journal.db" in orders_or_refusal(folder)
    assert (folder / "journal.db").exists() == (journal_is == "without rows")


@pytest.mark.parametrize(
    ("marks", "refusal"),
    [
        ({"run": 0}, "are not from the same copy"),
        ({"committed": 6}, "the header of tail is damaged"),
        ({"committed": 1 << 40}, "the header of tail is damaged"),
        ({"moved": 8}, "journal.db ends at batch 7 and had reached 8"),
    ],
)
def test_a_tail_whose_header_does_not_fit_the_journal_is_refused(killed, marks, refusal):
    wrong = read_tail(killed).marks._replace(**marks)
    with (killed / "tail").open("r+b") as tail:
        tail.write(struct.pack("<8s4Q", b"MIAXtwin", *wrong))
    assert refusal in orders_or_refusal(killed)


def test_a_tail_that_ends_with_its_last_record_is_whole(killed):
    (killed / "tail").write_bytes((killed / "tail").read_bytes().rstrip(b"\0"))
    assert orders_or_refusal(killed) == ALL


def test_a_journal_that_is_older_than_the_snapshot_is_refused(tmp_path):
    reopened(tmp_path)
    older = (tmp_path / "journal.db").read_bytes()
    with open_store(tmp_path, SETTINGS) as (store, _):
        enter(store, 1)
    snapshot.take(tmp_path)
    (tmp_path / "journal.db").write_bytes(older)
    assert "journal.db is older than snapshot.db" in orders_or_refusal(tmp_path)
    with pytest.raises(StoreError, match=f"the store in {tmp_path} is not whole"):
        back_up(tmp_path, tmp_path / "copy")


def test_an_event_of_an_unknown_order_is_refused(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, Collared(1, 77, 100))
    assert "batch 1 names 77, which nothing has" in orders_or_refusal(tmp_path)


def damage(tail, at):
    data = bytearray(tail.read_bytes())
    data[data.index(at)] ^= 0xFF
    tail.write_bytes(data)


@pytest.mark.parametrize(
    ("first_lost", "said"),
    [(7, "3 batches, with messages of FIRM1."), (9, "dropped: 1 batch.")],
)
def test_a_damaged_tail_says_what_was_dropped_and_repeats_no_id(killed, first_lost, said):
    damage(killed / "tail", b"\xa2c%d" % first_lost)
    before = (killed / "tail").read_bytes()
    with capture_logs() as logs:
        assert list(reopened(killed).orders) == list(range(1, first_lost))
        assert reopened(killed).ids[0] > 9
    assert [said in entry["event"] for entry in logs] == [True]
    assert (killed / "tail.damaged").read_bytes() == before


def reboot(folder):
    with closing(sqlite3.connect(folder / "journal.db", isolation_level=None)) as journal:
        journal.execute("UPDATE exchange SET boot = 'earlier' WHERE boot != ''")


@pytest.mark.parametrize("seed", range(6))
def test_a_power_cut_drops_only_what_was_not_synced_and_repeats_no_id(tmp_path, seed):
    """The journal is synced at each move. Each page of the tail is as it was at any moment."""
    random, live, ages = Random(seed), tmp_path / "live", []
    with open_store(live, SETTINGS) as (store, _):
        for n in range(1, 12):
            with (live / "tail").open("rb") as tail:
                ages.append(tail.read())
            write(
                store, Accepted(n, order(n), n), traffic=[reports(n, n, size=3_000)], newest_order=n
            )
            if n in (3, 6):
                store.flush()
        cut = as_if_killed(live, tmp_path / "cut")
    pages = [random.choice(ages[seed:])[at : at + 4_096] for at in range(0, len(ages[0]), 4_096)]
    (cut / "tail").write_bytes(b"".join(pages))
    reboot(cut)
    with capture_logs() as logs, open_store(cut, SETTINGS) as (store, past):
        assert 6 <= len(past.orders) < 11
        assert list(past.orders) == numbers(store) == list(range(1, len(past.orders) + 1))
        assert past.ids[0] > 1_000_000
    with capture_logs() as later:
        assert reopened(cut).ids == past.ids
    assert (["If the power was cut" in entry["event"] for entry in logs], later) == ([True], [])
    assert not (cut / "tail.damaged").exists()


def test_a_power_cut_before_the_first_move_repeats_no_id_either(tmp_path):
    with open_store(tmp_path / "live", SETTINGS):
        reboot(cut := as_if_killed(tmp_path / "live", tmp_path / "cut"))
    assert reopened(cut).ids[0] > 2_000_000


@pytest.mark.parametrize(("survives", "warnings"), [("crash", 1), ("power-loss", 0)])
def test_a_kill_and_then_a_reboot_lose_nothing(tmp_path, survives, warnings):
    settings = quiet_settings(store={"survives": survives, "max_mb": 32})
    reboot(killed := kill_with_orders_everywhere(tmp_path, settings))
    with capture_logs() as logs:
        assert (orders_or_refusal(killed), len(logs)) == (ALL, warnings)


MEETINGS = {
    "a resend": lambda store: numbers(store),
    "a list of messages": lambda store: store.messages("FIRM1", 9),
    "a search": lambda store: store.trade(0),
}


@pytest.mark.parametrize("read", MEETINGS.values(), ids=MEETINGS)
def test_damage_that_a_reader_meets_stops_trading(tmp_path, read):
    with open_store(tmp_path, SETTINGS) as (store, _):
        enter(store, 1)
        store.flush()
        journal_of(store).execute("UPDATE batches SET events = x'c1'")
        for attempt in (read, write):
            with pytest.raises(DamagedError, match=r"^trading stopped: the store is damaged: "):
                attempt(store)


@pytest.mark.parametrize("met_by", ["the snapshot", "pruning"])
async def test_damage_that_upkeep_meets_stops_trading_and_is_not_tried_again(tmp_path, met_by):
    with open_store(tmp_path, SETTINGS) as (store, _):
        for number in range(1, 25):
            write(store, traffic=[reports(number, number, size=1 << 20)])
    if met_by == "pruning":
        snapshot.take(tmp_path)
    with open_store(tmp_path, SETTINGS) as (store, _), capture_logs() as logs:
        (page,) = journal_of(store).execute("PRAGMA page_size").fetchone()
        with (tmp_path / "journal.db").open("r+b") as file:
            file.seek(page * 20)  # within the first row
            file.write(b"\xff" * page)
        with pytest.raises(DamagedError, match=r"store is damaged: .*malformed; restore a backup"):
            await chores.keep_tidy(store)
    assert not any("tried again" in entry["event"] for entry in logs)


def test_a_damaged_tail_of_format_1_says_so_too(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "data")
    damage(folder / "tail", b"less")
    with capture_logs() as logs:
        reopened(folder)
    assert ["was dropped: 1 batch" in entry["event"] for entry in logs] == [True]


@pytest.mark.parametrize("state", ["stopped", "killed"])
def test_a_folder_that_cannot_be_written_to_is_read_and_left_alone(killed, monkeypatch, state):
    if state == "stopped":
        reopened(killed)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    before = {path: path.read_bytes() for path in killed.iterdir()}
    with read_store(killed) as reader:
        assert [int(m.data) for m in reader.messages("FIRM1") if m.data != b"in"] == ALL
    assert {path: path.read_bytes() for path in killed.iterdir()} == before


def test_each_backup_of_a_busy_store_has_all_that_was_committed_before_it(tmp_path):
    live, committed, copies = tmp_path / "live", [0], []

    def take_backups():
        for number in range(8):
            least, target = committed[0], tmp_path / f"copy{number}"
            back_up(live, target)
            copies.append((least, target))

    with open_store(live, SETTINGS) as (store, _):
        backing_up = threading.Thread(target=take_backups)
        backing_up.start()
        while backing_up.is_alive() and committed[0] < 20_000:
            enter(store, committed[0] + 1)
            committed[0] += 1
            if committed[0] % 7 == 0:
                store.flush()
            if committed[0] % 200 == 0:
                snapshot.take(live)
        backing_up.join()
    assert len(copies) == 8
    for least, target in copies:
        orders = list(reopened(target).orders)
        assert len(orders) >= least
        assert orders == list(range(1, len(orders) + 1))


def backup(*arguments):
    return CliRunner().invoke(build_app(("backup", "log")), ["backup", *map(str, arguments)])


def test_the_backup_command_copies_once_and_never_a_broken_store(killed, tmp_path):
    target = tmp_path / "backups" / "monday"
    assert (
        "trade date 2034-01-02, open orders 9, sessions 1"
        in backup("--data-dir", killed, target).output
    )
    assert sorted(path.name for path in target.iterdir()) == ["journal.db", "snapshot.db"]
    assert "exists already" in backup("--data-dir", killed, target).output
    assert "there is no store" in backup("--data-dir", tmp_path / "none", target / "x").output
    (killed / "tail").unlink()
    refused = backup("--data-dir", killed, target.with_name("tuesday"))
    assert (refused.exit_code, "is not whole" in refused.output) == (1, True)
    assert list(target.parent.iterdir()) == [target]
    assert orders_or_refusal(target) == ALL


@pytest.mark.parametrize("disagreements", [2, 3])
def test_a_backup_begins_afresh_twice_at_most(killed, tmp_path, monkeypatch, disagreements):
    add_up, tries = snapshot.add_up, itertools.count(1)

    def disagree_at_first(draft, *more, **named):
        if next(tries) > disagreements:
            return add_up(draft, *more, **named)
        (draft / "stale").touch()
        raise StoreError("the files disagree")

    monkeypatch.setattr(snapshot, "add_up", disagree_at_first)
    said = backup("--data-dir", killed, tmp_path / "copy").output
    assert ("the files disagree" in said) == (disagreements == 3)
    assert not (tmp_path / "copy" / "stale").exists()


def test_a_backup_keeps_its_format_so_that_an_upgrade_can_be_undone(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "data")
    back_up(folder, tmp_path / "copy")
    with closing(sqlite3.connect(tmp_path / "copy" / "journal.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)
    assert reopened(tmp_path / "copy").orders == reopened(folder).orders
