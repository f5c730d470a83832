"""These tests need no SLURM: they make mistakes in `submit` and `retry`, and start a driver."""

import os
import shlex
import shutil
import subprocess
import sys

import pandas
import pytest

import melodask
from melodask.store.folder import open_for_writing
from melodask.store.request import read_submission, write_submission
from tests.support.paths import FIXTURES

# Every release so far has given this to sbatch.
QUEUED_SCRIPT = """\
{python} -P -m melodask.cli.batch {run} &
driver=$!
trap 'kill -USR1 $driver' USR1
trap 'kill -TERM $driver' TERM
until wait $driver; status=$?; [ -z "$(jobs -rp)" ]; do :; done
exit $status
"""


@pytest.mark.slow
def test_a_queued_script_of_an_earlier_release_finishes_its_job(tmp_path):
    """The driver starts as it does from a script that an earlier release left in SLURM's queue."""
    root = shutil.copytree(FIXTURES / "format-4/run", tmp_path / "run")
    shutil.rmtree(root / "refine")
    submission = read_submission(FIXTURES / "format-4/submitted")
    with open_for_writing(root):
        write_submission(root, submission.model_copy(update={"is_retry": True, "outcome": ""}))
    script = QUEUED_SCRIPT.format(python=shlex.quote(sys.executable), run=shlex.quote(str(root)))
    variables = os.environ | {"SLURM_JOB_ID": submission.job_id}
    subprocess.run(["bash", "-c", script], env=variables, timeout=200, check=False)
    # The stored run has one recording whose file is missing.
    assert read_submission(root).outcome == "finished, but 1 failed"
    expected = pandas.read_parquet(FIXTURES / "format-4/matches.parquet")
    pandas.testing.assert_frame_equal(melodask.open_run(root).table("matches"), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("submit music --out new", "no sbatch"),
        ("submit music --out new --set cluster.kind=local", "needs cluster.kind=slurm"),
        ("submit run --out new", "no --out"),
        ("retry run --set seeds.pairs=3", "only cluster settings"),
        ("retry music", "not a"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(
    finished_copy, run_command, monkeypatch, arguments, message
):
    monkeypatch.chdir(finished_copy)
    monkeypatch.setenv("PATH", "")
    before = sorted(finished_copy.rglob("*"))
    status, _, errors = run_command(*arguments.split())
    assert (status, message in errors) == (2, True), errors
    assert sorted(finished_copy.rglob("*")) == before
