"""These tests check transactions on the SQLite files, beside other writers and other programs."""

import contextlib
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest

from melodask import RunError
from melodask.store import database
from tests.support.locking import break_flock


def opened(path, *, write=False):
    return database.transaction(path, 1, ["numbers (value INTEGER)"], write=write)


def add_next(path):
    with opened(path, write=True) as connection:
        (count,) = connection.execute("SELECT count(*) FROM numbers").fetchone()
        connection.execute("INSERT INTO numbers VALUES (?)", [count])


def numbers_in(path):
    with opened(path) as connection:
        return [value for (value,) in connection.execute("SELECT value FROM numbers")]


@pytest.fixture
def path(tmp_path):
    """This fixture is a file with one row, in a folder whose name is no good in a URI."""
    (folder := tmp_path / "a?b#c %41 ர").mkdir()
    add_next(folder / "work.sqlite")
    return folder / "work.sqlite"


@pytest.mark.parametrize("error_number", [None, 524])
def test_no_row_is_lost_among_writers_with_no_locks(path, monkeypatch, error_number):
    break_flock(monkeypatch, error_number)
    with ThreadPoolExecutor(4) as pool:
        for seen in pool.map(lambda _: add_next(path) or numbers_in(path), range(11)):
            assert seen == list(range(len(seen)))
    assert numbers_in(path) == list(range(12))


def test_a_failed_block_changes_nothing_and_the_mode_stays(path):
    path.chmod(0o660)
    with contextlib.suppress(ZeroDivisionError), opened(path, write=True) as connection:
        connection.execute("DELETE FROM numbers")
        assert numbers_in(path) == [0]
        raise ZeroDivisionError
    add_next(path)
    assert (numbers_in(path), path.stat().st_mode & 0o777) == ([0, 1], 0o660)


@pytest.mark.parametrize("first", [add_next, numbers_in])
def test_the_half_transaction_of_a_killed_program_is_rolled_back(path, tmp_path, first):
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.execute("PRAGMA cache_size = 1")  # so that it writes before it commits
        other.executemany("INSERT INTO numbers VALUES (?)", [[7]] * 20_000)
        left = shutil.copytree(path.parent, tmp_path / "left") / path.name
    assert left.stat().st_size > path.stat().st_size
    first(left)
    add_next(left)
    assert numbers_in(left) == ([0, 1, 2] if first is add_next else [0, 1])


def test_a_file_that_another_program_is_writing_is_not_replaced(path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 0.1)
    with contextlib.closing(sqlite3.connect(path)) as other, other:
        other.execute("INSERT INTO numbers VALUES (7)")
        with pytest.raises(RunError, match="cannot be written"):
            add_next(path)
    assert numbers_in(path) == [0, 7]


def test_a_damaged_file_is_left_as_it_is(path):
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(RunError, match="not a database"):
        add_next(path)
    assert path.read_bytes() == b"not a database" * 100
