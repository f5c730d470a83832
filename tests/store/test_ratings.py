"""These tests check the file of ratings: raters at once, damage, and each version."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

import melodask
from melodask import RunError
from melodask.analyses.ratings import save_rating
from melodask.store.ratings import FILE, VERSION
from tests.support.paths import FIXTURES
from tests.support.ratings import saved_ratings


def test_raters_at_once_lose_nothing_and_the_last_word_counts(concert_run):
    pairs = [("heard", 1.0, 2.0, "third", float(k), k + 1.0) for k in range(10)]
    with ThreadPoolExecutor(4) as threads:
        jobs = [(concert_run.path, name, pair, 1) for pair in pairs for name in ("Asha", "Bala")]
        list(threads.map(lambda job: save_rating(*job), jobs))
    save_rating(concert_run.path, " ASHA ", pairs[0], 2)
    assert saved_ratings(concert_run) == {
        (name, *pair, 2 if (name, pair) == ("Asha", pairs[0]) else 1) for _, name, pair, _ in jobs
    }


def test_reading_writes_nothing_and_a_damaged_or_newer_file_is_left_alone(concert_run):
    path, pair = concert_run.path / FILE, ("heard", 1, 2, "third", 1, 2)
    assert concert_run.table("ratings").empty
    assert not path.exists()
    with sqlite3.connect(path) as connection:
        connection.execute(f"PRAGMA user_version = {VERSION + 1}")
    connection.close()
    for content, message in ((path.read_bytes(), "newer melodask"), (b"x" * 999, "not a database")):
        path.write_bytes(content)
        with pytest.raises(RunError, match=message):
            save_rating(concert_run.path, "A", pair, 1)
        assert path.read_bytes() == content


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_stored_ratings_of_each_version_open_whole(tmp_path, version):
    shutil.copytree(FIXTURES / "format-4/run", tmp_path / "run")
    shutil.copy(FIXTURES / f"ratings-{version}.sqlite", tmp_path / "run" / FILE)
    run, exported = melodask.open_run(tmp_path / "run"), FIXTURES / f"ratings-{version}.csv"
    run.export("ratings", tmp_path / "now.csv")
    expected = pandas.read_csv(exported)
    pandas.testing.assert_frame_equal(
        pandas.read_csv(tmp_path / "now.csv")[expected.columns], expected
    )
    (tmp_path / "run" / FILE).unlink()
    assert run.import_ratings(exported) == len(saved_ratings(run)) > 0
