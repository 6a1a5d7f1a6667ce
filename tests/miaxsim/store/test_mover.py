"""Whatever is bundled, indexed or still in the tail, every message can be sent again."""

import sqlite3
from collections import defaultdict
from random import Random

import pytest

from miaxsim.store.database import StoreError
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.records import SessionRemoved
from miaxsim.store.recovery.backup import back_up
from tests.miaxsim.store.rig import SETTINGS, as_if_killed, reports, write

SESSIONS = [f"FIRM{n}" for n in range(1, 13)]


def numbers(store, session, epoch):
    return [(n, int(data)) for n, data in store.sent(session, epoch, 1, 10**6)]


@pytest.mark.parametrize("seed", range(2))
def test_after_a_kill_or_from_a_backup_each_session_has_its_own_messages(tmp_path, seed):
    random, epochs, last = Random(seed), defaultdict(int), defaultdict(int)

    def check(store):
        for (session, epoch), count in last.items():
            assert numbers(store, session, epoch) == [(n, n) for n in range(1, count + 1)]

    with open_store(tmp_path / "live", SETTINGS) as (store, _):
        for step in range(1, 2_401):
            # The later sessions are seldom heard from, so their entries wait the longest.
            session = SESSIONS[min(int(random.expovariate(0.7)), len(SESSIONS) - 1)]
            epochs[session] += random.random() < 0.02
            key, size = (session, epochs[session]), random.choice([2_000] * 99 + [40_000])
            first, last[key] = last[key] + 1, last[key] + random.randint(1, 3)
            write(store, traffic=[reports(first, last[key], key[1], session, size)])
            store.move_a_little(for_one_member=step > 2_000)
            if step == 1_500:
                store.forget(["FIRM1"])
                write(store, SessionRemoved(0, "FIRM1"))
                last.update({key: 0 for key in last if key[0] == "FIRM1"})
                epochs["FIRM1"] = 0
            if step % 400 == 0:
                with open_store(as_if_killed(tmp_path / "live", tmp_path / "copy"), SETTINGS) as it:
                    check(it[0])
        back_up(tmp_path / "live", tmp_path / "backup")
        with read_store(tmp_path / "live") as reader:
            assert reader.sessions() == sorted({session for session, _ in last})
        check(store)
    with open_store(tmp_path / "backup", SETTINGS) as (store, _):
        check(store)


def test_a_move_that_fails_loses_nothing_and_can_be_tried_again(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 2)])
        store._journal.set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
        with pytest.raises(StoreError, match="cannot write"):
            store.flush()
        store._journal.set_authorizer(None)
        write(store, traffic=[reports(3, 3)])
        assert numbers(store, "FIRM1", 0) == [(1, 1), (2, 2), (3, 3)]
