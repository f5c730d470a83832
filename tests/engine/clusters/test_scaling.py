"""These tests check how worker jobs are kept in the queue, with a stand-in for SLURM."""

import random
from types import SimpleNamespace

import pytest

from melodask import RunError
from melodask.engine.clusters import controller, scaling, slurm
from melodask.engine.clusters.controller import QueuedJob
from melodask.engine.progress.pace import Backlog
from melodask.settings import ClusterSettings

LARGE_BACKLOG, SMALL_BACKLOG = Backlog(1000, 1e6), Backlog(1, 1)
HOUR = 3600
TIMED_OUT = "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation"
POLICY = (
    "sbatch: error: {}; sbatch: error: Batch job submission failed: Job violates accounting/QOS "
    "policy (job submit limit, user's size and/or time limits)"
)


class FakeSlurm:
    """This class stands in for SLURM, the scheduler and the clock, and drives a scaler.

    A new job waits for `reason`, or with none runs and joins at once.
    """

    def __init__(self, monkeypatch, folder, **settings):
        self.queue = {"driver": QueuedJob("driver", "RUNNING")}
        self.working, self.silent, self.messages, self.explanation = set(), set(), [], ""
        self.now, self.submitted, self.polls, self.job_limit = 0, 0, 0, 100
        self.reason = self.sbatch_error = self.squeue_error = ""
        self.is_taken_anyway, self._name = False, slurm.worker_name(folder)
        monkeypatch.setenv("SLURM_JOB_ID", "driver")
        monkeypatch.setattr(scaling, "time", SimpleNamespace(monotonic=lambda: self.now))
        listeners = self.messages.append, lambda text: setattr(self, "explanation", text)
        self.scaler = scaling.WorkerScaler(
            self, self, ClusterSettings(**settings), folder, *listeners
        )

    @property
    def ids(self):
        return {job.id for job in self.queue.values() if job.name == self._name}

    def add(self):
        self.submitted += 1
        job_id, state = str(self.submitted), "PENDING" if self.reason else "RUNNING"
        self.queue[job_id] = QueuedJob(job_id, state, "n", self.reason or "None", name=self._name)
        return job_id

    def submit(self):
        if len(self.ids) >= self.job_limit:
            raise controller._error_of(POLICY.format("QOSMaxSubmitJobPerUserLimit"))
        job_id = self.add() if self.is_taken_anyway or not self.sbatch_error else None
        if self.sbatch_error:
            raise controller._error_of(self.sbatch_error)
        return job_id

    def jobs(self):
        self.polls += 1
        if self.squeue_error:
            raise controller._error_of(self.squeue_error)
        return list(self.queue.values())

    def cancel(self, *job_ids):
        for job_id in job_ids:
            del self.queue[job_id]

    def joined(self):
        return {each for each in self.ids - self.silent if self.queue[each].state == "RUNNING"}

    def busy(self):
        return self.working & self.joined()

    def wait(self, seconds, backlog=LARGE_BACKLOG):
        for _ in range(seconds):
            self.now += 1
            self.scaler.scale_workers(backlog)


@pytest.fixture
def site_with(monkeypatch, tmp_path):
    """This fixture makes a `FakeSlurm` of some settings."""
    return lambda **settings: FakeSlurm(monkeypatch, tmp_path, **settings)


def test_an_adaptive_cluster_grows_at_once_and_later_sheds_only_idle_jobs(site_with):
    site = site_with(max_jobs=6)
    site.wait(1)
    assert len(site.ids) == 6
    site.working = {"2", "5"}
    site.wait(30, SMALL_BACKLOG)
    assert len(site.ids) == 6
    site.wait(60, SMALL_BACKLOG)
    assert site.ids == {"2", "5"}


@pytest.mark.parametrize(("reason", "most_polls"), [("", 1), ("Priority", 34)])
def test_the_controller_is_seldom_asked(site_with, reason, most_polls):
    site = site_with(jobs=50)
    site.reason = reason
    site.wait(HOUR)
    assert (site.polls <= most_polls, site.submitted) == (True, 50)
    assert reason in site.explanation


def test_a_limit_on_submitted_jobs_is_told_once_and_the_job_goes_on(site_with):
    site = site_with(jobs=6)
    site.job_limit = 2
    site.wait(HOUR)
    assert (len(site.ids), len(site.messages), site.polls < 20) == (2, 1, True)
    assert "QOSMaxSubmitJobPerUserLimit" in site.explanation
    site.job_limit = 6
    site.wait(310)
    assert (len(site.ids), site.explanation) == (6, "")


