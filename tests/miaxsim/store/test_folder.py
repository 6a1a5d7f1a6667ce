"""The data folder is one exchange's, and its owner's alone."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from miaxsim.store.database import StoreError
from miaxsim.store.opening import open_store
from miaxsim.store.recovery.backup import back_up
from tests.miaxsim.store.rig import SETTINGS, reopened, reports, write


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def modes(folder):
    """Of the folder, and of what it holds."""
    return folder.stat().st_mode & 0o777, {path.stat().st_mode & 0o777 for path in folder.iterdir()}


@pytest.mark.parametrize("deleted", [[], ["lock"]])
def test_a_second_exchange_is_refused(tmp_path, deleted):
    with open_store(tmp_path, SETTINGS):
        for name in deleted:
            (tmp_path / name).unlink()
        with pytest.raises(StoreError, match="another miaxsim is"):
            reopened(tmp_path)


def test_an_exchange_that_holds_only_the_lock_file_keeps_us_out(tmp_path):
    with closing(sqlite3.connect(tmp_path / "lock", isolation_level=None)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StoreError, match="another miaxsim is"):
            reopened(tmp_path)


def test_a_new_store_and_its_backup_are_private(tmp_path):
    with open_store(tmp_path / "data", SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1)])
        back_up(tmp_path / "data", tmp_path / "copy")
        assert modes(tmp_path / "data") == modes(tmp_path / "copy") == (0o700, {0o600})


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_older_store_becomes_private_and_other_files_stay_as_they_are(tmp_path, is_shared):
    (folder := tmp_path / "data").mkdir()
    for path in Path(__file__).with_name("versions").glob("3/*"):
        shutil.copyfile(path, folder / path.name)
    if is_shared:
        (folder / "tailor.txt").touch(0o604)
    with open_store(folder, SETTINGS):
        assert modes(folder) == ((0o755, {0o600, 0o604}) if is_shared else (0o700, {0o600}))
