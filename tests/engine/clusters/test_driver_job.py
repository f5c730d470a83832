"""These tests submit a driver to a stand-in for SLURM's commands, which gives their replies."""

import subprocess
from types import SimpleNamespace

import pytest

import melodask
from melodask import RunError
from melodask.engine.clusters import controller, driver_job
from melodask.settings import ClusterSettings
from melodask.store.folder import open_for_writing
from melodask.store.request import read_submission

TIMED_OUT = "error: Batch job submission failed: Socket timed out on send/recv operation"


class FakeCommands:
    """This class answers for sbatch, squeue, scancel and scontrol. A probe ends at once.

    Each driver's sbatch takes the next of `faults`: its error, and whether the job is taken anyway.
    """

    def __init__(self, monkeypatch):
        self.calls, self.drivers, self.faults = [], {}, []
        self.now, self.squeue_hangs, self.reason = 0, False, "Priority"
        module = SimpleNamespace(run=self.run, TimeoutExpired=subprocess.TimeoutExpired)
        monkeypatch.setattr(controller, "subprocess", module)
        clock = SimpleNamespace(monotonic=lambda: self.now, sleep=self.sleep)
        monkeypatch.setattr(driver_job, "time", clock)

    def sleep(self, seconds):
        self.now += seconds

    def run(self, command, **_):
        self.calls.append(command)
        options, output, error = dict(word.partition("=")[::2] for word in command), "", ""
        if command[0] == "squeue":
            if self.squeue_hangs:
                raise subprocess.TimeoutExpired(command, 1)
            rows = (
                f"{n}|PENDING||{self.reason}|p|q|a|{name}\n" for n, name in self.drivers.items()
            )
            output = "CLUSTER: far\n" + "".join(rows)
        elif command[0] == "sbatch":
            output = f"Welcome!\n{len(self.calls)}{';far' * ('--clusters' in options)}\n"
            if "--signal" in options:
                error, is_taken = self.faults.pop(0) if self.faults else ("", True)
                self.drivers |= {len(self.calls): options["--job-name"]} if is_taken else {}
        return subprocess.CompletedProcess(command, bool(error), output.encode(), error.encode())


@pytest.fixture
def commands(monkeypatch):
    """This fixture is a `FakeCommands`."""
    return FakeCommands(monkeypatch)


@pytest.mark.parametrize("is_taken", [True, False])
def test_a_time_out_gives_one_driver(finished_copy, commands, is_taken):
    commands.faults = [(TIMED_OUT, is_taken)]
    job = melodask.submit_job(finished_copy / "run")
    assert [job["id"]] == list(map(str, commands.drivers))


def test_while_squeue_is_silent_no_second_driver_starts(finished_copy, commands):
    root, commands.faults, commands.squeue_hangs = finished_copy / "run", [(TIMED_OUT, True)], True
    with pytest.raises(RunError, match="did not say whether"):
        melodask.submit_job(root)
    for message in ("SLURM cannot say", "stop it with `scancel"):
        for start in (melodask.submit_job, melodask.retry_run):
            with pytest.raises(RunError, match=message):
                start(root)
        commands.squeue_hangs = False
    assert [melodask.open_run(root).status()["job"]["id"]] == list(map(str, commands.drivers))


def test_every_command_goes_to_the_cluster_that_took_the_job(finished_copy, commands):
    settings = {"cluster.options": ["--clusters=near,far"]}
    job = melodask.submit_job(finished_copy / "run", settings=settings)
    melodask.open_run(finished_copy / "run").status()
    assert job["cancel"] == f"scancel --clusters=far {job['id']}"
    for command in commands.calls[1:]:
        assert [word for word in command if "--clusters" in word][-1] == "--clusters=far"
        assert command[0] != "squeue" or any(word.startswith("--user=") for word in command)


@pytest.mark.parametrize(
    ("reason", "state"),
    [("Priority", "running"), ("JobHeldAdmin", "stuck"), ("AssocGrpCPUMinutesLimit", "stuck")],
)
def test_status_tells_a_wait_that_never_ends(finished_copy, commands, run_command, reason, state):
    melodask.submit_job(finished_copy / "run")
    commands.reason = reason
    assert melodask.open_run(finished_copy / "run").status(advice=True)["advice"]["state"] == state
    assert reason in run_command("status", finished_copy / "run")[1]


def test_a_driver_that_cannot_submit_its_successor_is_queued_again(finished_copy, commands):
    root = finished_copy / "run"
    job_id = melodask.submit_job(root)["id"]
    commands.faults = [("sbatch: error: AssocMaxSubmitJobLimit", False)] * 9
    with open_for_writing(root):
        driver_job.hand_over(read_submission(root), ClusterSettings(), root)
    assert commands.calls[-1] == ["scontrol", "requeue", job_id]
    assert read_submission(root).job_id == job_id
