"""These tests check that a run redoes only the files that an earlier release misread."""

import shutil

import pandas
import pytest

import melodask
from melodask.store.ledger import read_ledger
from tests.support.paths import EARLIER_READER
from tests.support.runs import recordings_by_id, write_times, written_since

MISREAD = {"antiphase", "stated", "tonic_first"}


def run_again(run_small_job, folder):
    """This function runs the job in a folder again, and also returns the units that it wrote."""
    before = write_times(folder / "run")
    run = run_small_job(folder / "music", folder / "run", until="candidates")
    return run, {f"{unit.parent.name}-{unit.name}" for unit in written_since(run.path, before)}


@pytest.fixture(scope="module")
def first_rerun(run_small_job, tmp_path_factory):
    """This fixture is `run_again` in a copy of the stored job. It is for reading only."""
    folder = tmp_path_factory.mktemp("reread")
    shutil.copytree(EARLIER_READER, folder, dirs_exist_ok=True)
    return run_again(run_small_job, folder)


def test_only_the_misread_recordings_are_mined_again(first_rerun, run_small_job, tmp_path):
    run, written = first_rerun
    entries = read_ledger(run.path).recordings
    assert {entry.id for entry in entries if written & set(entry.units.values())} == MISREAD
    assert {entry.id for entry in entries} == {*MISREAD, "clean", "sung"}
    fresh = run_small_job(run.path.parent / "music", tmp_path / "fresh", until="candidates")
    for table in ("recordings", "inputs"):
        pandas.testing.assert_frame_equal(run.table(table), fresh.table(table))
    pandas.testing.assert_frame_equal(run.table("contours"), fresh.table("contours"), atol=0.5)
    assert recordings_by_id(run)["tonic_hz"]["stated"] == 190


def test_each_file_is_read_again_only_once(
    first_rerun, run_small_job, monkeypatch, scheduler, tmp_path
):
    contours = first_rerun[0].table("contours")
    shutil.copytree(first_rerun[0].path.parent, tmp_path, dirs_exist_ok=True)
    with monkeypatch.context() as patch:
        patch.setattr("melodask.engine.rereading._reread", None)
        assert run_again(run_small_job, tmp_path)[1] == set()
        retried = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
        assert retried.table("contours").equals(contours)
    (tmp_path / "run/plan/rereadings.json").unlink()
    run, written = run_again(run_small_job, tmp_path)
    assert written == set()
    assert run.table("contours").equals(contours)
