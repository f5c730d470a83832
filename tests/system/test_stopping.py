"""These tests kill a job, interrupt it, or start it twice."""

import contextlib
import os
import signal
import subprocess
import sys

import psutil
import pytest

import melodask
from tests.support import sounds
from tests.support.processes import (
    MELODASK,
    SHARD_OPTIONS,
    SMALL_OPTIONS,
    run_in_subprocess,
    running_process,
    wait_for,
)
from tests.support.runs import assert_same_results, count_units, write_times

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
]


def run_arguments(folder):
    """This function returns the arguments of a job with one worker and many small shards."""
    return [
        "run",
        folder / "music",
        "--out",
        folder / "new",
        "--workers=1",
        *SMALL_OPTIONS,
        *SHARD_OPTIONS,
    ]


@contextlib.contextmanager
def running_job(folder, kind, count=1):
    """This function starts a job, and waits until it has written `count` more units of a kind.

    It yields the job and all its processes.
    """
    target = count_units(folder / "new", kind) + count
    with running_process(
        [*MELODASK, *run_arguments(folder)],
        stderr=subprocess.PIPE,
        text=True,
        # Tests that a script runs in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        wait_for(lambda: count_units(folder / "new", kind) >= target or job.poll() is not None)
        assert job.poll() is None, job.stderr.read()
        driver = psutil.Process(job.pid)
        yield job, [driver, *driver.children(recursive=True)]


def all_ended(processes):
    """This function tells whether each of the processes is gone or a zombie."""

    def has_ended(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))


def test_killed_again_and_again_it_repeats_nothing(finished_copy, reference_run):
    written = {}
    for kind, count, kill in (
        ("pitch", 1, os.killpg),
        ("seeds", 1, os.kill),
        ("search", 9, os.kill),
    ):
        with running_job(finished_copy, kind, count) as (job, processes):
            kill(job.pid, signal.SIGKILL)
            wait_for(lambda: all_ended(processes), 20)
        assert not melodask.open_run(finished_copy / "new").status()["complete"]
        assert written.items() < write_times(finished_copy / "new").items()
        written = write_times(finished_copy / "new")
    assert run_in_subprocess("retry", finished_copy / "new").returncode == 0
    assert written.items() < write_times(finished_copy / "new").items()
    assert_same_results(melodask.open_run(finished_copy / "new"), reference_run)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_cleanly(finished_copy, number):
    with running_job(finished_copy, "candidates") as (job, processes):
        os.killpg(job.pid, number)
        errors = job.communicate(timeout=30)[1]
        assert job.returncode == 130
        wait_for(lambda: all_ended(processes), 5)
    assert "Stopped" in errors
    assert "Traceback" not in errors
    assert "Warning" not in errors
    assert melodask.open_run(finished_copy / "new").status()["failures"] == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_the_analysis_of_audio_ends_with_a_killed_job(finished_copy):
    (finished_copy / "music/manifest.csv").write_text("id,pitch,audio\nr0,r0.tsv,\nsung,,sung.wav")
    sounds.write(finished_copy / "music/sung.wav", sounds.sing(sounds.glide(10)), repeats=60)

    def analysing_children(driver):
        with contextlib.suppress(psutil.Error):
            children = driver.children(recursive=True)
            return [p for p in children if "analyse" in p.cmdline() and p.cpu_times().user > 1]

    with running_job(finished_copy, "pitch", 0) as (job, (driver, *_)):
        wait_for(lambda: analysing_children(driver))
        (child,) = analysing_children(driver)
        child.suspend()  # so that it cannot end by finishing
        job.kill()
        wait_for(lambda: all_ended([child]), 20)


def test_a_running_job_is_private_refuses_a_twin_and_outlives_a_worker(
    finished_copy, reference_run
):
    with running_job(finished_copy, "search") as (job, processes):
        os.killpg(job.pid, signal.SIGSTOP)
        sockets = [link for process in processes for link in process.net_connections()]
        assert {link.laddr.ip for link in sockets} == {"127.0.0.1"}
        second_job = run_in_subprocess(*run_arguments(finished_copy))
        assert second_job.returncode == 2
        assert "another job is writing" in second_job.stderr
        assert melodask.open_run(finished_copy / "new").status()["stages"]["search"]["pending"] > 1
        max(processes[1:], key=lambda process: process.cpu_times().user).kill()
        os.killpg(job.pid, signal.SIGCONT)
        errors = job.communicate(timeout=120)[1]
        assert job.returncode == 0, errors
    assert_same_results(melodask.open_run(finished_copy / "new"), reference_run)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
def test_a_job_whose_workers_are_gone_for_good_says_so(finished_copy):
    with running_job(finished_copy, "search") as (job, (driver, *others)):
        assert [process.cmdline() for process in others] == [
            driver.cmdline()
        ] * 2  # They are forks.
        for process in others:
            process.kill()
        errors = job.communicate(timeout=60)[1]
    assert job.returncode != 0
    assert "the local workers could not start, or were killed" in errors