def test_a_limit_that_other_jobs_fill_is_waited_out_but_not_one_that_the_driver_fills(site_with):
    site = site_with(jobs=1)
    site.job_limit, site.queue["other"] = 0, QueuedJob("other", "PENDING")
    site.wait(10 * HOUR)
    del site.queue["other"]
    with pytest.raises(RunError, match=r"QOSMaxSubmitJobPerUserLimit.*beside the driver"):
        site.wait(HOUR)


@pytest.mark.parametrize(
    "error",
    [
        TIMED_OUT,
        "sbatch: error: Batch job submission failed: Unable to contact slurm controller",
        "Batch job submission failed: Required partition not available (inactive or drain)",
        POLICY.format("AssocGrpSubmitJobsLimit"),
    ],
)
def test_a_night_of_passing_errors_is_waited_out(site_with, error):
    site = site_with(jobs=2)
    site.sbatch_error = error
    site.wait(10 * HOUR)
    assert error in site.explanation
    site.sbatch_error = ""
    site.wait(310)
    assert len(site.ids) == 2


@pytest.mark.parametrize("error", ["Invalid account", POLICY.format("QOSMaxCpuPerJobLimit")])
def test_a_lasting_rejection_ends_the_job_with_its_reason(site_with, error):
    site = site_with(jobs=2)
    site.sbatch_error = error
    with pytest.raises(RunError, match=r"Invalid account|QOSMaxCpuPerJobLimit"):
        site.wait(HOUR // 4)


def test_a_submission_that_timed_out_but_was_taken_is_not_made_twice(site_with):
    site = site_with(jobs=1)
    site.sbatch_error, site.is_taken_anyway = TIMED_OUT, True
    site.wait(1)
    site.sbatch_error, site.squeue_error = "", TIMED_OUT
    site.wait(600)
    site.squeue_error = ""
    site.wait(600)
    assert (site.submitted, site.ids, site.explanation) == (1, {"1"}, "")


@pytest.mark.parametrize(
    "reason",
    [
        "QOSMaxWallDurationPerJobLimit",
        "AssocMaxCpuPerJobLimit",
        "QOSMaxMemoryPerNode",
        "QOSMinCpuNotSatisfied",
        "AssocGrpCPUMinutesLimit",
        "QOSMaxJobsPerUserLimit",
        "QOSMaxCpuPerUserLimit",
        "PartitionTimeLimit",
    ],
)
def test_workers_that_would_wait_for_ever_end_the_job(site_with, reason):
    site = site_with(jobs=3)
    site.reason = reason
    with pytest.raises(RunError, match=f"never start a worker job: {reason}"):
        site.wait(60)


@pytest.mark.parametrize(
    "reason",
    [
        "QOSMaxJobsPerUserLimit",
        "AssocMaxJobsLimit",
        "QOSGrpCPURunMinutesLimit",
        "AssocGrpMemLimit",
        "ReqNodeNotAvail, Reserved for maintenance",
        "PartitionDown",
    ],
)
def test_workers_wait_out_a_limit_that_passes(site_with, reason):
    site = site_with(jobs=3)
    site.reason, site.queue["other"] = reason, QueuedJob("other", "RUNNING")
    site.wait(HOUR)
    assert (site.submitted, reason in site.explanation) == (3, True)


@pytest.mark.parametrize("reason", ["launch failed requeued held", "JobHeldAdmin"])
def test_a_held_worker_is_replaced_but_not_for_ever(site_with, reason):
    site = site_with(jobs=1)
    site.reason = reason
    site.wait(1)
    site.reason = ""
    site.wait(60)
    assert site.ids == {"2"}
    site.reason = reason
    site.cancel("2")
    with pytest.raises(RunError, match=reason):
        site.wait(HOUR)


def test_a_job_on_a_dead_node_and_those_of_a_dead_driver_are_replaced(site_with):
    site = site_with(jobs=2)
    site.add()
    site.wait(1)
    assert site.ids == {"2", "3"}
    site.wait(HOUR)
    site.silent = {"2"}
    site.wait(90)
    assert site.ids == {"3", "4"}


@pytest.mark.parametrize("seed", range(5))
def test_no_run_of_passing_faults_gives_too_many_jobs_or_leaves_too_few(site_with, seed):
    site, rng = site_with(jobs=4), random.Random(seed)
    for step in range(100):
        site.sbatch_error, site.squeue_error = (rng.choice(["", "", TIMED_OUT]) for _ in "ab")
        site.is_taken_anyway = rng.random() < 0.5
        site.cancel(*(each for each in sorted(site.ids) if rng.random() < 0.2))
        site.wait(rng.randrange(1, 90), Backlog(1000 - step, 1e6))
        assert len(site.ids) <= 4
    site.sbatch_error = site.squeue_error = ""
    site.wait(330)
    assert len(site.ids) == 4
