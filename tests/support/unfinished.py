"""This module leaves the run of `finished_copy` unfinished, in each way that can happen.

Most of its units stay, so that finishing it is quick.
"""

import contextlib
import shlex
import shutil
import sys
from typing import NamedTuple

import pytest

import melodask
from tests.support import samples
from tests.support.faults import make_units_fail
from tests.support.processes import running_process, wait_for

_WAITING_JOB = """
import pathlib, sys, time
import melodask
from melodask.engine import driver

def plan_and_wait(plan, *_):
    plan()
    pathlib.Path(sys.argv[2]).touch()
    time.sleep(600)

driver.execute = plan_and_wait
melodask.retry_run(sys.argv[1], progress=False)
"""


class Way(NamedTuple):
    """A way has the state and some words of the cause that the advice should give."""

    leave: object
    state: str
    cause: str


def _lose(folder, *kinds):
    for unit in (unit for kind in kinds for unit in (folder / "run" / kind).glob("*/")):
        shutil.rmtree(unit)


# Each of these yields while the run is unfinished, and then mends the cause as a user would.


def _failed_recording(folder, run_job):
    (folder / "music/r1.tsv").rename(folder / "away")
    run_job(folder / "music/manifest.csv", folder / "run")
    yield
    (folder / "away").rename(folder / "music/r1.tsv")


def _failed_recording_that_is_then_removed(folder, run_job):
    run_job(
        samples.write_manifest(folder / "music", ["r0", "r1", "r2", "r3", "<b>"]), folder / "run"
    )
    yield
    samples.write_manifest(folder / "music", ["r0", "r1", "r2", "r3"])


def _all_recordings_failed(folder, run_job):
    manifest = folder / "music/manifest.csv"
    text = manifest.read_text()
    manifest.write_text(text.replace(",150,", ",low,"))
    run_job(manifest, folder / "run")
    yield
    manifest.write_text(text)


def _failed_shard(folder, run_job):
    _lose(folder, "search", "search_merge", "refine")
    with pytest.MonkeyPatch.context() as patch:
        make_units_fail(patch, "search", OSError("the node lost its disk"), folder / "tries")
        run_job(folder / "music", folder / "run")
    yield


def _interrupted(folder, run_job):
    def interrupt(*_):
        raise KeyboardInterrupt

    _lose(folder, "refine")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("melodask.engine.execution.execute._Executor.run_graph", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run_job(folder / "music", folder / "run")
    yield


def _until_search(folder, run_job):
    _lose(folder, "refine")
    run_job(folder / "music", folder / "run", until="search")
    yield
    shutil.rmtree(folder / "music")  # It is not needed.


def _until_pitch(folder, run_job):
    _lose(folder, "candidates")
    run_job(folder / "music", folder / "run", until="pitch")
    yield


def _never_planned(folder, run_job):
    (folder / "run/plan/zarr.json").unlink()
    yield from _later_job_never_planned(folder, run_job)


def _later_job_never_planned(folder, run_job):
    (folder / "run/edits.sqlite").write_text("These are no edits, and SQLite refuses them.")
    with pytest.raises(melodask.RunError):
        run_job(folder / "music", folder / "run")
    yield
    (folder / "run/edits.sqlite").unlink()


def _damaged(folder, _):
    _lose(folder, "refine")
    yield


WAYS = {
    "failed recording": Way(_failed_recording, "failed", "r1.tsv: no such file"),
    "removed recording": Way(_failed_recording_that_is_then_removed, "failed", "failed on '<b>'"),
    "all failed": Way(_all_recordings_failed, "failed", "and 3 others"),
    "failed shard": Way(_failed_shard, "failed", "the node lost its disk"),
    "interrupted": Way(_interrupted, "stopped", "Ctrl-C"),
    "until search": Way(_until_search, "until", "stop after the search stage"),
    "until pitch": Way(_until_pitch, "until", "stop after the pitch stage"),
    "never planned": Way(_never_planned, "stopped", "edits.sqlite: cannot be read"),
    "later job": Way(_later_job_never_planned, "stopped", "edits.sqlite: cannot be read"),
    "damaged": Way(_damaged, "damaged", "missing or damaged"),
}


def left_unfinished(way, folder, run_job):
    """This function returns a block in which the run is unfinished. Its end mends the cause."""
    return contextlib.contextmanager(WAYS[way].leave)(folder, run_job)


@contextlib.contextmanager
def running_job(folder):
    """This function holds the run in a job of another process, and kills that as the block ends."""
    _lose(folder, "refine")
    with running_process([sys.executable, "-c", _WAITING_JOB, folder / "run", folder / "planned"]):
        wait_for((folder / "planned").exists)
        yield


def follow(command, run_command, scheduler):
    """This function runs an advised command on the shared cluster, and checks that it succeeds."""
    program, *arguments = shlex.split(command)
    status, _, errors = run_command(*arguments, "--scheduler", scheduler)
    assert (program, status) == ("melodask", 0), errors
