"""These tests check that a run redoes only the files that an earlier release misread."""

import shutil

import pandas
import pytest

import melodask
from melodask.store.ledger import read_ledger
from tests.support.paths import EARLIER_READER
from tests.support.runs import recordings_by_id, write_times, written_since

MISREAD = {"antiphase", "stated", "tonic_first"}


@pytest.fixture
def rerun(run_small_job, tmp_path):
    """This fixture's function runs the stored job again, and returns the units that it wrote."""
    shutil.copytree(EARLIER_READER, tmp_path, dirs_exist_ok=True)

    def run_again():
        before = write_times(tmp_path / "run")
        run = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
        return run, {f"{unit.parent.name}-{unit.name}" for unit in written_since(run.path, before)}

    return run_again


def test_only_the_misread_recordings_are_mined_again(rerun, run_small_job, tmp_path):
    run, written = rerun()
    entries = read_ledger(run.path).recordings
    assert {entry.id for entry in entries if written & set(entry.units.values())} == MISREAD
    assert {entry.id for entry in entries} == {*MISREAD, "clean", "sung"}
    fresh = run_small_job(tmp_path / "music", tmp_path / "fresh", until="candidates")
    for table in ("recordings", "inputs"):
        pandas.testing.assert_frame_equal(run.table(table), fresh.table(table))
    pandas.testing.assert_frame_equal(run.table("contours"), fresh.table("contours"), atol=0.5)
    assert recordings_by_id(run)["tonic_hz"]["stated"] == 190


def test_each_file_is_read_again_only_once(rerun, monkeypatch, scheduler, tmp_path):
    contours = rerun()[0].table("contours")
    with monkeypatch.context() as patch:
        patch.setattr("melodask.engine.rereading._reread", None)
        assert rerun()[1] == set()
        retried = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
        assert retried.table("contours").equals(contours)
    (tmp_path / "run/plan/rereadings.json").unlink()
    run, written = rerun()
    assert written == set()
    assert run.table("contours").equals(contours)
