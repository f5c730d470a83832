"""This test lives a run's life where the system refuses every file lock, as on some Lustre."""

import errno
import signal

import pytest

import melodask
from tests.support.locking import variables_without_locks
from tests.support.processes import (
    MELODASK,
    SHARD_OPTIONS,
    SMALL_OPTIONS,
    run_in_subprocess,
    running_process,
    wait_for,
)
from tests.support.runs import assert_same_results, count_units


@pytest.mark.slow
def test_a_job_is_killed_resumed_and_edited(finished_copy, reference_run):
    out, variables = finished_copy / "new", variables_without_locks(finished_copy, 524)
    job = ["run", finished_copy / "music", "--out", out, *SMALL_OPTIONS, *SHARD_OPTIONS]

    def run(*words, status=0):
        process = run_in_subprocess(*words, env=variables)
        assert (process.returncode, "Traceback" in process.stderr) == (status, False), process
        return process.stdout + process.stderr

    with running_process([*MELODASK, *job], env=variables) as first:
        wait_for(lambda: count_units(out, "pitch") or first.poll())
        first.send_signal(signal.SIGSTOP)
        assert "still running" in run("status", out)
    assert "it was killed" in run("status", out)
    variables["LOCK_ERRNO"] = str(errno.ENOSYS)
    assert "no sign of life" not in run(*job)
    assert_same_results(melodask.open_run(out), reference_run)
    run("annotate", out, 1, "--name", "first")
    run("ratings", "draw", out, "--pairs", 2)
    assert '"first"' in run("export", out, "groups")
