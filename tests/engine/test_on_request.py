"""These tests give `typical` and `raga` the faults that a job is guarded against."""

import errno
import shutil
import socket

import pandas
import pytest

import melodask
from melodask import IncompleteRunError, RunError
from melodask.engine.clusters.controller import Controller, QueuedJob
from melodask.store.folder import open_for_writing
from melodask.store.request import Submission, read_submission, write_submission
from tests.support.faults import make_units_fail
from tests.support.paths import FIXTURES
from tests.support.runs import count_units, write_times, written_since

FIRST_KINDS = {"typical": "typical_motifs", "raga": "raga_features"}
pytestmark = pytest.mark.parametrize("command", FIRST_KINDS)


@pytest.fixture
def stored_run(tmp_path):
    """This fixture is a copy of a stored run, without the work of `typical` and `raga`."""
    shutil.copytree(FIXTURES / "format-4/run", tmp_path / "run")
    for folder in [*tmp_path.glob("run/typical_*"), *tmp_path.glob("run/raga_*")]:
        shutil.rmtree(folder)
    return melodask.open_run(tmp_path / "run")


@pytest.fixture
def run_analysis(stored_run, command, scheduler):
    """This fixture is a function that calls `typical` or `raga` on that run."""
    return lambda: getattr(stored_run, command)(scheduler=scheduler, progress=False)


def assert_is_the_stored_answer(table, command):
    """This function compares a table with the one that was stored beside the run."""
    expected = pandas.read_parquet(FIXTURES / f"format-4/{command}.answer")
    pandas.testing.assert_frame_equal(table[expected.columns], expected, atol=2e-3)


def test_a_passing_error_is_retried(run_analysis, command, monkeypatch, tmp_path):
    stale = OSError(errno.ESTALE, "Stale file handle")
    make_units_fail(monkeypatch, FIRST_KINDS[command], stale, tmp_path / "tries", times=2)
    assert_is_the_stored_answer(run_analysis(), command)


def test_a_lasting_error_is_named_and_the_work_before_it_is_kept(
    stored_run, run_analysis, command, monkeypatch, tmp_path
):
    last_kind = {"typical": "typical_presence", "raga": "raga_answers"}[command]
    named = rf"failed on {socket.gethostname()}: ValueError\('oops'\).*same command"
    with monkeypatch.context() as patch:
        make_units_fail(patch, last_kind, ValueError("oops"), tmp_path / "tries")
        with pytest.raises(IncompleteRunError, match=named):
            run_analysis()
    assert count_units(stored_run.path, FIRST_KINDS[command])
    before = write_times(stored_run.path)
    assert_is_the_stored_answer(run_analysis(), command)
    assert {unit.parent.name for unit in written_since(stored_run.path, before)} == {last_kind}


def test_a_full_disk_stops_it(run_analysis, command, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        full = OSError(errno.EDQUOT, "Disk quota exceeded")
        make_units_fail(patch, FIRST_KINDS[command], full, tmp_path / "tries")
        with pytest.raises(IncompleteRunError, match=r"No space left.*the same command"):
            run_analysis()


def test_a_queued_job_keeps_its_run(stored_run, run_analysis, command, monkeypatch):
    origin = {
        "folder": ".",
        "user": "user",
        "login_host": "login",
        "dashboard": "http://127.0.0.1:1",
    }
    with open_for_writing(stored_run.path):
        write_submission(stored_run.path, Submission(job_id="7", is_retry=False, **origin))
    queue = [QueuedJob("7", "PENDING", "", "Priority")]
    monkeypatch.setattr(Controller, "jobs", lambda *_, **__: queue)
    before = write_times(stored_run.path)
    with pytest.raises(RunError, match="scancel 7"):
        run_analysis()
    assert write_times(stored_run.path) == before

    queue.clear()
    assert_is_the_stored_answer(run_analysis(), command)
    assert read_submission(stored_run.path).job_id == "7"


def test_stored_work_is_read_while_another_job_holds_the_lock(stored_run, run_analysis, command):
    with open_for_writing(stored_run.path), pytest.raises(RunError, match="another job"):
        run_analysis()
    run_analysis()
    with open_for_writing(stored_run.path):
        assert_is_the_stored_answer(run_analysis(), command)
