"""These tests give `typical` and `raga` the faults that a job is guarded against."""

import errno
import shutil
import socket

import pandas
import pytest

import melodask
from melodask import IncompleteRunError, RunError
from melodask.engine.clusters import slurm
from melodask.store.folder import writing
from melodask.store.request import Submission, read_submission, write_submission
from tests.support.faults import make_units_fail
from tests.support.paths import FIXTURES
from tests.support.runs import count_units, write_times, written_since

FIRST_KINDS = {"typical": "typical_motifs", "raga": "raga_features"}
pytestmark = pytest.mark.parametrize("command", FIRST_KINDS)


@pytest.fixture
def run(tmp_path):
    """This is a stored run, without the work of `typical` and `raga`."""
    shutil.copytree(FIXTURES / "format-4/run", tmp_path / "run")
    for folder in [*tmp_path.glob("run/typical_*"), *tmp_path.glob("run/raga_*")]:
        shutil.rmtree(folder)
    return melodask.open_run(tmp_path / "run")


@pytest.fixture
def ask(run, command, scheduler):
    return lambda: getattr(run, command)(scheduler=scheduler, progress=False)


def assert_is_the_stored_answer(table, command):
    expected = pandas.read_parquet(FIXTURES / f"format-4/{command}.answer")
    pandas.testing.assert_frame_equal(table, expected, atol=2e-3)


def test_a_passing_error_is_retried(ask, command, monkeypatch, tmp_path):
    stale = OSError(errno.ESTALE, "Stale file handle")
    make_units_fail(monkeypatch, FIRST_KINDS[command], stale, tmp_path / "tries", times=2)
    assert_is_the_stored_answer(ask(), command)


def test_a_lasting_error_is_named_and_the_work_before_it_is_kept(
    run, ask, command, monkeypatch, tmp_path
):
    last_kind = {"typical": "typical_presence", "raga": "raga_answers"}[command]
    named = rf"failed on {socket.gethostname()}: ValueError\('oops'\).*same command"
    with monkeypatch.context() as patch:
        make_units_fail(patch, last_kind, ValueError("oops"), tmp_path / "tries")
        with pytest.raises(IncompleteRunError, match=named):
            ask()
    assert count_units(run.path, FIRST_KINDS[command])
    before = write_times(run.path)
    assert_is_the_stored_answer(ask(), command)
    assert {unit.parent.name for unit in written_since(run.path, before)} == {last_kind}


def test_a_full_disk_stops_it(ask, command, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        full = OSError(errno.EDQUOT, "Disk quota exceeded")
        make_units_fail(patch, FIRST_KINDS[command], full, tmp_path / "tries")
        with pytest.raises(IncompleteRunError, match=r"No space left.*the same command"):
            ask()


def test_a_queued_job_keeps_its_run(run, ask, command, monkeypatch):
    place = {
        "folder": ".",
        "user": "user",
        "login_host": "login",
        "dashboard": "http://127.0.0.1:1",
    }
    with writing(run.path):
        write_submission(run.path, Submission(job_id="7", is_retry=False, **place))
    queue = [slurm.Queued("7", "PENDING", "", "Priority")]
    monkeypatch.setattr(slurm, "queued", lambda *_, **__: queue)
    before = write_times(run.path)
    with pytest.raises(RunError, match="scancel 7"):
        ask()
    assert write_times(run.path) == before

    queue.clear()
    assert_is_the_stored_answer(ask(), command)
    assert read_submission(run.path).job_id == "7"


def test_stored_work_is_read_while_another_job_holds_the_lock(run, ask, command):
    with writing(run.path), pytest.raises(RunError, match="another job"):
        ask()
    ask()
    with writing(run.path):
        assert_is_the_stored_answer(ask(), command)
